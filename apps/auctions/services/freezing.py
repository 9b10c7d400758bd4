"""Fixing an auction's terms before round 1."""

from apps.auctions import notify
from apps.auctions.locking import Change
from apps.auctions.models import Auction
from apps.auctions.readiness import checklist
from apps.auctions.selectors import draft_terms
from apps.common.errors import Refused
from apps.engine import terms_to_json


def freeze(change: Change) -> None:
    """From here on the terms cannot be edited, and bidders see them with the seed's hash."""
    change.require_draft()
    auction = change.auction
    if problems := [problem for check in checklist(auction) for problem in check.blocking]:
        raise Refused("not_ready", " ".join(problems))
    frozen = []
    for segment in auction.segments.all():
        terms = draft_terms(segment)
        segment.frozen_terms = terms.model_dump_json()
        segment.save(update_fields=["frozen_terms"])
        frozen.append(terms_to_json(terms))
    auction.status = Auction.Status.READY
    auction.save(update_fields=["status"])
    change.log("auction.frozen", seed_hash=auction.seed_hash, segments=frozen)
    notify.changed(auction.pk)


def thaw(change: Change, reason: str) -> None:
    """Take frozen terms back for revision, which is possible only until the auction opens."""
    auction = change.auction
    if auction.status != Auction.Status.READY:
        raise Refused("wrong_status", "Terms can be revised only before the auction opens.")
    auction.segments.update(frozen_terms="")
    auction.status = Auction.Status.DRAFT
    auction.save(update_fields=["status"])
    change.log("auction.thawed", reason=reason)
    notify.changed(auction.pk)
