"""What comes from an auction needs a live seat in it, on whichever page it appears."""

from datetime import date, timedelta

import pytest
from django.urls import reverse

from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.auctions.services.drafting import change_settings
from apps.auctions.services.parties import grant_seat
from apps.settlement.selectors.earlier import previous_requirement
from tests.settlement.support import close, decide, execute, furnished
from tests.support.factories import client_of, freeze_auction


@pytest.fixture
def years(game_of):
    """B wins North twice, for overlapping periods. Only the first manager sits in both years."""
    first = decide(close(game_of(furnished(name="First year"))))
    account = execute(first, "B").account
    first.traveller.shift(timedelta(days=21))
    supply = date(2027, 7, 1), date(2027, 8, 31)
    utilities = {"North": account.utility}
    auction = furnished(name="Second year", utilities=utilities, supply=supply, frozen=False)
    auction.seats.filter(bidder__code="B").update(organisation=account.supplier)
    auction.bidders.filter(code="B").update(organisation=account.supplier)
    second = game_of(auction)
    with locked(auction.pk, first.manager.user) as change:
        grant_seat(change, first.manager.user, Role.MANAGER)
        change_settings(change, description="Again")
    second.auction, newcomer = freeze_auction(auction), second.manager
    execute(decide(close(second)), "B")
    second.manager = newcomer
    return first, second, account


def page(viewer, game, route, *keys):
    url = reverse(f"settlement:{route}", args=[game.auction.slug, *keys])
    response = client_of(viewer).get(url)
    assert response.status_code == 200
    return response.text


def test_a_manager_reads_no_contract_of_an_auction_that_only_a_colleague_runs(years):
    first, second, _ = years
    assert "First year" in page(first.manager, second, "earlier")
    shown = page(second.manager, second, "earlier")
    assert "First year" not in shown
    assert "in which you have no seat" in shown


def test_a_later_award_does_not_enter_an_earlier_auctions_figures(years):
    first, _, account = years
    assert previous_requirement(first.auction, account.supplier) is None
    assert "Second year" not in page(first.manager, first, "earlier")
