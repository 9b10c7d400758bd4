"""How much one company may offer, once everything that limits it is counted."""

from dataclasses import replace

from django.db.models import QuerySet

from apps.auctions.models import Segment
from apps.common.remembering import grouped
from apps.qualification import hooks
from apps.qualification.models import Applicant, Application
from apps.qualification.offers import Caps
from apps.qualification.selectors.conduct import caps_of


@grouped("applicant")
def _rated(segment: Segment) -> QuerySet[Application]:
    return segment.applications.filter(part=1, accepted__isnull=False).exclude(tranche_cap=None)


def limits_of(applicant: Applicant, segment: Segment) -> Caps:
    """Its caps after rulings, the cap for its rating, and what it already serves."""
    caps = caps_of(applicant, segment)
    for rated in _rated(segment, applicant.pk):
        caps = replace(caps, segment=min(caps.segment, rated.tranche_cap or 0))
    return caps.within(
        [cap for find in hooks.LOAD_LEFT for cap in find(segment, applicant.organisation)]
    )


def exclusion(applicant: Applicant, segment: Segment) -> str:
    """Why the company may offer nothing, to finish "It cannot bid because"; or empty."""
    if not caps_of(applicant, segment).segment:
        return "a ruling on an association keeps it out of this segment"
    if not limits_of(applicant, segment).segment:
        return "its credit rating or its earlier contracts leave it no tranche in this segment"
    return ""
