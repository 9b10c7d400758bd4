"""Bytes to text, without ever garbling a name.

Statistical detectors guess wrong on a short file with two accented letters, which is the usual
upload. So a code page is accepted only when every page that yields believable words agrees.
"""

import codecs
import re
import unicodedata

from .options import ENCODINGS
from .problems import Unreadable, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257")
# Bounded, so that one endless word cannot make the check slow.
_WORD = re.compile(rb"[A-Za-z\x80-\xff]{1,80}")
_LETTERS = re.compile(r"[^\W\d_]+")
_SIGNS = "\xa0€£¢¥§©®™°±×·«»“”„‘’–—…•№²³½¼¾¿¡´"
_SIGNS_INSIDE_WORDS = "\xa0’´–—·"
_FIX = "Choose the file's encoding, or save it as “CSV UTF-8” or as an Excel workbook."


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """Return the text and its encoding. What the file itself marks outranks the option."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or _unmarked_utf16(data)
    if known:
        return _strictly(data, known), known
    if zeros := data.rstrip(b"\0").count(0):
        if zeros * 100 > len(data):
            raise Unreadable("This is not a text file or a workbook. Save it as .xlsx or CSV.")
        message = "It has a null character, so the file may be damaged. Export it again."
        raise Unreadable(message, row=_line_of(b"\0", data))
    try:
        # Text in a code page is almost never valid UTF-8 by chance.
        return data.decode("utf-8"), "utf-8"
    except UnicodeDecodeError:
        chosen = encoding or _code_page(data)
    return _strictly(data, chosen), chosen


def _strictly(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        message = f"{quoted(encoding)} is not a known encoding. {_FIX}"
    except UnicodeError:
        message = f"The file is cut short, or is not in the encoding {encoding}. {_FIX}"
    raise Unreadable(message, option="encoding")


def _unmarked_utf16(data: bytes) -> str | None:
    # Digits, delimiters and line ends have a zero high byte, whatever script the names are in.
    sample = data[:4096]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) < max(2, len(sample) // 20) or min(even, odd) * 10 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(data: bytes) -> str:
    words = [word for word in dict.fromkeys(_WORD.findall(data)) if not word.isascii()][:2000]
    # Only old Macintosh programs end lines with a bare carriage return.
    macintosh = ("mac_roman",) if b"\r" in data and b"\n" not in data else ()
    readings = {
        page: [word.decode(page, "replace") for word in words]
        for page in _WINDOWS_PAGES + macintosh
    }
    pages = [page for page, texts in readings.items() if _believable_page(page, texts)]
    # UTF-8 with a stray byte in it must not be read as a code page.
    if not pages or any(map(_is_utf8, words)):
        strays = [index for index, word in enumerate(words) if not _is_utf8(word)]
        odd = min(strays, key=lambda index: _believable(readings["cp1252"][index]), default=0)
        raise Unreadable(
            f"The file does not say how its letters are encoded, and "
            f"{quoted(readings['cp1252'][odd])} does not look right. {_FIX}",
            row=_line_of(words[odd], data),
            option="encoding",
        )
    for index, word in enumerate(words):
        spellings = {readings[page][index]: page for page in reversed(pages)}
        if len(spellings) > 1:
            choices = " or ".join(
                f"{quoted(readings[page][index])} in {dict(ENCODINGS)[page]}"
                for page in pages
                if page in spellings.values()
            )
            raise Unreadable(
                f"The file does not say how its letters are encoded: this could be {choices}. "
                + _FIX,
                row=_line_of(word, data),
                option="encoding",
            )
    return pages[0]


def _line_of(word: bytes, data: bytes) -> int:
    return len(data[: data.find(word) + 1].splitlines())


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode("utf-8", "replace")


def _believable_page(page: str, words: list[str]) -> bool:
    # A lone "¢" or "à" is a letter in Greek and Cyrillic too, but text in those has longer words.
    if page in ("cp1251", "cp1253") and not any(re.search("[\u0386-\u04ff]{2}", w) for w in words):
        return False
    return all(map(_believable, words))


def _believable(word: str) -> bool:
    for index, character in enumerate(word):
        if not character.isalpha():
            inside = word[:index][-1:].isalpha() and word[index + 1 :][:1].isalpha()
            if character not in (_SIGNS_INSIDE_WORDS if inside else _SIGNS):
                return False
    letters_only = "".join(c if c.isalpha() else " " for c in word)
    return all(_believable_letters(run) for run in _LETTERS.findall(letters_only))


def _believable_letters(run: str) -> bool:
    if run.isascii():
        return True
    scripts = {"LATIN" if c in "ºªµ" else unicodedata.name(c).split()[0] for c in run}
    if scripts in ({"CYRILLIC"}, {"GREEK"}):
        return True
    if scripts != {"LATIN"} or "ƒ" in run:
        return False
    if len(run) > 3 and not any(c.isascii() for c in run):
        return False
    return run.replace("ß", "").isupper() or not any(
        c.isupper() and not c.isascii() for c in run[1:]
    )
