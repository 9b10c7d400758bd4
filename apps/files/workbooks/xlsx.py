"""Excel workbooks (.xlsx). openpyxl parses them through defusedxml, which refuses entities."""

import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import repeat
from typing import Any
from zipfile import ZipFile

from openpyxl import load_workbook
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.utils.escape import unescape

from ..grid import Grid, Line, Raw
from ..options import Limits
from ..problems import Unreadable
from .cells import (
    DAMAGED,
    LAST_ROW,
    NO_RESULT,
    check_sheets,
    error_cell,
    place,
    raw_cell,
    refusing_damage,
)

_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_UNCALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def grids(data: bytes, package: ZipFile, limits: Limits) -> list[Grid]:
    book = package.read("xl/workbook.xml")
    check_sheets(len(re.findall(rb"<(?:\w+:)?sheet\s", book)), limits)
    uncalculated = _UNCALCULATED.search(book) is not None
    sheets = (name for name in package.namelist() if "worksheets/" in name)
    # openpyxl shows either a formula or its result, and only the pair tells an empty cell from a
    # formula that was never calculated.
    has_formulas = any(_FORMULA.search(package.read(name)) for name in sheets)
    formulas = _open(data, data_only=False) if has_formulas else None
    return [
        Grid(
            partial(_lines, sheet, formulas and formulas[sheet.title], uncalculated, limits),
            sheet=sheet.title,
            hidden=sheet.sheet_state != "visible",
        )
        for sheet in _open(data, data_only=True).worksheets
    ]


def _open(data: bytes, *, data_only: bool) -> Any:
    return load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)


def _rows(sheet: Any, limits: Limits) -> Any:
    # The size that a sheet declares is often wrong, in either direction.
    sheet.reset_dimensions()
    return sheet.iter_rows(max_col=limits.columns + 1)


def _lines(sheet: Any, formulas: Any, uncalculated: bool, limits: Limits) -> Iterator[Line]:
    with refusing_damage():
        sources = _rows(formulas, limits) if formulas else repeat(None)
        previous = None
        for number, (row, source) in enumerate(zip(_rows(sheet, limits), sources, strict=False), 1):
            if number > LAST_ROW:
                raise Unreadable(DAMAGED)
            # openpyxl fills a gap with one and the same empty row.
            if row is previous:
                continue
            previous = row
            cells: list[Raw] = []
            for index, cell in enumerate(row):
                if cell is EMPTY_CELL:
                    continue
                is_formula = source is not None and source[index].data_type == "f"
                raw = NO_RESULT if is_formula and _lacks_result(cell, uncalculated) else _raw(cell)
                place(cells, index, raw, number, limits)
            if cells:
                yield number, cells


def _lacks_result(cell: Any, uncalculated: bool) -> bool:
    if cell.value is None:
        return bool(cell.data_type != "str")
    # Programs that write formulas without calculating them store a zero as the result.
    return uncalculated and cell.value == 0


def _raw(cell: Any) -> Raw:
    if cell.data_type == "e":
        return error_cell(cell.value)
    if isinstance(cell.value, str):
        return raw_cell(unescape(cell.value))
    return raw_cell(cell.value, cell.number_format)
