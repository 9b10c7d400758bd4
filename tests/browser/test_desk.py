"""The bidder's desk in Chromium."""

import re
from datetime import timedelta
from decimal import Decimal

from django.contrib.auth.hashers import make_password
from django.contrib.sessions.models import Session
from django.utils import timezone
from playwright.sync_api import expect

from apps.auctions.locking import locked
from apps.auctions.models import Product, Role
from apps.rounds.models import Bid, Clock, Phase
from apps.rounds.services import manager
from apps.rounds.services.bids import Submission, confirm_bid
from apps.rounds.services.messages import send_message
from tests.support.factories import freeze_auction, make_auction, viewer_of
from tests.support.pages import at_phase, press
from tests.support.play import ROUND_ONE

PASSWORD = "correct horse battery"
LAPTOP = {"width": 1280, "height": 720}
#: Notes what would be seen and heard, across pages.
NOTE_ALERTS = """
const note = (text) => (sessionStorage.alerts = `${sessionStorage.alerts ?? ""}${text}|`);
window.Notification = class { static permission = "granted";
  static requestPermission = async () => "granted"; constructor(text) { note(text); } };
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (at) { sessionStorage.chimed = 1; start.call(this, at); };
"""


def set_clock(auction, **fields):
    with locked(auction.pk, None):
        clock = Clock.objects.get(auction=auction)
        Clock.objects.filter(pk=clock.pk).update(version=clock.version + 1, **fields)


def alerted(page, text):
    page.wait_for_function("(text) => sessionStorage.alerts?.includes(text)", arg=text)


def test_a_round_at_the_desk(visit):
    auction = make_auction(seconds=(600, 1, 600), frozen=False)
    Product.objects.update(mw_measure=Decimal("82.35"))
    freeze_auction(auction)
    boss = viewer_of(auction, Role.MANAGER)
    page = visit(viewer_of(auction, "A").user, f"/a/{auction.slug}/bid/", viewport=LAPTOP)
    page.add_init_script(NOTE_ALERTS)
    page.reload()
    page.get_by_text("Alerts", exact=True).click()
    page.get_by_label("Play a chime").check()
    page.get_by_label("Show a desktop notification").check()
    page.evaluate("delete sessionStorage.chimed")
    page.keyboard.press("Escape")

    manager.open_auction(boss)
    alerted(page, "Round 1 is open")
    assert page.evaluate("sessionStorage.chimed")
    expect(page).to_have_title(re.compile("^Bid due · Round 1 · Bidding"))
    set_clock(auction, deadline=timezone.now() + timedelta(seconds=59))
    alerted(page, "Under a minute is left")
    set_clock(auction, deadline=timezone.now() + timedelta(days=82))
    expect(page.locator("[data-until]")).to_have_text(re.compile(r"until \w+ \d+ \w+ 20\d\d, "))
    expect(page.locator("[data-countdown]")).to_have_text("")

    page.get_by_label("Tranches for North").fill("4")
    page.get_by_label("Tranches for South").fill("1")
    expect(page.locator(".bid-total")).to_contain_text("411.8 MW")
    page.get_by_label("Tranches for South").fill("2")
    press(page, "Review bid")
    expect(page.get_by_role("row", name="Total 6 494.1")).to_be_visible()
    expect(page.locator("[data-connection]")).to_have_text("Live")
    send_message(boss, "Lunch is at noon.")
    expect(page.get_by_text("Lunch is at noon.")).to_be_visible()
    alerted(page, "An announcement has arrived")
    press(page, "Confirm bid")
    expect(page.get_by_role("link", name="Replace this bid")).to_be_visible()
    expect(page.locator("[aria-current=step]")).to_have_text("Confirmed")
    expect(page.get_by_role("spinbutton")).to_have_count(0)
    expect(page).to_have_title(re.compile("^Bid confirmed · Round 1"))

    for code in "BC":
        confirm_bid(viewer_of(auction, code), Submission(1, {"main": ROUND_ONE[code]}))
    manager.hurry(boss, 1, Phase.BIDDING)
    alerted(page, "The result of round 1")
    expect(page.locator(".segment")).to_be_in_viewport(ratio=1)
    chart = page.get_by_role("slider")
    expect(chart).to_have_attribute("aria-valuetext", re.compile("round 1: North 4, South 2"))
    expect(chart).to_contain_text("North 14.250")
    chart.hover(position={"x": 60, "y": 80})
    expect(chart).to_contain_text("North 15.000")
    chart.press("ArrowRight")
    expect(chart).to_contain_text("North 14.250")

    # The next bid is prepared now, and is still there when its round opens.
    page.get_by_label("Tranches for North").fill("3")
    page.get_by_label("Exit price for North").fill("14.5")
    expect(page.get_by_role("button", name="Review")).to_have_count(0)
    manager.hurry(boss, 1, Phase.REPORTING)
    at_phase(page, 2, "Bidding")
    press(page, "Review bid")
    expect(page.get_by_role("row", name="North 14.250 3 1 14.500 247.1")).to_be_visible()
    expect(page.locator("[data-connection]")).to_have_text("Live")
    manager.call_time_out(boss, timedelta(minutes=5), "Checking the phone lines.")
    alerted(page, "A time-out has been called")
    press(page, "Confirm bid")
    expect(page.get_by_role("alert")).to_contain_text("This bid was not placed")
    expect(page.get_by_label("Exit price for North")).to_have_value("14.5")


def sign_in(page, user):
    page.get_by_label("Email").fill(user.email)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign In").click()
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def test_what_was_typed_survives_and_a_new_sign_in_serves_every_tab(visit):
    auction = make_auction()
    trader, rival = (viewer_of(auction, code).user for code in "AB")
    for user in (trader, rival):
        user.password = make_password(PASSWORD, hasher="pbkdf2_sha256")
        user.save()
    manager.open_auction(viewer_of(auction, Role.MANAGER))
    desk = f"/a/{auction.slug}/bid/"
    page = visit(trader, desk)
    north = page.get_by_label("Tranches for North")
    north.fill("3")
    page.reload()
    expect(north).to_have_value("3")
    north.fill("4")
    press(page, "Review bid")
    expect(page.locator("[data-review]")).to_be_visible()
    page.go_back()
    expect(north).to_have_value("4")

    Session.objects.update(expire_date=timezone.now() + timedelta(minutes=20))
    page.reload()
    north.fill("2")
    press(page, "Sign in again")
    sign_in(page, trader)
    expect(north).to_have_value("2")
    expect(page.get_by_text("Your sign-in ends at")).to_have_count(0)

    other = page.context.new_page()
    other.goto("/")
    press(other, "Sign out")
    expect(page.locator("[data-connection]")).to_contain_text("signed out")
    other.goto(desk)
    sign_in(other, trader)
    expect(page.locator("[data-connection]")).to_have_text("Live")
    press(page, "Review bid")
    press(page, "Confirm bid")
    expect(page.get_by_role("link", name="Replace this bid")).to_be_visible()
    assert Bid.objects.get().content["main"]["tranches"] == {"North": 2, "South": 0}

    # Somebody else's sign-in does not put that company's desk under this one's name.
    press(other, "Sign out")
    other.goto(desk)
    sign_in(other, rival)
    expect(page.locator("[data-connection]")).to_contain_text("the sign-in or its role has changed")
    expect(page.locator("[data-status]")).to_contain_text("Bid confirmed")
