"""The manager repairs a round in Chromium, in an auction of two segments."""

import json

import pytest
from playwright.sync_api import expect

from apps.auctions.models import Role
from apps.rounds.selectors import clock_of
from tests.reporting.test_record import verify
from tests.support.factories import PRODUCTS, add_segment, freeze_auction, make_auction, viewer_of
from tests.support.pages import at_phase, press
from tests.support.play import LAST_ROUND, ROUND_ONE, Game

WIDE = {"viewport": {"width": 1280, "height": 720}}


def in_both(each):
    return {"main": each, "second": each}


@pytest.mark.both_stacks
def test_a_default_is_seen_the_round_reopened_and_a_backup_bid_wins(visit):
    options = {"seconds": (300, 1, 1), "milliseconds_per_minute": 100}
    auction = make_auction(frozen=False, **options)
    add_segment(auction, "second", "bgs-rscp-2020", PRODUCTS, {"A": 6, "B": 6, "C": 4}, 7)
    game = Game(freeze_auction(auction), None).open(hold_for_approval=True)
    home = f"/a/{auction.slug}/"
    console = visit(game.manager.user, home, **WIDE)
    rival = visit(viewer_of(auction, "A").user, home, **WIDE)

    # A double click stops the clock, and does not start it again.
    console.get_by_role("button", name="Call a time-out").dblclick(delay=300)
    expect(console.get_by_role("button", name="Call a time-out")).to_be_disabled()
    assert clock_of(auction).paused_at
    press(console, "End the time-out")
    at_phase(console, 1, "Bidding")
    for code, each in ROUND_ONE.items():
        game.bid(code, in_both(each))
    press(console, "End this phase now")
    press(console, "Approve round 1")

    at_phase(console, 2, "Bidding")
    for code in "AC":
        game.bid(code, in_both(LAST_ROUND[code]))
    attention = console.locator("[data-attention]")
    expect(attention).to_contain_text("Supplier B owes a bid and is out of contact.")
    press(console, "End this phase now")
    expect(attention).to_contain_text("Supplier B gets a default bid in round 2.")
    expect(attention).to_contain_text("Second: It gives up 6 tranches")
    console.get_by_role("link", name="Reopen the round").click()
    console.get_by_label("Reason").fill("Its line was down, and it rang in time.")
    press(console, "Reopen the bidding")
    at_phase(rival, 2, "Bidding, reopened")
    expect(rival.get_by_text("has reopened bidding in round 2")).to_be_visible()
    expect(rival.get_by_text("Your round 2 bid is confirmed")).to_be_visible()

    console.get_by_role("link", name="Backup bid for Supplier B").click()
    console.get_by_role("button", name="Review").click()
    console.locator("[name=note]").fill("By phone, from its trader.")
    console.get_by_role("button", name="Confirm").click()
    console.get_by_role("link", name="Back to the auction").click()
    press(console, "End this phase now")
    expect(attention).to_contain_text("This result closes Second.")
    expect(attention).not_to_contain_text("default bid")
    press(console, "Approve round 2")
    at_phase(console, 2, "Closed")

    regulator = visit(viewer_of(auction, Role.REGULATOR).user, home)
    report = verify(json.loads(regulator.request.get(f"{home}record/download/").body()))
    assert "Round 2 was reopened" in report
    assert report.count("won by A 1, B 3") == report.count("won by B 3") == 2
