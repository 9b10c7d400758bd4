"""The one way in for every uploaded table."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from .columns import Column, Style
from .decoding import decode
from .delimited import text_grids
from .evidence import column_styles
from .grid import Broken, Grid, Line, Raw, as_text
from .header import Header, find_header, header_problems, unused_titles
from .options import Limits, ReadOptions
from .problems import Problem, Unreadable, quoted
from .table import Row, Table
from .text import fold
from .workbook import workbook_grids

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_OTHER_KINDS = (
    (_COMPOUND_FILE, "an Excel 97–2003 workbook (.xls) or another old Office file"),
    (b"%PDF", "a PDF"),
    (b"\x89PNG", "a picture"),
    (b"\xff\xd8\xff", "a picture"),
    (b"\x1f\x8b", "a compressed archive"),
    (b"{\\rtf", "a word processor's document"),
    ((b"<?xml", b"<html", b"<!DOCTYPE", b"<table"), "a web page or an XML file"),
)


def read_table(
    data: bytes,
    filename: str,
    columns: Sequence[Column],
    options: ReadOptions | None = None,
    *,
    limits: Limits | None = None,
    allow_empty: bool = False,
) -> Table:
    """Read a CSV file or a workbook. A bad file never raises: its faults are in `errors`."""
    options, limits = options or ReadOptions(), limits or Limits()
    table = Table(columns)
    try:
        grids, table.encoding = _grids(data, filename, options, limits)
        header = find_header(grids, columns, options.sheet, limits)
        table.sheet = header.grid.sheet
        table.present = frozenset(header.positions)
        table.ignored = unused_titles(header)
        table.preamble = [[as_text(c) for c in cells if c != ""] for _, cells in header.above]
        lines = _body(header, limits)
        table.errors = header_problems(header, columns)
        if table.ok and not lines and not allow_empty:
            raise Unreadable("There are no rows below the header. Fill in the table.")
        if table.ok:
            _read_rows(table, header, lines, options, limits)
    except Unreadable as refusal:
        table.errors.append(Problem(str(refusal), refusal.row, option=refusal.option))
    return table


def _grids(
    data: bytes, filename: str, options: ReadOptions, limits: Limits
) -> tuple[list[Grid], str | None]:
    """The content decides the format, since files are often renamed rather than converted."""
    if len(data) > limits.file_bytes:
        raise Unreadable(
            f"The file is larger than {limits.file_bytes / 1e6:g} MB. "
            "Remove what is not needed, or split it."
        )
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return workbook_grids(data, limits), None
    if data.startswith(_COMPOUND_FILE) and "EncryptedPackage".encode("utf-16-le") in data:
        raise Unreadable("The workbook is encrypted. Save a copy without a password.")
    for signature, kind in _OTHER_KINDS:
        if data.startswith(signature):
            raise Unreadable(
                f"{quoted(filename)} is {kind}, which cannot be read. "
                "Save the table as an Excel workbook (.xlsx) or CSV."
            )
    text, encoding = decode(data, options.encoding)
    return text_grids(text, limits), encoding


def _body(header: Header, limits: Limits) -> list[Line]:
    lines: list[Line] = []
    for number, cells in header.grid.lines():
        if number <= header.number:
            continue
        if len(lines) == limits.rows:
            raise Unreadable(f"The table has more than {limits.rows:,} rows. Split it.")
        if any(isinstance(cell, str) and len(cell) > limits.cell_characters for cell in cells):
            raise Unreadable(
                f"A cell is longer than {limits.cell_characters:,} characters. Shorten it.",
                row=number,
            )
        lines.append((number, cells))
    return lines


def _read_rows(
    table: Table, header: Header, lines: list[Line], options: ReadOptions, limits: Limits
) -> None:
    position = {key: indexes[0] for key, indexes in header.positions.items()}
    columns = [column for column in table.columns if column.key in position]

    def cell(cells: list[Raw], key: str) -> Raw:
        return cells[position[key]] if position[key] < len(cells) else ""

    styles = column_styles(
        columns,
        {key: {cell(cells, key) for _, cells in lines} for key in position},
        {key: header.titles[index] for key, index in position.items()},
        header.grid.delimiter,
        options,
    )
    defaults = {column.key: column.default for column in table.columns}
    first_rows: dict[tuple[str, Any], int] = {}
    narrowest = min((len(cells) for _, cells in lines), default=0)
    for number, cells in lines:
        if len(table.errors) >= limits.errors:
            message = "Reading stopped here, as there are so many errors. Mend those above first."
            raise Unreadable(message, row=number)
        if _overflows(cells, header, narrowest):
            message = (
                f"The row has {len(cells)} cells but the header has {len(header.titles)}. Put "
                f"quotation marks around any value that contains {header.grid.delimiter!r}."
            )
            table.errors.append(Problem(message, number))
            continue
        values, errors_before = dict(defaults), len(table.errors)
        for column in columns:
            raw = cell(cells, column.key)
            try:
                value = values[column.key] = _read_cell(raw, column, styles[column.key])
                if column.unique and raw != "":
                    same = value.casefold() if isinstance(value, str) else value
                    first = first_rows.setdefault((column.key, same), number)
                    if first != number:
                        shown = quoted(as_text(raw))
                        raise Unreadable(f"{shown} is already in row {first}. Keep only one.")
            except Unreadable as fault:
                table.errors.append(Problem(str(fault), number, column.title, fault.option))
        if number == lines[-1][0] and _is_total(cells, values, table, errors_before):
            message = "This is a row of totals, not of data. Delete it."
            table.errors[errors_before:] = [Problem(message, number)]
        if len(table.errors) == errors_before:
            table.rows.append(Row(number, values))


def _is_total(cells: list[Raw], values: dict[str, Any], table: Table, errors_before: int) -> bool:
    """The word alone is not enough, since a supplier may be called Total."""
    label = next(as_text(cell) for cell in cells if cell != "")
    if fold(label) not in ("total", "totals", "grandtotal"):
        return False
    return len(table.errors) > errors_before or any(
        value and value == sum(row[key] or 0 for row in table.rows)
        for key, value in values.items()
        if type(value) in (int, Decimal) and all(not isinstance(r[key], str) for r in table.rows)
    )


def _overflows(cells: list[Raw], header: Header, narrowest: int) -> bool:
    """Whether an unquoted delimiter, as in 1,500, has pushed the row's values to the right."""
    if header.grid.delimiter is None:
        return False
    width = len(header.titles)
    if any(cells[width:]):
        return True
    return (
        header.grid.delimiter == ","
        and len(cells) > max(width, narrowest)
        and bool(cells[width - 1])
    )


def _read_cell(raw: Raw, column: Column, style: Style) -> Any:
    if isinstance(raw, Broken):
        raise Unreadable(raw.reason)
    if raw != "":
        return column.kind.read(raw, style)
    if column.required and not column.blank:
        raise Unreadable("The cell is empty. Fill it in.")
    return column.default
