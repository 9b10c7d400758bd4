"""What was read from a file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .columns import Column
from .problems import ImportRefused, Problem, place_of
from .text import fold


@dataclass(frozen=True)
class Row(Mapping[str, Any]):
    """Values by column key. `number` is the row's number as a spreadsheet shows it."""

    number: int
    cells: dict[str, Any]
    sheet: str = ""  # named only where several are read
    #: The keys that the file has a column for. None stands for all.
    present: frozenset[str] | None = None

    @property
    def given(self) -> dict[str, Any]:
        """Its values, without the defaults of columns that the file lacks."""
        return {k: v for k, v in self.cells.items() if self.present is None or k in self.present}

    @property
    def place(self) -> str:
        return place_of(self.number, self.sheet)

    @property
    def where(self) -> str:
        """Its place, within a sentence."""
        return self.place[:1].lower() + self.place[1:]

    def __getitem__(self, key: str) -> Any:
        return self.cells[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.cells)

    def __len__(self) -> int:
        return len(self.cells)


@dataclass(frozen=True)
class Source:
    """A column of the file, and the `column` that it is taken for, if any."""

    name: str
    column: Column | None
    unit: str  # as the file or the uploader states it
    sample: str
    gives_units: bool = False  # it says in which unit each row's figures are


@dataclass(frozen=True)
class LeftOut:
    """A row or a sheet. A row that `can_keep` is read if `ReadOptions.keep` has its place."""

    place: str
    why: str
    can_keep: bool = False


@dataclass(frozen=True)
class Question:
    """A choice that reading made, which `ReadOptions.answers` can make otherwise."""

    name: str
    label: str
    choices: Sequence[tuple[str, str]]
    answer: str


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
    sources: dict[str, Source] = field(default_factory=dict)
    sheets: list[str] = field(default_factory=list)  # all that the workbook has
    left_out: list[LeftOut] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)  # values converted or rounded
    questions: list[Question] = field(default_factory=list)

    @property
    def file_columns(self) -> Sequence[Column]:
        """What a column of the file may be taken for."""
        return self.columns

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
        number, sheet = (row.number or None, row.sheet) if isinstance(row, Row) else (row, "")
        self.errors.append(Problem(message, number, title, sheet=sheet))
        self.errors.sort(key=lambda problem: (problem.sheet, problem.row or 0))

    def raise_for_errors(self) -> None:
        if self.errors:
            raise ImportRefused(self.errors)
