"""Cells as a file holds them, before any column gives them a meaning."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal


@dataclass(frozen=True)
class Percentage:
    """A workbook cell shown with a percent sign: 12.5% has `points` 12.5."""

    points: Decimal

    def __str__(self) -> str:
        return f"{self.points:f}%"


@dataclass(frozen=True)
class Marked:
    """A workbook's number whose format shows a unit, as in $147.50."""

    value: Decimal
    unit: str

    def __str__(self) -> str:
        return f"${self.value:f}" if self.unit == "$" else f"{self.value:f} {self.unit}"


@dataclass(frozen=True)
class Broken:
    """A workbook cell without a value. It is an error only in a column that is read."""

    reason: str

    def __str__(self) -> str:
        return "#ERROR"


Raw = str | Decimal | bool | date | Percentage | Marked | Broken
Line = tuple[int, list[Raw]]


@dataclass(frozen=True)
class Grid:
    """One place where the table may be: a sheet, or a text file split at one delimiter.

    `lines` yields each row that is not empty, with its number as a spreadsheet would show it.
    """

    lines: Callable[[], Iterator[Line]]
    sheet: str | None = None
    delimiter: str | None = None
    hidden: bool = False


def as_text(raw: Raw) -> str:
    if isinstance(raw, bool):
        return "TRUE" if raw else "FALSE"
    return f"{raw:f}" if isinstance(raw, Decimal) else str(raw)
