"""Documents and sheets as CSV."""

import csv
import io
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal

from .columns import Column, Month, Percent
from .document import (
    Amount,
    Cell,
    Chart,
    DataTable,
    Document,
    Facts,
    Paragraph,
    checked,
    format_cell,
)
from .sheet import Sheet
from .text import guard, writable


def to_csv(source: Document | Sheet) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles accents."""
    output = io.StringIO()
    rows = _sheet_rows(source) if isinstance(source, Sheet) else _document_rows(source)
    csv.writer(output).writerows([_field(cell) for cell in row] for row in rows)
    return output.getvalue().encode("utf-8-sig")


def _field(cell: Cell) -> str:
    cell = checked(cell)
    if isinstance(cell, str) or (isinstance(cell, Amount) and cell.unit != "%"):
        return guard(writable(str(cell)))
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds")
    return cell.isoformat() if isinstance(cell, date) else format_cell(cell, grouped=False)


def _lines(*texts: str) -> list[list[Cell]]:
    return [[text] for text in texts if text]


def _document_rows(document: Document) -> Iterator[Sequence[Cell]]:
    yield from _lines(document.banner, document.title, document.subtitle)
    if stamp := document.stamp:
        yield [stamp.worded(f"{stamp.time:%Y-%m-%d %H:%M:%S %Z}")]
    yield from document.facts_in_csv or document.facts
    for section in document.sections:
        yield []
        yield from _lines(section.title)
        for index, block in enumerate(section.blocks):
            if index:
                yield []
            if isinstance(block, Paragraph):
                yield [block.text]
            elif isinstance(block, Facts):
                yield from block.items
            else:
                yield from _table_rows(block.as_table() if isinstance(block, Chart) else block)


def _table_rows(table: DataTable) -> Iterator[Sequence[Cell]]:
    yield from _lines(table.title, table.note)
    rows: list[Sequence[Cell]] = [[column.heading for column in table.columns], *table.all_rows()]
    if joined := table.joined_in_csv:
        start, end = joined.at, joined.at + 2
        rows = [
            [*row[:start], cell, *row[end:], *row[start:end]]
            for row, cell in zip(rows, [joined.label, *joined.cells], strict=True)
        ]
    yield from rows


def _sheet_rows(sheet: Sheet) -> Iterator[Sequence[Cell]]:
    yield from _lines(sheet.banner, sheet.title, *sheet.notes)
    yield from sheet.facts
    yield []
    yield [column.title for column in sheet.columns]
    for row in sheet.cells():
        yield [_entry(column, cell) for column, cell in zip(sheet.columns, row, strict=True)]


def _entry(column: Column, cell: Cell) -> Cell:
    if isinstance(column.kind, Percent) and isinstance(cell, Decimal):
        return f"{cell:f}%"
    if isinstance(column.kind, Month) and isinstance(cell, date):
        return f"{cell:%Y-%m}"
    return cell
