def from_menu(page, name):
    """Follow a link in the auction's menu, unfolding its group if need be."""
    link = page.get_by_role("link", name=name, exact=True, include_hidden=True)
    group = page.locator(".menu-group").filter(has=link)
    if group.get_attribute("open") is None:
        group.locator("summary").click()
    group.locator(link).click()
