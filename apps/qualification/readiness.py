"""What qualification requires before an auction's terms are frozen."""

from collections.abc import Iterator

from apps.auctions.models import Auction, Segment
from apps.auctions.readiness import Check
from apps.common.remembering import remembering
from apps.engine.exact import count_of
from apps.qualification.models import Release
from apps.qualification.selectors.conduct import caps_of, findings
from apps.qualification.selectors.groups import split_only_in_pairs
from apps.qualification.selectors.outside import answerable
from apps.qualification.selectors.process import calendar_of, calendar_warnings
from apps.qualification.selectors.security import shortfall
from apps.qualification.services.releases import is_up_to_date, price_problems
from apps.qualification.services.reviewing import UNDECIDED


def _segments(auction: Auction) -> list[Segment]:
    return list(auction.segments.all()) if calendar_of(auction) else []


def _awaits_applicants(auction: Auction) -> bool:
    return not (auction.applicants.exists() or auction.bidders.exists())


def _registration_problems(segment: Segment) -> Iterator[str]:
    eligibility = dict(
        segment.registrations.values_list("bidder__organisation", "initial_eligibility")
    )
    for application in segment.applications.select_related("applicant__organisation"):
        applicant = application.applicant
        tranches = eligibility.get(applicant.organisation_id)
        if application.status in UNDECIDED and (application.part == 2 or tranches):
            yield f"{application} of {applicant} is not decided."
        elif tranches and application.part == 1:
            if tranches > (share := caps_of(applicant, segment).segment):
                yield f"A ruling allows {applicant} {count_of(share)} in {segment}, not {tranches}."
            elif (rated := application.tranche_cap) is not None and tranches > rated:
                yield f"A rating allows {applicant} {count_of(rated)} in {segment}, not {tranches}."
        elif (
            tranches
            and application.accepted_id
            and (gap := shortfall(applicant, segment, tranches, accepted_only=True))
        ):
            yield f"For {applicant} in {segment}, {gap}."
    for outsider in answerable(segment):
        yield from outsider.problems
    for finding in findings(segment):
        pair = (finding.first, finding.second)
        if finding.ruling is None and all(one.organisation_id in eligibility for one in pair):
            yield f"{pair[0]} and {pair[1]} are associated, and there is no ruling."
    for first, second, third in split_only_in_pairs(segment.pk):
        yield f"{first}, {second} and {third} share caps only in pairs. Rule on them as one group."
    yield from price_problems(segment)


@remembering()
def registrations(auction: Auction) -> Check:
    problems = [p for segment in _segments(auction) for p in _registration_problems(segment)]
    title = "Applications are decided, and registrations guaranteed"
    is_outside = any(each.problems for s in _segments(auction) for each in answerable(s))
    route = "qualification:outside" if is_outside else "qualification:queue"
    return Check(title, problems, route=route, too_early=_awaits_applicants(auction))


def notices(auction: Auction) -> Check:
    calendar = calendar_of(auction)
    problems = calendar_warnings(calendar) if calendar else []
    problems += [
        f"{kind.label} for {segment}: not sent, or changed since."
        for segment in _segments(auction)
        for kind in (Release.Kind.REGISTERED, Release.Kind.PRICES)
        if not is_up_to_date(segment, kind)
    ]
    uncertified = auction.applicants.filter(
        certified_at=None, applications__part=2, applications__accepted__isnull=False
    ).select_related("organisation")
    problems += [f"{one} has not made its last certification." for one in uncertified.distinct()]
    title = "Applicants have had their notices"
    return Check(
        title,
        problems,
        required=False,
        route="qualification:notices",
        too_early=_awaits_applicants(auction),
    )
