"""Who may bid how much, clause by clause."""

from datetime import UTC, date, datetime
from itertools import combinations

import pytest
from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains

from apps.accounts.models import Organisation
from apps.auctions.models import Auction, Role
from apps.auctions.readiness import checklist
from apps.auctions.services.parties import grant_seat, register_bidder
from apps.common.errors import Refused
from apps.qualification import credit
from apps.qualification.offers import Caps
from apps.qualification.selectors.conduct import findings, is_barred
from apps.qualification.selectors.limits import limits_of
from apps.qualification.selectors.process import terms_of
from apps.qualification.selectors.security import assessment, valid_until
from apps.qualification.services import conduct, reviewing
from apps.settlement.class_caps import served_alongside
from apps.settlement.services import earlier
from tests.auctions.desk import submit
from tests.qualification.support import Process
from tests.settlement.support import load
from tests.support.factories import freeze_auction, make_auction

YEAR = date(2027, 6, 1), date(2028, 5, 31)


def supplied(rulebook, products, load_cap):
    process = Process.open(rulebook, products, load_cap)
    utility = Organisation.objects.create(name="River Light")
    process.segment.products.update(
        utility=utility, tranche_size_percent=2, supply_starts=YEAR[0], supply_ends=YEAR[1]
    )
    return process


def serves(process, name, tranches, product="Homes", starts="2026-06-01", ends="2029-05-31"):
    row = f"2026,{name},{product},{tranches},2%,80.25,1,1,{starts},{ends}"
    load(process.manager, "contracts", row)


def offer(company, tranches):
    product = company.segment.products.get()
    return company.part2_data(tranches, **{f"maximum_{product.pk}": tranches})


@pytest.mark.parametrize("class_cap", ["the segment's", "a shared one"])
def test_duquesne_earlier_tranches_come_off_the_class_cap_and_not_the_target(db, clock, class_cap):
    shared = class_cap == "a shared one"
    process = supplied("duquesne-dsp-x", {"Homes": (4, 4 if shared else None, "90.00")}, 12)
    if shared:
        cap = process.segment.shared_caps.create(code="Class", load_cap=12)
        cap.products.set(process.segment.products.all())
    alder = process.company("Alder").qualify()
    serves(process, "Alder", 5)
    alder.guarantee(1_000_000)
    alder.submit(2, offer(alder, 4)).accept(2)
    assert process.eligibility() == {"Alder": 4}
    assert alder.bidder.registrations.get().caps.get().load_cap == 7


def test_duquesne_a_cap_of_6_with_5_served_is_one_tranche_and_250000(db, clock):
    process = supplied("duquesne-dsp-x", {"Homes": (8, 6, "90.00")}, 6)
    alder = process.company("Alder").qualify()
    serves(process, "Alder", 5)
    assertContains(alder.client.get(process.url("application")), "may offer 1 tranche in all")
    alder.guarantee(250_000)
    assertContains(alder.send(2, offer(alder, 6)), "Enter from 0 to 1")
    alder.submit(2, offer(alder, 1)).accept(2)
    assert process.eligibility() == {"Alder": 1}


def test_a_contract_found_after_registration_holds_the_freeze_and_lowers_eligibility(db, clock):
    process = supplied("duquesne-dsp-x", {"Homes": (8, 6, "90.00")}, 6)
    alder = process.company("Alder").qualify()
    alder.guarantee(1_500_000)
    alder.submit(2, offer(alder, 6)).accept(2)
    serves(process, "Alder", 5)
    with pytest.raises(Refused, match="Alder may win only 1 of Homes"):
        freeze_auction(process.auction)
    earlier.apply_all_caps(process.manager)
    assert process.eligibility() == {"Alder": 1}
    assertContains(alder.client.get(process.url("application")), "1 × $250,000")
    assert freeze_auction(process.auction).status == "ready"


def test_a_company_that_serves_the_whole_cap_is_told_why_it_cannot_offer(db, clock):
    process = supplied("duquesne-dsp-x", {"Homes": (8, 6, "90.00")}, 6)
    alder = process.company("Alder").qualify()
    serves(process, "Alder", 6)
    with pytest.raises(Refused, match="earlier contracts leave it no tranche"):
        alder.submit(2, offer(alder, 1))


def test_associated_bidders_share_what_their_contracts_together_leave(db, clock):
    process = supplied("duquesne-dsp-x", {"Homes": (12, None, "90.00")}, 12)
    pair = [process.company(name).qualify() for name in ("Alder", "Birch")]
    serves(process, "Alder", 8)
    with process.change() as change:
        shares = {company.key: 6 for company in pair}
        conduct.rule(change, process.segment, [c.applicant for c in pair], "split", shares, "Ties")
    assert [limits_of(c.applicant, process.segment).segment for c in pair] == [2, 2]


