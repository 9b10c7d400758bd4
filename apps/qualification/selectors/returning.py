"""Companies from earlier auctions that a new applicant may really be. Only reviewers see this."""

from django.db.models import Q

from apps.accounts.models import Organisation
from apps.auctions.access import STAFF, Viewer
from apps.auctions.confidentiality import seats_on_side
from apps.auctions.models import Auction, Bidder, Role
from apps.common.remembering import remembered
from apps.qualification import hooks
from apps.qualification.likeness import are_alike
from apps.qualification.models import Applicant, Submission
from apps.qualification.selectors.lineage import with_predecessors


@remembered
def known_companies(viewer: Viewer) -> list[Organisation]:
    """Those whose names this reviewer can already read, in auctions of this kind."""
    auction = viewer.auction
    company = viewer.seat.organisation_id if viewer.seat else None
    seats = seats_on_side(viewer.user, viewer.role, company).filter(auction__kind=auction.kind)
    reviewed = Auction.objects.filter(pk__in=seats.exclude(role=Role.OBSERVER).values("auction"))
    overseen = Auction.objects.filter(pk__in=seats.filter(role__in=STAFF).values("auction"))
    applied = Submission.objects.filter(
        application__applicant__auction__in=reviewed.exclude(pk=auction.pk)
    )
    bidders = Bidder.objects.filter(auction__in=overseen.exclude(pk=auction.pk))
    known = Q(pk__in=applied.values("application__applicant__organisation"))
    known |= Q(pk__in=bidders.values("organisation"))
    for find in hooks.EARLIER_SUPPLIERS:
        known |= Q(pk__in=find(overseen))
    return list(Organisation.objects.filter(known))


def lookalikes(viewer: Viewer, applicant: Applicant) -> list[Organisation]:
    """None once it is a known company itself, or once the terms are frozen."""
    if viewer.auction.status != Auction.Status.DRAFT:
        return []
    known = known_companies(viewer)
    if applicant.organisation in known:
        return []
    counted = with_predecessors(viewer.auction, applicant.organisation_id)
    others = [c for c in known if c.pk not in counted and str(c.pk) not in applicant.distinct_from]
    return [company for company in others if are_alike(company.name, str(applicant))]
