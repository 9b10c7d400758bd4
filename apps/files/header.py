"""Finding the table: which sheet or delimiter, which row is the header, which cell is what."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice

from openpyxl.utils import get_column_letter

from .columns import Column
from .grid import Grid, Line, as_text
from .options import Limits, ReadOptions
from .problems import Problem, Unreadable, quoted
from .text import fold
from .units import FRACTION, conversion, parse_unit, split_title

#: Headings of a column that gives each row's unit.
_UNIT_HEADINGS = ("unit", "units", "uom", "unitofmeasure", "priceunit", "priceunits", "currency")


@dataclass(frozen=True)
class Header:
    grid: Grid
    number: int
    titles: list[str]
    positions: dict[str, list[int]]
    above: list[Line]
    has_rows: bool
    #: Values that stand for a missing column: the sheet's name may be the product's.
    implied: dict[str, str] = field(default_factory=dict)

    @property
    def keys(self) -> set[str]:
        return {*self.positions, *self.implied}

    @property
    def unused(self) -> list[int]:
        used = {index for indexes in self.positions.values() for index in indexes}
        return [index for index in range(len(self.titles)) if index not in used]

    @property
    def unit_position(self) -> int | None:
        return next((i for i in self.unused if fold(self.titles[i]) in _UNIT_HEADINGS), None)

    def name(self, index: int) -> str:
        return column_name(self.titles, index)


def column_name(titles: Sequence[str], index: int) -> str:
    """What `ReadOptions` calls a column of the file: its heading, if that tells it apart."""
    title = titles[index] if index < len(titles) else ""
    name, letter = " ".join(title.split())[:200], get_column_letter(index + 1)
    if not title:
        return f"Column {letter}"
    return name if titles.index(title) == index else f"{name} in column {letter}"


def _names(column: Column) -> list[str]:
    return [column.title, column.key, *column.aliases]


class _Matcher:
    def __init__(self, columns: Sequence[Column], chosen: Mapping[str, str]) -> None:
        self.keys = {column.key for column in columns}
        self.chosen = chosen
        self.whole: dict[str, str] = {}
        self.named: dict[str, set[str]] = {}
        for column in columns:
            for name in _names(column):
                self.whole.setdefault(fold(name), column.key)
                self.named.setdefault(fold(split_title(name)[0]), set()).add(column.key)

    def key_of(self, title: str) -> str | None:
        if fold(title) and fold(title) in self.whole:
            return self.whole[fold(title)]
        near = self.named.get(fold(split_title(title)[0]), set())
        return next(iter(near)) if len(near) == 1 else None

    def positions(self, titles: list[str]) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for index, title in enumerate(titles):
            key = self.chosen.get(column_name(titles, index)) if self.chosen else None
            key = self.key_of(title) if key is None and title else key
            if key and key in self.keys:
                found.setdefault(key, []).append(index)
        return found


def _candidate(
    grid: Grid, columns: Sequence[Column], options: ReadOptions, limits: Limits
) -> Header | Unreadable | None:
    """The grid's likeliest header: by the columns it names, or else by its count of words."""
    top: list[Line] = []
    failure = None
    try:
        top.extend(islice(grid.lines(), limits.rows_above_header + 2))
    except Unreadable as fault:
        # It matters only if the table is in this grid, and then reading will meet it again.
        failure = fault
    width = max((len(cells) for _, cells in top), default=0)
    matcher, found = _Matcher(columns, options.columns), []
    for index, (number, cells) in enumerate(top[: limits.rows_above_header + 1]):
        titles = [as_text(cell) for cell in cells]
        # In a workbook, a row ends at its last filled cell, though a column may have no heading.
        titles += [""] * (width - len(titles) if grid.sheet else 0)
        positions = matcher.positions(titles)
        found.append(Header(grid, number, titles, positions, top[:index], index + 1 < len(top)))
    best = max(found, key=lambda header: _score(header, columns), default=None)
    if best is None or not best.positions:
        return failure or best
    for column in columns:
        if grid.sheet and column.key not in best.positions and column.takes_sheet(grid.sheet):
            best.implied[column.key] = grid.sheet
    return best


def _score(header: Header, columns: Sequence[Column]) -> tuple[int, int, int]:
    needed = sum(column.required and column.key in header.keys for column in columns)
    words = sum(not re.search("[0-9]", title) for title in header.titles if title)
    return needed, len(header.positions), 0 if header.positions else words


def is_complete(header: Header, columns: Sequence[Column]) -> bool:
    return bool(header.positions) and all(c.key in header.keys for c in columns if c.required)


