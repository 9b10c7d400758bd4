"""One description of a report, from which the page, PDF, Excel and CSV are all made."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import ClassVar, Literal

from .dates import MONTH_NAMES


@dataclass(frozen=True)
class Amount:
    """A figure that shows its unit, as "$1,200.00" or "1 tranche" do, and is a number in Excel.

    A percentage is given in points, with the unit "%". It shows the places that its value has.
    """

    value: int | Decimal
    unit: str

    @property
    def singular(self) -> str:
        is_count = self.unit.islower() and self.unit.replace(" ", "").isalpha()
        return self.unit.removesuffix("s") if is_count else self.unit

    def __str__(self) -> str:
        figure = format_cell(self.value)
        if self.unit == "$":
            return f"−${figure[1:]}" if figure.startswith("-") else f"${figure}"
        if self.unit == "%":
            return f"{figure}%"
        return f"{figure} {self.singular if self.value == 1 else self.unit}".rstrip()


@dataclass(frozen=True)
class MonthOf:
    """Shown as "Jan 2027", and a date in Excel."""

    day: date

    def __str__(self) -> str:
        return f"{MONTH_NAMES[self.day.month - 1][:3]} {self.day.year}"


Cell = str | int | Decimal | Amount | date | datetime | MonthOf | None
Fact = tuple[str, Cell]
Align = Literal["left", "right"]


def checked(value: Cell) -> Cell:
    """Refuse what would print wrongly, and spell out a truth value."""
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, datetime) and value.utcoffset() is None:
        raise ValueError(f"The time {value} has no zone.")
    if isinstance(value, Decimal) and not value.is_finite():
        raise ValueError(f"{value} is not a number that can be reported.")
    if value is not None and not isinstance(value, str | int | Decimal | Amount | date | MonthOf):
        raise TypeError(f"A cell cannot hold the {type(value).__name__} {value!r}.")
    return value


def format_cell(value: Cell, *, grouped: bool = True) -> str:
    """A cell as people read it. A time stays in the zone that it carries."""
    value = checked(value)
    if isinstance(value, Decimal):
        return format(value, "z,f" if grouped else "zf")
    if isinstance(value, int):
        return format(value, "," if grouped else "d")
    if isinstance(value, datetime):
        return f"{value.day} {MonthOf(value)}, {value:%H:%M:%S %Z}"
    if isinstance(value, date):
        return f"{value.day} {MonthOf(value)}"
    return "" if value is None else str(value)


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


@dataclass(frozen=True)
class Paragraph:
    text: str
    is_warning: bool = False  # a page sets it apart
    kind: ClassVar[str] = "paragraph"


@dataclass(frozen=True)
class Facts:
    items: Sequence[Fact]
    kind: ClassVar[str] = "facts"


@dataclass(frozen=True)
class Field:
    """A column of a `DataTable`. Numbers go right unless `align` says otherwise."""

    label: str
    unit: str = ""
    _: KW_ONLY
    align: Align | None = None
    grouped: bool = True  # False for years and serial numbers

    @property
    def heading(self) -> str:
        return with_unit(self.label, self.unit)


@dataclass(frozen=True)
class Joined:
    """One column of words that CSV gives in place of two, from `at`. Those two then come last."""

    at: int
    label: str
    cells: Sequence[Cell]


@dataclass(frozen=True)
class DataTable:
    """`key_columns` leading columns identify a row, and repeat when a PDF must split the table."""

    columns: Sequence[Field]
    rows: Sequence[Sequence[Cell]]
    _: KW_ONLY
    title: str = ""
    total: Sequence[Cell] | None = None
    note: str = ""
    empty: str = "None."
    key_columns: int = 1
    sheet: str = ""  # a short title for its sheet in Excel, where its own is long
    joined_in_csv: Joined | None = None
    kind: ClassVar[str] = "table"

    def __post_init__(self) -> None:
        if not self.columns:
            raise ValueError("A table needs at least one column.")
        for row in self.all_rows():
            if len(row) != len(self.columns):
                raise ValueError(f"A row has {len(row)} cells for {len(self.columns)} columns.")

    def all_rows(self) -> Iterator[Sequence[Cell]]:
        yield from self.rows
        if self.total is not None:
            yield self.total

    def alignments(self) -> list[Align]:
        def numeric(index: int) -> bool:
            return any(type(row[index]) in (int, Decimal, Amount) for row in self.rows)

        return [
            column.align or ("right" if numeric(index) else "left")
            for index, column in enumerate(self.columns)
        ]

    def formatted(self, row: Sequence[Cell]) -> list[str]:
        return [format_cell(v, grouped=c.grouped) for v, c in zip(row, self.columns, strict=True)]


Position = int | Decimal | date


@dataclass(frozen=True)
class Series:
    """Points are joined in the order given. A value of None leaves a gap."""

    name: str
    points: Sequence[tuple[Position, int | Decimal | None]]


@dataclass(frozen=True)
class Chart:
    """A line chart. With `step`, each value holds until the next point."""

    title: str
    series: Sequence[Series]
    _: KW_ONLY
    x_label: str
    y_label: str
    x_unit: str = ""
    y_unit: str = ""
    step: bool = False
    from_zero: bool = False
    description: str = ""
    sheet: str = ""
    kind: ClassVar[str] = "chart"

    def as_table(self) -> DataTable:
        """The chart's figures, for spreadsheets and for readers who cannot see it."""
        across = Field(self.x_label, self.x_unit)
        values = [dict(series.points) for series in self.series]
        if all(len(v) == len(s.points) for v, s in zip(values, self.series, strict=True)):
            columns = [across, *(Field(series.name, self.y_unit) for series in self.series)]
            positions = sorted({x for each in values for x in each})
            rows: list[list[Cell]] = [[x, *(each.get(x) for each in values)] for x in positions]
        else:
            # A supply curve has two values at one position, which one row cannot hold.
            columns = [Field("Series"), across, Field(self.y_label, self.y_unit)]
            rows = [[series.name, x, y] for series in self.series for x, y in series.points]
        return DataTable(columns, rows, title=self.title, note=self.description, sheet=self.sheet)


Block = Paragraph | Facts | DataTable | Chart


@dataclass(frozen=True)
class Section:
    """`about` is its utility's or segment's short name, which starts its sheets' names."""

    title: str
    blocks: Sequence[Block]
    about: str = ""


@dataclass(frozen=True)
class Stamp:
    """Who downloaded a confidential document, and when."""

    reader: str
    time: datetime

    def __str__(self) -> str:
        return self.worded(format_cell(self.time))

    def worded(self, time: str) -> str:
        return f"Confidential. Downloaded by {self.reader} on {time}"


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str = ""
    facts: Sequence[Fact] = ()
    sections: Sequence[Section] = ()
    stamp: Stamp | None = None
    banner: str = ""
    facts_in_csv: Sequence[Fact] = ()  # in place of `facts`
