"""Making the auction's bidders, caps and bars agree with what has been decided."""

from django.db import transaction
from django.db.models import ProtectedError

from apps.auctions.locking import Change
from apps.auctions.models import Auction, Bidder, Registration, Role, Segment
from apps.auctions.models.parties import UNCERTIFIED
from apps.auctions.services.parties import bar_bidder, register_bidder
from apps.qualification import hooks
from apps.qualification.models import Applicant, Application
from apps.qualification.offers import Caps
from apps.qualification.selectors.conduct import caps_of, is_barred, plain_caps
from apps.qualification.selectors.limits import limits_of
from apps.qualification.selectors.outside import guarantee_gap
from apps.qualification.selectors.security import shortfall

CAP_REASON = "Shared with an associated bidder"
SANCTIONED = "A sanction bars your company from bidding."
EXCLUDED = "A ruling on an association keeps your company from bidding."
UNREGISTERED = "Your company is no longer registered."
UNSECURED = "Your accepted guarantees fall short. See “Your application”."
_OUR_BARS = ("", SANCTIONED, EXCLUDED, UNREGISTERED, UNSECURED, UNCERTIFIED)


def enforce(change: Change, applicant: Applicant) -> None:
    """Safe to repeat. Once the terms are frozen it can only close or open bidding."""
    auction = change.auction
    if auction.status == Auction.Status.DRAFT:
        decided = applicant.applications.filter(
            part=2, decisions__status=Application.Status.ACCEPTED
        )
        registered = [_register(change, applicant, entry) for entry in decided.distinct()]
        for entry in _registered_from_outside(applicant):
            _set_caps(entry, entry.segment, caps_of(applicant, entry.segment))
            registered.append(entry.bidder)
        if bidder := next(filter(None, registered), None):
            for hook in hooks.AFTER_REGISTRATION:
                hook(change, bidder)
    bidder = auction.bidders.filter(organisation=applicant.organisation_id).first()
    if bidder is None or (not bidder.registrations.exists() and _unseat(bidder)):
        return
    because = _bar(applicant, bidder)
    # A bar that the manager set by hand is the manager's to lift.
    if because != bidder.barred_because and bidder.barred_because in _OUR_BARS:
        bar_bidder(change, bidder, because)


def _registered_from_outside(applicant: Applicant) -> list[Registration]:
    """Their eligibility is the manager's to set, and the checklist's to question."""
    applied = applicant.applications.filter(part=2, accepted__isnull=False)
    entries = Registration.objects.filter(
        bidder__organisation=applicant.organisation_id,
        segment__in=applicant.outside_qualifications.values("segment"),
    )
    return list(entries.exclude(segment__in=applied.values("segment")))


def _register(change: Change, applicant: Applicant, application: Application) -> Bidder | None:
    segment, caps = application.segment, caps_of(applicant, application.segment)
    offered = application.accepted.answers["tranches"] if application.accepted else 0
    if not (tranches := min(offered, limits_of(applicant, segment).segment)):
        entries = segment.registrations.filter(bidder__organisation=applicant.organisation_id)
        if entries.delete()[0]:
            change.log("bidder.unregistered", name=str(applicant), segment=segment.code)
        return None
    bidder = register_bidder(change, applicant.organisation, {segment: tranches})
    _set_caps(bidder.registrations.get(segment=segment), segment, caps)
    return bidder


def _set_caps(registration: Registration, segment: Segment, caps: Caps) -> None:
    registration.caps.filter(reason=CAP_REASON).delete()
    plain = plain_caps(segment)
    narrower = [([code], cap) for code, cap in caps.products.items() if cap < plain.products[code]]
    narrower += [(list(own[0]), own[1]) for own in caps.shared if own not in plain.shared]
    for codes, load_cap in narrower:
        cap = registration.caps.create(load_cap=load_cap, reason=CAP_REASON)
        cap.products.set(segment.products.filter(code__in=codes))


def _unseat(bidder: Bidder) -> bool:
    """Its people are applicants again. A bidder that has sent messages stays on record, barred."""
    bidder.seats.update(role=Role.APPLICANT, bidder=None)
    try:
        with transaction.atomic():
            bidder.delete()
    except ProtectedError:
        return False
    return True


def _bar(applicant: Applicant, bidder: Bidder) -> str:
    registrations = {entry.segment: entry for entry in bidder.registrations.all()}
    if not registrations:
        return UNREGISTERED
    # The seats of a bidder that stayed on record while it was not registered.
    bidder.auction.seats.filter(organisation=bidder.organisation_id, role=Role.APPLICANT).update(
        role=Role.BIDDER, bidder=bidder
    )
    if is_barred(applicant):
        return SANCTIONED
    if any(not caps_of(applicant, segment).segment for segment in registrations):
        return EXCLUDED
    accepted = applicant.applications.filter(
        part=2, accepted__isnull=False, segment__in=registrations
    )
    for application in accepted:
        tranches = registrations[application.segment].initial_eligibility
        if shortfall(applicant, application.segment, tranches, accepted_only=True):
            return UNSECURED
    for entry in _registered_from_outside(applicant):
        if guarantee_gap(applicant, entry.segment, entry.initial_eligibility):
            return UNSECURED
    return UNCERTIFIED if accepted and not applicant.certified_at else ""
