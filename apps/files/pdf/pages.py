"""Pages, their margins, and the position on them."""

from typing import BinaryIO

from reportlab.lib.pagesizes import LETTER
from reportlab.pdfgen.canvas import Canvas

from .. import palette
from ..document import Document
from .fonts import BOLD, REGULAR, Type, load, printable, runs, shorten, wrap

MARGIN = 54.0
PORTRAIT_WIDTH, LANDSCAPE_WIDTH = (side - 2 * MARGIN for side in LETTER)
SMALL = Type(7.5, colour=palette.MUTED)
_BANNER = Type(11, BOLD, palette.WHITE)

Placed = tuple[float, float, str]


class Pages:
    """`y` is the top of the space still free, in points above the page's bottom edge."""

    def __init__(self, output: BinaryIO, document: Document, landscape: bool) -> None:
        load(REGULAR)
        self.canvas = Canvas(
            output,
            invariant=True,
            pageCompression=1,
            initialFontName=REGULAR,  # type: ignore[arg-type]  # the stub says float
            lang="en-US",
        )
        self.document = document
        self.landscape = landscape
        self.right_edges: list[float] = []
        self._begin()

    def _begin(self) -> None:
        page_width, page_height = reversed(LETTER) if self.landscape else LETTER
        self.canvas.setPageSize((page_width, page_height))
        self.width = page_width - 2 * MARGIN
        self.right = page_width - MARGIN
        self.right_edges.append(self.right)
        self.y = page_height - 36
        for line in wrap(self.document.banner, _BANNER, self.width - 20)[:3]:
            if line:
                self.box(MARGIN, self.y, self.width, 22, palette.BANNER)
                self.text((page_width - _BANNER.width(line)) / 2, self.y - 15, line, _BANNER)
                self.y -= 22
        if len(self.right_edges) > 1:
            running = " · ".join(filter(None, [self.document.title, self.document.subtitle]))
            self.text(MARGIN, self.y - 14, shorten(running, SMALL, self.width), SMALL)
            self.y -= 12
        self.top = self.y = self.y - 18
        stamp = wrap(str(self.document.stamp or ""), SMALL, self.width - 80)[:6]
        self.bottom = 48 + len(stamp) * SMALL.leading
        self.rule(self.bottom - 12, palette.RULE)
        for index, line in enumerate(reversed(stamp)):
            self.text(MARGIN, 34 + index * SMALL.leading, line, SMALL)
        # The number of pages is known only at the end, when `finish` fills these in.
        self.canvas.doForm(f"folio{len(self.right_edges)}")

    def turn(self) -> None:
        self.canvas.showPage()
        self._begin()

    def need(self, height: float) -> None:
        if self.y - height < self.bottom and self.y < self.top:
            self.turn()

    def finish(self) -> None:
        self.canvas.showPage()
        for number, right in enumerate(self.right_edges, 1):
            self.canvas.beginForm(f"folio{number}", upperx=max(LETTER), uppery=max(LETTER))
            label = f"Page {number} of {len(self.right_edges)}"
            self.text(right - SMALL.width(label), 34, label, SMALL)
            self.canvas.endForm()
        self.canvas.save()

    def text(self, x: float, y: float, text: str, style: Type) -> None:
        self.texts([(x, y, printable(text))], style)

    def texts(self, items: list[Placed], style: Type) -> None:
        pen = self.canvas.beginText()
        pen.setFillColor(style.colour)
        current = ""
        for x, y, text in items:
            pen.setTextOrigin(round(x, 2), round(y, 2))
            for face, run in runs(text, style.face):
                if face != current:
                    pen.setFont(face, style.size)
                    current = face
                pen.textOut(run)
        self.canvas.drawText(pen)

    def paragraph(self, text: str, style: Type, after: float) -> None:
        if not text:
            return
        for line in wrap(text, style, min(self.width, PORTRAIT_WIDTH * 1.15)):
            self.need(style.leading)
            self.text(MARGIN, self.y - style.size, line, style)
            self.y -= style.leading
        self.y -= after

    def rule(self, y: float, colour: str, weight: float = 0.5, width: float = 0) -> None:
        self.canvas.setStrokeColor(colour)
        self.canvas.setLineWidth(weight)
        self.canvas.line(MARGIN, y, MARGIN + (width or self.width), y)

    def box(self, x: float, top: float, width: float, height: float, colour: str) -> None:
        self.canvas.setFillColor(colour)
        self.canvas.rect(x, top - height, width, height, stroke=0, fill=1)
