"""Rows of a table that are not its data: totals, a repeated header, a note at the foot."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from .columns import Choice, Column, Text
from .grid import Raw
from .header import Header
from .text import fold

_LABEL = re.compile(r"(grand|sub)?totals?|sum|(weighted)?(average|avg)|mean")
_WORD = re.compile(r"\b((sub)?totals?|sum|all|overall|combined|system|average)\b", re.IGNORECASE)
_NOTE = re.compile(r"[*#†]|(sources?|notes?|generated|exported|printed|end of)\b", re.IGNORECASE)
#: Small figures add up by chance: products with 8, 20 and 28 tranches are three products.
_LEAST_UNLABELLED = 100


class Asides:
    """Shown each row in turn, it says why the row is not data, or else nothing."""

    def __init__(self, header: Header, columns: Sequence[Column], rows: list[list[Raw]]) -> None:
        self.titles = [fold(title) for title in header.titles if title]
        self.figures = [column.key for column in columns if column.is_figure]
        self.names = {
            column.key: header.positions[column.key][0]
            for column in columns
            if column.required and not column.is_figure and column.key in header.positions
        }
        self.companies = {
            header.positions[column.key][0]
            for column in columns
            if isinstance(column.kind, Text)
            and column.kind.company
            and column.key in header.positions
        }
        self.choices = {
            header.positions[column.key][0]: column.key
            for column in columns
            if isinstance(column.kind, Choice) and column.key in header.positions
        }
        # A word that every row has, as in a column "Class" that says "Total", marks none of them.
        self.everywhere = set.intersection(*(set(_labels(row)) for row in rows)) if rows else set()
        self.everywhere -= {(i, text) for i, text in self.everywhere if i not in header.unused}
        #: Running sums: of every row, since the last total, and since the first name changed.
        self.whole, self.part, self.group = _Sums(), _Sums(), _Sums()
        self.group_name: Any = None

    def why(self, cells: list[Raw], values: Mapping[str, Any], *, last: bool) -> str:
        """`values` are those of the row's cells that could be read."""
        filled = [cell for cell in cells if cell != ""]
        named = all(key in values for key in self.names)
        complete = named and any(values.get(key) is not None for key in self.figures)
        if not complete and [fold(str(cell)) for cell in filled] == self.titles:
            return "It repeats the header."
        if all(isinstance(cell, str) and not cell.strip("-–—=_`*#. ") for cell in filled):
            return "It has no words or figures."
        if len(filled) == 1 < len(self.titles) and self.figures and _is_note(filled[0]):
            return "It is a note."
        if reason := self._total(cells, values, named=named, last=last):
            self.part, self.group = _Sums(), _Sums()
            return reason
        if (name := values.get(next(iter(self.names), ""))) != self.group_name:
            self.group_name, self.group = name, _Sums()
        for sums in (self.whole, self.part, self.group):
            sums.add({key: values.get(key) for key in self.figures})
        return ""

    def _total(
        self, cells: list[Raw], values: Mapping[str, Any], *, named: bool, last: bool
    ) -> str:
        matches = max((s.matches(values) for s in (self.whole, self.part, self.group)), key=len)
        for index, text in _labels(cells):
            if (index, text) in self.everywhere or self.choices.get(index) in values:
                continue
            # "Total Energy LLC" is a supplier, and "All electric" a class, unless more is amiss.
            is_plain = _LABEL.fullmatch(fold(text)) and index not in self.companies
            in_place_of_a_name = any(
                key not in values and (place == index or place >= len(cells) or cells[place] == "")
                for key, place in self.names.items()
            )
            if (
                is_plain
                or (in_place_of_a_name and "total" in text.lower())
                or (matches and (last or not named or len(matches) > 1))
            ):
                return f"It is a row of totals: “{text[:60]}”."
        is_dated = any(isinstance(value, date) for value in values.values())
        large = sum(figure >= _LEAST_UNLABELLED for figure in matches)
        if (matches and not named) or (large > 1 and not is_dated):
            return "It is a row of totals: it adds up the rows above."
        return ""


def _labels(cells: list[Raw]) -> list[tuple[int, str]]:
    return [
        (index, cell)
        for index, cell in enumerate(cells)
        if isinstance(cell, str) and (_WORD.search(cell) or _LABEL.fullmatch(fold(cell)))
    ]


def _is_note(cell: Raw) -> bool:
    return isinstance(cell, str) and (bool(_NOTE.match(cell)) or len(cell.split()) >= 7)


class _Sums:
    def __init__(self) -> None:
        self.rows = 0
        self.sums: dict[str, Decimal] = {}

    def add(self, figures: Mapping[str, Decimal | int | None]) -> None:
        self.rows += 1
        for key, figure in figures.items():
            self.sums[key] = self.sums.get(key, Decimal(0)) + (figure or 0)

    def matches(self, values: Mapping[str, Any]) -> list[Decimal]:
        """The row's figures that equal their column's sum, but for the rounding of its parts."""
        return [
            abs(total)
            for key, total in self.sums.items()
            if self.rows > 1 and total and values.get(key) is not None
            if abs(values[key] - total) <= abs(total) / 100_000
        ]
