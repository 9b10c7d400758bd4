"""Bidders whom the manager registered, and what is on record of their qualification elsewhere."""

from dataclasses import dataclass
from decimal import Decimal

from apps.auctions.models import Registration, Segment
from apps.common.remembering import remembered
from apps.engine.exact import count_of
from apps.qualification.models import Applicant, Instrument, OutsideQualification
from apps.qualification.selectors.conduct import outside_records
from apps.qualification.selectors.limits import limits_of
from apps.qualification.selectors.process import terms_of
from apps.qualification.selectors.security import held, money, posted_by


@dataclass(frozen=True)
class Outsider:
    registration: Registration
    #: Oldest first. The last is in force.
    records: list[OutsideQualification]

    @property
    def guarantee_due(self) -> Decimal:
        entry = self.registration
        return entry.initial_eligibility * terms_of(entry.segment).credit.guarantee_per_tranche

    @property
    def instruments(self) -> list[Instrument]:
        return posted_by(self.registration.segment, self.registration.bidder.organisation_id)

    @property
    def problems(self) -> list[str]:
        entry = self.registration
        bidder, segment, tranches = entry.bidder, entry.segment, entry.initial_eligibility
        if not self.records:
            return [f"{bidder} is a bidder in {segment} without an accepted Part 2."]
        record, problems = self.records[-1], []
        if tranches > record.tranches:
            problems.append(
                f"{bidder} qualified for {count_of(record.tranches)} in {segment}, not {tranches}."
            )
        if tranches > (most := limits_of(record.applicant, segment).segment):
            problems.append(
                f"Rulings or earlier contracts allow {bidder} {count_of(most)} in {segment}, not "
                f"{tranches}."
            )
        if gap := guarantee_gap(record.applicant, segment, tranches):
            problems.append(f"For {bidder} in {segment}, the guarantee is {money(gap)} short.")
        return problems


def guarantee_gap(applicant: Applicant, segment: Segment, tranches: int) -> Decimal:
    """Its further credit was assessed where it qualified, so only the guarantee is checked."""
    due = tranches * terms_of(segment).credit.guarantee_per_tranche
    return max(Decimal(0), due - held(applicant, segment, accepted_only=True)[0])


def outsiders(segment: Segment) -> list[Outsider]:
    """Every bidder in the segment that has no accepted Part 2."""
    accepted = segment.applications.filter(part=2, accepted__isnull=False)
    entries = segment.registrations.exclude(
        bidder__organisation__in=accepted.values("applicant__organisation")
    )
    records = list(outside_records(segment).select_related("evidence", "recorded_by"))
    return [
        Outsider(
            entry,
            [r for r in records if r.applicant.organisation_id == entry.bidder.organisation_id],
        )
        for entry in entries.select_related("bidder").order_by("bidder__name")
    ]


@remembered
def answerable(segment: Segment) -> list[Outsider]:
    """Where nobody applied, all the bidders qualified elsewhere, and none needs a record."""
    is_mixed = segment.applications.filter(submissions__isnull=False).exists()
    return [each for each in outsiders(segment) if is_mixed or each.records]
