"""Tables: columns fitted to the page, headers repeated, and wide ones split into parts."""

from collections.abc import Sequence
from dataclasses import dataclass

from .. import palette
from ..document import DataTable, Fact, format_cell
from .fonts import BOLD, Type, printable, wrap
from .pages import MARGIN, SMALL, Pages, Placed

_SIZE = 8
_BODY, _STRONG = Type(_SIZE), Type(_SIZE, BOLD)
_UNIT = Type(_SIZE, colour=palette.MUTED)
_PAD, _AIR = 5.0, 3.0
# Text this short stays on one line; longer text may wrap, and a longer word may break.
_UNBROKEN = 96.0


@dataclass(frozen=True)
class Measured:
    """A table's text, and the least and the natural width of each column."""

    table: DataTable
    rows: list[list[str]]
    least: list[float]
    natural: list[float]


def measure(table: DataTable) -> Measured:
    rows = [[printable(text) for text in table.formatted(row)] for row in table.all_rows()]
    least, natural = [], []
    for index, column in enumerate(table.columns):
        widest = max((_BODY.width(text) for text in {row[index] for row in rows}), default=0)
        if table.total is not None:
            widest = max(widest, _STRONG.width(rows[-1][index]))
        figures = {
            text[index]
            for text, row in zip(rows, table.all_rows(), strict=True)
            if not isinstance(row[index], str)
        }
        words = printable(f"{column.label} {column.unit}").split()
        floor = max(
            min(max([widest, *map(_STRONG.width, words)]), _UNBROKEN),
            max(map(_STRONG.width, figures), default=0),
        )
        heading = max(_STRONG.width(printable(text)) for text in (column.label, column.unit))
        least.append(floor + 2 * _PAD + 0.1)
        natural.append(max(floor, min(widest, 400), min(heading, _UNBROKEN)) + 2 * _PAD + 0.1)
    return Measured(table, rows, least, natural)


def _parts(measured: Measured, room: float) -> list[list[int]]:
    keys = list(range(min(measured.table.key_columns, len(measured.least))))
    while sum(measured.least[index] for index in keys) > room / 2:
        keys.pop()
    parts = [list(keys)]
    for index in range(len(keys), len(measured.least)):
        if sum(measured.least[i] for i in [*parts[-1], index]) > room and parts[-1] != keys:
            parts.append(list(keys))
        parts[-1].append(index)
    return parts


def _widths(measured: Measured, part: list[int], room: float) -> list[float]:
    least = [measured.least[index] for index in part]
    natural = [measured.natural[index] for index in part]
    if sum(natural) <= room:
        # A narrow table stretched across the page makes the eye lose its row.
        spare = (room - sum(natural)) / len(part)
        return [width + (spare if spare < 90 else 45) for width in natural]
    if sum(least) >= room:
        return [width * room / sum(least) for width in least]
    share = (room - sum(least)) / (sum(natural) - sum(least))
    return [low + (high - low) * share for low, high in zip(least, natural, strict=True)]


def draw_table(pages: Pages, measured: Measured, caption: str) -> None:
    table = measured.table
    if not table.rows and table.total is None:
        pages.paragraph(table.empty, Type(9, colour=palette.MUTED), 10)
        pages.paragraph(table.note, SMALL, 12)
        return
    parts = _parts(measured, pages.width)
    for number, part in enumerate(parts, 1):
        label = f"{caption}, part {number} of {len(parts)}" if len(parts) > 1 else caption
        if len(parts) > 1:
            pages.need(80)
            pages.paragraph(label, SMALL, 3)
        _Part(pages, measured, part, label).draw()
        pages.y -= 6 if table.note and number == len(parts) else 14
    pages.paragraph(table.note, SMALL, 12)


