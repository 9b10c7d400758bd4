"""Holding, releasing and forfeiting what bidders lodged before the auction."""

from decimal import Decimal

from django.db.models import Q

from apps.auctions.access import Viewer
from apps.auctions.locking import Change, locked
from apps.auctions.models import Auction, Bidder
from apps.common.errors import Refused
from apps.qualification.services import instruments
from apps.settlement import qualified
from apps.settlement.models import Ending, Guarantee
from apps.settlement.selectors.guarantees import standings
from apps.settlement.selectors.results import decisions_of
from apps.settlement.services import endings, telling
from apps.settlement.services.accounts import day_of


def settle(change: Change) -> None:
    """Take in the accepted instruments, and release each guarantee whose time has come."""
    auction = change.auction
    # Not at the close itself, whose time an applicant that did not bid is not to learn.
    decided = [decision.decided_at for decision in decisions_of(auction)]
    if auction.status == Auction.Status.CANCELLED or (decided and all(decided)):
        instruments.release_all(change)
    if not (standing := standings(auction)):
        return
    guarantees = Guarantee.objects.filter(bidder__auction=auction)
    known = set(guarantees.values_list("instrument_id", flat=True))
    Guarantee.objects.bulk_create(
        lodged for lodged in qualified.lodged(auction) if lodged.instrument_id not in known
    )
    told = set()
    for guarantee in guarantees.filter(status=Guarantee.Status.HELD).select_related("bidder"):
        if (owner := standing[guarantee.bidder]).free:
            _close(change, guarantee, Guarantee.Status.RELEASED, owner.why)
            told.add(guarantee.bidder.organisation_id)
    _tell(change, telling.suppliers(told))


def release_due(auction: Auction) -> None:
    with locked(auction.pk, None) as change:
        settle(change)


def add(
    viewer: Viewer, bidder: Bidder, description: str, amount: Decimal, return_instructions: str = ""
) -> None:
    """Record a guarantee that was lodged outside this product."""
    with locked(viewer.auction.pk, viewer.user) as change:
        _require_manager(viewer, bidder)
        if Guarantee.objects.filter(bidder=bidder, description=description).exists():
            raise Refused("duplicate", f"{bidder.name} already has a guarantee described so.")
        Guarantee.objects.create(
            bidder=bidder,
            description=description,
            amount=amount,
            return_instructions=return_instructions,
        )
        change.log("guarantee.recorded", bidder=bidder.code, guarantee=description, amount=amount)
        settle(change)


def forfeit(viewer: Viewer, bidder: Bidder, reason: str) -> None:
    """Call a winner's guarantees, which ends all that it won in this auction (RSCP IX.D)."""
    with locked(viewer.auction.pk, viewer.user) as change:
        _require_manager(viewer, bidder)
        standing, held = standings(change.auction).get(bidder), _held(bidder)
        if not (standing and standing.forfeitable(change.now, holding=bool(held))):
            raise Refused(
                "not_in_default",
                "A guarantee is forfeited only under a sanction, or if the winner has not signed, "
                "or not posted its security, by the deadline.",
            )
        for guarantee in held:
            _close(change, guarantee, Guarantee.Status.FORFEITED, reason)
        today = day_of(change)
        running = [contract for contract in standing.contracts if contract.outlasts(today)]
        endings.end(change, running, Ending.Cause.FORFEITURE, today, reason)
        _tell(change, telling.suppliers([bidder.organisation_id]))


def release(viewer: Viewer, bidder: Bidder) -> None:
    """Give back the guarantees of a winner whose award has fallen."""
    with locked(viewer.auction.pk, viewer.user) as change:
        _require_manager(viewer, bidder)
        standing = standings(change.auction).get(bidder)
        if not (standing and standing.fallen) or standing.sanctioned:
            raise Refused("not_allowed", "These guarantees are not the manager's to release.")
        for guarantee in _held(bidder):
            _close(change, guarantee, Guarantee.Status.RELEASED, "Released by the manager.")
        _tell(change, telling.suppliers([bidder.organisation_id]))


def _held(bidder: Bidder) -> list[Guarantee]:
    return list(Guarantee.objects.filter(bidder=bidder, status=Guarantee.Status.HELD))


def _require_manager(viewer: Viewer, bidder: Bidder) -> None:
    if not viewer.is_manager or bidder.auction_id != viewer.auction.pk:
        raise Refused("not_allowed", "Only the auction manager holds the guarantees.")


def _close(change: Change, guarantee: Guarantee, status: str, reason: str) -> None:
    guarantee.status, guarantee.settled_at, guarantee.reason = status, change.now, reason
    guarantee.save()
    change.log(
        f"guarantee.{status}",
        bidder=guarantee.bidder.code,
        guarantee=guarantee.description,
        amount=guarantee.amount,
        reason=reason,
    )


def _tell(change: Change, who: Q) -> None:
    telling.tell(change.auction, who, "there is news of your guarantee", "result")
