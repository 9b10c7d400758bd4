"""What the console puts first, and the results that wait for the manager unasked."""

from decimal import Decimal
from fractions import Fraction

import pytest
from django.urls import reverse

from apps.auctions.models import Role
from apps.reporting.documents.rounds import round_report
from apps.rounds import visibility
from apps.rounds.models import Phase
from apps.rounds.services import discretion, manager
from apps.rounds.services.messages import send_message
from apps.rounds.visibility.attention import attention
from tests.api.support import token_client
from tests.auctions.desk import FormValues
from tests.reporting.support import rows
from tests.support.factories import client_of, make_auction
from tests.support.play import LAST_ROUND, ROUND_ONE, bid
from tests.support.reviews import confirm, pending


def matters(game, kind, who=Role.MANAGER):
    viewer = game.viewer(who)
    found = attention(viewer, visibility.roster(viewer), visibility.full_results(viewer))
    return [matter.text for matter in found if matter.kind == kind]


def test_a_default_bid_is_named_with_its_cost(game):
    game.play(ROUND_ONE).play({code: ROUND_ONE[code] for code in "AC"}, until=Phase.CALCULATING)
    said = [
        "Supplier B gets a default bid in round 2.\nIt gives up 6 tranches. It can bid no more."
    ]
    assert matters(game, "default") == matters(game, "default", Role.REGULATOR) == said
    assert matters(game, "default", "A") == []
    page = client_of(game.manager).get(reverse("rounds:console", args=[game.auction.slug]))
    assert page.text.index("It gives up 6") < page.text.index("data-roster")
    assert page.context["roster"][0].code == "B"


def test_a_result_that_closes_a_segment_or_leaves_a_product_short(game):
    game.play({"A": bid({"North": 4, "South": 1})}, until=Phase.CALCULATING)
    assert matters(game, "closes")[0].startswith("This result closes Main.")
    assert matters(game, "short") == ["South is 2 tranches short of its target of 3."]


def test_a_message_is_unread_until_the_manager_opens_or_answers_it(game):
    client, url = client_of(game.manager), reverse("rounds:messages", args=[game.auction.slug])
    for code in "AB":
        send_message(game.viewer(code), "Help")
    game.wait(1)
    client.get(url, headers={"Sec-Fetch-Dest": "empty"})
    client_of(game.viewer(Role.REGULATOR)).get(url)
    assert "2 unread messages" in matters(game, "unread")[0]
    send_message(game.manager, "Coming", to=game.viewer("A").bidder)
    assert matters(game, "unread") == ["The manager has 1 unread message from Supplier B."]
    client.get(url)
    assert matters(game, "unread") == []


@pytest.mark.parametrize(
    ("kind", "bidders", "silent", "held"),
    [
        ("real", 4, 2, True),
        ("real", 3, 2, True),
        ("real", 5, 2, False),
        ("real", 2, 1, False),
        ("mock", 4, 4, False),
    ],
)
def test_many_defaults_hold_a_real_result(game_of, kind, bidders, silent, held):
    codes = "ABCDE"[:bidders]
    game = game_of(make_auction(kind=kind, bidders=dict.fromkeys(codes, 6))).open()
    game.play(dict.fromkeys(codes[silent:], ROUND_ONE["A"]), until=Phase.CALCULATING)
    manager.set_hold(game.manager, False)
    game.to_deadline()
    assert (game.clock.phase == Phase.CALCULATING) == held
    if held:
        assert f"2 of the {bidders} bidders who owed a bid" in matters(game, "held")[0]
        manager.approve(game.manager, 1)
        assert (game.clock.phase != Phase.CALCULATING, game.clock.hold_reason) == (True, "")


def test_a_mistyped_override_is_previewed_with_its_real_fall_and_then_held(game):
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    url = reverse("rounds:override", args=[game.auction.slug, 1, game.auction.segments.get().pk])
    client = client_of(game.manager)
    sent = FormValues(client.get(url).text).values | {"price-0": "1.45", "reason": "Pace"}
    preview = client.post(url, sent)
    assert "a fall of 90.333%" in pending(preview).review.warnings[0]
    assert not visibility.full_results(game.manager)[0].has_discretion

    confirm(client, preview)
    game.to_deadline()
    assert game.clock.held
    assert "from 15.000 to 1.450" in matters(game, "override")[0]
    assert "90.333%" in client.get(reverse("rounds:console", args=[game.auction.slug])).text
    discretion.override(game.manager, 1, "main", {"North": Decimal("14.5")}, "Pace")
    game.until(Phase.REPORTING)
    north, _ = rows(round_report(game.manager, 1), "How the next prices were set")
    assert list(north[-3:]) == ["14.500", "Overridden", "3.3333"]


@pytest.mark.parametrize(
    ("price", "held"), [("14.249", True), ("14.250", False), ("14.775", False), ("14.776", True)]
)
def test_the_api_applies_an_override_and_holds_one_outside_the_steps(game, price, held):
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    client, slug = token_client(game.manager), game.auction.slug
    body = {"round": 1, "segment": "main", "next_prices": {"North": price}, "reason": "Pace"}
    client.post(reverse("api:override_prices", args=[slug]), body, content_type="application/json")
    result = client.get(reverse("api:read_results", args=[slug, 1])).json()["segments"]["main"]
    assert result["result"]["summary"]["products"]["North"]["next_price"] == price
    assert Fraction(result["falls"]["North"]) == 1 - Fraction(price) / 15
    assert client.get(reverse("api:read_console", args=[slug])).json()["held"] == held


def test_nothing_of_this_reaches_a_regulator_from_whom_details_are_withheld(game_of):
    game = game_of(make_auction(kind="real", withhold_from_regulator=True)).open()
    game.play(ROUND_ONE).play({"A": LAST_ROUND["A"]}, until=Phase.CALCULATING)
    client = client_of(game.viewer(Role.REGULATOR))
    page = client.get(reverse("rounds:monitor", args=[game.auction.slug])).text
    assert matters(game, "default")
    assert not any(word in page for word in ("Supplier", "default", "15.000", "round-chart id"))
