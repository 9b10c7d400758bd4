"""Qualification's rules hold on the set-up pages, and from one auction to the next."""

from datetime import timedelta

import pytest

from apps.auctions.models import Auction, Role
from apps.auctions.services.parties import register_bidder, set_suspended
from apps.common import timing
from apps.common.errors import Refused
from apps.common.models import Mail
from apps.qualification import readiness
from apps.qualification.selectors.applications import own_companies
from apps.settlement.services.terms import set_product
from tests.auctions.desk import Desk
from tests.qualification.support import Process
from tests.support.factories import seat_person


def test_set_up_cannot_move_the_figures_that_offers_rest_on(process):
    desk, company = Desk(process.auction), process.company("Alder").qualify()
    segment, product = desk.segment, desk.product("ACE")
    assert not desk.submit("product", segment, product, summer_factor="1.1")
    company.offer(2)
    for errors in (
        desk.submit("segment", segment, maximum_starting_price="20"),
        desk.submit("product", segment, product, summer_factor="1.2"),
    ):
        assert "extraordinary event" in errors["__all__"]
    with pytest.raises(Refused, match="extraordinary event"):
        set_product(process.manager, product, {"winter_factor": 2}, {})
    assert not desk.submit("product", segment, product, starting_price="14")


def test_a_bidder_added_by_hand_cannot_skip_its_guarantees(process):
    process.company("Alder").register(2)
    birch = process.company("Birch").qualify()
    assert not readiness.registrations(process.auction).blocking
    assert not Desk(process.auction).submit(
        "add_bidder",
        applicant=birch.applicant.organisation_id,
        **{f"eligibility_{process.segment.pk.hex}": 5},
    )
    assert readiness.registrations(process.auction).blocking == [
        "Birch is a bidder in Main without an accepted Part 2."
    ]


def test_a_past_seat_does_not_open_a_registered_company_or_outlive_a_suspension(process):
    alder, later = process.company("Alder"), Process.open()
    company = alder.applicant.organisation
    with later.change() as change:
        register_bidder(change, company, {later.segment: 2})
    with pytest.raises(Refused, match="invite you"):
        later.company(company, alder.user)
    Process.open().company(company, alder.user)
    assert list(own_companies(alder.user)) == [company]
    with process.change() as change:
        set_suspended(change, process.auction.seats.get(user=alder.user), True, "Left")
    assert not own_companies(alder.user)


def test_only_a_companys_latest_people_can_apply_for_it_and_the_others_are_told(process):
    former = process.company("Alder")
    company, later = former.applicant.organisation, Process.open()
    Auction.objects.filter(pk=later.auction.pk).update(created_at=timing.now() + timedelta(1))
    first, second = (seat_person(later.auction, Role.APPLICANT, company).user for _ in range(2))
    assert [list(own_companies(user)) for user in (former.user, first)] == [[], [company]]
    moved = seat_person(later.auction, Role.APPLICANT, company).user
    process.company("A rival", moved)
    Process.open().company(company, first)
    told = Mail.objects.filter(subject__contains="begun to apply")
    assert [mail.to for mail in told] == [second.email]


def test_posting_a_guarantee_does_not_tell_of_the_close(process):
    alder = process.company("Alder").qualify()
    Auction.objects.update(status="closed", ended_at=timing.now())
    assert alder.guarantee(1, accepted=False).status == "posted"
