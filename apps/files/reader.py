"""The one way in for every uploaded table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .columns import Column
from .decoding import decode
from .delimited import text_grids
from .grid import Grid, Line, as_text
from .header import (
    Header,
    find_headers,
    header_problems,
    is_complete,
    likeliest,
    listed,
    require_one_sheet,
    stated_unit,
    wanted_grids,
)
from .options import Limits, ReadOptions
from .problems import Problem, Unreadable, quoted
from .rows import RowReader
from .table import LeftOut, Row, Source, Table
from .workbook import is_workbook, workbook_grids

_OTHER_KINDS = (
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
    all_sheets: bool = False,
) -> Table:
    """Read a CSV file or a workbook. A bad file never raises: its faults are in `errors`.

    Several sheets that hold the table are read as one with `all_sheets`, and otherwise refused.
    """
    options, limits = options or ReadOptions(), limits or Limits()
    table = Table(columns)
    try:
        grids, table.encoding = open_grids(data, filename, options, limits)
        headers = _choose_sheets(table, grids, options, limits, all_sheets)
        table.sheet = headers[0].grid.sheet
        table.preamble = [[as_text(c) for c in cells if c != ""] for _, cells in headers[0].above]
        firsts: dict[tuple[str, Any], Row] = {}
        count = 0
        for header in headers:
            table.present |= header.keys
            lines = _body(header, limits, count)
            count += len(lines)
            sheet = (header.grid.sheet or "") if len(headers) > 1 else ""
            describe(table, header, lines, options)
            problems = header_problems(header, columns, options)
            table.errors += [replace(problem, sheet=sheet) for problem in problems]
            if not problems:
                RowReader(table, header, lines, options, sheet).read(limits, firsts)
        if table.ok and not table.rows and not allow_empty:
            raise Unreadable("There are no rows below the header. Fill in the table.")
    except Unreadable as refusal:
        table.errors.append(Problem(str(refusal), refusal.row, option=refusal.option))
    return table


def open_grids(
    data: bytes, filename: str, options: ReadOptions, limits: Limits
) -> tuple[list[Grid], str | None]:
    """The content decides the format, since files are often renamed rather than converted."""
    if len(data) > limits.file_bytes:
        raise Unreadable(
            f"The file is larger than {limits.file_bytes / 1e6:g} MB. "
            "Remove what is not needed, or split it."
        )
    if is_workbook(data):
        return workbook_grids(data, limits), None
    for signature, kind in _OTHER_KINDS:
        if data.startswith(signature):
            raise Unreadable(
                f"{quoted(filename)} is {kind}, which cannot be read. "
                "Save the table as an Excel workbook (.xlsx) or CSV."
            )
    text, encoding = decode(data, options.encoding)
    return text_grids(text, limits), encoding


def _choose_sheets(
    table: Table, grids: list[Grid], options: ReadOptions, limits: Limits, all_sheets: bool
) -> list[Header]:
    """The headers to read under. Every other sheet with anything on it is named as left out."""
    table.sheets = [grid.sheet for grid in grids if grid.sheet]
    wanted = wanted_grids(grids, options)
    headers = find_headers(wanted, table.columns, options, limits)
    read = [h for h in headers if h.has_rows and is_complete(h, table.columns)]
    if not all_sheets:
        require_one_sheet(read)
    read = read or [likeliest(headers, table.columns)]
    by_sheet = {header.grid.sheet: header for header in headers}
    for grid in grids:
        header = by_sheet.get(grid.sheet)
        if not grid.sheet or any(header is each for each in read):
            continue
        if grid not in wanted:
            why = "Another sheet was chosen." if options.sheet else "It is hidden."
        elif header and len(header.positions) > 1 and header.has_rows:
            missing = [c.title for c in table.columns if c.required and c.key not in header.keys]
            why = f"It has no column {listed(missing)}."
            describe(table, header, [], options)
        elif header or _has_content(grid):
            why = "It does not hold this table."
        else:
            continue
        table.left_out.append(LeftOut(f"Sheet {quoted(grid.sheet)}", why))
    return read


def _has_content(grid: Grid) -> bool:
    try:
        return any(grid.lines())
    except Unreadable:
        return True


def describe(table: Table, header: Header, lines: list[Line], options: ReadOptions) -> None:
    """Record how each of the file's columns is understood."""
    columns = {i: c for c in table.file_columns for i in header.positions.get(c.key, [])}
    for index, title in enumerate(header.titles):
        filled = (cells[index] for _, cells in lines if index < len(cells) and cells[index] != "")
        sample, name, column = as_text(next(filled, "")), header.name(index), columns.get(index)
        if not (title or sample) or (name in table.sources and table.sources[name].sample):
            continue
        unit = stated_unit(header, column, options) if column and column.is_figure else ""
        gives_units = index == header.unit_position
        table.sources[name] = Source(name, column, unit, sample, gives_units)
        if not column and not gives_units and name not in table.ignored:
            table.ignored.append(name)


def _body(header: Header, limits: Limits, rows_before: int) -> list[Line]:
    lines: list[Line] = []
    for number, cells in header.grid.lines():
        if number <= header.number:
            continue
        limits.check_rows(rows_before + len(lines) + 1)
        if any(isinstance(cell, str) and len(cell) > limits.cell_characters for cell in cells):
            raise Unreadable(
                f"A cell is longer than {limits.cell_characters:,} characters. Shorten it.",
                row=number,
            )
        lines.append((number, cells))
    return lines
