"""Log entries in words, for the reports and the log page."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from apps.files import DataTable, Field, format_cell
from apps.rounds.visibility.reports import LogLine

CLOCK = {
    "round.opened": "Bidding opened",
    "extension.requested": "Extension requested",
    "bidding.extended": "Bidding extended",
    "bidding.closed": "Bidding closed",
    "round.held": "Result held by a fault",
    "round.held_for_approval": "Result held for approval",
    "round.approved": "Result approved",
    "round.published": "Result published",
    "recess.requested": "Recess requested",
    "recess.called": "Recess called",
    "recess.started": "Recess started",
    "break.started": "Scheduled break",
    "time_out.outage": "Time-out after an outage",
    "auction.restored": "Restored from a backup",
}
DISCRETION = {
    "application.rejected": "Application rejected",
    "qualification.outside": "Qualification elsewhere recorded",
    "company.merged": "Applicant merged with a known company",
    "company.told_apart": "Applicant found not to be a company with a like name",
    "contract.undone": "Step on a contract undone",
    "credit.corrected": "Credit figures corrected",
    "foreign_papers.decided": "A foreign company's papers decided",
    "association.ruled": "Ruling on an association",
    "tie.struck_out": "Declared tie struck out",
    "sanction.imposed": "Sanction imposed",
    "sanction.lifted": "Sanction lifted",
    "extraordinary_event": "Extraordinary event declared",
    "bidder.substituted": "Bidder substituted",
    "bidder.unregistered": "Registration ended",
    "bidder.removed": "Bidder removed",
    "auction.thawed": "Frozen terms reopened",
    "auction.opened_early": "Opened before the published date",
    "round.reopened": "Bidding reopened",
    "bid.set_aside": "Barred bidder's bid set aside",
    "bid.upheld": "Barred bidder's bid left standing",
    "amendment.approved": "Terms amended",
    "amendment.rejected": "Amendment rejected",
    "terms.filled": "Blank in the terms filled in",
    "cutback.set": "Cutback",
    "override.set": "Price override",
    "time_out.called": "Time-out called",
    "time_out.lengthened": "Time-out lengthened",
    "time_out.ended": "Time-out ended",
    "recess.length_set": "Recess length set",
    "lengths.changed": "Phase lengths changed",
    "hold.changed": "Holding of results changed",
    "phase.hurried": "Phase ended early",
    "deadline.lifted": "Deadline lifted",
    "bidder.barred": "Bidder barred",
    "bidder.admitted": "Bidder admitted again",
    "seat.suspended": "Access suspended",
    "seat.restored": "Access restored",
    "authenticator.reset": "Authenticator reset by a site manager",
}
#: Part of the set-up until the auction opens, and a use of discretion after that.
RESCHEDULING = {
    "block.saved": "Bidding hours set",
    "block.removed": "Bidding hours removed",
    "pace.saved": "Phase lengths planned",
    "pace.removed": "Planned phase lengths removed",
}
_TITLES = {
    **CLOCK,
    **DISCRETION,
    **RESCHEDULING,
    "auction.frozen": "Terms frozen",
    "terms.adopted": "Terms fingerprinted at the upgrade",
    "certification.awaited": "Last certification pending",
    "certification.made": "Last certification made",
}
_LABELS = {
    "summary": "changes",
    "asked": "asked for by",
    "deemed": "deemed asked for by",
    "why": "reason",
    "cutback": "cut to",
    "segments": "by segment",
    "confirmation_id": "confirmation ID",
    "hold": "hold for approval",
    "lost_milliseconds": "bidding time lost",
    "taken_at": "backup taken at",
}
#: A decision is taken back by setting it to nothing.
_DECISIONS = {"cutback.set": "cutback", "override.set": "next_prices"}
#: Whom or what it concerns comes first, and free text last.
_ORDER = {
    "bidder": 0,
    "segment": 0,
    "person": 0,
    "name": 0,
    "reason": 2,
    "why": 2,
    "message": 2,
    "body": 2,
}
#: A column has the round, a block is a database key, and a note of repeats comes last.
_UNSAID = {"round", "block", "repeated", "drafts"}
#: By how a kind begins: what Terms shows far better, or what `summary` has in words.
_UNSAID_IN = {
    ("auction.frozen", "terms.adopted"): {"terms"},
    ("amendment.", "terms.filled"): {"amendment", "changes", "fingerprint"},
}
_TIMES = {"deadline", "until", "expected_end", "taken_at", "starts_at", "ends_at"}


def name_of(kind: str) -> str:
    return _TITLES.get(kind) or kind.replace(".", " ").replace("_", " ").capitalize()


def details(line: LogLine, names: Mapping[str, str]) -> str:
    """The entry's fields, as a sentence."""
    if line.kind == "round.published":
        return ""  # Only digests, which the log page and the record show.
    parts = list(_parts(line, names))
    if line.kind in _DECISIONS and not line.withheld and not line.data[_DECISIONS[line.kind]]:
        parts.append("taken back")
    text = "; ".join(parts)
    if repeated := line.data.get("repeated"):
        text = f"{text.rstrip('.')}. {repeated}" if text else repeated
    return text[:1].upper() + text[1:]


def table(
    lines: list[LogLine], names: Mapping[str, str], *, rounds: bool, empty: str, title: str = ""
) -> DataTable:
    columns = [Field("Time"), Field("Round"), Field("Event"), Field("By"), Field("Details")]
    rows = [
        [line.at, line.data.get("round"), name_of(line.kind), actor(line), details(line, names)]
        for line in lines
    ]
    if not rounds:
        del columns[1]
        rows = [[at, *rest] for at, _, *rest in rows]
    return DataTable(columns, rows, title=title, empty=empty)


def actor(line: LogLine) -> str:
    return "Withheld" if line.withheld else "The system" if line.actor == "system" else line.actor


def _parts(line: LogLine, names: Mapping[str, str]) -> Iterator[str]:
    unsaid = _UNSAID.union(*(v for kinds, v in _UNSAID_IN.items() if line.kind.startswith(kinds)))
    for key, value in sorted(line.data.items(), key=lambda item: _ORDER.get(item[0], 1)):
        if key in unsaid or value in (None, "", [], {}):
            continue
        if key in _TIMES and (moment := _moment(value)):
            value = format_cell(moment.astimezone(line.at.tzinfo))
        elif key in ("asked", "deemed", "extensions_returned"):
            value = [names.get(code, code) for code in value]
        elif key == "lost_milliseconds":
            value = f"{value / 1000:.1f} s"
        elif key == "bidder":
            value = names.get(value, value)
        yield f"{_label(key)}: {_text(value)}"


def _moment(value: Any) -> datetime | None:
    try:
        moment = datetime.fromisoformat(value)
    except (TypeError, ValueError):
        return None
    return moment if moment.tzinfo else None


def _label(key: str) -> str:
    """Field names are in lower case. Any other key is somebody's code, and is left as it is."""
    return _LABELS.get(key) or (key.replace("_", " ") if key.islower() else key)


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(
            f"{_label(key)} ({_text(item)})"
            if isinstance(item, dict | list)
            else f"{_label(key)} {_text(item)}"
            for key, item in value.items()
        )
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "none" if value is None else str(value)
