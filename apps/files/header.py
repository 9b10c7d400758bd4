"""Finding the table: which sheet or delimiter, which row is the header, which cell is what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice

from .columns import Column
from .grid import Grid, Line, as_text
from .options import Limits
from .problems import Problem, Unreadable, quoted
from .text import fold

_UNIT = re.compile(r"(.+?)\s?[(\[]([^()\[\]]*)[)\]]", re.DOTALL)


@dataclass(frozen=True)
class Header:
    grid: Grid
    number: int
    titles: list[str]
    positions: dict[str, list[int]]
    above: list[Line]
    has_rows: bool


def _split(title: str) -> tuple[str, str]:
    """A title's name and its unit, both folded."""
    match = _UNIT.fullmatch(title.rstrip(" *:")) if len(title) < 200 else None
    if not match or fold(match[2]) in ("optional", "required"):
        return fold(match[1] if match else title), ""
    unit = match[2].lower().replace("¢", "cents").replace("$", "usd").replace("%", "percent")
    return fold(match[1]), fold(unit.replace("dollars", "usd").replace(" per ", "/"))


def _names(column: Column) -> list[str]:
    return [column.title, column.key, *column.aliases]


class _Matcher:
    def __init__(self, columns: Sequence[Column]) -> None:
        self.parts = {c.key: [_split(name) for name in _names(c)] for c in columns}

    def key_of(self, title: str) -> str | None:
        name, unit = _split(title)
        exact = [
            key
            for key, parts in self.parts.items()
            if any(n + u == name + unit != "" for n, u in parts)
        ]
        near = [
            key
            for key, parts in self.parts.items()
            if any(n == name for n, _ in parts) and not (unit and any(u for _, u in parts))
        ]
        return exact[0] if exact else near[0] if len(near) == 1 else None

    def positions(self, titles: list[str]) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for index, title in enumerate(titles):
            if title and (key := self.key_of(title)):
                found.setdefault(key, []).append(index)
        return found


def find_header(
    grids: Sequence[Grid], columns: Sequence[Column], sheet: str | None, limits: Limits
) -> Header:
    sheets = [grid.sheet for grid in grids if grid.sheet]
    if sheet and sheets:
        grids = [grid for grid in grids if (grid.sheet or "").casefold() == sheet.casefold()]
        if not grids:
            raise Unreadable(
                f"There is no sheet {quoted(sheet)}. Choose from {_listed(sheets)}.", option="sheet"
            )
    required = {column.key for column in columns if column.required}
    matcher = _Matcher(columns)

    def score(header: Header) -> tuple[int, int]:
        return len(required & header.positions.keys()), len(header.positions)

    best: list[Header] = []
    failures: list[Unreadable] = []
    for grid in grids:
        top: list[Line] = []
        try:
            top.extend(islice(grid.lines(), limits.rows_above_header + 2))
        except Unreadable as failure:
            # It matters only if the table is in this grid, and then reading will meet it again.
            failures.append(failure)
        found = []
        for index, (number, cells) in enumerate(top[: limits.rows_above_header + 1]):
            titles = [as_text(cell) for cell in cells]
            positions = matcher.positions(titles)
            found.append(Header(grid, number, titles, positions, top[:index], index + 1 < len(top)))
        if found:
            best.append(max(found, key=score))
    complete = [h for h in best if h.positions and required <= h.positions.keys()]
    filled = [header for header in complete if header.has_rows]
    if sheets and len(filled) > 1:
        raise Unreadable(
            f"The sheets {_listed([h.grid.sheet or '' for h in filled])} all hold such a table. "
            "Choose the sheet, or delete the others.",
            option="sheet",
        )
    if any(header.positions for header in best):
        return max((filled if sheets else complete) or best, key=score)
    if failures:
        raise failures[0]
    if not best:
        raise Unreadable("The file is empty. Fill in the table and save it again.")
    raise Unreadable(
        "No header row was found. Above the data, put a row that names the columns: "
        f"{_listed([c.title for c in columns if c.required] or [c.title for c in columns])}."
    )


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names))


def unused_titles(header: Header) -> list[str]:
    used = {index for indexes in header.positions.values() for index in indexes}
    return [title for index, title in enumerate(header.titles) if title and index not in used]


def header_problems(header: Header, columns: Sequence[Column]) -> list[Problem]:
    unused = {_split(title)[0]: title for title in unused_titles(header)}
    problems = []
    for column in columns:
        count = len(header.positions.get(column.key, []))
        # A misspelt optional column would otherwise be dropped without a word.
        close = get_close_matches(_split(column.title)[0], unused, n=1, cutoff=0.88)
        if count > 1:
            message = f"{count} columns stand for {quoted(column.title)}. Keep only one."
        elif not count and close:
            message = (
                f"The header {quoted(unused[close[0]])} is not quite {quoted(column.title)}. "
                "Check its spelling and unit, or delete the column."
            )
        elif not count and column.required:
            message = f"The column {quoted(column.title)} is missing. Add it to the header row."
        else:
            continue
        problems.append(Problem(message, header.number, column.title))
    return problems
