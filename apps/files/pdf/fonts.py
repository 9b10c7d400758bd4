"""Measuring and wrapping text, with a fallback font for each script that the main one lacks."""

import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from itertools import groupby

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from .. import palette
from ..text import writable

# Roboto has Latin, Greek and Cyrillic, tabular figures, and a bold that reportlab can embed.
REGULAR, BOLD = "Roboto-Regular", "Roboto-Medium"
_FALLBACKS = ("NotoSans", "NotoSansArmenian", "NotoSansGeorgian", "NotoSansSymbols")


@dataclass(frozen=True)
class Type:
    size: float
    face: str = REGULAR
    colour: str = palette.INK

    @property
    def leading(self) -> float:
        return self.size * 1.35

    def width(self, text: str) -> float:
        return _width(text, self.face) * self.size


@cache
def load(name: str) -> dict[int, float]:
    """Register a font, and give its characters' widths in thousandths of the size."""
    if name in _FALLBACKS:
        path = files("manimgx_fonts") / f"{name}[wght].ttf"
    else:
        path = files("font_roboto") / "files" / f"{name}.ttf"
    font = TTFont(name, str(path))
    pdfmetrics.registerFont(font)
    return dict(font.face.charWidths)


@lru_cache(maxsize=4096)
def _face_for(character: str, face: str) -> str | None:
    return next((name for name in (face, *_FALLBACKS) if ord(character) in load(name)), None)


def runs(text: str, face: str) -> list[tuple[str, str]]:
    """Split text into (font, text). A character that no font has is shown by its code."""
    if text.isascii():
        load(face)
        return [(face, text)]
    return [
        (name, "".join(group)) if name else (face, "".join(f"[U+{ord(c):04X}]" for c in group))
        for name, group in groupby(text, lambda character: _face_for(character, face))
    ]


@lru_cache(maxsize=20_000)
def _width(text: str, face: str) -> float:
    return sum(load(name).get(ord(c), 0) for name, run in runs(text, face) for c in run) / 1000


def printable(text: str) -> str:
    if text.isascii() and text.isprintable():
        return text
    text = writable(text).replace("\r\n", "\n").replace("\r", "\n").replace("\t", " ")
    visible = "".join(c for c in text if unicodedata.category(c) != "Cf")
    return unicodedata.normalize("NFC", visible)


def wrap(text: str, style: Type, width: float) -> list[str]:
    text = printable(text)
    if "\n" not in text and style.width(text) <= width:
        return [text]
    lines = []
    for paragraph in text.split("\n"):
        line, used = "", 0.0
        for word in paragraph.split(" "):
            if line and used + style.width(" " + word) > width:
                lines.append(line)
                line, used = "", 0.0
            # Only a word wider than the whole line is broken.
            for piece in word if style.width(word) > width else [" " + word if line else word]:
                if line and used + style.width(piece) > width:
                    lines.append(line)
                    line, used = "", 0.0
                line, used = line + piece, used + style.width(piece)
        lines.append(line)
    return lines


def shorten(text: str, style: Type, width: float) -> str:
    text = " ".join(printable(text).split())
    if style.width(text) <= width:
        return text
    return wrap(text, style, width - style.width("…"))[0] + "…"
