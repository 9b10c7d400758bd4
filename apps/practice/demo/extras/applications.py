"""An auction that is open for applications, with a company at each stage. All are made up."""

from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from typing import Any

from django.core.files.base import ContentFile

from apps.auctions.locking import Change, locked
from apps.auctions.models import Role, Segment
from apps.auctions.services.messages import announce
from apps.common import timing
from apps.files import Document, Paragraph, Section, to_pdf
from apps.practice.demo import building
from apps.practice.robots import seat_robot
from apps.qualification import deadlines
from apps.qualification.models import Applicant, Release
from apps.qualification.selectors import process
from apps.qualification.selectors.applications import application_of
from apps.qualification.selectors.security import assessment, valid_until
from apps.qualification.services import (
    applying,
    conduct,
    files,
    instruments,
    publishing,
    releases,
    reviewing,
    settings,
)

SLUG = "applications"
ORDER = 10
SUMMARY = (
    "Open for applications, with a company at each stage. Finish an application, answer a "
    "deficiency notice, or review the queue, the credit working and an association."
)
ENTRANCES = {
    "Manager": "manager",
    "Applicant in Part 1": "applicant",
    "Applicant with a notice": "deficient-applicant",
    "Qualified bidder": "qualified-bidder",
    "Registered bidder": "registered-bidder",
    "Credit reviewer": "credit_reviewer",
    "Regulator": "regulator",
}
STAGES = ("draft", "submitted", "deficient", "rejected", "qualified", "offered", "registered")


@dataclass(frozen=True)
class Supplier:
    name: str
    handle: str
    stage: str
    ratings: dict[str, str]
    millions: int
    tranches: int = 0
    guarantor: str = ""

    def reached(self, stage: str) -> bool:
        return STAGES.index(self.stage) >= STAGES.index(stage)


_STRONG = {"sp": "A", "moodys": "A1", "fitch": "A"}
_MIDDLING = {"sp": "BBB+", "moodys": "Baa1", "fitch": "A"}
SUPPLIERS = [
    Supplier("Aspen Energy", "applicant", "draft", _MIDDLING, 150),
    Supplier("Beech Power", "beech", "submitted", {"sp": "BBB", "moodys_issuer": "Baa2"}, 420),
    Supplier("Cypress Supply", "deficient-applicant", "deficient", _MIDDLING, 260),
    Supplier("Elder Trading", "elder", "rejected", {"sp": "BB"}, 12),
    Supplier("Hawthorn Energy", "qualified-bidder", "qualified", _MIDDLING, 150),
    Supplier("Linden Power", "linden", "offered", _MIDDLING, 350, 20, "Harbour Holdings"),
    Supplier("Magnolia Supply", "magnolia", "offered", {"sp": "C", "fitch": "C"}, 90, 10),
    Supplier("Redwood Energy", "registered-bidder", "registered", _STRONG, 800, 18),
    *(
        Supplier(name, name.split()[0].lower(), "registered", _STRONG, 900, 20)
        for name in ("Sycamore Power", "Teak Supply", "Walnut Energy", "Yew Power")
    ),
]
TIES = {
    "Linden Power": [("Harbour Holdings", "Linden Power", 100)],
    "Magnolia Supply": [
        ("Harbour Holdings", "Quay Capital", 60),
        ("Quay Capital", "Magnolia Supply", 40),
    ],
}
QUESTIONS = {
    "Can our preliminary interests add up to more than our offer?": "Yes. Each must fit that "
    "product’s load cap and your offer, but their sum is free, and they do not limit your bids.",
    "We have only one credit rating. Can we apply?": "Yes. With fewer than two ratings you get no "
    "unsecured credit, so you post a letter of reference, or $2,400,000 a tranche in full.",
}


def build() -> None:
    auction = building.draft("bgs-rscp", SLUG)
    auction.name, auction.is_listed = "New Jersey BGS-RSCP applications demo", True
    auction.description = (
        "Four utilities will buy three years of supply for their residential and small commercial "
        "customers. Any supplier that can meet PJM’s requirements may apply."
    )
    auction.save()
    segment = auction.segments.get()
    segment.minimum_starting_price, segment.maximum_starting_price = Decimal(13), Decimal(18)
    segment.save()
    today = process.local_day(auction, timing.now())
    dates = deadlines.propose(today + timedelta(days=7), process.periods_of(auction))
    dates["announced_on"] = dates["part1_opens_on"] = today - timedelta(days=7)
    year = dates["auction_starts_on"].year + (dates["auction_starts_on"].month > 4)
    segment.products.update(supply_starts=f"{year}-06-01", supply_ends=f"{year + 3}-05-31")
    sample = to_pdf(Document("Sample", sections=[Section("Demo", [Paragraph("A placeholder.")])]))
    with locked(auction.pk, building.person(Role.MANAGER)) as change:
        settings.set_calendar(change, dates)
        _publish(change, sample)
        applicants = [_part1(change, segment, supplier, sample) for supplier in SUPPLIERS]
        releases.release(change, segment, Release.Kind.QUALIFIED)
        for supplier, applicant in zip(SUPPLIERS, applicants, strict=True):
            if supplier.reached("offered"):
                _part2(change, segment, supplier, applicant, sample)
        releases.release(change, segment, Release.Kind.REGISTERED)


