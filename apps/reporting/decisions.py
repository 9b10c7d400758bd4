"""Which log entries are decisions, with repeated ones folded into one."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from apps.auctions.access import Viewer
from apps.auctions.companies import SUPPLIER_ROLES
from apps.audit.services import SYSTEM
from apps.files import format_cell
from apps.reporting import events
from apps.rounds.visibility import reports
from apps.rounds.visibility.reports import LogLine

_OPENED = "auction.opened"
#: Within a round, or before the opening, a later one of these replaces the earlier.
_REVISED = {
    "credit.corrected",
    "cutback.set",
    "override.set",
    "time_out.lengthened",
    "recess.length_set",
    "lengths.changed",
    "hold.changed",
}
#: Each of these is the same decision in whichever round it is taken again.
_ROUTINE = {"phase.hurried", "deadline.lifted"}
#: These follow from rulings, whoever's step happened to bring them into force.
_BARS = {"bidder.barred", "bidder.admitted"}
_SUBJECT = ("segment", "bidder", "person", "name")


def decisions(viewer: Viewer) -> list[LogLine]:
    names = reports.bidder_names(viewer)
    groups: list[list[LogLine]] = []
    latest: dict[Any, list[LogLine]] = {}
    for line in _taken(viewer):
        subject = line.kind in _ROUTINE and line.kind, *(line.data.get(key) for key in _SUBJECT)
        # Anything else that was decided about the same subject in between keeps the two apart.
        if (group := latest.get(subject)) and _repeats(line, group[-1]):
            group.append(line)
        else:
            latest[subject] = [line]
            groups.append(latest[subject])
    return sorted((_folded(group, names) for group in groups), key=lambda line: line.position or 0)


def _taken(viewer: Viewer) -> Iterator[LogLine]:
    """A company that withdraws, and the time-out that follows a restore, are nobody's ruling."""
    seats = viewer.auction.seats.filter(role__in=SUPPLIER_ROLES)
    suppliers, opened = set(seats.values_list("user__email", flat=True)), False
    for line in reports.log_lines(viewer, [*events.DISCRETION, *events.RESCHEDULING, _OPENED]):
        opened = opened or line.kind == _OPENED
        counts = line.kind in events.DISCRETION or (opened and line.kind in events.RESCHEDULING)
        automatic = (line.kind, line.actor) == ("time_out.called", SYSTEM)
        own_choice = line.actor in suppliers and line.kind not in _BARS
        if counts and not automatic and not own_choice:
            yield line


def _repeats(line: LogLine, earlier: LogLine) -> bool:
    if (line.kind, line.actor) != (earlier.kind, earlier.actor):
        return False
    if line.kind in _REVISED:
        return bool(_round(line) == _round(earlier))
    return line.kind in _ROUTINE or line.data == earlier.data


def _round(line: LogLine) -> object:
    return line.data.get("round", line.data.get("from_round"))


def _folded(group: list[LogLine], names: Mapping[str, str]) -> LogLine:
    """The last of them, with a note of the others. No earlier value or reason is lost."""
    *earlier, last = group
    if not earlier:
        return last
    note = f"Decided {len(group)} times in all, first at {format_cell(earlier[0].at)}"
    if last.kind in _ROUTINE:
        rounds = ", ".join(dict.fromkeys(str(_round(line)) for line in group))
        return replace(last, data={"repeated": f"{note}; rounds: {rounds}"})
    said = dict.fromkeys(events.details(line, names) for line in earlier)
    said.pop(events.details(last, names), None)
    if said:
        note += ". Before: " + " Then: ".join(f"{each.rstrip('.')}." for each in said)
    return replace(last, data=last.data | {"repeated": note})
