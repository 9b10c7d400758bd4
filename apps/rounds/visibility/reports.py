"""Who may read which report, which part of the log, and the record."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import Count, Max, Min, QuerySet

from apps.auctions.access import PARTICIPANTS, STAFF, Viewer
from apps.auctions.models import Auction
from apps.auctions.naming import Catalogue
from apps.audit.models import LogEntry
from apps.rounds import store
from apps.rounds.models import Bid, Result
from apps.rounds.selectors import clock_of
from apps.rounds.visibility import policy
from apps.rounds.visibility.restating import Restatement

#: What a regulator learns of while names, prices and quantities are withheld: that it happened.
UNWITHHELD_KINDS = frozenset(
    {
        "auction.frozen",
        "auction.thawed",
        "auction.opened",
        "auction.restored",
        "break.started",
        "round.opened",
        "bidding.extended",
        "bidding.closed",
        "round.held",
        "round.held_for_approval",
        "round.approved",
        "round.reopened",
        "auction.opened_early",
        "round.published",
        "cutback.set",
        "override.set",
        "recess.called",
        "recess.started",
        "time_out.called",
        "time_out.outage",
        "time_out.lengthened",
        "time_out.ended",
        "lengths.changed",
        "phase.hurried",
    }
)
#: Reasons are left out too: they are free text, and may quote a price or a name.
UNWITHHELD_FIELDS = frozenset(
    {"round", "deadline", "until", "expected_end", "taken_at", "seed_hash"}
)


@dataclass(frozen=True, slots=True)
class LogLine:
    at: datetime
    kind: str
    data: dict[str, Any]
    #: These four are empty, and `data` is cut down, where details are withheld.
    actor: str = ""
    position: int | None = None
    body: str = ""
    hash: str = ""

    @property
    def withheld(self) -> bool:
        return self.position is None


def reported_rounds(viewer: Viewer) -> dict[int, datetime]:
    """The rounds that have a report for this viewer, and when each was published."""
    if viewer.role not in PARTICIPANTS:
        return {}
    results = _published(viewer.auction)
    if (last := policy.last_visible_round(viewer)) is not None:
        results = results.filter(round__lte=last)
    return {round: at for round, at in results.values_list("round", "published_at") if at}


def has_closing_report(viewer: Viewer) -> bool:
    """A bidder that left before the last round is not told of the close by a report."""
    clock = clock_of(viewer.auction)
    closed = viewer.auction.status == Auction.Status.CLOSED
    return closed and clock is not None and clock.round in reported_rounds(viewer)


def has_record(viewer: Viewer) -> bool:
    """The record holds the seed and every bid."""
    return viewer.role in STAFF and viewer.auction.status == Auction.Status.CLOSED


def result_keys(viewer: Viewer) -> list[tuple[store.FrozenSegment, list[UUID]]]:
    """Each segment with the keys of its published results, for those who may read them whole."""
    if not policy.sees_everything(viewer):
        return []
    auction = viewer.auction
    rows = list(_published(auction).values_list("segment", "pk"))
    return [
        (segment, [key for segment_id, key in rows if segment_id == segment.id])
        for segment in store.definition_of(auction, clock_of(auction)).segments
    ]


def bidder_names(viewer: Viewer) -> dict[str, str]:
    if not policy.sees_everything(viewer):
        return {}
    return dict(viewer.auction.bidders.values_list("code", "name"))


def address_use(viewer: Viewer) -> list[tuple[str, str, int, int, int]]:
    """Network address, bidder, bids, first and last round. Backup bids come from the manager."""
    if not policy.sees_everything(viewer):
        return []
    bids = viewer.auction.bids.exclude(address="").exclude(channel=Bid.Channel.BACKUP)
    groups = bids.values_list("address", "bidder__code").order_by("address", "bidder__code")
    return list(groups.annotate(count=Count("pk"), first=Min("round"), last=Max("round")))


def log_entries(viewer: Viewer, words: Collection[str] = ()) -> QuerySet[LogEntry]:
    """The entries that hold all these words. Show each only through `log_line`."""
    entries = LogEntry.objects.filter(chain=viewer.auction.pk)
    if viewer.role not in STAFF:
        return entries.none()
    searched = "body"
    if not policy.sees_everything(viewer):
        # A search of the hidden text would give it away, one guess at a time.
        entries, searched = entries.filter(kind__in=UNWITHHELD_KINDS), "kind"
    for word in words:
        entries = entries.filter(**{f"{searched}__icontains": word})
    return entries


def log_line(viewer: Viewer, entry: LogEntry, catalogue: Catalogue | None = None) -> LogLine:
    at = entry.at.astimezone(viewer.auction.zone)
    if policy.sees_everything(viewer):
        data = catalogue.data_in_order(entry.data) if catalogue else entry.data
        return LogLine(at, entry.kind, data, entry.actor, entry.position, entry.body, entry.hash)
    return LogLine(at, entry.kind, {k: v for k, v in entry.data.items() if k in UNWITHHELD_FIELDS})


def log_lines(viewer: Viewer, kinds: Collection[str]) -> list[LogLine]:
    return lines_of(viewer, log_entries(viewer).filter(kind__in=kinds))


def lines_of(viewer: Viewer, entries: Iterable[LogEntry]) -> list[LogLine]:
    catalogue = store.definition_of(viewer.auction, clock_of(viewer.auction)).catalogue
    lines, restatement = [], Restatement(viewer.auction)
    for entry in entries:
        line = log_line(viewer, entry, catalogue)
        kind, data = restatement.of(entry.position, line.kind, line.data)
        lines.append(replace(line, kind=kind, data=data))
    return lines


def _published(auction: Auction) -> QuerySet[Result]:
    return Result.objects.filter(segment__auction=auction).exclude(published_at=None)
