"""Putting checkpoints in the regulator's hands, where whoever holds the site's key cannot reach."""

import logging

from django.core.exceptions import ImproperlyConfigured
from django.http import Http404

from apps.auctions.access import STAFF, Viewer
from apps.auctions.downloads import banner
from apps.auctions.models import Auction, Role, Seat
from apps.audit.models import LogEntry
from apps.common.compiled import Compiled, Slot
from apps.common.mail import send_mail
from apps.reporting import keys
from apps.reporting.checkpoints import Checkpoint
from apps.rounds.services.turn import Turn

logger = logging.getLogger(__name__)

_regulators = Compiled(
    lambda: Seat.objects.filter(
        auction=Slot("auction"), role=Role.REGULATOR, suspended_at=None
    ).values_list("user__email")
)

PURPOSE = (
    "This checkpoint fixes the auction's log up to the publication of this round. It says nothing "
    "of prices or names. Keep it away from the site: after the close, “verify --checkpoint” "
    "refuses a record that departs from it, even one signed with the site's key."
)


def checkpoint_for(viewer: Viewer, round: int) -> Checkpoint:
    """Only for staff, since the hash moves with every bid."""
    if viewer.role not in STAFF:
        raise Http404
    return _checkpoint(viewer.auction, round)


def letter(checkpoint: Checkpoint) -> str:
    return f"{PURPOSE}\n\n{checkpoint}\n"


def mail_checkpoint(turn: Turn) -> None:
    """Queued in the transaction that publishes the round, so that none is lost."""
    auction, round = turn.auction, turn.clock.round
    if not (addresses := [address for (address,) in _regulators(auction=auction.pk)]):
        return
    try:
        checkpoint = _checkpoint(auction, round)
    except (ImproperlyConfigured, OSError):  # A key that cannot be read must not stop the clock.
        logger.exception("The checkpoint of round %s of %s was not mailed", round, auction.slug)
        return
    subject = f"{banner(auction)} {auction.name}: checkpoint of round {round}"
    send_mail(addresses, subject, letter(checkpoint), about=auction.pk)


def _checkpoint(auction: Auction, round: int) -> Checkpoint:
    published = LogEntry.objects.filter(chain=auction.pk, kind="round.published")
    # Rounds are published once each, in turn.
    if round < 1 or not (entry := published.only("hash")[round - 1 : round].first()):
        raise Http404
    return Checkpoint.sign(auction.pk, round, entry.hash, keys.signing_key())
