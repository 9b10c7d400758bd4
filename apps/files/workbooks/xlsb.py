"""Binary workbooks (.xlsb).

python-calamine gives the values. It gives no formats or errors, and sets aside memory for a
sheet's whole extent, so a pass over the sheet's records comes first. Their numbers and layout are
those of [MS-XLSB].
"""

import io
import posixpath
import struct
from collections.abc import Iterator
from functools import partial
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring
from openpyxl.styles.numbers import BUILTIN_FORMATS
from python_calamine import CalamineWorkbook

from ..grid import Grid, Line, Raw
from ..options import Limits
from ..problems import Unreadable
from .cells import DAMAGED, check_sheets, error_cell, place, raw_cell, refusing_damage

_ROW, _FORMAT, _STYLE, _SHEET, _CELL_STYLES = 0, 44, 47, 156, 617
_FILLED_CELLS, _ERROR_CELLS = range(2, 12), (3, 11)
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def grids(data: bytes, package: ZipFile, limits: Limits) -> list[Grid]:
    links = fromstring(package.read("xl/_rels/workbook.bin.rels"))
    parts = {link.get("Id"): posixpath.join("xl", link.get("Target")).lstrip("/") for link in links}
    formats, found = _formats(package), []
    for kind, body in _records(package.read("xl/workbook.bin")):
        if kind == _SHEET:
            link, end = _string(body, 8)
            name = _string(body, end)[0]
            if "worksheets/" in parts[link]:
                lines = partial(_lines, data, name, package.read(parts[link]), formats, limits)
                found.append(Grid(lines, sheet=name, hidden=bool(body[0])))
                check_sheets(len(found), limits)
    return found


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """Each has its kind and its length, seven bits to a byte, and then its body."""
    at = 0
    while at < len(part):
        head = []
        for most_bytes in (2, 4):
            value = 0
            for shift in range(0, 7 * most_bytes, 7):
                value, at = value | (part[at] & 0x7F) << shift, at + 1
                if part[at - 1] < 0x80:
                    break
            head.append(value)
        if at + head[1] > len(part):
            raise Unreadable(DAMAGED)
        yield head[0], part[at : at + head[1]]
        at += head[1]


def _string(body: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * int.from_bytes(body[at : at + 4], "little")
    return body[at + 4 : end].decode("utf-16-le"), end


def _formats(package: ZipFile) -> dict[int, str]:
    """By the index of a cell's style."""
    known, used, in_cell_styles = dict(BUILTIN_FORMATS), [], False
    has_styles = "xl/styles.bin" in package.namelist()
    for kind, body in _records(package.read("xl/styles.bin") if has_styles else b""):
        in_cell_styles |= kind == _CELL_STYLES
        if kind == _FORMAT:
            known[int.from_bytes(body[:2], "little")] = _string(body, 2)[0]
        elif kind == _STYLE and in_cell_styles:
            used.append(known.get(int.from_bytes(body[2:4], "little"), ""))
    return dict(enumerate(used))


def _lines(
    data: bytes, name: str, part: bytes, formats: dict[int, str], limits: Limits
) -> Iterator[Line]:
    with refusing_damage():
        rows: dict[int, list[tuple[int, int, Raw]]] = {}
        row = 0
        for kind, body in _records(part):
            if kind == _ROW:
                row = int.from_bytes(body[:4], "little")
            elif kind in _FILLED_CELLS:
                column, style = struct.unpack_from("<II", body)
                limits.check_columns(column + 1, row + 1)
                error = error_cell(_ERRORS.get(body[8], "#N/A")) if kind in _ERROR_CELLS else ""
                rows.setdefault(row, []).append((column, style & 0xFFFFFF, error))
        limits.check_rows(max(rows, default=0) - limits.rows_above_header)
        values = _values(data, name)
        for row, filled in sorted(rows.items()):
            cells: list[Raw] = []
            for column, style, broken in filled:
                raw = broken or raw_cell(values.get((row, column)), formats.get(style))
                place(cells, column, raw, row + 1, limits)
            if cells:
                yield row + 1, cells


def _values(data: bytes, name: str) -> dict[tuple[int, int], object]:
    try:
        sheet = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name(name)
        rows = sheet.to_python(skip_empty_area=False)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is not an Exception
        raise Unreadable(DAMAGED) from error
    return {
        (row, column): value
        for row, cells in enumerate(rows)
        for column, value in enumerate(cells)
        if value != ""
    }
