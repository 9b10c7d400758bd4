"""A table and its plan, worded for the preview."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from apps.auctions.imports.importer import Values
from apps.auctions.imports.plan import Line
from apps.files import (
    Amount,
    Cell,
    Column,
    Month,
    MonthOf,
    Number,
    Sheet,
    Source,
    Table,
    format_cell,
)
from apps.files.units import FRACTION, convertible, parse_unit

MOST_LINES = 1000
MOST_NOTES = 100


@dataclass(frozen=True)
class Shown:
    """A cell, with `old` if it replaces another value."""

    text: str
    old: str | None
    is_figure: bool


@dataclass(frozen=True)
class ShownLine:
    place: str
    effect: str
    tone: str
    cells: list[Shown]


@dataclass(frozen=True)
class ShownSource:
    source: Source
    #: The unit that the figures are stored in, and those that they may be said to be in.
    wanted: str
    units: list[str]

    @property
    def understood(self) -> str:
        stated, wanted = self.source.unit, self.wanted
        if stated and wanted and parse_unit(stated) != parse_unit(wanted):
            return f"{stated}, converted to {wanted}"
        return stated or wanted


def cells_of(columns: Sequence[Column], row: Values) -> list[Cell]:
    """As a page shows them: a month by its name, a figure without its padding."""
    return [
        _readable(column, cell, row)
        for column, cell in zip(columns, Sheet("", columns, [row]).cells()[0], strict=True)
    ]


def _readable(column: Column, cell: Any, row: Values) -> Cell:
    if isinstance(column.kind, Month) and isinstance(cell, date):
        return MonthOf(cell)
    if isinstance(column.kind, Number) and isinstance(cell, Decimal):
        needed = -int(cell.normalize().as_tuple().exponent)
        figure = round(cell, max(needed, min(column.kind.places, 3)))
        return Amount(figure, column.unit_for(row)) if callable(column.unit) else figure
    return cell  # type: ignore[no-any-return]


def columns_shown(table: Table, lines: Sequence[Line]) -> list[Column]:
    """Those that the file has, and any other that a row is given a value in."""
    given = {key for line in lines[:MOST_LINES] if line.row for key in line.row.given}
    return [column for column in table.columns if column.key in given | table.present]


def lines_shown(columns: Sequence[Column], lines: Sequence[Line]) -> list[ShownLine]:
    shown = []
    # What is lost or replaced matters most, if there are too many to show.
    if len(lines) > MOST_LINES:
        lines = sorted(lines, key=lambda line: (line.new is not None, line.old is None))
    for row, effect, old, new in lines[:MOST_LINES]:
        olds, news = (
            None if values is None else [format_cell(cell) for cell in cells_of(columns, values)]
            for values in (old, new and {**(row or {}), **new})
        )
        cells = []
        for index, column in enumerate(columns):
            text = (news or olds or [])[index]
            replaced = old and new and old.get(column.key) != new.get(column.key)
            cells.append(Shown(text, olds[index] if olds and replaced else None, column.is_figure))
        tone = "bad" if new is None else "" if old == new else "warn" if old else "good"
        place = row.place.removeprefix("Row ") if row else ""
        shown.append(ShownLine(place, effect, tone, cells))
    return shown


def sources_shown(table: Table) -> list[ShownSource]:
    shown = []
    for source in table.sources.values():
        column, wanted = source.column, []
        if column and column.is_figure:
            rows: Sequence[Values] = table.rows if callable(column.unit) else []
            wanted = sorted({column.unit_for(row) for row in rows or [{}]} - {""})
        units = list(dict.fromkeys(unit for each in wanted for unit in convertible(each)))
        shown.append(ShownSource(source, " or ".join(wanted).removesuffix(FRACTION), units))
    return shown
