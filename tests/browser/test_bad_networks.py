"""The page never claims more than it knows, whatever the computer or the network does."""

import time

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from apps.auctions.models import Role
from apps.rounds import contacts
from apps.rounds.models import Bid, Phase
from apps.rounds.selectors import clock_of
from apps.rounds.services import manager
from apps.rounds.services.bids import Submission, confirm_bid
from apps.rounds.services.messages import send_message
from tests.support.factories import make_auction, viewer_of
from tests.support.pages import at_phase, press
from tests.support.play import ROUND_ONE
from tests.support.relay import Relay, is_socket, reply

NEWS = "The phone lines are open again."
#: What the page shows at its next tick, and when.
READ = """async () => {
  await new Promise((resolve) => setTimeout(resolve, 300));
  const text = (name) => document.querySelector(name).textContent;
  const countdown = document.querySelector("[data-countdown]");
  countdown.textContent = "";
  await new Promise((resolve) => new MutationObserver(resolve).observe(countdown, { childList: true }));
  return [Date.now(), countdown.textContent, text("[data-connection]"), text(".page"), document.title];
}"""  # noqa: E501
#: As on a laptop, whose steady clock stands still while it sleeps.
LOSE_TIME = "{ const now = performance.now.bind(performance); performance.now = () => now() - %d }"


@pytest.fixture
def behind_relay(site, visit):
    relays = []

    def open_page(viewer, page="bid/"):
        relays.append(relay := Relay(site))
        opened = visit(viewer.user, f"{relay.url}/a/{viewer.auction.slug}/{page}")
        expect(opened.locator("[data-connection]")).to_have_text("Live")
        return opened, relay

    yield open_page
    for relay in relays:
        relay.stop()


def swallowing(which):
    return lambda relay: setattr(relay, "swallows", which)


def answering(answer, which=lambda request: True):
    def fault(relay):
        relay.answers = lambda request: answer if which(request) else None
        relay.drop(is_socket)

    return fault


#: Each fault, and whether the page can find its way around it.
FAULTS = {
    "sleep": (lambda relay: relay.dead.update(relay.requests), True),
    "frozen tab": (lambda relay: None, True),
    "lag": (lambda relay: setattr(relay, "lag", 3), True),
    "half-open socket": (lambda relay: relay.dead.update(relay.requests), True),
    "silent socket": (swallowing(is_socket), True),
    "silence": (swallowing(lambda request: True), False),
    "429": (answering(reply(429, "Slow down")), False),
    "a proxy's own page": (answering(reply(200, "<h1>Blocked</h1>")), False),
    "a proxy that lets only the state through": (
        answering(reply(200, "<h1>Blocked</h1>"), lambda request: b"/state/" not in request),
        False,
    ),
}


def test_within_five_seconds_a_page_is_current_or_says_that_it_is_not(behind_relay):
    auction = make_auction()
    boss = viewer_of(auction, Role.MANAGER)
    manager.open_auction(boss)
    behind_relay(viewer_of(auction, "C"))  # were every bidder cut off, the clock would stop
    pages = {
        name: behind_relay(viewer_of(auction, "B" if name == "silence" else "A")) for name in FAULTS
    }
    deadline = clock_of(auction).deadline.timestamp()
    stopped = {}
    for name in ("sleep", "frozen tab"):
        page, _ = pages[name]
        stopped[name] = page.context.new_cdp_session(page)
        stopped[name].send("Debugger.enable")
        stopped[name].send("Debugger.pause")
    for name, (fault, _) in FAULTS.items():
        fault(pages[name][1])
    send_message(boss, NEWS)
    time.sleep(5)
    stopped["sleep"].send("Runtime.evaluate", {"expression": LOSE_TIME % 5000})

    for name, (page, _) in pages.items():
        if name in stopped:
            stopped[name].send("Debugger.disable")
        at, countdown, connection, content, title = page.evaluate(READ)
        minutes, seconds = map(int, countdown.split(":"))
        assert -5 < 60 * minutes + seconds - (deadline - at / 1000) < 1, name
        says_so = connection.startswith("Not current") and title.startswith("Not current")
        assert says_so or (FAULTS[name][1] and NEWS in content), (name, connection)
    heard = contacts.in_contact(auction.pk, timezone.now())
    assert [viewer_of(auction, code).bidder_id in heard for code in "BC"] == [False, True]

    for name, (_, relay) in pages.items():
        if not FAULTS[name][1]:
            relay.heal()
    for name, (page, _) in pages.items():
        expect(page.get_by_text(NEWS), name).to_be_visible()
        expect(page.locator("[data-connection]"), name).not_to_contain_text("Not current")


def test_a_result_and_the_next_form_arrive_with_http_blocked(behind_relay):
    auction = make_auction(seconds=(600, 1, 600))
    boss, trader = viewer_of(auction, Role.MANAGER), viewer_of(auction, "A")
    manager.open_auction(boss)
    (desk, relay), (history, other) = behind_relay(trader), behind_relay(trader, "history/")
    blocked = []
    for each in (relay, other):
        each.answers = lambda request: blocked.append(request[:60]) or reply(429, "Slow down")

    for code, bid in ROUND_ONE.items():
        confirm_bid(viewer_of(auction, code), Submission(1, {"main": bid}))
    expect(desk.get_by_text("Your round 1 bid is confirmed")).to_be_visible()
    manager.hurry(boss, 1, Phase.BIDDING)
    expect(desk.locator("[data-result]")).to_contain_text("Your result in round 1")
    expect(desk.get_by_label("Tranches for North")).to_have_value("4")
    expect(history.get_by_text("North: 4 bid at 15.000")).to_be_visible()
    manager.hurry(boss, 1, Phase.REPORTING)
    at_phase(desk, 2, "Bidding")
    expect(desk.get_by_role("button", name="Review bid")).to_be_visible()
    assert blocked == []

    # A confirmation that a proxy answers is not taken for placed, and can be sent again.
    answers, relay.answers = relay.answers, lambda request: None
    press(desk, "Review bid")
    desk.wait_for_load_state()
    expect(desk.locator("[data-review]")).to_be_visible()
    expect(desk.locator("[data-connection]")).to_have_text("Live")
    relay.answers = answers
    press(desk, "Confirm bid")
    expect(desk.get_by_role("alert")).to_contain_text("may not be placed")
    relay.answers = lambda request: None
    press(desk, "Confirm bid")
    expect(desk.get_by_text("Your round 2 bid is confirmed")).to_be_visible()
    assert Bid.objects.filter(round=2).count() == 1
