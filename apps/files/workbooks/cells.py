"""What the workbook readers share: a cell's meaning, and the refusals."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from functools import lru_cache

from ..grid import Broken, Marked, Percentage, Raw
from ..options import Limits
from ..problems import Unreadable
from ..text import tidy, unguard
from ..units import parse_unit

LAST_ROW = 1_048_576
DAMAGED = "The workbook is damaged or incomplete. Open it in Excel and save it again as .xlsx."
ENCRYPTED = "The workbook is encrypted. Save a copy without a password."
NO_RESULT = Broken(
    "This formula has no saved result. Open the workbook in Excel and save it, or type the value."
)
_PADDING = re.compile(r"[_*].")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|([$¢€£])')
_SCALED = re.compile(r"[0#],(?![0#])")


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except Unreadable:
        raise
    except Exception as error:
        # A damaged package surfaces as nearly any exception, from zlib's to a TypeError.
        raise Unreadable(DAMAGED) from error


def check_sheets(count: int, limits: Limits) -> None:
    if count > limits.sheets:
        raise Unreadable(
            f"The workbook has more than {limits.sheets} sheets. "
            "Copy just the table into a new workbook."
        )


def place(cells: list[Raw], index: int, raw: Raw, row: int, limits: Limits) -> None:
    """Put a cell into a row that is being filled from the left."""
    if raw != "":
        limits.check_columns(index + 1, row)
        cells += [""] * (index - len(cells)) + [raw]


def error_cell(shown: object) -> Broken:
    return Broken(f"The cell shows the error {shown}. Mend the formula, or type the value.")


def raw_cell(value: object, number_format: str | None = None) -> Raw:
    if value is None:
        return ""
    if isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        # Excel keeps 15 significant digits; anything beyond them is binary noise.
        number = Decimal(value if isinstance(value, int) else f"{value:.15g}")
        if not number.is_finite():
            return Broken("The cell holds a number too large to read. Type the value again.")
        unit = _shown_unit(number_format or "")
        if unit == "%":
            return Percentage(number.scaleb(2))
        return Marked(number, unit) if unit else number
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else value.isoformat(" ", "seconds")
    return value if isinstance(value, date) else unguard(tidy(str(value)))


@lru_cache(maxsize=256)
def _shown_unit(number_format: str) -> str:
    positive = _PADDING.sub("", number_format.split(";")[0])
    digits = _LITERAL.sub("", positive)
    if "%" in digits:
        return "%"
    unit = "".join("".join(found) for found in _LITERAL.findall(positive)).strip()
    # A format that shows thousands names the unit of what it shows, not of what the cell holds.
    return unit if parse_unit(unit).known and not _SCALED.search(digits) else ""
