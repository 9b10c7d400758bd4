"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Iterator
from functools import lru_cache, partial

from .grid import Grid, Line, Raw
from .options import Limits
from .problems import Unreadable
from .text import tidy, unguard

_DECLARED = re.compile(r'"?sep=([^\r\n])"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)


def text_grids(text: str, limits: Limits) -> list[Grid]:
    """One grid for each possible delimiter: the right one is the one that reveals the header."""
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    delimiters = ",;\t|"
    if (declared := _DECLARED.match(text)) and declared[1] not in '" ':
        # Excel hides this line, so it does not count as a row.
        text, delimiters = text[declared.end() :], declared[1]
    return [Grid(partial(_lines, text, d, limits), delimiter=d) for d in delimiters]


def _lines(text: str, delimiter: str, limits: Limits) -> Iterator[Line]:
    ended = False

    def source() -> Iterator[str]:
        nonlocal ended
        yield from io.StringIO(text.replace("\r\r\n", "\n"), newline=None)
        ended = True

    # Strict mode would also refuse a harmless space after a closing quote.
    records = csv.reader(source(), delimiter=delimiter, skipinitialspace=True)
    # Most fields of a long file are repeats.
    clean = lru_cache(maxsize=20_000)(lambda field: unguard(tidy(field)))
    number = 0
    try:
        for number, record in enumerate(records, 1):
            if ended:
                raise Unreadable(
                    'A quotation mark (") opens here and is never closed. Close or remove it.',
                    row=number,
                )
            if number > 1_048_576:
                raise Unreadable("The file has more lines than a spreadsheet holds. Split it.")
            if not any(record):
                continue
            if any(record[limits.columns :]):
                limits.check_columns(len(record), number)
            cells: list[Raw] = list(map(clean, record[: limits.columns]))
            if any(cells):
                yield number, cells
    except csv.Error:
        raise Unreadable(
            f"A cell is longer than {limits.cell_characters:,} characters. "
            'Shorten it, or look for a quotation mark (") that is never closed.',
            row=number + 1,
        ) from None