class _Part:
    def __init__(self, pages: Pages, measured: Measured, part: list[int], label: str) -> None:
        self.pages, self.measured, self.part, self.label = pages, measured, part, label
        self.widths = _widths(measured, part, pages.width)
        self.width = sum(self.widths)
        self.lefts = [MARGIN + sum(self.widths[:i]) for i in range(len(part))]
        aligns = measured.table.alignments()
        self.right_aligned = [aligns[index] == "right" for index in part]
        self.pending: list[Placed] = []
        self.rules: list[float] = []

    def place(self, column: int, line: int, text: str, style: Type) -> Placed:
        x = self.lefts[column] + _PAD
        if self.right_aligned[column]:
            x += self.widths[column] - 2 * _PAD - style.width(text)
        return x, self.pages.y - _AIR - style.size - line * style.leading, text

    def header(self) -> None:
        pages, cells = self.pages, []
        for index, width in zip(self.part, self.widths, strict=True):
            column, room = self.measured.table.columns[index], width - 2 * _PAD
            label = [(line, _STRONG) for line in wrap(column.label, _STRONG, room)[:10]]
            cells.append(label + [(u, _UNIT) for u in wrap(column.unit, _UNIT, room)[:3] if u])
        lines = max(map(len, cells))
        height = lines * _BODY.leading + 2 * _AIR + 1
        pages.need(height + 36)
        pages.box(MARGIN, pages.y, self.width, height, palette.WASH)
        for position, cell in enumerate(cells):
            for line, (text, style) in enumerate(cell, lines - len(cell)):
                pages.texts([self.place(position, line, text, style)], style)
        pages.y -= height
        pages.rule(pages.y, palette.ACCENT, 0.8, self.width)

    def flush(self, style: Type) -> None:
        canvas = self.pages.canvas
        self.pages.texts(self.pending, style)
        canvas.setStrokeColor(palette.RULE)
        canvas.setLineWidth(0.4)
        canvas.lines([(MARGIN, y, MARGIN + self.width, y) for y in self.rules])
        self.pending, self.rules = [], []

    def turn(self, style: Type) -> None:
        self.flush(style)
        self.pages.turn()
        self.pages.paragraph(f"{self.label[:150]} (continued)", SMALL, 3)
        self.header()

    def row(self, texts: list[str], style: Type, total: bool = False, reserve: float = 0) -> None:
        pages = self.pages
        cells = [
            wrap(texts[index], style, width - 2 * _PAD)
            for index, width in zip(self.part, self.widths, strict=True)
        ]
        lines = max(map(len, cells))
        # A short row moves whole to the next page; a very tall one has to be cut.
        if pages.y - min(lines, 12) * style.leading - 2 * _AIR - reserve < pages.bottom:
            self.turn(style)
        if total:
            pages.rule(pages.y, palette.INK, 0.7, self.width)
        while True:
            fit = min(lines, max(1, int((pages.y - pages.bottom - 2 * _AIR) // style.leading)))
            for position, cell in enumerate(cells):
                for line, text in enumerate(cell[:fit]):
                    if text:
                        self.pending.append(self.place(position, line, text, style))
            pages.y -= fit * style.leading + 2 * _AIR
            lines -= fit
            if not lines:
                break
            cells = [cell[fit:] for cell in cells]
            self.turn(style)
        self.rules.append(pages.y)

    def draw(self) -> None:
        table, rows = self.measured.table, self.measured.rows
        self.header()
        for number, texts in enumerate(rows[: len(table.rows)], 1):
            # The total never starts a page alone.
            before_total = table.total is not None and number == len(table.rows)
            self.row(texts, _BODY, reserve=18 if before_total else 0)
        self.flush(_BODY)
        if table.total is not None:
            self.row(rows[-1], _STRONG, total=True)
            self.flush(_STRONG)


def draw_facts(pages: Pages, facts: Sequence[Fact]) -> None:
    if not facts:
        return
    label_type, value_type = Type(9, colour=palette.MUTED), Type(9)
    widest = max(label_type.width(printable(label)) for label, _ in facts)
    indent = min(max(widest + 20, 130), 240)
    for label, value in facts:
        labels = wrap(label, label_type, indent - 15)
        values = wrap(format_cell(value), value_type, pages.width - indent)
        pages.need(min(max(len(labels), len(values)), 4) * value_type.leading)
        for line in range(max(len(labels), len(values))):
            pages.need(value_type.leading)
            if line < len(labels):
                pages.text(MARGIN, pages.y - 9, labels[line], label_type)
            if line < len(values):
                pages.text(MARGIN + indent, pages.y - 9, values[line], value_type)
            pages.y -= value_type.leading
        pages.y -= 3.5
    pages.y -= 8
