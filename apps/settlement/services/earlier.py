"""Carrying earlier contracts into this auction."""

from apps.accounts.models import Organisation
from apps.auctions.access import Viewer
from apps.auctions.locking import Change, locked
from apps.auctions.models import Bidder, BidderCap
from apps.auctions.services.parties import register_bidder
from apps.common.errors import Refused
from apps.qualification.selectors.conduct import plain_caps
from apps.qualification.services.enforcing import enforce
from apps.settlement.models import Contract
from apps.settlement.selectors.earlier import CAP_REASON, load_left, proposed_caps
from apps.settlement.services.contracts import account_for, revalue


def apply_caps(change: Change, bidder: Bidder) -> None:
    change.require_draft()
    removed, _ = BidderCap.objects.filter(registration__bidder=bidder, reason=CAP_REASON).delete()
    proposed = proposed_caps(change.auction, bidder)
    for each in proposed:
        cap = each.registration.caps.create(load_cap=each.left, reason=CAP_REASON)
        cap.products.set(each.products)
    for registration in {each.registration for each in proposed}:
        segment = registration.segment
        room = plain_caps(segment).within(load_left(segment, bidder.organisation)).segment
        if 0 < room < registration.initial_eligibility:
            register_bidder(change, bidder.organisation, {segment: room})
    if proposed or removed:
        caps = [
            {
                "segment": e.registration.segment.code,
                "products": [p.code for p in e.products],
                "cap": e.left,
            }
            for e in proposed
        ]
        change.log("caps.from_contracts", bidder=bidder.code, caps=caps)


def apply_all_caps(viewer: Viewer) -> None:
    with locked(viewer.auction.pk, viewer.user) as change:
        change.require_draft()
        for applicant in change.auction.applicants.select_related("organisation"):
            enforce(change, applicant)  # Its eligibility can also rise again, up to its offer.
        for bidder in change.auction.bidders.select_related("organisation"):
            apply_caps(change, bidder)


def match_supplier(viewer: Viewer, named: Organisation, company: Organisation) -> None:
    """Say that the supplier named in imported contracts is this applicant or bidder."""
    with locked(viewer.auction.pk, viewer.user) as change:
        move_imported(change, named, company)
        change.log("supplier.matched", named=named.name, company=company.name)


def move_imported(change: Change, named: Organisation, company: Organisation) -> None:
    imported = Contract.objects.filter(auction=change.auction).exclude(earlier_auction="")
    for contract in imported.filter(account__supplier=named) if named != company else []:
        old = contract.account
        if old.postings.exists() or old.notices.exists() or contract.statements.exists():
            raise Refused("in_use", f"{named} has security or statements, so it stays apart.")
        if old.defaults.exists() or old.endings.exists():
            raise Refused("in_use", f"{named} has a default or a termination on record.")
        contract.account = account_for(change.auction, company, old.utility)
        contract.save()
        revalue(pk=contract.account_id)
        if not old.contracts.exists():
            old.delete()
