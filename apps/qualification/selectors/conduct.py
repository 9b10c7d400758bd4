"""Associations among a segment's applicants, and the limits that rulings put on them."""

from dataclasses import dataclass
from itertools import product

from django.db.models import Q, QuerySet

from apps.auctions.confidentiality import reaches
from apps.auctions.models import Auction, Role, Segment
from apps.common.remembering import remembered
from apps.qualification import agreements, associations
from apps.qualification.models import (
    Applicant,
    Application,
    OutsideQualification,
    Ruling,
    Sanction,
    Submission,
    Substitution,
)
from apps.qualification.offers import Caps, split_cap
from apps.qualification.ownership import Fact, party_key
from apps.qualification.selectors.lineage import with_predecessors
from apps.qualification.selectors.process import product_cap

OUT = (Application.Status.REJECTED, Application.Status.WITHDRAWN)


@dataclass(frozen=True)
class Finding:
    first: Applicant
    second: Applicant
    grounds: list[associations.Ground]
    ruling: Ruling | None


def outside_records(segment: Segment) -> QuerySet[OutsideQualification]:
    """A record counts only while its company is a bidder in the segment."""
    bidders = segment.registrations.values("bidder__organisation")
    records = segment.outside_qualifications.filter(applicant__organisation__in=bidders)
    return records.select_related("applicant__organisation")


def contenders(segment: Segment) -> QuerySet[Applicant]:
    """Those who have submitted a Part 1 and have not dropped out, or who qualified elsewhere."""
    applications = segment.applications.all()
    applied = Q(pk__in=applications.filter(part=1, submissions__isnull=False).values("applicant"))
    out = Q(pk__in=applications.filter(status__in=OUT).values("applicant"))
    outside = Q(pk__in=outside_records(segment).values("applicant"))
    return Applicant.objects.filter((applied & ~out) | outside).select_related("organisation")


@remembered
def rulings_in_force(segment: Segment) -> QuerySet[Ruling]:
    return segment.rulings.filter(superseded_at=None).prefetch_related("members__organisation")


def facts_of(auction: Auction) -> list[Fact]:
    """Submitted disclosures. What was said of a merged company holds for its successor."""
    successors = {
        party_key(entry.former.name): str(entry.applicant)
        for entry in Substitution.objects.filter(applicant__auction=auction).select_related(
            "former", "applicant__organisation"
        )
    }

    def current(name: str) -> str:
        return successors.get(party_key(name), name)

    return [
        Fact(current(tie.holder), tie.kind, current(tie.subject), tie.percent)
        for tie in auction.ties.filter(is_submitted=True)
    ]


def declarations(segment: Segment) -> list[agreements.Declaration]:
    """The agreements and declined certifications in each contender's latest versions."""
    names = {applicant.pk: str(applicant) for applicant in contenders(segment)}
    versions = Submission.objects.filter(
        application__segment=segment, application__applicant__in=names
    ).values_list("application__applicant", "application__part", "answers")
    latest = {(key, part): answers for key, part, answers in versions}
    return [
        agreements.Declaration(name, title, text, answers.get("has_agreement", part == 1))
        for key, name in names.items()
        for part in (1, 2)
        if (answers := latest.get((key, part)))
        for title, text in answers["disclosures"]
    ]


@remembered
def findings(segment: Segment) -> list[Finding]:
    by_name: dict[str, list[Applicant]] = {}
    for applicant in contenders(segment):
        by_name.setdefault(str(applicant), []).append(applicant)
    rulings = [(ruling, set(ruling.members.all())) for ruling in rulings_in_force(segment)]
    names, facts = list(by_name), facts_of(segment.auction)
    agreed = agreements.find(names, declarations(segment), facts)
    grounds: dict[tuple[str, str], list[associations.Ground]] = {}
    for found in (*associations.find(names, facts), *agreed):
        grounds.setdefault((found.first, found.second), []).extend(found.grounds)
    return [
        Finding(
            first,
            second,
            grounds[one, other],
            next((ruling for ruling, members in rulings if {first, second} <= members), None),
        )
        for one, other in grounds
        for first, second in product(by_name[one], by_name[other])
    ]


@remembered
def plain_caps(segment: Segment) -> Caps:
    return Caps(
        segment.load_cap,
        {product.code: product_cap(product) for product in segment.products.all()},
        [
            ([product.code for product in cap.products.all()], cap.load_cap)
            for cap in segment.shared_caps.prefetch_related("products")
        ],
    )


def caps_of(applicant: Applicant, segment: Segment) -> Caps:
    """The segment's caps, narrowed by each ruling in force. A segment cap of 0 is exclusion."""
    plain = plain_caps(segment)
    key = str(applicant.pk)
    rulings = [ruling for ruling in rulings_in_force(segment) if key in ruling.shares]
    splits = [ruling.shares for ruling in rulings if ruling.outcome == Ruling.Outcome.SPLIT]

    def part_of(cap: int) -> int:
        return min([cap, *(split_cap(cap, shares)[key] for shares in splits)])

    return Caps(
        min([plain.segment, *(ruling.shares[key] for ruling in rulings)]),
        {code: part_of(cap) for code, cap in plain.products.items()},
        [(products, part_of(cap)) for products, cap in plain.shared],
    )


def same_programme(auction: Auction) -> QuerySet[Auction]:
    """The other auctions whose debarments and qualifications hold in this one."""
    managers = auction.seats.filter(role=Role.MANAGER).values("user")
    others = Auction.objects.filter(seats__user__in=managers).exclude(pk=auction.pk).distinct()
    return Auction.objects.filter(pk__in=[other.pk for other in others if reaches(other, auction)])


def is_barred(applicant: Applicant) -> bool:
    in_force = Sanction.objects.filter(lifted_at=None)
    companies = with_predecessors(applicant.auction, applicant.organisation_id)
    debarments = in_force.filter(
        kind=Sanction.Kind.DEBARRED, applicant__organisation__in=companies
    ).select_related("applicant__auction")
    return in_force.filter(applicant=applicant.pk, kind__in=Sanction.BARRING).exists() or any(
        reaches(each.applicant.auction, applicant.auction) for each in debarments
    )