def test_a_contract_limits_only_the_products_that_it_overlaps():
    periods = {"12": YEAR, "24": (YEAR[0], date(2029, 5, 31))}
    first, second = (2, *YEAR), (5, date(2028, 6, 1), date(2029, 5, 31))
    assert served_alongside(periods, [second]) == {("24",): 5}
    assert served_alongside(periods, [first, second]) == {("12", "24"): 2, ("24",): 5}
    caps = Caps(20, {"12": 9, "24": 9, "Shops": 3})
    assert caps.within([(["12", "24"], 10), (["24"], 7)]).segment == 13


def test_duquesne_a_bidder_qualified_this_year_needs_only_part_2(db, clock):
    products = {"Homes": (8, 6, "90.00")}
    spring, autumn = (Process.open("duquesne-dsp-x", products, 6) for _ in range(2))
    alder, cedar = (spring.company(name).qualify() for name in ("Alder", "Cedar"))
    with autumn.change() as change:
        grant_seat(change, spring.manager.user, Role.MANAGER)
    birch = autumn.company("Birch").qualify()
    clock.move_to("2027-01-05T15:00Z")
    with pytest.raises(Refused, match="Part 1 closed"):
        autumn.company("Newcomer")
    assertContains(alder.client.get(autumn.url("apply")), "Start the application")
    again = autumn.company(alder.applicant.organisation, alder.user)
    assertContains(again.client.get(autumn.url("application")), "carry it over")
    again.post("carry_over", None, autumn.segment.pk)
    again.guarantee(500_000)
    again.submit(2, offer(again, 2)).accept(2)
    assert autumn.eligibility() == {"Alder": 2}
    assertContains(birch.client.get(autumn.url("lists")), "Alder")
    clock.move_to("2027-01-12T17:01Z")
    with pytest.raises(Refused, match="Part 2 closed"):
        autumn.company(cedar.applicant.organisation, cedar.user)


@pytest.mark.parametrize(
    ("alder_says", "birch_says"),
    [
        ("A consortium with Birch Power.", "A consortium with Alder Energy, Inc."),
        ("We bid jointly with BIRCH POWER L.L.C.", ""),
        ("The Green Grid venture", "Green Grid, with AE"),
    ],
)
def test_rscp_a_consortium_is_not_registered_without_a_ruling(process, alder_says, birch_says):
    alder, birch = (
        process.company(name).qualify(has_agreement="yes" if says else "no", agreement=says)
        for name, says in (("Alder Energy, Inc.", alder_says), ("Birch Power LLC", birch_says))
    )
    for company in (alder, birch):
        with pytest.raises(Refused, match="Rule on the association of Alder"):
            company.offer(20).accept(2)
    assertContains(process.desk.get(process.url("associations")), "Needs a ruling")
    with process.change() as change:
        members, shares = [alder.applicant, birch.applicant], {alder.key: 12, birch.key: 8}
        conduct.rule(change, process.segment, members, "split", shares, "A consortium.")
    alder.accept(2), birch.accept(2)
    assert sum(process.eligibility().values()) == 20


def test_an_agreement_with_an_outsider_needs_no_ruling_and_a_later_one_holds_the_freeze(process):
    alder = process.company("Alder").qualify(has_agreement="yes", agreement="With Birchwood Bank")
    for name in ("Birch", "Cedar"):
        process.company(name).qualify(agreement="N/A").offer(5).accept(2)
    alder.offer(5).accept(2)
    assert not findings(process.segment)
    alder.post("ties", {"holder": "birch", "kind": "agrees", "subject": "Alder"})
    with pytest.raises(Refused, match="Alder and Birch are associated"):
        freeze_auction(process.auction)


@pytest.mark.parametrize("family", ["bgs-rscp-2020", "bgs-fp-2010"])
def test_rscp_a_statewide_cap_above_the_utilities_caps_is_refused_at_the_freeze(db, clock, family):
    process = Process.open(family, load_cap=30)
    process.company("Alder").register(5)
    with pytest.raises(Refused, match=r"load cap of 30 is above the sum of .* 25"):
        freeze_auction(process.auction)
    process.auction.segments.update(load_cap=25)
    assert freeze_auction(process.auction).status == "ready"


def test_rscp_a_successor_takes_over_the_earlier_requirement_and_a_debarment(db, clock):
    process = supplied("bgs-rscp-2020", {"Homes": (28, 13, "15.000")}, 13)
    alder = process.company("Alder").qualify()
    serves(process, "Alder", 10)  # in its seventh month, at $1.9M a tranche
    former = applicant = alder.applicant.organisation
    for name in ("Alder Birch", "Alder Birch Cedar"):
        with process.change() as change:
            successor = conduct.substitute(change, applicant, name, date(2026, 12, 1), "Merged")
        applicant = successor.organisation
        assert assessment(successor, process.segment, 5)[1].previous_requirement == 19_000_000
    before = Process.open()
    with before.change() as change:
        conduct.sanction(change, former, "debarred", None, "It shared the list.")
    with process.change() as change:
        grant_seat(change, before.manager.user, Role.MANAGER)
    assert is_barred(successor)


