"""Whether two names may be those of one company. Free of Django."""

import re
import unicodedata
from difflib import SequenceMatcher
from functools import lru_cache

#: Words that companies add and drop without becoming another.
_FORMS = {"the", "and", "co", "company", "corp", "corporation", "inc", "incorporated", "llc"}
_FORMS |= {"llp", "lp", "limited", "ltd", "plc"}
#: One slip of the keyboard in a name of ten letters.
_LEAST_RATIO = 0.9


@lru_cache(maxsize=4096)
def _words(name: str) -> tuple[str, ...]:
    decomposed = unicodedata.normalize("NFKD", name.casefold())
    plain = "".join(c for c in decomposed if not unicodedata.combining(c) and c not in ".'’")
    words = re.findall(r"[^\W_]+", plain)
    return tuple([word for word in words if word not in _FORMS] or words or [name])


def are_alike(one: str, other: str) -> bool:
    """The same but for legal form and punctuation, for words at the end, or for a slip."""
    shorter, longer = sorted((_words(one), _words(other)), key=len)
    if longer[: len(shorter)] == shorter:
        return True
    match = SequenceMatcher(None, "".join(shorter), "".join(longer))
    ratios = (match.real_quick_ratio, match.quick_ratio, match.ratio)
    return all(ratio() >= _LEAST_RATIO for ratio in ratios)
