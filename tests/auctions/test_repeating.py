"""Next year's auction, one held again, and a draft deleted."""

from datetime import date

import pytest
from django.urls import reverse

from apps.auctions.locking import locked
from apps.auctions.models import Auction, Product, Role
from apps.auctions.services.drafting import change_settings
from apps.auctions.services.parties import bar_bidder
from apps.auctions.services.repeating import a_year_on, earlier_people
from apps.common.models import Mail
from apps.qualification.models import PriceLimit
from apps.qualification.selectors.process import calendar_of
from apps.qualification.services.settings import set_calendar
from apps.rounds.services.manager import cancel_auction
from tests.auctions.desk import Desk, submit
from tests.qualification.support import DATES, NOW, Process
from tests.support.factories import seat_person


def repeat(desk, purpose):
    typed = {"source": desk.auction.pk, "purpose": purpose, "name": "Next", "kind": "real"}
    errors = submit(desk.client, reverse("auctions:create_copy"), **typed)
    return errors or Desk(Auction.objects.get(slug="next"))


@pytest.fixture
def process(db, traveller):
    traveller.move_to(NOW)
    return Process.open(kind="real")


@pytest.mark.parametrize(
    ("day", "is_last", "moved"),
    [
        (date(2027, 2, 28), True, date(2028, 2, 29)),
        (date(2028, 2, 29), True, date(2029, 2, 28)),
        (date(2028, 2, 29), False, date(2029, 3, 1)),
        (date(2027, 12, 31), True, date(2028, 12, 31)),
    ],
)
def test_periods_that_met_still_meet_a_year_on(day, is_last, moved):
    assert a_year_on(day, is_last=is_last) == moved


def test_next_year_has_new_dates_no_prices_and_last_years_people(process):
    alder = process.company("Alder").qualify()
    Product.objects.update(supply_starts=date(2027, 6, 1), supply_ends=date(2030, 5, 31))
    PriceLimit.objects.create(product=process.segment.products.first(), minimum=14, maximum=16)
    desk = repeat(Desk(process.auction), "next_year")
    assert set(
        desk.segment.products.values_list("starting_price", "supply_starts", "supply_ends")
    ) == {(None, date(2028, 6, 1), date(2031, 5, 31))}
    assert PriceLimit.objects.count() == 1
    assert calendar_of(desk.auction).auction_starts_on == date(2028, 2, 7)
    assert not earlier_people(seat_person(desk.auction, Role.MANAGER))

    people = [seat.pk for seat in earlier_people(desk.viewer)]
    desk.client.post(desk.url("invite_many"), {"again": "", "earlier": people})
    assert sorted(desk.auction.invitations.values_list("role", flat=True)) == [
        "bidder",
        "regulator",
    ]
    assert "set the price limits and open" in desk.get("setup").text
    invitation = desk.auction.invitations.get(email=alder.user.email)
    alder.client.post(reverse("auctions:accept", args=[invitation.pk]))
    part1 = reverse("qualification:part1", args=["next", desk.segment.pk])
    started = alder.client.get(part1).context["form"].initial
    assert started["address"] == "1 Example Street"
    assert not [name for name in started if name.startswith("certify_")]
    process.auction.seats.filter(user=alder.user).update(suspended_at=NOW)
    assert not alder.client.get(part1).context["form"].initial


def test_a_cancelled_auction_is_held_again_with_those_not_barred(desk):
    assert "Only a cancelled" in str(repeat(desk, "again"))
    cap = desk.segment.registrations.get(bidder__code="A").caps.create(load_cap=2)
    cap.products.set([desk.product()])
    with locked(desk.auction.pk, None) as change:
        bar_bidder(change, desk.auction.bidders.get(code="C"), "A sanction")
    cancel_auction(desk.viewer, "A storm")
    again = repeat(desk, "again")
    entries = again.segment.registrations
    assert list(entries.values_list("bidder__code", "initial_eligibility")) == [("A", 6), ("B", 6)]
    assert list(entries.first().caps.get().products.all()) == [again.product()]
    assert again.product().starting_price is None
    names = {seat.user.name for seat in earlier_people(again.viewer)}
    assert names == {"trader-A", "trader-B", "regulator"}
    with locked(again.auction.pk, None) as change:
        set_calendar(change, DATES)
        change_settings(change, is_listed=True)
    assert "Check the dates" not in again.get("setup").text


def test_a_draft_is_deleted_and_its_people_told(desk):
    assert not desk.submit("delete")
    assert not Auction.objects.exists()
    assert Mail.objects.filter(subject__endswith="will not be held").count() == 4


def test_neither_a_frozen_auction_nor_one_with_applications_is_deleted(desk, process):
    process.company("Alder").apply()
    assert "must be kept: applications" in str(Desk(process.auction).submit("delete"))
    assert process.auction.seats.count() == 3
    assert not Mail.objects.filter(subject__endswith="will not be held")
    desk = Desk(desk.auction)
    desk.submit("freeze")
    assert "frozen" in str(desk.submit("delete"))