@pytest.mark.parametrize(("load_cap", "warns"), [(4, False), (5, True)])
def test_ameren_warns_of_a_cap_above_half_of_the_segment(db, load_cap, warns):
    auction = make_auction("ameren-fixed-2005", bidders={"A": 4}, load_cap=load_cap, frozen=False)
    problems = " ".join(problem for check in checklist(auction) for problem in check.problems)
    assert ("above 50% of its 7 tranches" in problems) == warns
    assert freeze_auction(auction).status == "ready"


@pytest.mark.parametrize(
    ("typed", "zone"),
    [
        ({"rulebook": "ameren-fixed-2005"}, "America/Chicago"),
        ({"rulebook": "bgs-rscp-2020"}, "America/New_York"),
        ({"rulebook": "ameren-spot-2005", "time_zone": "UTC"}, "UTC"),
    ],
)
def test_a_new_auction_keeps_its_rulebooks_time_unless_another_is_chosen(process, typed, zone):
    assert not submit(process.desk, reverse("auctions:create"), name="Next", load_cap=5, **typed)
    assert Auction.objects.get(slug="next").time_zone == zone


def test_ameren_a_guarantee_lasts_through_signing(db, clock):
    process = Process.open("ameren-fixed-2005")
    # A week of bidding, three days to decide and three to sign, around Washington's Birthday.
    assert valid_until(process.segment) == date(2027, 2, 23)
    alder = process.company("Alder").register(2)
    process.auction.instruments.update(expires_on=date(2027, 2, 23))
    hours = {"starts_at": datetime(2027, 2, 17, 15, tzinfo=UTC)}
    block = process.auction.blocks.create(ends_at=datetime(2027, 2, 17, 22, tzinfo=UTC), **hours)
    with pytest.raises(Refused, match="expires before 25 Feb 2027 does not count"):
        freeze_auction(process.auction)
    block.delete()
    freeze_auction(process.auction)
    block.save()
    assertNotContains(alder.post("certify", {"agree": "on"}), "fall short")
    assert not alder.bidder.barred_because


def test_ciep_asks_375000_a_tranche_and_nothing_further(db, clock):
    process = Process.open("bgs-ciep-2010", {"Large": (40, None, "400.00")}, 16)
    alder = process.company("Alder").qualify(sp="", fitch="")
    due = assessment(alder.applicant, process.segment, 16)[1]
    assert (due.letter_of_credit, due.full_cover, due.letter_of_reference) == (6e6, 6e6, 0)
    alder.guarantee(6_000_000)
    alder.submit(2, alder.part2_data(16)).accept(2)
    assert process.eligibility() == {"Alder": 16}


TABLE = [credit.RatingCap("BB", None), credit.RatingCap("BB-", 10)]


@pytest.mark.parametrize(
    ("ratings", "cap"),
    [
        ({"sp": "A", "moodys": "Ba2"}, None),
        ({"sp": "A", "moodys": "Ba3", "fitch": "B"}, 10),
        ({"fitch": "BB-"}, 10),
        ({"sp": "B+", "fitch": "A"}, 5),
        ({"ambest": "aaa"}, 5),
        ({}, 5),
    ],
)
def test_the_rating_that_a_cap_goes_by(ratings, cap):
    assert credit.rating_cap(credit.grade(ratings), TABLE, 5) == cap


def test_a_cap_by_rating_is_fixed_and_told_with_the_part_1_result(process):
    page = process.url("terms", process.segment.pk)
    table = {"rated_0": "bb-", "cap_0": 10, "rated_1": "BB"}
    assert "lowest_rating_cap" in submit(process.desk, page, **table)
    assert "higher cap" in submit(process.desk, page, **table, lowest_rating_cap=11)["__all__"]
    assert not submit(process.desk, page, **table, lowest_rating_cap=5)
    assert list(terms_of(process.segment).rating_caps) == TABLE

    alder = process.company("Alder").qualify(sp="BB-", fitch="BB-")
    assertContains(alder.client.get(process.url("application")), "credit rating: 10 tranches")
    figures = alder.part(1).accepted.answers["credit"] | {"ratings": {"sp": "A", "fitch": "A"}}
    with process.change() as change:
        reviewing.correct_credit(change, alder.part(1).accepted, figures, "Upgraded.")
    assertContains(alder.send(2, alder.part2_data(11)), "load cap of 10")
    alder.offer(10).accept(2)
    with process.change() as change:
        register_bidder(change, alder.applicant.organisation, {process.segment: 11})
    with pytest.raises(Refused, match="A rating allows Alder 10 tranches"):
        freeze_auction(process.auction)


def test_three_partners_cannot_pass_the_cap_by_splitting_it_two_by_two(process):
    three = [process.company(name).register(10) for name in ("Alder", "Birch", "Cedar")]

    def split(companies, share):
        members, shares = [c.applicant for c in companies], {c.key: share for c in companies}
        with process.change() as change:
            conduct.rule(change, process.segment, members, "split", shares, "A consortium.")

    for pair in combinations(three, 2):
        split(pair, 10)
    with pytest.raises(Refused, match="Rule on them as one group"):
        freeze_auction(process.auction)
    split(three, 6)
    assert freeze_auction(process.auction).status == "ready"
