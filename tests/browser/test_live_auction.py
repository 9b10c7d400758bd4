"""Whole auctions in Chromium, with the real timer: beat and a worker on the production stack."""

import json
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import pytest
from django.contrib.auth.hashers import make_password
from django.utils import timezone
from playwright.sync_api import expect

from apps import engine
from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.rounds import selectors
from apps.rounds.models import Clock
from apps.rounds.services import manager
from tests.support.factories import make_auction, viewer_of
from tests.support.pages import at_phase, place_bid, press

CASES = Path(__file__).parents[1] / "engine" / "cases"
PASSWORD = "correct horse battery"


def run_out(auction):
    """Bring the deadline near. The product's own timer then has to end the phase."""
    with locked(auction.pk, None):
        Clock.objects.filter(auction=auction).update(
            deadline=timezone.now() + timedelta(seconds=0.3)
        )


def pages_for(visit, auction, *who, **options):
    return [visit(viewer_of(auction, w).user, f"/a/{auction.slug}/", **options) for w in who]


@pytest.mark.both_stacks
def test_from_round_one_to_the_award(visit):
    auction = make_auction(bidders={"A": 6, "B": 6}, seconds=(300, 1, 1))
    trader = viewer_of(auction, "A").user
    trader.password = make_password(PASSWORD, hasher="pbkdf2_sha256")
    trader.save()
    a = visit(None, f"/a/{auction.slug}/")
    a.get_by_label("Email").fill(trader.email)
    a.get_by_label("Password").fill(PASSWORD)
    a.get_by_role("button", name="Sign In").click()
    b, console, monitor = pages_for(visit, auction, "B", Role.MANAGER, Role.REGULATOR)
    expect(console.get_by_text("2 of 2 connected")).to_be_visible()

    # Round 1, extended for all. North has 4 too many and South 1.
    console.get_by_label("Hold each round").check()
    press(console, "Open the auction")
    place_bid(a, 1, {"North": 4, "South": 2})
    expect(console.get_by_text("1 of 2 have bid")).to_be_visible()
    run_out(auction)
    at_phase(b, 1, "Bidding, extended")
    place_bid(b, 1, {"North": 4, "South": 2})
    run_out(auction)
    expect(console.get_by_text("Not yet shown to bidders")).to_be_visible()
    expect(monitor.get_by_role("row", name="North 15.000 4 8 0 4")).to_be_visible()
    at_phase(a, 1, "Calculating")
    press(console, "Approve round 1")

    # Round 2. Neither a request for an extension nor a time-out clears what A is typing.
    at_phase(a, 2, "Bidding")
    press(console, "Publish on the timer")
    a.get_by_label("Tranches for South").fill("99")
    press(a, "Review bid")
    expect(a.get_by_role("alert")).to_contain_text("cannot be placed")
    a.get_by_label("Tranches for South").fill("0")
    expect(a.get_by_text("99 tranches")).to_have_count(0)
    a.get_by_label("Exit price for South").fill("14.900")
    press(a, "Request an extension")
    expect(a.get_by_text("One of your extensions is used")).to_be_visible()
    expect(a.locator("[data-live=tools]")).to_be_focused()  # in place of the button, which has gone
    console.get_by_label("Reason, shown to bidders").fill("Checking the phone lines.")
    press(console, "Call a time-out")
    expect(a.get_by_text("Checking the phone lines.")).to_be_visible()
    press(console, "End the time-out")
    at_phase(a, 2, "Bidding")
    expect(a.get_by_label("Exit price for South")).to_have_value("14.900")
    expect(a.locator("[data-total]")).to_have_text("4 of 6 (2 given up)")

    place_bid(a, 2, {})
    place_bid(b, 2, {"North": 2, "South": 3}, {"North": "14.950"})
    run_out(auction)
    at_phase(b, 2, "Bidding, extended")
    run_out(auction)

    # Round 3. B is silent, and its two withdrawn tranches cannot fill North once A switches out.
    expect(a.locator("[data-result]")).to_contain_text("You withdrew 2 tranches from South")
    place_bid(a, 3, {"North": 1, "South": 3})
    run_out(auction)
    at_phase(b, 3, "Bidding, extended")
    run_out(auction)
    expect(b.locator("[data-result]")).to_contain_text("a default bid was made for you")
    expect(a.locator("[data-result]")).to_contain_text(
        "switch of 1 tranche out of North was denied"
    )

    # Round 4. A leaves South, which ends the auction.
    at_phase(a, 4, "Bidding")
    place_bid(a, 4, {"South": 0}, {"South": "14.000"})
    place_bid(b, 4, {})
    run_out(auction)
    at_phase(monitor, 4, "Closed")

    replayed = engine.replay(selectors.auction_file(auction)).results["main"]
    assert list(selectors.published_results(auction.segments.get().pk)) == replayed
    north, south = replayed[-1].summary.awards.values()
    assert (north.price, north.winners) == (Decimal("14.250"), {"A": 2, "B": 2})
    assert south.winners == {"B": 3}
    expect(a.get_by_text("You won 2 tranches of North at 14.250 ¢/kWh.")).to_be_visible()
    expect(b.get_by_text(f"You won 3 tranches of South at {south.price}")).to_be_visible()
    expect(monitor.locator("[data-awards]")).to_contain_text("Supplier B: 3")


