from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest
from django.conf import settings as site
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, transaction
from django.test import Client
from pytest_django.asserts import assertContains, assertNotContains

from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.auctions.services.parties import grant_seat
from apps.common.errors import Refused
from apps.common.models import Mail
from apps.qualification.models import Submission
from apps.qualification.selectors import credit_standing, participation
from apps.qualification.services import applying
from tests.qualification.support import DATES, Process, pdf
from tests.support.factories import client_of, make_user, seat_person

NOON = datetime(2026, 12, 15, 17, tzinfo=UTC)


def decide(process, application, action, version=1, **data):
    data |= {"action": action, "version": version}
    return process.desk.post(process.url("review", application.pk), data, follow=True)


def test_figures_and_ratings_are_read_as_people_type_them(process):
    alder = process.company("Alder")
    owed = {f"obligation_{p.pk}": "$1,900,000" for p in process.segment.products.all()}
    typed = alder.part1_data(sp="bbb+", tangible_net_worth="$1,500,000", document_0=pdf(), **owed)
    assertContains(alder.send(1, typed), "submitted, as version 1")
    assert credit_standing(process.auction, alder.applicant.organisation) is None
    standing = credit_standing(process.auction, alder.accept(1).applicant.organisation)
    assert standing.ratings == {"sp": "BBB+", "fitch": "A"}
    assert (standing.tangible_net_worth, standing.previous_requirement) == (1_500_000, 1_900_000)


def test_an_incomplete_application_is_refused_and_its_draft_survives(process):
    alder = process.company("Alder")
    typed = alder.part1_data(moodys="BBB", has_agreement="yes", certify_rules="", phone="55\x005")
    page = alder.send(1, typed)
    for reason in ("Attach this document", "Write it like Baa1", "Name the parties", "is required"):
        assertContains(page, reason)
    assert not Submission.objects.exists()
    assertContains(alder.client.get(process.url("part1", process.segment.pk)), 'value="BBB"')


@pytest.mark.parametrize(("seconds", "status"), [(-5, "submitted"), (1, "draft")])
def test_part_1_closes_at_noon_in_the_auctions_zone(process, clock, seconds, status):
    alder = process.company("Alder")
    clock.move_to(NOON + timedelta(seconds=seconds), tick=False)
    page = alder.send(1, alder.part1_data(document_0=pdf()))
    assert (alder.part(1).status, alder.part(1).draft["phone"]) == (status, "555 0100")
    assert (b"due by 15 Dec 2026, 12:00 EST" in page.content) == (status == "draft")


def test_nobody_joins_outside_the_dates(process, clock):
    for moment, why in (
        (NOON + timedelta(hours=1), "closed"),
        (NOON - timedelta(days=30), "opens"),
    ):
        clock.move_to(moment)
        with pytest.raises(Refused, match=why):
            process.company("Late")


def test_a_deficiency_notice_gives_its_own_deadline_and_keeps_both_versions(process, clock):
    alder, birch = process.company("Alder").apply(), process.company("Birch").apply()
    assertContains(decide(process, alder.part(1), "deficient", note="Sign."), "needs a deadline")
    for company in (alder, birch):
        decide(process, company.part(1), "deficient", note="Sign.", answer_by="2026-12-17T09:00")
    assert alder.part(1).answer_by == datetime(2026, 12, 17, 14, tzinfo=UTC)
    clock.move_to(NOON + timedelta(days=1))
    alder.send(1, alder.part1_data(phone="555 0199"))
    phones = [dict(v.transcript[1][1])["Telephone"] for v in alder.part(1).submissions.all()]
    assert phones == ["555 0100", "555 0199"]
    assertContains(decide(process, alder.part(1), "accept"), "Version 2 has just arrived")
    decide(process, alder.part(1), "accept", version=2)
    assert alder.part(1).accepted.number == 2
    clock.move_to(NOON + timedelta(days=2))
    assertContains(birch.send(1, birch.part1_data()), "too late")


def test_the_database_refuses_to_change_a_submitted_version(process):
    process.company("Alder").apply()
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        Submission.objects.update(answers={})


def test_a_colleagues_newer_draft_is_not_overwritten_unasked(process):
    alder = process.company("Alder")
    alder.send(1, {"phone": "first", "revision": 0}, "save")
    page = alder.send(1, {"phone": "second", "revision": 0}, "save")
    assertContains(page, 'value="second"')
    assertContains(page, 'name="revision" value="1"')
    assert alder.part(1).draft == {"phone": "first"}


def test_a_colleague_is_invited_and_a_watcher_cannot_act(process):
    alder = process.company("Alder")
    alder.post("colleagues", {"email": "colleague@example.com"})
    invitation = process.auction.invitations.get()
    assert (invitation.organisation, invitation.can_bid) == (alder.applicant.organisation, False)
    watcher = seat_person(process.auction, Role.APPLICANT, invitation.organisation, can_bid=False)
    alder.client = client_of(watcher)
    assertContains(alder.send(1, alder.part1_data()), "watch, but not act")
    assert not alder.applicant.applications.exists()


