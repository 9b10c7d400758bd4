from datetime import UTC, datetime
from decimal import Decimal

import pytest
from pytest_django.asserts import assertContains, assertNotContains

from apps.auctions.models import Role
from apps.auctions.readiness import checklist
from apps.common.errors import Refused
from apps.qualification import hooks
from apps.qualification.forms.parts import OfferForm
from apps.qualification.selectors import accepted_instruments
from apps.qualification.selectors.applications import application_of
from apps.qualification.services import instruments
from tests.qualification.support import DATES, Process, pdf
from tests.support.factories import client_of, freeze_auction, seat_person

THREE_PRODUCTS = {f"Product-{n}": (20, 10, "90.00") for n in (1, 2, 3)}


def by_product(process, price, tranches):
    products = process.segment.products.all()
    return {f"{price}_{p.pk}": count for p, count in zip(products, tranches, strict=True)}


def errors(company, data):
    form = OfferForm(application_of(company.applicant, company.segment, 2), data)
    return [message for messages in form.errors.values() for message in messages]


def blocking(process):
    process.auction.refresh_from_db()
    return " ".join(p for check in checklist(process.auction) for p in check.blocking)


def test_rscp_example_2_interests_may_sum_above_the_offer(process):
    alder = process.company("Alder").qualify()
    offer = {"maximum": 9, "minimum": 0}
    assert not errors(alder, offer | by_product(process, "maximum", (9, 7, 3, 2)))
    assert errors(alder, offer | by_product(process, "maximum", (10, 8, 4, 3))) == [
        "Enter from 0 to 9, your offer at this price.",
        "Enter from 0 to 7, the load cap on JCP&L.",
        "Enter from 0 to 3, the load cap on ACE.",
        "Enter from 0 to 2, the load cap on RECO.",
    ]
    assert "load cap of 20" in errors(alder, {"maximum": 21, "minimum": 0})[0]
    assert "from 0 to 9" in errors(alder, {"maximum": 9, "minimum": 10})[0]
    alder.offer(9, **by_product(process, "maximum", (9, 4, 2, 0))).accept(2)
    assert process.eligibility() == {"Alder": 9}
    assert not alder.bidder.registrations.get().caps.exists()


def test_rscp_example_3_three_tranches_need_1_500_000(process):
    alder, key = process.company("Alder").qualify(), process.segment.pk
    due = alder.post("due", {"maximum": 3}, key)
    assert [row.amount for row in due.context["working"].due] == [1_500_000]
    assertContains(alder.send(2, alder.part2_data(3)), "the guarantee is $1,500,000 short")
    letter = {"kind": "letter_of_credit", "issuer": "Bank", "amount": "$1,500,000"}
    early = alder.post("guarantees", letter | {"expires_on": "2027-02-17", "document": pdf()}, key)
    assertContains(early, "until at least 18 Feb 2027.")
    alder.post("guarantees", letter | {"expires_on": "2027-02-18", "document": pdf()}, key)
    assertContains(alder.send(2, alder.part2_data(3)), "submitted, as version 1")
    with pytest.raises(Refused, match="Accepted guarantees fall short"):
        alder.accept(2)
    url = process.url("decide_instrument", process.auction.instruments.get().pk)
    process.desk.post(url, {"decision": "accept"})
    alder.accept(2)
    assert process.eligibility() == {"Alder": 3}
    assert accepted_instruments(process.auction).get().amount == 1_500_000