def test_duquesnes_appendix_a(visit):
    document = json.loads((CASES / "duquesne-appendix-a.auction.json").read_text())
    (terms,) = document["segments"]
    products = {p["code"]: (p["target"], None, p["starting_price"]) for p in terms["products"]}
    auction = make_auction(
        "duquesne-dsp-x",
        products,
        terms["bidders"],
        terms["load_cap"],
        seconds=(300, 1, 1),
        seed=document["seed"],
        milliseconds_per_minute=100,
    )
    a, b, console = pages_for(visit, auction, "A", "B", Role.MANAGER)
    console.get_by_label("Hold each round").check()
    press(console, "Open the auction")
    for number, round in enumerate(terms["rounds"], 1):
        place_bid(a, number, round["bids"]["A"]["tranches"])
        place_bid(b, number, round["bids"]["B"]["tranches"])
        run_out(auction)
        if round["next_prices"]:
            console.get_by_role("link", name="Override a decrement").click()
            for product, price in round["next_prices"].items():
                console.get_by_label(f"Next price of {product}").fill(price)
            console.get_by_label("Reason").fill("As in the appendix.")
            press(console, "Preview the override")
            press(console, "Apply the override")
        press(console, f"Approve round {number}")
        if number == 2:
            expect(a.get_by_text("10 rolled back at 75.00")).to_be_visible()
    for page, first, second in [(a, 61, 43), (b, 39, 57)]:
        expect(page.get_by_text(f"You won {first} tranches of Product-1 at 72.50")).to_be_visible()
        expect(page.get_by_text(f"You won {second} tranches of Product-2 at 78.60")).to_be_visible()


def bid_by_keys(page, entries):
    def tab_to(control):
        for _ in range(10):
            page.keyboard.press("Tab")
            if control.and_(page.locator(":focus-visible")).count():
                return
        pytest.fail(f"Ten presses of Tab did not reach {control}.")

    def skip_to_the_content():
        tab_to(page.get_by_role("link", name="Skip to the content"))
        page.keyboard.press("Enter")

    skip_to_the_content()
    for label, value in entries.items():
        tab_to(page.get_by_label(label))
        page.keyboard.type(value)
    with page.expect_navigation(url=lambda url: "#" not in url):
        page.keyboard.press("Enter")
    skip_to_the_content()
    tab_to(page.get_by_role("button", name="Confirm bid"))
    page.keyboard.press("Enter")
    expect(page.get_by_text("bid is confirmed")).to_be_visible()


def test_bidding_by_keys_without_javascript_or_without_a_socket(visit):
    auction = make_auction()
    (plain,) = pages_for(visit, auction, "A", java_script_enabled=False)
    (polling,) = pages_for(visit, auction, "A")
    polling.route_web_socket("**/socket/*", lambda socket: socket.close())
    polling.reload()
    manager.open_auction(viewer_of(auction, Role.MANAGER))
    plain.reload()
    bid_by_keys(plain, {"Tranches for North": "4"})
    expect(polling.get_by_text("Your round 1 bid is confirmed")).to_be_visible()
    expect(polling.get_by_text("Updating every 2 s")).to_be_visible()
