"""What was read from a file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .columns import Column
from .problems import ImportRefused, Problem
from .text import fold


@dataclass(frozen=True)
class Row(Mapping[str, Any]):
    """Values by column key. `number` is the row's number as a spreadsheet shows it."""

    number: int
    cells: dict[str, Any]

    def __getitem__(self, key: str) -> Any:
        return self.cells[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.cells)

    def __len__(self) -> int:
        return len(self.cells)


@dataclass
class Table:
    """`rows` holds only the rows that were read without error: import none unless `ok`."""

    columns: Sequence[Column]
    rows: list[Row] = field(default_factory=list)
    errors: list[Problem] = field(default_factory=list)
    present: frozenset[str] = frozenset()  # keys of the columns that the file has
    ignored: list[str] = field(default_factory=list)  # headers that no column asked for
    preamble: list[list[str]] = field(default_factory=list)  # filled cells above the header
    sheet: str | None = None
    encoding: str | None = None

    @property
    def ok(self) -> bool:
        return not self.errors

    def fact(self, label: str) -> str | None:
        """The value beside `label` above the header, where a `Sheet` puts its facts."""
        wanted = fold(label)
        return next((r[1] for r in self.preamble if len(r) > 1 and fold(r[0]) == wanted), None)

    def add_error(self, row: Row | int | None, column: str | None, message: str) -> None:
        """Record a fault that the caller found. `column` is a column's key."""
        title = next((c.title for c in self.columns if c.key == column), column)
        self.errors.append(Problem(message, row.number if isinstance(row, Row) else row, title))
        self.errors.sort(key=lambda problem: problem.row or 0)

    def raise_for_errors(self) -> None:
        if self.errors:
            raise ImportRefused(self.errors)