def test_duquesne_example_1_twenty_tranches_need_five_million(db, clock):
    process = Process.open("duquesne-dsp-x", THREE_PRODUCTS, 25)
    alder = process.company("Alder").qualify(sp="", fitch="")
    offer = by_product(process, "minimum", (5, 3, 2)) | by_product(process, "maximum", (10, 6, 4))
    due = alder.post("due", offer, process.segment.pk).context["working"].due
    assert [(row.name, row.amount) for row in due] == [("Letter of credit or cash", 5_000_000)]
    assert errors(alder, offer | by_product(process, "minimum", (5, 7, 2))) == [
        "Enter from 0 to 6, your offer at the maximum price."
    ]
    alder.guarantee("4999999.99", "cash")
    assertContains(alder.send(2, alder.part2_data(0, **offer)), "$0.01 short")
    instrument = alder.guarantee("0.01")
    alder.submit(2, alder.part2_data(0, **offer)).accept(2)
    assert process.eligibility() == {"Alder": 20}

    reviewer = client_of(seat_person(process.auction, Role.CREDIT_REVIEWER))
    credit_file = reviewer.get(process.url("credit_file", process.segment.pk, alder.key))
    assertNotContains(credit_file, "5,000,000")
    assert reviewer.get(process.url("attachment", instrument.document_id)).status_code == 404

    shared = process.segment.shared_caps.create(code="Homes", load_cap=15)
    shared.products.set(process.segment.products.all()[:2])
    assert "share a load cap of 15 tranches, and you offer 16" in errors(alder, offer)[0]


def test_part_2_needs_qualification_the_list_and_the_deadline(process, clock):
    alder = process.company("Alder").apply()
    assertContains(alder.send(2, alder.part2_data(3)), "Only a qualified bidder")
    alder.accept(1).guarantee(1_500_000)
    assertContains(alder.send(2, alder.part2_data(3)), "once you have been sent the list")
    process.release("qualified")
    clock.move_to(datetime(2027, 1, 12, 17, 0, 1, tzinfo=UTC))
    with pytest.raises(Refused, match="too late"):
        alder.submit(2, alder.part2_data(3))


def test_a_declined_certification_needs_its_disclosure_and_a_decision(process):
    alder = process.company("Alder").qualify()
    alder.guarantee(500_000)
    declined = alder.part2_data(1, certify_advisor="declined")
    assertContains(alder.send(2, declined), "needs this disclosure")
    assertContains(alder.send(2, alder.part2_data(1, certify_binding="declined")), "has errors")
    alder.send(2, declined | {"disclose_advisor": "<b>Shared</b> advisor"})
    assertContains(process.desk.get(process.url("associations")), "&lt;b&gt;Shared")
    with pytest.raises(Refused, match="Say what you decided"):
        alder.accept(2)
    alder.accept(2, "The safeguards suffice.")
    assert process.eligibility() == {"Alder": 1}
    copy = alder.client.get(process.url("submission", alder.part(2).accepted_id) + "?format=pdf")
    assert copy.content.startswith(b"%PDF")


def test_weak_credit_needs_a_letter_and_earlier_contracts_count(process, monkeypatch):
    monkeypatch.setattr(hooks, "PREVIOUS_REQUIREMENT", [lambda auction, company: Decimal(10**6)])
    monkeypatch.setattr(hooks, "AFTER_REGISTRATION", [lambda change, b: registered.append(b.name)])
    registered = []
    alder = process.company("Alder").qualify(sp="BBB+", tangible_net_worth="150,000,000")
    with pytest.raises(Refused, match=r"letter of reference is \$5,000,000 short"):
        alder.offer(10)
    alder.guarantee(5_000_000, "letter_of_reference")
    alder.submit(2, alder.part2_data(10)).accept(2)
    assert registered == ["Alder"]


def test_bidding_opens_on_the_last_certification_and_closes_if_security_fails(process):
    alder = process.company("Alder").qualify().offer(4).accept(2)
    assert "last certification" in alder.bidder.barred_because
    alder.post("certify")
    assert alder.bidder.barred_because
    alder.post("certify", {"agree": "on"})
    assert not alder.bidder.barred_because
    with process.change() as change:
        instruments.decide(change, process.auction.instruments.get(), False, "Revoked.")
    assert "fall short" in alder.bidder.barred_because
    assert "the guarantee is $2,000,000 short" in blocking(process)
    alder.guarantee(2_000_000, "bid_bond")
    assert not alder.bidder.barred_because
    assert not blocking(process)


