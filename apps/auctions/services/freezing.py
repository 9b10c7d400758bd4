"""Fixing an auction's terms before round 1."""

from typing import Any

from apps.auctions import notify
from apps.auctions.locking import Change, locked
from apps.auctions.models import Auction, FrozenTerms
from apps.auctions.readiness import checklist
from apps.auctions.selectors import draft_terms
from apps.auctions.terms.values import stored_values, walk
from apps.audit.chain import canonical, digest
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
    announced = _announce(auction)
    auction.status = Auction.Status.READY
    auction.save(update_fields=["status"])
    change.log("auction.frozen", seed_hash=auction.seed_hash, segments=frozen, **announced)
    notify.changed(auction.pk)


def thaw(change: Change, reason: str) -> None:
    """Take frozen terms back for revision, which is possible only until the auction opens."""
    auction = change.auction
    if auction.status != Auction.Status.READY:
        raise Refused("wrong_status", "Terms can be revised only before the auction opens.")
    auction.segments.update(frozen_terms="")
    FrozenTerms.objects.filter(auction=auction).delete()
    auction.status = Auction.Status.DRAFT
    auction.save(update_fields=["status"])
    change.log("auction.thawed", reason=reason)
    notify.changed(auction.pk)


def adopt_earlier_terms() -> None:
    """Give each auction that the first release froze its terms, as they stand at the upgrade."""
    lacking = Auction.objects.filter(segments__frozen_terms__gt="").exclude(
        pk__in=FrozenTerms.objects.values("auction")
    )
    for key in set(lacking.values_list("pk", flat=True)):
        with locked(key, None) as change:
            if not FrozenTerms.objects.filter(auction=key).exists():
                change.log("terms.adopted", **_announce(change.auction))


def _announce(auction: Auction) -> dict[str, Any]:
    """Fix every app's terms, and return what the log keeps of them."""
    for _, _, rows in walk(auction, secrets=False):
        for row in rows:
            if row._state.adding:  # a default, which a later release might define otherwise
                row.save()
    values = stored_values(auction)
    content = canonical(values)
    fingerprint = digest(content)
    FrozenTerms.objects.create(auction=auction, content=content, original_fingerprint=fingerprint)
    return {"terms": values, "fingerprint": fingerprint}
