import re
from datetime import UTC, date, datetime

import icalendar
import pytest
from django.db import transaction
from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains, assertRedirects

from apps.auctions.models import Auction, Role
from apps.common.models import Mail
from apps.practice.demo.extras import applications as demo
from apps.qualification.selectors.process import terms_of
from tests.qualification.support import DATES, Process, pdf
from tests.support.factories import client_of, seat_person


def test_each_role_lands_on_its_page(process, client):
    enter = reverse("auctions:enter", args=[process.auction.slug])
    reviewer = client_of(seat_person(process.auction, Role.CREDIT_REVIEWER))
    assertRedirects(client.get(enter), process.url("about"))
    assertRedirects(reviewer.get(enter), process.url("credit"))
    assertRedirects(process.company("Alder").client.get(enter), process.url("application"))


def test_the_front_page_shows_products_but_no_secret_price(process, client):
    process.segment.products.update(starting_price="15.432", reservation_price="14.321")
    page = client.get(process.url("about"))
    assertContains(page, "JCP&amp;L")
    assert not re.search(rb"15\.432|14\.321", page.content)
    Auction.objects.update(is_listed=False)
    assert client.get(process.url("about")).status_code == 302


def test_the_calendar_warns_counts_business_days_and_exports(process, client):
    dates = DATES | {"part2_due_on": date(2027, 2, 4), "part2_results_on": date(2027, 2, 4)}
    data = dates | {"action": "calendar", "holidays": "2026-12-04"}
    assertContains(process.desk.post(process.url("setup"), data), "This cannot be before")
    data["starting_prices_on"] = date(2027, 2, 5)
    page = process.desk.post(process.url("setup"), data, follow=True)
    assertContains(page, "at least 5 business days; the calendar gives 2")
    process.desk.post(
        process.url("setup"), {"action": "event", "title": "Q, A;", "day": "2026-12-03"}
    )
    entries = {
        entry.title: entry for entry in client.get(process.url("calendar")).context["entries"]
    }
    assert entries["Part 1 due"].business_days_left == 9
    exported = icalendar.Calendar.from_ical(client.get(process.url("calendar_file")).content)
    starts = {str(event["summary"]): event.decoded("dtstart") for event in exported.walk("VEVENT")}
    assert starts["Test auction: Part 1 due"] == datetime(2026, 12, 15, 17, tzinfo=UTC)
    assert starts["Test auction: Q, A;"] == date(2026, 12, 3)


def test_confirmed_subscribers_each_get_their_own_mail(process, client):
    links = {}
    for name in ("one", "two", "unconfirmed", "one"):
        client.post(process.url("subscribe"), {"email": f"{name}@example.com"})
        links[name] = re.search(r"/subscriptions/\S+", Mail.objects.get(to__startswith=name).body)[
            0
        ]
    client.get(links["unconfirmed"])
    client.post(links["one"])
    client.post(links["two"])

    def told(route, data):
        Mail.objects.all().delete()
        process.desk.post(process.url(route), data)
        assert not Mail.objects.filter(body__contains="@").exists()
        return sorted(Mail.objects.values_list("to", flat=True))

    assert told("announcements", {"body": "News."}) == ["one@example.com", "two@example.com"]
    client.post(links["one"], {"leave": ""})
    assert told("documents", {"title": "Rules", "kind": "data", "file": pdf()}) == [
        "two@example.com"
    ]
    download = client.get(process.url("posting", process.auction.postings.get().pk))
    assert b"".join(download.streaming_content) == b"%PDF-1.4 figures"


def test_only_the_manager_publishes(process, client):
    client.post(process.url("announcements"), {"body": "News."})
    client.post(process.url("documents"), {"title": "Rules", "kind": "data", "file": pdf()})
    assert not process.auction.messages.exists()
    assert not process.auction.postings.exists()


def test_a_question_is_published_without_its_asker(process, client):
    alder = process.company("Alder Energy")
    alder.post("faq", {"question": "May Alder Energy post cash?"})
    assertNotContains(client.get(process.url("faq")), "post cash")
    url = process.url("answer", process.auction.questions.get().pk)
    answer = {"answer": "No.", "is_published": "on"}
    page = process.desk.post(url, answer | {"wording": "May ALDER ENERGY post cash?"})
    assertContains(page, "names the asker")
    process.desk.post(url, answer | {"wording": "May we post cash?"})
    page = client.get(process.url("faq"), {"q": "CASH"})
    assertContains(page, "May we post cash?")
    assertNotContains(page, "Alder")


@pytest.mark.parametrize("rulebook", ["bgs-rscp-2020", "ameren-fixed-2005", "duquesne-dsp-x"])
def test_the_manager_changes_terms_and_certifications_and_nothing_else_moves(db, clock, rulebook):
    process = Process.open(rulebook)
    before = terms_of(process.segment)

    def save(route, **changes):
        url = process.url(route, process.segment.pk)
        form = process.desk.get(url).context["form"]
        data = {f.name: f.value() for f in form if f.value() is not False and f.value() is not None}
        assert process.desk.post(url, data | changes).status_code == 302
        return terms_of(process.segment)

    assert save("terms") == save("certifications") == before
    assert save("terms", guarantee_per_tranche="$200,000").credit.guarantee_per_tranche == 200_000
    terms = save("certifications", text_1_rules="", title_1_new="Tax", text_1_new="We pay tax.")
    titles = [item.title for item in terms.part1_certifications]
    assert titles == [*(item.title for item in before.part1_certifications[1:]), "Tax"]


def test_the_demo_has_an_applicant_at_each_stage(db, client):
    with transaction.atomic():
        demo.build()
    process = Process(Auction.objects.get(slug=demo.SLUG))
    stages = set(process.segment.applications.values_list("part", "status"))
    first = {(1, status) for status in ("draft", "submitted", "deficient", "rejected", "accepted")}
    assert stages == first | {(2, "submitted"), (2, "accepted")}
    assertContains(client.get(process.url("about")), "Apply to bid")
    assertContains(process.desk.get(process.url("associations")), "24% participation")
    seated = {seat.user.email.split("@")[0] for seat in process.auction.seats.all()}
    assert seated >= set(demo.ENTRANCES.values())
