"""A company that is known from before, and applies as a new one."""

import pytest
from pytest_django.asserts import assertContains, assertNotContains

from apps.accounts.models import Organisation
from apps.auctions.models import Role
from apps.auctions.services.parties import grant_seat
from apps.qualification.forms.applicant import CompanyForm
from apps.qualification.likeness import are_alike
from apps.qualification.selectors.conduct import findings, is_barred
from apps.qualification.selectors.security import assessment
from apps.qualification.services import conduct
from tests.qualification.support import Process
from tests.settlement.support import load
from tests.settlement.test_contracts import ROW
from tests.support.factories import client_of, seat_person
from tests.support.reviews import confirm

WARNING = "This may be a returning company"


@pytest.mark.parametrize(
    ("one", "other", "alike"),
    [
        ("Alder Energy, L.L.C.", "ALDER ENERGY Inc", True),
        ("The Alder & Birch Co.", "Alder and Birch", True),
        ("Alder Energy", "Alder Energy Trading", True),
        ("Énergie Boréale", "Energie Borele", True),
        ("Alder Energy", "Birch Energy", False),
        ("Alder Power", "Alder Gas", False),
        ("Inc.", "Alder", False),
    ],
)
def test_like_names(one, other, alike):
    assert are_alike(one, other) is are_alike(other, one) is alike


def merge(process, company, known):
    url = process.url("merge", company.applicant.pk)
    answer = confirm(process.desk, process.desk.post(url, {"company": known.pk, "reason": "Same."}))
    company.applicant.refresh_from_db()
    return answer


def test_merging_brings_back_the_previous_requirement(process):
    process.segment.products.update(utility=Organisation.objects.create(name="Utility"))
    load(process.manager, "contracts", ROW.format("Alder Energy LLC").replace("North", "ACE"))
    known = Organisation.objects.get(name="Alder Energy LLC")
    alder = process.company("Alder Energy Trading").qualify()
    review = process.url("review", alder.part(1).pk)
    assertContains(process.desk.get(review), WARNING)
    assertNotContains(alder.client.get(process.url("application")), "LLC")
    assert assessment(alder.applicant, process.segment, 0)[1].previous_requirement == 0
    birch = process.company("Birch").qualify()
    with process.change() as change:
        conduct.add_tie(change, birch.applicant, "Birch", "controls", "Alder Energy Trading")

    merge(process, alder, known)
    assert assessment(alder.applicant, process.segment, 0)[1].previous_requirement > 0
    assertNotContains(process.desk.get(review), WARNING)
    assertContains(alder.client.get(process.url("lists")), "Birch")
    assert len(findings(process.segment)) == 1


def test_a_returning_person_is_offered_their_own_company_first(process):
    alder = process.company("Alder Energy").apply()
    own = alder.applicant.organisation
    assert CompanyForm(alder.user)["company"].value() == own.pk
    assert "name" in CompanyForm(alder.user, {"company": own.pk, "name": "Birch"}).errors


def test_only_a_reviewer_of_the_earlier_auction_is_told_of_its_companies(process):
    before = Process.open()
    known = before.company("Alder Energy").apply().applicant.organisation
    alder = process.company("Alder Energy Inc.").apply()
    page = process.url("credit_file", process.segment.pk, alder.applicant.pk)
    assertNotContains(process.desk.get(page), WARNING)
    process.desk.post(process.url("merge", alder.key), {"company": known.pk, "reason": "Guess."})
    assert not known.applicants.filter(auction=process.auction).exists()

    with before.change() as change:
        grant_seat(change, process.manager.user, Role.MANAGER)
        conduct.sanction(change, known, "debarred", None, "Collusion.")
    with process.change() as change:
        grant_seat(change, before.manager.user, Role.MANAGER)
    assertContains(process.desk.get(page), WARNING)
    newcomer = client_of(seat_person(process.auction, Role.CREDIT_REVIEWER))
    assertNotContains(newcomer.get(page), WARNING)
    process.desk.post(process.url("tell_apart", alder.key), {"reason": "Other owners."})
    assertNotContains(process.desk.get(page), WARNING)
    assert not is_barred(alder.applicant)
    merge(process, alder, known)
    assert is_barred(alder.applicant)
