"""Tidying text on the way in, and keeping it harmless on the way out."""

import re
import unicodedata

_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u2060\ufeff]"
)
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_SPACES = re.compile(r"[^\S\n]+")
# Apostrophes already in front count too, so that guarding can always be undone.
_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")
_EXCEL_LITERAL = re.compile(r'="([^"]*)"')


def tidy(text: str) -> str:
    """Drop invisible characters, make every kind of space a plain one, and compose accents."""
    if text.isascii() and text.isprintable() and "  " not in text:
        return text.strip()
    text = _INVISIBLE.sub("", text).replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", _SPACES.sub(" ", text).strip())


def fold(text: str) -> str:
    """What is left of a name when letter case, spacing and punctuation do not count."""
    return "".join(c for c in unicodedata.normalize("NFKC", text).casefold() if c.isalnum())


def writable(text: str) -> str:
    """Replace the characters that XML and PDF cannot hold."""
    return _UNWRITABLE.sub(" ", text)


def looks_like_formula(text: str) -> bool:
    return _FORMULA.match(text) is not None


def guard(text: str) -> str:
    """Stop a spreadsheet from running a CSV field as a formula."""
    return "'" + text if looks_like_formula(text) else text


def unguard(text: str) -> str:
    if text.startswith("'") and looks_like_formula(text):
        return text[1:]
    literal = _EXCEL_LITERAL.fullmatch(text)
    return literal[1] if literal else text
