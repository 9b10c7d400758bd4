"""The desk's regions: what a socket carries is what the page shows."""

import json
import re
from datetime import timedelta

import pytest
from django.test import Client

from apps.auctions.models import Role
from apps.rounds import regions
from apps.rounds.feeds import RegionFeed
from apps.rounds.hub import released
from apps.rounds.models import Bid, Phase
from apps.rounds.services import manager
from apps.rounds.services.messages import send_message
from tests.rounds.test_bid_pages import Trader, text
from tests.support.factories import (
    BIDDERS,
    PRODUCTS,
    add_segment,
    client_of,
    freeze_auction,
    make_auction,
)
from tests.support.play import LAST_ROUND, ROUND_ONE, bid

NAMES = regions.COMMON + regions.DESK


def markup(html):
    html = re.sub(r'<input type="hidden" name="csrfmiddlewaretoken" value="\w+">', "", html)
    return " ".join(html.split())


def desk_of(game, code):
    return client_of(game.viewer(code)).get(f"/a/{game.auction.slug}/bid/")


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("code", ["A", "C"], ids=["a winner", "one that leaves"])
def test_what_is_pushed_is_what_the_page_shows(game_of, auction, wire_of, code):
    game = game_of(auction)
    wire = wire_of(game, code, feed=RegionFeed(NAMES))
    steps = [
        game.open,
        lambda: game.bid("A", ROUND_ONE["A"]),
        lambda: send_message(game.manager, "Prices <b>fall</b> & rise"),
        lambda: game.play({"B": ROUND_ONE["B"]}, until=Phase.CALCULATING),
        lambda: manager.call_time_out(game.manager, timedelta(minutes=1)),
        lambda: manager.end_time_out(game.manager),
        lambda: game.until(Phase.REPORTING),
        lambda: game.until(Phase.BIDDING),
        lambda: game.play({each: LAST_ROUND[each] for each in "AB"}, until=Phase.CLOSED),
    ]
    for step in steps:
        step()
        wire.listen()
        pushed = {
            re.search(r'data-live="([^"]+)"', html)[1]: html
            for message in wire.heard
            for html in json.loads(message)["html"]
        }
        page = markup(desk_of(game, code).text)
        assert set(re.findall(r'data-live="([^"]+)"', page)) == set(pushed)
        assert [name for name, html in pushed.items() if markup(html) not in page] == []


@pytest.mark.django_db(transaction=True)
def test_a_desk_hears_nothing_of_rivals_or_of_a_result_before_its_time(game, wire_of):
    wire = wire_of(game, "A", feed=RegionFeed(NAMES))
    game.bid("B", ROUND_ONE["B"])
    assert wire.listen() == []
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    assert "14.250" not in "".join(wire.listen())
    assert released(game.auction.pk, [wire.listener]) == {}
    game.until(Phase.REPORTING)
    assert "14.250" in released(game.auction.pk, [wire.listener])[wire.listener]["segments"]


def test_a_bid_is_prepared_while_its_round_is_not_open_but_not_reviewed(game):
    trader = Trader(game.play(ROUND_ONE, until=Phase.REPORTING), game.viewer("A"))
    assert 'data-live-key="form-2"' in trader.client.get(trader.url).text
    assert "Enter an exit price for North" in text(trader.review(3, 2, round=2))
    checked = trader.review(3, 2, round=2, exit_0_0="14.6")
    assert "This bid follows the rules" in text(checked)
    assert "token" not in checked.context
    game.until(Phase.BIDDING)
    assert 'name="exit-0-0" value="14.6"' in trader.client.get(trader.url).text


def test_replacing_a_confirmed_bid_is_a_step_of_its_own(game):
    trader = Trader(game, game.viewer("A"))
    assert "data-bid-form" not in trader.confirm(trader.review(3, 2)).text
    assert 'name="tranches-0-0" value="3"' in trader.client.get(trader.url + "?replace=1").text
    trader.review(1, 1)
    assert 'name="tranches-0-0" value="1"' in trader.client.get(trader.url).text
    trader.client.get(trader.url + "?discard")
    assert "data-bid-form" not in trader.client.get(trader.url).text


