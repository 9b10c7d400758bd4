"""Excel 97–2003 workbooks (.xls), through xlrd."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import xlrd

from ..grid import Grid, Line, Raw
from ..options import Limits
from ..problems import Unreadable
from .cells import ENCRYPTED, check_sheets, error_cell, place, raw_cell, refusing_damage


def grids(data: bytes, limits: Limits) -> list[Grid]:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise Unreadable(ENCRYPTED)
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise Unreadable(ENCRYPTED) from None
        raise Unreadable(
            "This old Office file is not a workbook that can be read. Save the table as .xlsx."
        ) from None
    check_sheets(book.nsheets, limits)
    # A sheet's own `visibility` is known only once the whole sheet has been loaded.
    return [
        Grid(partial(_lines, book, index, limits), sheet=name, hidden=bool(hidden))
        for index, (name, hidden) in enumerate(
            zip(book.sheet_names(), book._sheet_visibility, strict=True)
        )
    ]


def _lines(book: Any, index: int, limits: Limits) -> Iterator[Line]:
    with refusing_damage():
        sheet = book.sheet_by_index(index)
        book.unload_sheet(index)  # so that only one is in memory at a time
        for number, row in enumerate(sheet.get_rows(), 1):
            cells: list[Raw] = []
            for column, cell in enumerate(row):
                if cell.value != "":
                    place(cells, column, _raw(book, cell), number, limits)
            if cells:
                yield number, cells


def _raw(book: Any, cell: Any) -> Raw:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code[cell.value])
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_958_466:  # the year 10000
        return raw_cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
    shown_as = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return raw_cell(cell.value, shown_as and shown_as.format_str)
