"""The uploader's answers to what a file leaves open, and the limits on its size."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Literal

from .problems import Unreadable

DecimalMark = Literal[".", ","]
DateOrder = Literal["mdy", "dmy"]

# (value, label) pairs, ready for a form's select.
DECIMAL_MARKS = (
    (".", "Decimal point: 1,234.56"),
    (",", "Decimal comma: 1.234,56"),
)
DATE_ORDERS = (
    ("mdy", "Month first: 12/31/2025"),
    ("dmy", "Day first: 31/12/2025"),
)
ENCODINGS = (
    ("utf-8", "UTF-8"),
    ("cp1252", "Western European (Windows-1252)"),
    ("cp1250", "Central European (Windows-1250)"),
    ("cp1251", "Cyrillic (Windows-1251)"),
    ("cp1253", "Greek (Windows-1253)"),
    ("cp1254", "Turkish (Windows-1254)"),
    ("cp1257", "Baltic (Windows-1257)"),
    ("mac_roman", "Western European (Macintosh)"),
    ("cp850", "Western European (MS-DOS)"),
)


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is left empty is settled from the file, or refused if the file cannot settle it."""

    encoding: str | None = None
    decimal_mark: DecimalMark | None = None
    date_order: DateOrder | None = None
    sheet: str | None = None
    #: By a `Source`'s name: the key of the column that it is, or "" to leave it out; its unit.
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    units: Mapping[str, str] = field(default_factory=dict, hash=False)
    #: The places of rows that look like totals or notes, but are data.
    keep: Collection[str] = ()
    #: By a `Question`'s name.
    answers: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if self.decimal_mark and self.decimal_mark not in dict(DECIMAL_MARKS):
            raise Unreadable("The decimal mark must be a point or a comma.", option="decimal_mark")
        if self.date_order and self.date_order not in dict(DATE_ORDERS):
            raise Unreadable("The date order must be mdy or dmy.", option="date_order")


@dataclass(frozen=True)
class Limits:
    file_bytes: int = 10_000_000
    unzipped_bytes: int = 50_000_000
    rows: int = 50_000
    columns: int = 100
    cell_characters: int = 10_000
    sheets: int = 50
    rows_above_header: int = 50
    errors: int = 200

    def check_rows(self, count: int) -> None:
        if count > self.rows:
            raise Unreadable(f"The table has more than {self.rows:,} rows. Split it.")

    def check_columns(self, count: int, row: int) -> None:
        if count > self.columns:
            message = f"There are more than {self.columns} columns. Delete those not needed."
            raise Unreadable(message, row=row)
