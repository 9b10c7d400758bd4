"""How many forms a year takes, by the shortest way."""

import re
from datetime import date

from playwright.sync_api import expect

from apps.auctions.models import Auction, Product
from apps.common.models import Mail
from tests.browser.menu import from_menu
from tests.browser.test_setup import PASSWORD, follow, press, send, upload
from tests.support.counting import FormCount
from tests.support.factories import make_user
from tests.support.pages import enrol_authenticator

HEADER = b"Product,Utility,Tranche target,Starting price,Supply starts,Supply ends\n"
PRODUCTS = {
    "RSCP": b"North,North Light,28,15,2031-06-01,2034-05-31\nSouth,Shore Light,8,15,,\n",
    "CIEP": b"North,North Light,22,400,2031-06-01,2032-05-31\nSouth,Shore Light,4,400,,\n",
}


def set_up(manager):
    follow(manager, "Create an auction")
    manager.get_by_label("Rulebook", exact=True).select_option("bgs-rscp-2020")
    manager.get_by_label("Its rules").select_option("bgs-ciep-2010")
    manager.get_by_label("Segment", exact=True).fill("RSCP")
    typed = {"Load cap": "20", "Second segment": "CIEP", "Its cap": "18", "Name": "This year"}
    send(manager, "Create the auction", typed)
    follow(manager, "List the products of RSCP")
    for segment, rows in PRODUCTS.items():
        follow(manager.get_by_role("region", name=segment, exact=True), "Import products")
        upload(manager, HEADER + rows, "2 rows")
    follow(manager, "Checklist", "Open the auction for applications")
    press(manager, "Open for applications")
    expect(manager.get_by_text("Suppliers to submit Part 1")).to_be_visible()


def join(supplier):
    follow(supplier, "Create an account")
    send(supplier, "Sign Up", {"Your name": "Trader", "Password": PASSWORD, "(again)": PASSWORD})
    press(supplier, "Accept the invitation")
    enrol_authenticator(supplier)
    expect(supplier.get_by_role("link", name="Fill in Part 1 (RSCP)")).to_be_visible()
    expect(supplier.get_by_role("link", name="Save your recovery codes")).to_be_visible()


def open_next_year(manager):
    manager.goto("/")
    follow(manager, "Create an auction", "From an earlier auction")
    manager.get_by_label("Auction to copy").select_option(label="This year")
    send(manager, "Create the auction", {"Name": "Next year"})
    follow(manager, "Check the dates, set the price limits and open for applications")
    for segment, limits in {"RSCP": ("16", "18"), "CIEP": ("450", "600")}.items():
        card = manager.get_by_role("region", name=segment, exact=True)
        for end, price in zip(("Minimum", "Maximum"), limits, strict=True):
            card.get_by_label(f"{end} starting price").first.fill(price)
    press(manager, "Open for applications")
    expect(manager.get_by_text("An answer to 1 invitation")).to_be_visible()


def test_the_forms_of_setting_up_joining_and_opening_next_year(visit):
    manager = visit(make_user("manager", is_site_manager=True))
    forms, counts = FormCount(manager), {}
    set_up(manager)
    counts["two segments with products and calendar"] = forms.take()

    from_menu(manager, "People")
    follow(manager, "Invite several people")
    typed = {"Email addresses": "trader@alder.example", "Or a new company": "Alder"}
    send(manager, "Send the invitations", typed)
    forms.take()
    link = re.search(r"/invitations/\S+", Mail.objects.get(to="trader@alder.example").body)[0]
    join(forms.watch(visit(None, link)))
    counts["from an invitation to the auction"] = forms.take()

    open_next_year(manager)
    counts["next year, open for applications"] = forms.take()

    assert list(counts.values()) == [6, 3, 2], counts
    following = Auction.objects.get(name="Next year")
    assert following.is_listed
    assert [segment.maximum_starting_price for segment in following.segments.all()] == [18, 600]
    north = Product.objects.get(segment__auction=following, segment__name="RSCP", code="North")
    assert (north.starting_price, north.supply_starts) == (None, date(2032, 6, 1))