def test_a_draft_outlasts_a_lapsed_sign_in_and_is_only_its_authors(game):
    mine, rival = game.viewer("A"), game.viewer("B")
    trader = Trader(game, mine)
    trader.client.logout()
    assert "was not placed" in text(trader.review(3, 1, seat=mine.seat.pk))
    trader.client.force_login(mine.user)
    assert 'name="tranches-0-0" value="3"' in trader.client.get(trader.url).text
    trader.client.force_login(rival.user)
    assert 'name="tranches-0-0" value="0"' in trader.client.get(trader.url).text
    assert "under another's sign-in" in text(trader.review(3, 1, seat=mine.seat.pk))


@pytest.mark.parametrize("draft", ["round=1&tranches-0-0=%00%ff<b>", "&&=", "round=" + "9" * 5000])
def test_a_mangled_draft_does_no_harm(game, draft):
    trader = Trader(game, game.viewer("A"))
    trader.client.cookies["draft"] = draft
    page = trader.client.get(trader.url)
    assert (page.status_code, "<b>" in page.text) == (200, False)


@pytest.mark.parametrize(("origin", "offered"), [("http://testserver", True), ("null", False)])
def test_without_a_script_a_form_from_an_earlier_sign_in_is_offered_again(game, origin, offered):
    client = Client(enforce_csrf_checks=True, headers={"origin": origin})
    client.force_login(game.viewer("A").user)
    page = client.post(
        f"/a/{game.auction.slug}/bid/",
        "round=1&tranches-0-0=3&csrfmiddlewaretoken=" + "a" * 64,
        content_type="application/x-www-form-urlencoded",
    )
    assert (page.status_code, 'name="tranches-0-0" value="3"' in page.text) == (403, offered)


def test_a_confirmation_in_place_answers_with_its_id_or_its_refusal(game):
    trader = Trader(game, game.viewer("A"))
    first, second = (trader.review(*counts).context["token"] for counts in [(4, 2), (1, 1)])
    placed, refused = (
        trader.client.post(trader.confirm_url, {"token": token}, HTTP_ACCEPT="application/json")
        for token in (first, second)
    )
    assert placed.json()["confirmed"] == Bid.objects.get().confirmation_id
    assert refused.status_code == 409
    assert "Another bid came first" in text(trader.client.get(refused.json()["location"]))


@pytest.mark.parametrize(
    ("last_bid", "why"),
    [
        ({}, "You confirmed no bid in round 1, so a default bid gave up your eligibility."),
        ({"C": bid({"North": 0, "South": 0})}, "You bid no tranches in round 1, so you gave up"),
    ],
)
def test_a_bidder_that_has_left_is_told_why(game, last_bid, why):
    staying = {code: ROUND_ONE[code] for code in "AB"}
    game.play(staying | last_bid, until=Phase.CALCULATING)
    assert ("call the auction manager now" in text(desk_of(game, "C"))) == (not last_bid)
    game.until(Phase.REPORTING)
    assert why in text(desk_of(game, "C"))
    game.until(Phase.BIDDING)
    for _ in range(game.auction.grace_rounds + 1):
        game.play(staying)
    page = desk_of(game, "C")
    assert why in text(page)
    assert "Later rounds are not reported" in page.text
    assert "data-panels" not in page.text


def test_entries_and_errors_name_their_segment(game_of):
    auction = make_auction(frozen=False)
    add_segment(auction, "other", "bgs-rscp-2020", PRODUCTS, BIDDERS, 7)
    game = game_of(freeze_auction(auction)).open()
    page = text(Trader(game, game.viewer("A")).review(1, 1, tranches_1_0=9, tranches_1_1=0))
    assert "Tranches for North (Other)" in page
    assert "your attention, in Other." in page


def test_staff_and_bidders_are_warned_before_a_sign_in_ends(game):
    pages = [(client_of(game.viewer(who)), "messages/") for who in ("A", Role.MANAGER)]
    for hours, warned in [(13, False), (2, True)]:
        game.wait(hours * 3600, ticking=False)
        for client, page in pages:
            shown = text(client.get(f"/a/{game.auction.slug}/{page}"))
            assert ("Your sign-in ends at 01:00:00 EST" in shown) == warned
