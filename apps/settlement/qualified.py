"""What settlement takes from qualification. An auction qualified elsewhere has none of it."""

from uuid import UUID

from django.db.models import Q, QuerySet

from apps.accounts.models import Organisation
from apps.auctions.models import Auction, Segment
from apps.qualification.credit import CreditTerms
from apps.qualification.models import Sanction
from apps.qualification.selectors import accepted_instruments, credit_standing, process
from apps.settlement.deadlines import Calendar
from apps.settlement.models import Account, Guarantee


def calendar_of(auction: Auction) -> Calendar:
    return Calendar(auction.zone, frozenset(process.holidays_of(auction)))


def credit_terms(segment: Segment) -> CreditTerms:
    return process.terms_of(segment).credit


def copy_standing(auction: Auction, account: Account) -> bool:
    """Start an account from the supplier's application, if it made one here."""
    if (standing := credit_standing(auction, account.supplier)) is None:
        return False
    account.ratings = {"senior": standing.ratings, "issuer": standing.issuer_ratings}
    account.net_worth, account.guarantor = standing.counted_net_worth, standing.guarantor
    if standing.guarantor:  # a letter of intent is not yet a guaranty
        account.requirement_guaranty = account.exposure_guaranty = 0
    return True


def lodged(auction: Auction) -> list[Guarantee]:
    """An unsaved guarantee for each accepted instrument of a registered bidder."""
    bidders = {bidder.organisation_id: bidder for bidder in auction.bidders.all()}
    return [
        Guarantee(
            bidder=bidders[instrument.organisation_id],
            instrument_id=instrument.pk,
            description=f"{instrument}, for {instrument.segment}"[:300],
            amount=instrument.amount,
            return_instructions=instrument.return_instructions,
        )
        for instrument in accepted_instruments(auction)
        if instrument.organisation_id in bidders
    ]


def sanctioned(auction: Auction, kind: str = Sanction.Kind.FORFEITURE) -> set[UUID]:
    """The companies under a sanction of this kind that is in force."""
    sanctions = Sanction.objects.filter(applicant__auction=auction, kind=kind, lifted_at=None)
    return set(sanctions.values_list("applicant__organisation", flat=True))


def vetted_companies(auction: Auction) -> QuerySet[Organisation]:
    """Bidders and qualified applicants. Any other applicant's name is only its own claim."""
    accepted = auction.applicants.filter(applications__accepted__isnull=False)
    return Organisation.objects.filter(
        Q(pk__in=accepted.values("organisation")) | Q(pk__in=auction.bidders.values("organisation"))
    )