def wanted_grids(grids: Sequence[Grid], options: ReadOptions) -> list[Grid]:
    """The sheet that the uploader chose, or else all that are visible."""
    sheets = [grid.sheet for grid in grids if grid.sheet]
    if not (options.sheet and sheets):
        return [grid for grid in grids if not grid.hidden]
    if chosen := [g for g in grids if (g.sheet or "").casefold() == options.sheet.casefold()]:
        return chosen
    message = f"There is no sheet {quoted(options.sheet)}. Choose from {listed(sheets)}."
    raise Unreadable(message, option="sheet")


def find_headers(
    grids: Sequence[Grid], columns: Sequence[Column], options: ReadOptions, limits: Limits
) -> list[Header]:
    """The likeliest header of each sheet that has anything on it, or the text file's one."""
    found = [_candidate(grid, columns, options, limits) for grid in grids]
    headers = [each for each in found if isinstance(each, Header)]
    if not any(header.positions for header in headers):
        for failure in found:
            if isinstance(failure, Unreadable):
                raise failure
    if not headers:
        raise Unreadable("The file is empty. Fill in the table and save it again.")
    return headers if grids[0].sheet else [likeliest(headers, columns)]


def likeliest(headers: Sequence[Header], columns: Sequence[Column]) -> Header:
    return max(headers, key=lambda h: (is_complete(h, columns) and h.has_rows, _score(h, columns)))


def require_one_sheet(headers: Sequence[Header]) -> None:
    if len(headers) > 1:
        raise Unreadable(
            f"The sheets {listed([h.grid.sheet or '' for h in headers])} all hold such a table. "
            "Choose the sheet, or delete the others.",
            option="sheet",
        )


def find_header(
    grids: Sequence[Grid], columns: Sequence[Column], sheet: str | None, limits: Limits
) -> Header:
    """The header of a table that is on one sheet."""
    options = ReadOptions(sheet=sheet)
    headers = find_headers(wanted_grids(grids, options), columns, options, limits)
    require_one_sheet([h for h in headers if h.has_rows and is_complete(h, columns)])
    header = likeliest(headers, columns)
    if not header.positions:
        raise Unreadable(header_problems(header, columns)[0].message)
    return header


def unused_titles(header: Header) -> list[str]:
    return [header.titles[index] for index in header.unused if header.titles[index]]


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names))


def stated_unit(header: Header, column: Column, options: ReadOptions) -> str:
    """The unit that the uploader chose for a column of figures, or else its heading's."""
    index = header.positions[column.key][0]
    if chosen := options.units.get(header.name(index)):
        return chosen
    title = header.titles[index]
    unit = split_title(title)[1]
    if not unit or parse_unit(unit).known:
        return unit
    # Other words in brackets may be a unit that is not known, unless the column has none.
    is_plain = not callable(column.unit) and column.unit_for({}) in ("", FRACTION)
    return "" if is_plain or fold(title) in map(fold, _names(column)) else unit


def header_problems(
    header: Header, columns: Sequence[Column], options: ReadOptions | None = None
) -> list[Problem]:
    options = options or ReadOptions()
    if not header.positions:
        names = [c.title for c in columns if c.required] or [c.title for c in columns]
        message = "No header row was found. Above the data, put a row that names the columns"
        return [Problem(f"{message}: {listed(names)}.", option="columns")]
    unknown = {
        fold(split_title(header.titles[index])[0]): header.titles[index]
        for index in header.unused
        if header.name(index) not in options.columns
    }
    problems = []
    for column in columns:
        indexes, option = header.positions.get(column.key, []), "columns"
        # A misspelt optional column would otherwise be dropped without a word.
        close = get_close_matches(fold(split_title(column.title)[0]), unknown, n=1, cutoff=0.88)
        if len(indexes) > 1:
            message = f"{len(indexes)} columns stand for {quoted(column.title)}. Keep only one."
        elif indexes:
            message, option = _unit_problem(header, column, options), "units"
        elif close:
            message = (
                f"The header {quoted(unknown[close[0]])} is not quite {quoted(column.title)}. "
                "Check its spelling and unit, or leave the column out."
            )
        elif column.required and column.key not in header.implied:
            message = f"The column {quoted(column.title)} is missing. Add it to the header row."
        else:
            message = ""
        if message:
            problems.append(Problem(message, header.number, column.title, option))
    return problems


def _unit_problem(header: Header, column: Column, options: ReadOptions) -> str:
    if not column.is_figure or callable(column.unit):
        return ""
    try:
        conversion("", stated_unit(header, column, options), column.unit_for({}))
    except Unreadable as fault:
        return f"The column {quoted(header.name(header.positions[column.key][0]))} {fault}"
    return ""
