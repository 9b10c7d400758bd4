"""A simulation's document, for a terminal."""

from collections.abc import Iterator
from textwrap import wrap

from apps.files import DataTable, Document, Paragraph, format_cell


def lines(document: Document) -> Iterator[str]:
    yield f"{document.title}: {document.subtitle}"
    yield from (f"{label}: {format_cell(value)}" for label, value in document.facts)
    for section in document.sections:
        yield from ("", section.title, "-" * len(section.title))
        for block in section.blocks:
            if isinstance(block, Paragraph):
                yield from wrap(block.text, 100)
            elif isinstance(block, DataTable):
                yield from _table(block)


def _table(table: DataTable) -> Iterator[str]:
    rows = [[column.heading for column in table.columns], *map(table.formatted, table.rows)]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    if table.title:
        yield table.title
    for label, *figures in rows:
        yield "  ".join([label.ljust(first), *map(str.rjust, figures, widths)])
    yield ""
