"""The four agencies' rating scales. Free of Django."""

import re
from dataclasses import dataclass

AGENCIES = {"sp": "S&P", "moodys": "Moody’s", "fitch": "Fitch", "ambest": "A.M. Best"}

_LETTERS = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C"
_MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca C"
#: Best first. A step along a scale is one notch.
SCALES = {
    "sp": f"{_LETTERS} SD D".split(),
    "moodys": _MOODYS.split(),
    "fitch": f"{_LETTERS} RD D".split(),
    "ambest": f"{_LETTERS} D".lower().split(),
}
#: The lowest rating in each row of the credit tables. The last is the minimum rating.
FLOORS = {
    "sp": ("A-", "BBB+", "BBB", "BBB-"),
    "moodys": ("A3", "Baa1", "Baa2", "Baa3"),
    "fitch": ("A-", "BBB+", "BBB", "BBB-"),
    "ambest": ("aaa", "aa", "a", "bbb"),
}
BELOW_MINIMUM = 4
_UNRATED = {"", "nr", "wr", "n/a", "none", "unrated", "notrated", "-"}


@dataclass(frozen=True)
class Rating:
    agency: str
    symbol: str

    def __str__(self) -> str:
        return f"{self.symbol} ({AGENCIES[self.agency]})"

    @property
    def notch(self) -> int:
        return SCALES[self.agency].index(self.symbol)

    @property
    def band(self) -> int:
        """The row of the credit tables, from 0; `BELOW_MINIMUM` if it is in none."""
        scale = SCALES[self.agency]
        return sum(self.notch > scale.index(floor) for floor in FLOORS[self.agency])

    def one_notch_down(self) -> "Rating":
        scale = SCALES[self.agency]
        return Rating(self.agency, scale[min(self.notch + 1, len(scale) - 1)])


def parse_rating(agency: str, text: str | None) -> Rating | None:
    """A rating as people type it, or None for "not rated". Raises ValueError."""
    if agency not in SCALES:
        raise ValueError(f"“{agency}” is not a rating agency. Use {', '.join(SCALES)}.")
    typed = re.sub(r"[‐‑‒–—−]", "-", "".join((text or "").split())).casefold()
    if typed in _UNRATED:
        return None
    scale = SCALES[agency]
    for symbol in scale:
        if symbol.casefold() == typed:
            return Rating(agency, symbol)
    raise ValueError(
        f"“{text}” is not on the long-term scale of {AGENCIES[agency]}, which runs from "
        f"{scale[0]} to {scale[-1]}. Write it like {scale[7]}."
    )
