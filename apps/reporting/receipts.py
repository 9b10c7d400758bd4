"""A bid's signed receipt. Nothing in it moves with rivals' bids: no log position, no chain hash."""

from datetime import UTC, datetime
from typing import Any

from django.http import Http404

from apps.auctions.access import Viewer
from apps.auctions.models import Auction
from apps.engine import bid_to_json
from apps.files import Stamp
from apps.reporting import keys, signing
from apps.rounds import visibility


def signed_receipt(
    viewer: Viewer, confirmation_id: str, stamp: Stamp | None = None
) -> dict[str, Any]:
    found = visibility.bid_receipts(viewer, confirmation_id=confirmation_id)
    if not found:
        raise Http404
    (bid,) = found
    receipt = {
        "kind": signing.RECEIPT,
        "format": signing.FORMAT,
        "about": about(viewer.auction, stamp),
        "bidder": bid.bidder,
        "round": bid.round,
        "sequence": bid.sequence,
        "confirmation_id": bid.confirmation_id,
        "confirmed_at": _utc(bid.confirmed_at),
        "channel": bid.channel,
        "segments": {code: bid_to_json(each) for code, each in bid.bids.items()},
    }
    return signing.signed(receipt, keys.signing_key())


def about(auction: Auction, stamp: Stamp | None) -> dict[str, str]:
    """Which auction a signed file belongs to, and who downloaded it."""
    facts = {
        "id": str(auction.pk),
        "name": auction.name,
        "kind": str(auction.kind),
        "time_zone": auction.time_zone,
        "seed_hash": auction.seed_hash,
    }
    if stamp:
        facts |= {"downloaded_by": stamp.reader, "downloaded_at": _utc(stamp.time)}
    return facts


def _utc(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="microseconds")
