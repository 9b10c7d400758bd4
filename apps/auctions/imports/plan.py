"""What an import does, found by comparing the table before and after it is really stored."""

import hashlib
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from statistics import median_low
from typing import Any, NamedTuple

from apps.auctions.imports.importer import Identity, Importer, Values
from apps.files import Cell, Column, Problem, Row, Table, format_cell

#: A figure this many times another, or this small a part of it, is more often a slip than not.
SEVERAL = 3
#: Two tranches against seven is nothing strange.
SMALL_COUNT = 10


@dataclass
class Counts:
    added: int = 0
    changed: int = 0
    removed: int = 0

    def __bool__(self) -> bool:
        return bool(self.added or self.changed or self.removed)

    def __str__(self) -> str:
        if not self:
            return "Nothing changed: every row was already on file."
        counts = [f"{count:,} {what}" for what, count in vars(self).items() if count]
        return f"Rows: {', '.join(counts)}."


class Line(NamedTuple):
    """One row's fate. A removed one has no row in the file."""

    row: Row | None
    effect: str
    old: Values | None
    new: Values | None


class Effect(NamedTuple):
    label: str
    before: Cell
    after: Cell


@dataclass
class Plan:
    lines: list[Line] = field(default_factory=list)
    counts: Counts = field(default_factory=Counts)
    unchanged: int = 0
    warnings: list[Problem] = field(default_factory=list)
    #: None if they were not worked out.
    effects: list[Effect] | None = None

    @property
    def rows(self) -> list[Line]:
        return self.lines

    def digest(self, importer: Importer) -> str:
        """Equal for plans that do the same, so that only what was previewed is stored."""
        keys = [column.key for column in importer.columns()]

        def spelled(values: Values | None) -> list[str]:
            return (
                [str(getattr(values.get(k), "pk", values.get(k))) for k in keys] if values else []
            )

        # The file's own values, since a new row may be given a random code.
        lines = [(e.effect, spelled(e.old), spelled(e.row)) for e in self.lines]
        return hashlib.sha256(repr(lines).encode()).hexdigest()


def compare(
    importer: Importer,
    table: Table,
    before: Sequence[Values],
    after: Sequence[Values],
    remarks: Mapping[Identity, str],
) -> Plan:
    olds, news = ({importer.identity(row): row for row in rows} for rows in (before, after))
    plan = Plan()
    for row in table.rows:
        identity = importer.identity(row)
        old, new, remark = olds.get(identity), news.get(identity), remarks.get(identity)
        if old != new:
            plan.counts.added += old is None
            plan.counts.changed += old is not None
            effect = ", ".join(filter(None, ["Updates" if old else "New", remark]))
            plan.lines.append(Line(row, effect, old, new))
        elif remark:
            remark = remark.removeprefix("and ")
            plan.lines.append(Line(row, remark[0].upper() + remark[1:], old, new or row))
        else:
            plan.unchanged += 1
    for identity, old in olds.items():
        if identity not in news:
            plan.counts.removed += 1
            plan.lines.append(Line(None, "Removes", old, None))
    untouched = [row for identity, row in news.items() if olds.get(identity) == row]
    plan.warnings = list(_warnings(importer, table.columns, plan.lines, untouched))
    return plan


def effects_between(before: Mapping[str, Cell], after: Mapping[str, Cell]) -> list[Effect]:
    return [
        Effect(label, before.get(label), after.get(label))
        for label in dict.fromkeys([*after, *before])
        if before.get(label) != after.get(label)
    ]


def _warnings(
    importer: Importer, columns: Sequence[Column], lines: list[Line], untouched: list[Values]
) -> Iterator[Problem]:
    # Rows that were there before are the better judges: a whole file may be in the wrong unit.
    settled = _usual(importer, untouched, least=1)
    arriving = _usual(importer, [line.new for line in lines if line.new], least=2)
    for row, _, old, new in lines:
        for column in columns:
            value = new.get(column.key) if row and new and column.is_figure else None
            stored = old.get(column.key) if old else None
            if row is None or new is None or value is None or value == stored:
                continue
            group = importer.peers(new), column.key
            usual = settled.get(group) or arriving.get(group)
            if message := _contrast(value, stored, "the stored") or (
                value and _contrast(value, usual, "its neighbours' usual")
            ):
                yield Problem(message, row.number or None, column.title, sheet=row.sheet)


def _usual(importer: Importer, rows: Sequence[Values], least: int) -> dict[Hashable, Any]:
    figures = defaultdict(list)
    for row in rows:
        for key in importer.comparable:
            if row.get(key):
                figures[importer.peers(row), key].append(abs(row[key]))
    return {group: median_low(each) for group, each in figures.items() if len(each) >= least}


def _contrast(value: Decimal | int, other: Decimal | int | None, name: str) -> str:
    if not other or (isinstance(value, int) and abs(Decimal(value) - other) < SMALL_COUNT):
        return ""
    shown, against = (format_cell(Decimal(figure).normalize()) for figure in (value, other))
    ratio = abs(Decimal(value) / other)
    if ratio >= SEVERAL:
        return f"{shown} is {ratio:,.0f} times {name} {against}."
    if not ratio:
        return f"0 replaces {name} {against}."
    return f"{shown} is 1/{1 / ratio:,.0f} of {name} {against}." if ratio * SEVERAL <= 1 else ""
