from decimal import Decimal

import pytest
from django.urls import reverse

from apps import engine
from apps.auctions.models import Role
from apps.common.errors import Refused
from apps.rounds import selectors
from apps.rounds.models import Discretion, Phase
from apps.rounds.services import discretion, manager
from tests.support.factories import client_of, make_auction
from tests.support.play import ROUND_ONE, bid
from tests.support.reviews import confirm


def url(game, name):
    return reverse(f"rounds:{name}", args=[game.auction.slug, 1, game.auction.segments.get().pk])


def replays(game):
    stored = list(selectors.published_results(game.auction.segments.get().pk))
    return stored == engine.replay(selectors.auction_file(game.auction)).results["main"]


def test_a_cutback_is_proposed_previewed_and_applied(game_of):
    products, bidders = {"X": (40, 12, "15.000"), "Y": (20, 6, "15.000")}, dict.fromkeys("ABCD", 18)
    game = game_of(make_auction(products=products, bidders=bidders, load_cap=18)).open()
    game.play(dict.fromkeys(bidders, bid({"X": 12, "Y": 6})), until=Phase.CALCULATING)
    client, page, before = client_of(game.manager), url(game, "cutback"), game.view("A")

    proposal = client.get(page, {"ratio": "1.5"}).context
    assert (proposal["tranches_bid"], proposal["proposed_volume"]) == (72, 48)
    assert [target.value() for _, target, _ in proposal["form"].rows()] == [32, 16]

    typed = {"target-0": 33, "target-1": 15, "load_cap": 17, "reason": "Thin interest"}
    preview = client.post(page, typed).context
    assert [(e.before.eligibility, e.after.eligibility) for e in preview["effects"]] == [
        (18, 17)
    ] * 4
    client.post(page, typed | {"target-0": 1, "apply": preview["previewed"]})
    assert not Discretion.objects.exists()

    client.post(page, typed | {"apply": preview["previewed"]})
    assert game.view("A") == before
    game.until(Phase.BIDDING)
    view = game.view("A")
    assert [product.target for product in view.segments[0].products] == [33, 15]
    assert "cut back the volume" in view.notices[0].body
    assert replays(game)
    report = client_of(game.viewer(Role.REGULATOR)).get(
        reverse("rounds:round_result", args=[game.auction.slug, 1])
    )
    assert "contingency plan: X 7, Y 5. Reason: Thin interest" in report.text


def test_an_override_is_announced_and_only_the_regulator_reads_why(game):
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    client = client_of(game.manager)
    refused = client.post(url(game, "override"), {"price-0": "15.000", "reason": "Too slow"})
    assert refused.context["form"].non_field_errors()
    typed = {"price-0": "14.5", "reason": "Too slow", "reviewed": ""}
    confirm(client, client.post(url(game, "override"), typed))
    game.until(Phase.BIDDING)

    north = game.view("A").segments[0].products[0]
    assert (str(north.price), north.overridden) == ("14.500", True)
    pages = {
        who: client_of(game.viewer(who)).get(f"/a/{game.auction.slug}/", follow=True).text
        for who in ("A", Role.REGULATOR)
    }
    assert "overridden the decrement" in pages["A"]
    assert ["Too slow" in page for page in pages.values()] == [False, True]
    assert replays(game)


def test_discretion_needs_the_calculating_phase_and_a_reason(game):
    prices = {"North": Decimal("14")}
    with pytest.raises(Refused, match="not in its calculating phase"):
        discretion.override(game.manager, 1, "main", prices, "Why")
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    with pytest.raises(Refused, match="Give a reason"):
        discretion.override(game.manager, 1, "main", prices, " ")
    with pytest.raises(Refused, match="cannot raise"):
        discretion.cut_back(game.manager, 1, "main", engine.Cutback({"North": 5}), "Why")


def test_a_changed_result_needs_approving_again(game):
    manager.set_hold(game.manager, True)
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    manager.approve(game.manager, 1)
    discretion.override(game.manager, 1, "main", {"North": Decimal("14")}, "Why")
    assert game.clock.held


def test_a_round_is_held_rather_than_priced_at_zero(game_of):
    game = game_of(make_auction(products={"X": (2, 2, "0.001")}, bidders={"A": 2, "B": 2})).open()
    game.play(dict.fromkeys("AB", bid({"X": 2})), until=Phase.CALCULATING).wait(3600)
    assert game.clock.phase == "calculating"
    with pytest.raises(Refused, match="zero"):
        manager.approve(game.manager, 1)
    console = client_of(game.manager).get(reverse("rounds:console", args=[game.auction.slug]))
    assert "This round is held" in console.text
