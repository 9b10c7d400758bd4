"""Reviewing in few steps, and exporting the applications."""

from pytest_django.asserts import assertContains, assertNotContains

from apps.qualification.services import applying
from tests.support.reviews import confirm


def ticked(*companies):
    return {"version": [each.part(1).submissions.last().pk for each in companies]}


def test_several_are_qualified_after_their_figures_are_shown(process):
    alder, birch, cedar = (process.company(name).apply() for name in ("Alder", "Birch", "Cedar"))
    assertContains(process.desk.get(process.url("queue")), "Qualify those ticked")
    preview = process.desk.post(process.url("qualify"), ticked(alder, birch))
    assertContains(preview, "128,000,000", 2)
    assert alder.part(1).status == "submitted"
    confirm(process.desk, preview)
    statuses = [each.part(1).status for each in (alder, birch, cedar)]
    assert statuses == ["accepted", "accepted", "submitted"]


def test_a_version_that_the_manager_has_not_seen_is_not_qualified(process):
    alder, birch = (process.company(name).apply() for name in ("Alder", "Birch"))
    preview = process.desk.post(process.url("qualify"), ticked(alder, birch))
    birch.apply(tangible_net_worth="$1")
    confirm(process.desk, preview)
    assert {alder.part(1).status, birch.part(1).status} == {"submitted"}


def test_instruments_are_accepted_with_the_registration_or_not_at_all(process):
    alder = process.company("Alder").qualify()
    first, second = (alder.guarantee(1_000_000, accepted=False) for _ in range(2))
    alder.submit(2, alder.part2_data(4))
    url, form = process.url("review", alder.part(2).pk), {"action": "accept_all", "version": 1}
    assertContains(process.desk.get(url), "Accept 2 instruments and register")
    assertNotContains(process.desk.get(url), "cannot be registered")
    assertContains(process.desk.get(process.url("credit")), "Awaiting review")
    assertContains(process.desk.post(url, form | {"instrument": [first.pk]}), "fall short")
    assert not process.segment.instruments.filter(status="accepted").exists()
    queue = process.desk.post(url, form | {"instrument": [first.pk, second.pk]}, follow=True)
    assertContains(queue, "2 accepted, $2,000,000")
    assert process.eligibility() == {"Alder": 4}


def test_the_export_holds_what_was_submitted_and_no_draft(process):
    process.company("Alder").register(4)
    birch = process.company("Birch")
    applying.save_draft(birch.applicant, process.segment, 1, {"address": "9 Unsent Lane"})
    export = process.desk.get(process.url("queue"), {"format": "csv"})
    for text in ("Alder,Qualified,Registered,4,4", "Birch,Draft", "1 Example Street", "Bank"):
        assertContains(export, text)
    assertNotContains(export, "Unsent")
    assert process.desk.get(process.url("queue"), {"format": "xlsx"}).content[:2] == b"PK"