@pytest.mark.parametrize(
    ("name", "content", "why"),
    [
        ("page.html", b"<p>", "one of these types"),
        ("page.pdf", b"<p>", "not really a PDF"),
        ("empty.pdf", b"", "is empty"),
        ("big.pdf", None, "limit of 20 MB"),
    ],
)
def test_an_unfit_upload_is_refused_and_the_draft_kept(process, name, content, why):
    alder = process.company("Alder")
    file = SimpleUploadedFile(name, b"%PDF-" + bytes(20 * 2**20) if content is None else content)
    assertContains(alder.send(1, alder.part1_data(document_0=file)), why)
    assert alder.part(1).draft["sp"] == "a"
    assert not alder.applicant.attachments.exists()


def test_an_upload_is_a_private_download_and_reviewers_get_it_once_submitted(process):
    alder = process.company("Alder")
    alder.send(1, {"document_0": pdf(), "document_1": pdf("pact.pdf")}, "save")
    accounts, pact = alder.applicant.attachments.all()
    assert "accounts" not in accounts.file.name
    assert Path(accounts.file.path).is_relative_to(site.MEDIA_ROOT)
    reviewer = client_of(seat_person(process.auction, Role.CREDIT_REVIEWER))

    def statuses(file):
        url = process.url("attachment", file.pk)
        return [client.head(url).status_code for client in (process.desk, reviewer)]

    assert statuses(accounts) == [404, 404]
    alder.send(1, alder.part1_data())
    assert (statuses(accounts), statuses(pact)) == ([200, 200], [200, 404])
    response = alder.client.get(process.url("attachment", accounts.pk))
    assert response["Content-Disposition"] == 'attachment; filename="accounts.pdf"'
    assert b"".join(response.streaming_content) == b"%PDF-1.4 figures"
    assertContains(alder.send(1, {"detach": accounts.pk}, "save"), "cannot be removed")


def test_the_list_reaches_all_qualified_bidders_at_once_and_nobody_else(process):
    alder, birch = (process.company(name).apply().accept(1) for name in ("Alder", "Birch"))
    cedar = process.company("Cedar").apply()
    decide(process, cedar.part(1), "reject", note="No membership.")
    assertNotContains(alder.client.get(process.url("lists")), "Birch")
    process.desk.post(process.url("release", process.segment.pk), {"kind": "qualified"})
    assertContains(alder.client.get(process.url("lists")), "Birch")
    assertContains(birch.client.get(process.url("lists")), "Alder")
    assertNotContains(alder.client.get(process.url("lists")), "Cedar")
    assertNotContains(cedar.client.get(process.url("lists")), "Alder")
    (counts,) = participation(process.auction)
    assert (counts.part1_submitted, counts.qualified, counts.registered) == (3, 2, 0)
    mail = " ".join(f"{m.subject} {m.body}" for m in Mail.objects.all())
    assert "a notice for you" in mail
    assert not [
        word for word in ("Alder", "Birch", "Cedar", "membership", "reject") if word in mail
    ]


def test_a_mock_auction_never_names_a_rival(db, clock):
    with pytest.raises(Refused, match="sends no list"):
        Process.open(kind="mock").company("Alder").qualify()


@pytest.mark.parametrize(
    ("rulebook", "starts", "same_manager", "carries"),
    [
        ("duquesne-dsp-x", date(2027, 9, 13), True, True),
        ("duquesne-dsp-x", date(2028, 1, 10), True, False),
        ("duquesne-dsp-x", date(2027, 9, 13), False, False),
        ("bgs-rscp-2020", date(2027, 9, 13), True, False),
    ],
)
def test_duquesnes_part_1_carries_over_within_a_year(
    db, clock, rulebook, starts, same_manager, carries
):
    spring = Process.open(rulebook)
    first = spring.company("Alder").qualify()
    autumn = Process.open(rulebook, dates=DATES | {"auction_starts_on": starts})
    if same_manager:
        with autumn.change() as change:
            grant_seat(change, spring.manager.user, Role.MANAGER)
    company = first.applicant.organisation
    first.client.post(autumn.url("apply"), {"company": company.pk})
    first.client.post(autumn.url("carry_over", autumn.segment.pk))
    assert (credit_standing(autumn.auction, company) is not None) == carries
    assert autumn.auction.applicants.get().attachments.count() == carries
    assert not autumn.eligibility()


def test_a_person_cannot_apply_for_a_company_that_is_not_theirs(process):
    company = process.company("Alder").applicant.organisation
    stranger, user = Client(), make_user("stranger")
    stranger.force_login(user)
    assertContains(stranger.post(process.url("apply"), {"company": company.pk}), "is required")
    with pytest.raises(Refused, match="invite you"), locked(process.auction.pk, user) as change:
        applying.join(change, user, company)
