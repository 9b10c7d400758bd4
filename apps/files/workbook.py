"""Excel workbooks (.xlsx). openpyxl parses them through defusedxml, which refuses entities."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from functools import partial
from itertools import repeat
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.utils.escape import unescape

from .grid import Broken, Grid, Line, Percentage, Raw
from .options import Limits
from .problems import Unreadable
from .text import tidy, unguard

_LAST_ROW = 1_048_576
_MOST_PARTS = 2_000
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_UNCALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_FORMAT_LITERAL = re.compile(r'"[^"]*"|\\.')
_DAMAGED = "The workbook is damaged or incomplete. Open it in Excel and save it again as .xlsx."
_NO_VALUE = Broken(
    "This formula has no saved result. Open the workbook in Excel and save it, or type the value."
)


def workbook_grids(data: bytes, limits: Limits) -> list[Grid]:
    with _refusing_damage():
        has_formulas, uncalculated = _inspect(data, limits)
        # openpyxl shows either a formula or its result, and only the pair tells an empty cell
        # from a formula that was never calculated.
        values = _open(data, data_only=True)
        formulas = _open(data, data_only=False) if has_formulas else None
        sheets = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
        return [
            Grid(
                partial(_lines, sheet, formulas and formulas[sheet.title], uncalculated, limits),
                sheet=sheet.title,
            )
            for sheet in sheets
        ]


def _open(data: bytes, *, data_only: bool) -> Any:
    return load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except Unreadable:
        raise
    except Exception as error:
        # A damaged package surfaces as nearly any exception, from zlib's to a TypeError.
        raise Unreadable(_DAMAGED) from error


def _inspect(data: bytes, limits: Limits) -> tuple[bool, bool]:
    """Check the package's kind and size. Say if it has formulas, and if they await calculation."""
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        parts = package.infolist()
        # zipfile stops at a part's declared size, so a false one cannot get round this.
        if len(parts) > _MOST_PARTS or sum(p.file_size for p in parts) > limits.unzipped_bytes:
            raise Unreadable(
                f"The workbook unpacks to more than {limits.unzipped_bytes / 1e6:g} MB or "
                f"{_MOST_PARTS:,} parts. Copy just the table into a new workbook."
            )
        names = set(package.namelist())
        if "xl/workbook.xml" not in names:
            raise Unreadable(
                f"This is {_other_kind(names)}, which cannot be read. "
                "Save the table as an Excel workbook (.xlsx) or CSV."
            )
        if any(part.flag_bits & 1 for part in parts):
            raise Unreadable("The workbook is encrypted. Save a copy without a password.")
        book = package.read("xl/workbook.xml")
        if len(re.findall(rb"<(?:\w+:)?sheet\s", book)) > limits.sheets:
            raise Unreadable(
                f"The workbook has more than {limits.sheets} sheets. "
                "Copy just the table into a new workbook."
            )
        has_formulas = False
        for name in names:
            if name.endswith((".xml", ".rels")):
                content = package.read(name)
                if b"<!DOCTYPE" in content:
                    raise Unreadable(
                        "The workbook declares XML entities, which Excel never does. "
                        "Copy the table into a new workbook."
                    )
                if "worksheets/" in name and _FORMULA.search(content):
                    has_formulas = True
        return has_formulas, _UNCALCULATED.search(book) is not None


def _other_kind(names: set[str]) -> str:
    if "content.xml" in names:
        return "an OpenDocument file (.ods)"
    if "xl/workbook.bin" in names:
        return "a binary workbook (.xlsb)"
    if "word/document.xml" in names:
        return "a Word document"
    if any(name.endswith(".iwa") for name in names):
        return "an Apple Numbers file"
    return "a zip archive"


def _rows(sheet: Any, limits: Limits) -> Any:
    # The size that a sheet declares is often wrong, in either direction.
    sheet.reset_dimensions()
    return sheet.iter_rows(max_col=limits.columns + 1)


def _lines(sheet: Any, formulas: Any, uncalculated: bool, limits: Limits) -> Iterator[Line]:
    with _refusing_damage():
        sources = _rows(formulas, limits) if formulas else repeat(None)
        previous = None
        for number, (row, source) in enumerate(zip(_rows(sheet, limits), sources, strict=False), 1):
            if number > _LAST_ROW:
                raise Unreadable(_DAMAGED)
            # openpyxl fills a gap with one and the same empty row.
            if row is previous:
                continue
            previous = row
            cells: list[Raw] = []
            for index, cell in enumerate(row):
                if cell is EMPTY_CELL:
                    continue
                is_formula = source is not None and source[index].data_type == "f"
                raw = _NO_VALUE if is_formula and _lacks_result(cell, uncalculated) else _raw(cell)
                if raw != "":
                    cells += [""] * (index - len(cells)) + [raw]
            if len(cells) > limits.columns:
                raise Unreadable(
                    f"There are more than {limits.columns} columns. Delete those not needed.",
                    row=number,
                )
            if cells:
                yield number, cells


def _lacks_result(cell: Any, uncalculated: bool) -> bool:
    if cell.value is None:
        return bool(cell.data_type != "str")
    # Programs that write formulas without calculating them store a zero as the result.
    return uncalculated and cell.value == 0


def _raw(cell: Any) -> Raw:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Broken(f"The cell shows the error {value}. Mend the formula, or type the value.")
    if isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        # Excel keeps 15 significant digits; anything beyond them is binary noise.
        number = Decimal(value if isinstance(value, int) else f"{value:.15g}")
        if not number.is_finite():
            return Broken("The cell holds a number too large to read. Type the value again.")
        if _shows_percent(cell.number_format):
            return Percentage(number.scaleb(2))
        return number
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else value.isoformat(" ", "seconds")
    if isinstance(value, date):
        return value
    return unguard(tidy(unescape(str(value))))


def _shows_percent(number_format: str | None) -> bool:
    text = number_format or ""
    return "%" in text and "%" in _FORMAT_LITERAL.sub("", text)
