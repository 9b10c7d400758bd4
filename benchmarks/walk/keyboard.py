"""Going through a page with the Tab key."""

from playwright.sync_api import Page

MOST_PRESSES = 600
PRESSES_A_LOOK = 10
WATCH = """() => {
  const name = (e) => `${e.localName} "${(e.ariaLabel || e.name || e.innerText).slice(0, 30)}"`;
  const controls = "a[href], button, input, select, textarea, summary, [tabindex='0']";
  // The arrow keys, not Tab, move within a group of radio buttons.
  const wanted = [...document.querySelectorAll(controls)].filter(
    (e) => e.checkVisibility() && !e.disabled && e.type !== "radio" && !e.ariaHidden);
  const walk = (window.tabWalk = {reached: new Set(), faults: [], done: false});
  walk.missed = () => wanted.filter((e) => e.isConnected && !walk.reached.has(e)).map(name);
  addEventListener("keyup", () => {
    const e = document.activeElement;
    if (e === document.body || walk.reached.has(e)) return;
    walk.reached.add(e);
    walk.done = !walk.missed().length;
    if (getComputedStyle(e).outlineStyle === "none") walk.faults.push(`${name(e)} shows no focus`);
    const seen = [...e.getClientRects()].some((box) => [0.1, 0.5, 0.9].some((down) =>
      e.contains(document.elementFromPoint(
        box.left + Math.min(box.width / 2, 20), box.top + box.height * down))));
    if (!seen) walk.faults.push(`${name(e)} is covered while it has the focus`);
  });
}"""
REPORT = "[...tabWalk.faults, ...tabWalk.missed().map((name) => `Tab does not reach ${name}`)]"


def faults(page: Page) -> list[str]:
    """Every control must be reached, and must then be in sight with a ring around it."""
    page.evaluate(WATCH)
    for _ in range(MOST_PRESSES // PRESSES_A_LOOK):
        for _ in range(PRESSES_A_LOOK):
            page.keyboard.press("Tab")
        if page.evaluate("tabWalk.done"):
            break
    page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
    return list(page.evaluate(REPORT))
