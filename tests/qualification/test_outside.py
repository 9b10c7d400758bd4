"""Bidders who qualified elsewhere, among those who applied."""

from datetime import date

import pytest
from pytest_django.asserts import assertContains

from apps.accounts.models import Organisation
from apps.auctions.models import Role
from apps.auctions.services.parties import register_bidder
from apps.qualification import readiness
from apps.qualification.models import OutsideQualification
from apps.qualification.selectors import accepted_instruments
from apps.qualification.services import conduct
from tests.qualification.support import pdf
from tests.support.factories import client_of, freeze_auction, viewer_of


@pytest.fixture
def birch(process):
    process.company("Alder").register(2)
    with process.change() as change:
        return register_bidder(
            change, Organisation.objects.create(name="Birch"), {process.segment: 5}
        )


def record(process, bidder, amount="$2,500,000", **changes):
    form = {
        "qualified_by": "The Ohio auction manager",
        "qualified_on": date(2026, 11, 30),
        "basis": "Both parts, on paper.",
        "evidence": pdf("acceptance.pdf"),
        "certified": "on",
        "guarantee-kind": "letter_of_credit",
        "guarantee-issuer": "Bank",
        "guarantee-amount": amount,
        "guarantee-expires_on": date(2099, 1, 1),
        "guarantee-document": pdf("letter.pdf"),
    }
    url = process.url("record_outside", bidder.registrations.get().pk)
    return process.desk.post(url, form | changes, follow=True)


def blocking(process):
    return readiness.registrations(process.auction).blocking


def test_the_checklist_leads_to_a_record_that_the_regulator_reads(process, birch):
    assert readiness.registrations(process.auction).route == "qualification:outside"
    assertContains(process.desk.get("/"), "Record how 1 bidder qualified elsewhere")
    assertContains(record(process, birch), "On record")
    assert not blocking(process)
    export = process.desk.get(process.url("queue"), {"format": "csv"})
    assertContains(export, "Birch,Qualified elsewhere,On record,,5,Made")
    assert accepted_instruments(process.auction).filter(organisation=birch.organisation).exists()
    process.release("qualified")
    assert process.segment.releases.get(is_current=True).content == {"names": ["Alder", "Birch"]}
    freeze_auction(process.auction)
    regulator = client_of(viewer_of(process.auction, Role.REGULATOR))
    assertContains(regulator.get(process.url("outside")), "Both parts, on paper.")
    evidence = OutsideQualification.objects.get().evidence_id
    assert regulator.get(process.url("attachment", evidence)).status_code == 200


@pytest.mark.parametrize(
    ("changes", "refusal"),
    [
        ({"amount": "$2,000,000"}, "The guarantee is $500,000 short"),
        ({"guarantee-expires_on": date(2027, 2, 1)}, "must last until"),
        ({"qualified_on": date(2026, 12, 2)}, "in the future"),
    ],
)
def test_a_refused_record_leaves_nothing(process, birch, changes, refusal):
    assertContains(record(process, birch, **changes), refusal)
    assert not birch.organisation.instruments.exists()
    assert blocking(process)


def test_the_record_covers_only_its_tranches_and_only_while_the_guarantee_stands(process, birch):
    record(process, birch, "$3,000,000")
    birch.registrations.update(initial_eligibility=6)
    assert blocking(process) == ["Birch qualified for 5 tranches in Main, not 6."]
    record(process, birch)
    assert not blocking(process)
    url = process.url("decide_instrument", birch.organisation.instruments.get().pk)
    process.desk.post(url, {"decision": "refuse", "note": "Forged."}, follow=True)
    birch.refresh_from_db()
    assert birch.is_barred
    assert blocking(process) == ["For Birch in Main, the guarantee is $3,000,000 short."]


def test_its_associations_need_a_ruling_like_any_other(process, birch):
    record(process, birch)
    with process.change() as change:
        conduct.add_tie(change, None, "Alder", "controls", "Birch")
    assert blocking(process) == ["Alder and Birch are associated, and there is no ruling."]
