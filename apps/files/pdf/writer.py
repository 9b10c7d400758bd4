"""The order of things on the page."""

import io
import threading
from datetime import UTC

from .. import palette
from ..chart_layout import lay_out
from ..document import Chart, DataTable, Document, Facts, Paragraph, Section
from .charts import chart_height, draw_chart
from .fonts import BOLD, REGULAR, Type, load, printable
from .pages import PORTRAIT_WIDTH, SMALL, Pages
from .tables import Measured, draw_facts, draw_table, measure

_TITLE = Type(20, BOLD)
_SUBTITLE = Type(11, colour=palette.MUTED)
_HEADING = Type(12.5, BOLD, palette.ACCENT)
_CAPTION = Type(9.5, BOLD)
_PROSE = Type(9.5)
_TABLE_START = 100

# reportlab's fonts are shared by the whole process, and keep a read position while being embedded.
_ONE_AT_A_TIME = threading.Lock()

Prepared = Paragraph | Facts | Measured | Chart


def to_pdf(document: Document) -> bytes:
    """US Letter. A section whose table is too wide for an upright page is laid sideways."""
    load(REGULAR)
    sections = [
        [measure(block) if isinstance(block, DataTable) else block for block in section.blocks]
        for section in document.sections
    ]
    wide = [
        any(isinstance(block, Measured) and sum(block.least) > PORTRAIT_WIDTH for block in blocks)
        for blocks in sections
    ]
    output = io.BytesIO()
    pages = Pages(output, document, landscape=bool(wide and wide[0]))
    _describe(pages, document)
    pages.paragraph(document.title, _TITLE, 1)
    pages.paragraph(document.subtitle, _SUBTITLE, 0)
    pages.rule(pages.y - 8, palette.ACCENT, 1.2)
    pages.y -= 20
    draw_facts(pages, document.facts)
    for index, section in enumerate(document.sections):
        if wide[index] != pages.landscape:
            pages.landscape = wide[index]
            pages.turn()
        _draw_section(pages, index, section, sections[index])
    with _ONE_AT_A_TIME:
        pages.finish()
    return output.getvalue()


def _describe(pages: Pages, document: Document) -> None:
    canvas = pages.canvas
    canvas.setTitle(printable(": ".join(filter(None, [document.banner, document.title]))))
    canvas.setSubject(printable(document.subtitle))
    canvas.setAuthor("")
    canvas.setCreator("Clock Auction Platform")
    if document.stamp:
        created = f"D:{document.stamp.time.astimezone(UTC):%Y%m%d%H%M%S}+00'00'"
        canvas.setDateFormatter(lambda *_: created)


def _opening_height(pages: Pages, block: Prepared) -> float:
    """How much of a block must share a page with the heading above it."""
    if isinstance(block, Chart) and (plot := lay_out(block)):
        return chart_height(plot, pages.width) + (50 if block.description else 24)
    return _TABLE_START if isinstance(block, Measured) else 30


def _draw_section(pages: Pages, index: int, section: Section, blocks: list[Prepared]) -> None:
    if section.title:
        pages.need(34 + (_opening_height(pages, blocks[0]) if blocks else 0))
        pages.y -= 8 if pages.y < pages.top else 0
        pages.canvas.bookmarkHorizontal(f"section{index}", 0, pages.y)
        pages.canvas.addOutlineEntry(printable(section.title), f"section{index}")
        pages.paragraph(section.title, _HEADING, 6)
    for block in blocks:
        pages.need(_opening_height(pages, block))
        if isinstance(block, Paragraph):
            pages.paragraph(block.text, _PROSE, 8)
        elif isinstance(block, Facts):
            draw_facts(pages, block.items)
        elif isinstance(block, Measured):
            pages.paragraph(block.table.title, _CAPTION, 4)
            draw_table(pages, block, block.table.title or section.title or "Table")
        else:
            pages.paragraph(block.title, _CAPTION, 4)
            if plot := lay_out(block):
                draw_chart(pages, plot)
            else:
                pages.paragraph("Nothing to show.", SMALL, 4)
            pages.paragraph(block.description, SMALL, 4)
            pages.y -= 8