def test_a_credit_reviewers_figures_replace_the_applicants(process):
    alder = process.company("Alder").register(10)
    reviewer = client_of(seat_person(process.auction, Role.CREDIT_REVIEWER))
    figures = {
        "sp": "BBB+",
        "fitch": "A",
        "tangible_net_worth": "$150,000,000",
        "note": "Goodwill.",
    }
    url = process.url("credit_file", process.segment.pk, alder.key)
    assertContains(reviewer.post(url, figures, follow=True), "$800,000,000")
    page = alder.client.get(process.url("application"))
    assertContains(page, "Goodwill.")
    assertContains(page, "<strong>$4,000,000</strong>")
    assert "fall short" in alder.bidder.barred_because


def test_the_total_and_starting_prices_reach_only_registered_bidders(process):
    alder = process.company("Alder").register(7)
    process.company("Birch").register(6)
    cedar = process.company("Cedar").qualify()
    process.segment.products.update(starting_price="17.125")
    type(process.segment).objects.update(minimum_starting_price=13, maximum_starting_price=17)
    send = process.url("release", process.segment.pk)
    assertContains(process.desk.post(send, {"kind": "prices"}, follow=True), "13.000 to 17.000")
    process.segment.products.update(starting_price="16.125")
    assertNotContains(alder.client.get(process.url("lists")), "16.125")
    for kind in ("registered", "prices"):
        process.desk.post(send, {"kind": kind})
    for text in ("16.125", "13 <small>tranches"):
        assertContains(alder.client.get(process.url("lists")), text)
        for route in ("lists", "about", "announcements", "application"):
            assertNotContains(cedar.client.get(process.url(route)), text)


def test_withdrawing_ends_the_registration(process):
    alder = process.company("Alder").register(7)
    alder.post("withdraw", {}, process.segment.pk)
    assert not process.auction.bidders.exists()
    assert process.auction.seats.get(user=alder.user).role == Role.APPLICANT


def extraordinary(process, **changes):
    page = process.desk.get(process.url("extraordinary"))
    data = {name: day.isoformat() for name, day in DATES.items()} | {"reason": "A storm."}
    data |= {f.html_name: f.value() or "" for form in page.context["pricings"] for f in form}
    key = process.segment.pk
    data |= {name if name in DATES else f"{key}-{name}": value for name, value in changes.items()}
    return process.desk.post(process.url("extraordinary"), data, follow=True)


def test_an_extraordinary_event_revises_limits_and_reopens_offers(process, clock, client):
    alder, birch = process.company("Alder").register(7), process.company("Birch").register(6)
    process.release("prices")
    freeze_auction(process.auction)
    clock.move_to(datetime(2027, 1, 20, 15, tzinfo=UTC))
    assertContains(extraordinary(process), "Revise a date")
    limits = {"minimum": "14", "maximum": "22.5"}
    assertContains(extraordinary(process, **limits), "to a later day")
    process.auction.refresh_from_db()
    assert process.auction.status == "ready"

    extraordinary(process, **limits, part2_due_on="2027-01-26", part2_results_on="2027-01-28")
    assertContains(client.get(process.url("announcements")), "14.000 to 22.500")
    assert "Part 2 for Main of Alder is not decided" in blocking(process)
    assert not process.segment.releases.filter(kind="prices", is_current=True)
    alder.offer(12).accept(2)
    with pytest.raises(Refused, match="still has time"):
        birch.accept(2)
    clock.move_to(datetime(2027, 1, 27, 15, tzinfo=UTC))
    birch.accept(2)
    assert process.eligibility() == {"Alder": 12, "Birch": 6}
    assert freeze_auction(process.auction).status == "ready"


def test_once_offers_are_in_only_an_extraordinary_event_revises_a_factor(process):
    alder, product = process.company("Alder").register(7), process.segment.products.first()
    url = process.url("pricing", process.segment.pk)
    data = {f.html_name: f.value() or "" for f in process.desk.get(url).context["form"]}
    name = f"summer_{product.pk}"
    assertContains(
        process.desk.post(url, data | {f"{process.segment.pk}-{name}": "1.1"}), "rest on"
    )
    product.refresh_from_db()
    assert product.summer_factor == 1
    extraordinary(process, **{name: "1.1"})
    product.refresh_from_db()
    assert (product.summer_factor, alder.part(2).status) == (Decimal("1.1"), "reopened")