def _publish(change: Change, sample: bytes) -> None:
    announce(change, "The load caps and the limits on starting prices are posted.", is_public=True)
    announce(
        change, "Part 1 is open. It closes at noon on the day in the calendar.", is_public=True
    )
    form = ContentFile(sample, "letter-of-credit.pdf")
    publishing.post_file(change, "Letter of credit (placeholder)", "document", form)
    rows = [f"{p.code},{p.target}" for p in change.auction.segments.get().products.all()]
    targets = ContentFile("\n".join(["Product,Tranche target", *rows]).encode(), "targets.csv")
    publishing.post_file(change, "Tranche targets", "data", targets)
    for question, answer in QUESTIONS.items():
        publishing.answer(change, None, question, answer, is_published=True)
    publishing.ask(change, building.person("beech"), "Will you take a bid bond from a surety?")


def _as(change: Change, supplier: Supplier) -> Change:
    return Change(change.auction, timing.now(), building.person(supplier.handle))


def _later(change: Change) -> Change:
    """The manager again, at a later moment, so that each history reads in order."""
    return Change(change.auction, timing.now(), change.actor)


def _part1(change: Change, segment: Segment, supplier: Supplier, sample: bytes) -> Applicant:
    own, person = _as(change, supplier), building.person(supplier.handle)
    applicant = applying.join(own, person, supplier.name)
    typed: dict[str, Any] = {
        "address": "1 Example Street\nNewark, NJ",
        "incorporated_in": "Delaware",
        "representative": person.name,
        "job_title": "Head of trading",
        "email": person.email,
        "phone": "973 555 0100",
        "membership": "member",
        "has_agreement": "no",
        "guarantor": supplier.guarantor,
        "tangible_net_worth": f"${supplier.millions * 1_000_000:,}",
        **supplier.ratings,
    }
    if supplier.reached("submitted"):
        typed |= {f"certify_{c.key}": "on" for c in process.terms_of(segment).part1_certifications}
    application = applying.save_draft(applicant, segment, 1, typed)
    files.attach(own, applicant, "Financial statements", ContentFile(sample, "accounts.pdf"))
    for holder, subject, percent in TIES.get(supplier.name, []):
        conduct.add_tie(own, applicant, holder, "holds", subject, Decimal(percent))
    if supplier.reached("submitted"):
        applying.submit(own, applicant, segment, 1)
    if supplier.stage == "deficient":
        note = "The financial statements are not audited. Attach the audited ones."
        due = change.auction.calendar.due_at(1)
        reviewing.send_deficiency_notice(_later(change), application, 1, note, due)
    elif supplier.stage == "rejected":
        reviewing.reject(_later(change), application, 1, "The company cannot join PJM in time.")
    elif supplier.reached("qualified"):
        reviewing.accept(_later(change), application, 1)
    return applicant


def _part2(
    change: Change, segment: Segment, supplier: Supplier, applicant: Applicant, sample: bytes
) -> None:
    own, tranches = _as(change, supplier), supplier.tranches
    typed: dict[str, Any] = {"maximum": tranches, "minimum": tranches // 2}
    for product in segment.products.all():
        typed[f"maximum_{product.pk}"] = min(process.product_cap(product), tranches)
        typed[f"minimum_{product.pk}"] = min(process.product_cap(product), tranches) // 2
    typed |= {f"certify_{c.key}": "made" for c in process.terms_of(segment).part2_certifications}
    if supplier.guarantor:
        typed["certify_association"] = "declined"
        typed["disclose_association"] = "Our parent has an indirect stake in Magnolia Supply."
    applying.save_draft(applicant, segment, 2, typed)
    assessed = assessment(applicant, segment, tranches)
    posted = [
        instruments.post(
            own,
            applicant,
            segment,
            kind=kind,
            issuer=supplier.guarantor if kind == "letter_of_intent" else "Example Bank",
            amount=amount,
            expires_on=valid_until(segment) + timedelta(days=60),
            document=ContentFile(sample, f"{kind.replace('_', '-')}.pdf"),
        )
        for kind in ("letter_of_credit", "letter_of_intent", "letter_of_reference")
        if assessed and (amount := getattr(assessed[1], kind))
    ]
    applying.submit(own, applicant, segment, 2)
    if supplier.reached("registered"):
        for instrument in posted:
            instruments.decide(change, instrument, accepted=True)
        reviewing.accept(_later(change), application_of(applicant, segment, 2), 1)
        if supplier.handle not in ENTRANCES.values():
            applying.certify(own, applicant)
            seat_robot(change, change.auction.bidders.get(name=supplier.name), cost_seed=SLUG)
