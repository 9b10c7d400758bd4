"""What comes from an auction needs a live seat in it, on whichever page it appears."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.urls import reverse

from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.auctions.services.drafting import change_settings
from apps.auctions.services.parties import grant_seat, set_suspended
from apps.audit.models import LogEntry
from apps.common.errors import Refused
from apps.common.models import Mail
from apps.settlement.breaches import EVENTS
from apps.settlement.documents.endings import payment_consequences
from apps.settlement.models import Posting
from apps.settlement.selectors.earlier import previous_requirement
from apps.settlement.selectors.takeovers import other_suppliers
from apps.settlement.services import breaches, credit, decisions, netting
from tests.settlement.support import STRONG, close, contract_of, decide, execute, furnished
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


def test_an_account_shows_each_person_the_auctions_in_which_they_sit(years):
    first, second, account = years
    old, new = first.viewer("B"), second.viewer("B")
    second.traveller.shift(timedelta(hours=1))
    Mail.objects.all().delete()
    posting = Posting(purpose="margin", form="cash", amount=Decimal(777), reference="Later wire")
    credit.record_posting(first.manager, account, posting)
    credit.set_standing(first.manager, account, STRONG | {"net_worth": Decimal(1)})
    credit.value(account)

    before, after = (
        page(old, first, "account", account.pk),
        page(new, second, "account", account.pk),
    )
    assert "First year" in before
    assert not [text for text in ("Second year", "Later wire", "14,400,000") if text in before]
    assert ("$800,000,000" in before, "$800,000,000" in after) == (True, False)
    assert "60,000,000" in page(old, first, "accounts")
    assert "800,000,000" in page(first.auction.reviewers["North"], first, "standing", account.pk)
    assert "First year" not in after
    assert all(text in after for text in ("Later wire", "14,400,000", "you have no seat"))
    told = set(Mail.objects.values_list("to", flat=True))
    assert (old.user.email in told, new.user.email in told) == (False, True)
    assert LogEntry.objects.get(kind="security.moved").chain == second.auction.pk
    with pytest.raises(Refused, match="needs a seat"):
        credit.request_return(old, account)

    with locked(second.auction.pk, first.manager.user) as change:
        seat = grant_seat(change, old.user, Role.BIDDER, account.supplier)
        assert "Second year" in page(old, first, "account", account.pk)
        set_suspended(change, seat, True, "Left the firm")
    assert "Second year" not in page(old, first, "account", account.pk)


def test_a_termination_needs_a_seat_in_every_auction_that_it_covers(years):
    first, second, account = years
    today = date(2027, 3, 1)
    clause = next(key for key, event in EVENTS.items() if event.immediate)
    default = breaches.record_default(second.manager, account, clause, today, "Insolvent")

    def answer(viewer, game, route, key):
        url = reverse(f"settlement:{route}", args=[game.auction.slug, key])
        return client_of(viewer).get(url, follow=True)

    assert answer(first.viewer("B"), first, "default", default.pk).status_code == 404
    assert "needs a seat in each" in answer(second.manager, second, "terminate", default.pk).text
    ending = breaches.terminate(first.manager, default, today)
    shown = answer(first.manager, first, "ending", ending.pk).text
    assert "Open the contract in Second year" in shown
    assert "Nobody at Supplier B can read this" in shown
    assert "Second year" not in answer(first.viewer("B"), first, "ending", ending.pk).text
    assert "First year" not in answer(second.viewer("B"), second, "ending", ending.pk).text
    payment = netting.give_notice(first.manager, ending, {"other": Decimal(1)})
    assert "Nobody at Supplier B" in payment_consequences(payment)[-1].text
    with locked(second.auction.pk, first.manager.user) as change:
        grant_seat(change, first.viewer("B").user, Role.BIDDER, account.supplier)
    assert "Nobody at" not in answer(first.manager, first, "ending", ending.pk).text


def test_the_customer_price_needs_a_seat_in_the_earlier_auction_or_its_release(years):
    first, second, _ = years
    regulator = second.viewer(Role.REGULATOR)
    assert "First year" in page(first.manager, second, "prices")
    shown = page(regulator, second, "prices")
    assert "First year" not in shown
    assert "needs a seat in that auction" in shown
    segment = first.auction.segments.get()
    decisions.release(first.viewer(Role.REGULATOR), segment, ["prices", "volumes"])
    assert "First year" in page(regulator, second, "prices")


def test_step_up_names_no_winner_of_an_auction_without_a_seat_there(years):
    first, second, _ = years
    execute(first, "A")
    contract, day = contract_of(second, "B"), date(2027, 3, 1)
    assert not other_suppliers(contract, day, second.manager)
    seat = second.auction.seats.get(user=first.manager.user)
    assert other_suppliers(contract, day, Viewer.of(seat)).count() == 1
