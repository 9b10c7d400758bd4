"""The closing report's bidders for each product, and its market estimates."""

from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains

from apps.auctions.models import Role
from apps.reporting import documents
from tests.reporting.support import get, rows
from tests.support.factories import client_of
from tests.support.play import bid


def enter(game, **prices):
    products = game.auction.segments.get().products.all()
    url = reverse("reporting:estimates", args=[game.auction.slug])
    return client_of(game.manager).post(url, {p.pk.hex: prices.get(p.code, "") for p in products})


def play(game):
    """C starts on North alone, and ends on South."""
    game.play({"A": bid({"North": 4}), "B": bid({"South": 2}), "C": bid({"North": 2})})
    return game.play(
        {
            "A": bid({"North": 4}),
            "B": bid({"South": 2}),
            "C": bid({"South": 1}, {"North": (1, "15.000")}),
        }
    )


def test_the_report_counts_the_bidders_for_each_product(game):
    report = documents.closing_report(play(game).viewer(Role.REGULATOR))
    assert rows(report, "Number of bidders for each product") == [
        ["North", "2", "2", "1"],
        ["South", "1", "2", "2"],
        ["Whole segment", "3", "3", "3"],
    ]
    assertNotContains(get(game, Role.REGULATOR, "closing"), "market estimates")


def test_only_staff_see_the_final_price_beside_the_estimate(auction, game_of):
    game = game_of(auction)
    assertContains(enter(game, North="13.1234"), "decimal places")
    enter(game, North="13.579")
    play(game.open())
    enter(game, North="13.579", South="16")
    report = documents.closing_report(game.viewer(Role.REGULATOR))
    north, south = rows(report, "Final prices and market estimates")
    assert (north[2], north[5]) == ("13.579", "Before the opening")
    assert south == ["South", "15.000", "16.000", "-1.000", "-6.25", "After the opening"]
    for name in ("closing", "charts"):
        assertNotContains(get(game, "A", name), "13.579")
    terms = reverse("auctions:terms", args=[auction.slug])
    assertNotContains(client_of(game.viewer("A")).get(terms), "13.579")
