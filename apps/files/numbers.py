"""Numbers as people write them, read exactly.

Only one shape is ambiguous: one to three digits, a point or comma, and three more digits.
"""

import re
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal

from .problems import Unreadable, quoted
from .units import parse_unit

_EXACT = Context(prec=60)
_TOO_LARGE = Decimal(10) ** 18
_SIGNED = re.compile(
    r"([+-]?) ?(US\$|USD|\$)? ?([+-]?) ?([0-9.,' ]+?(?:[eE][+-]?[0-9]{1,2})?) ?(USD|\$)?"
)
_WITH_UNIT = re.compile(r"([¢€£]?) ?(.*[0-9][.)]?) ?([^0-9]*)")
_SAME = str.maketrans("−–’０１２３４５６７８９．，", "--'0123456789.,")


def _shape(mark: str, group: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}([{group}' ])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
        rf"(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?"
    )


_SHAPES = {".": _shape(".", ","), ",": _shape(",", ".")}


@dataclass(frozen=True)
class NumberStyle:
    """What is known about how numbers are written where this one was found."""

    chosen: str | None = None  # the decimal mark, as the uploader stated it
    marks: frozenset[str] = frozenset()  # decimal marks proved by other values
    groups: frozenset[str] = frozenset()  # thousands separators proved by other values
    delimiter: str | None = ","
    can_choose: bool = True  # False in a form, which has no choice of decimal mark


def split_unit(text: str, expected: str = "") -> tuple[str, str]:
    """The number, and the unit that is written with it: "$61/MWh" gives "$61" and "$/MWh"."""
    match = _WITH_UNIT.fullmatch(text) if len(text) <= 60 else None
    if not match:
        return text, ""
    sign = match[1] or ("$" if "$" in match[2] or "USD" in match[2] else "")
    for unit in (f"{sign}{match[3]}", match[3]):
        if parse_unit(unit).known or (unit and parse_unit(unit) == parse_unit(expected)):
            return match[2], unit
    return text, ""


def readings(text: str, *, money: bool = True) -> dict[str, Decimal]:
    """The value under each decimal mark with which the text is well formed."""
    text = text.translate(_SAME)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):  # as accounting programs write it
        text = "-" + text[:-1]
    elif text.startswith("$") and text.endswith(")"):
        text = text[:-1].replace("(", "-", 1)
    match = _SIGNED.fullmatch(text) if len(text) <= 40 else None
    if not match or (match[1] and match[3]) or (not money and (match[2] or match[5])):
        return {}
    body = match[4].strip()
    if not re.match(r"[.,]?[0-9]", body):
        return {}
    return {
        mark: Decimal(
            match[1] + match[3] + re.sub(rf"[^0-9eE+\-{mark}]", "", body).replace(",", ".")
        )
        for mark, shape in _SHAPES.items()
        if shape.fullmatch(body)
    }


def evidence(text: str) -> tuple[str, bool] | None:
    """The decimal mark that this value proves, and whether it uses the other for thousands."""
    text = text.translate(_SAME)
    if "." not in text and "," not in text:
        return None
    found = readings(split_unit(text)[0])
    if len(found) != 1:
        return None
    (mark,) = found
    return mark, _other(mark) in text


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def read_number(
    text: str,
    places: int,
    style: NumberStyle,
    *,
    money: bool,
    maximum: Decimal | int | None,
    large: bool = False,
) -> Decimal:
    """`large` says that figures in the thousands are usual here."""
    found = readings(text)
    if not found:
        example = "1234." + "567"[:places] if places else "1234"
        raise Unreadable(
            f"{quoted(text)} is not {'an amount in dollars' if money else 'a number'}. "
            f"Write it like {example}."
        )
    if style.chosen:
        if style.chosen not in found:
            raise Unreadable(
                f"{quoted(text)} does not use the decimal mark chosen, {quoted(style.chosen)}. "
                "Correct the number or the choice.",
                option="decimal_mark",
            )
        return found[style.chosen]
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    sign = "." if "." in text.translate(_SAME) else ","
    fraction, thousands = found[sign], found[_other(sign)]
    if style.marks == {sign} or (places >= 3 and maximum is not None and maximum < 1000):
        return fraction
    if style.marks == {_other(sign)}:
        # Where three decimals are expected, one row typed in the other convention is as likely
        # as a thousands separator, unless the file is seen to use those.
        if places < 3 or sign in style.groups or (large and sign == style.delimiter):
            return thousands
    elif not style.marks:
        # With no other value to go by, the delimiter and the column must point the same way.
        usual_mark = "," if style.delimiter == ";" else "."
        if places >= 3 and sign == usual_mark and not (large and sign == ","):
            return fraction
        if (places < 3 or large) and sign == "," and (style.delimiter == "," or "$" in text):
            return thousands
    # A fourth decimal, or fewer than three, cannot be mistaken for thousands.
    plain = f"{fraction.normalize():f}"
    plain += "0" if fraction.normalize().as_tuple().exponent == -3 else ""
    spellings = f"{thousands:f}" + (f" or {plain}" if round(fraction, places) == fraction else "")
    raise Unreadable(
        f"{quoted(text)} could mean {thousands:f} or {fraction.normalize():f}: its "
        f"{'point' if sign == '.' else 'comma'} may be a thousands separator or the decimal mark. "
        f"Write {spellings}{', or choose the decimal mark' if style.can_choose else ''}.",
        option="decimal_mark",
    )


def to_places(value: Decimal, places: int, *, rounds: bool = False) -> Decimal:
    """Give the value exactly these places. Rounding would change a bid, so it must be asked for."""
    if value.copy_abs() >= _TOO_LARGE:
        raise Unreadable(f"{quoted(value)} is too large. Check the number.")
    exact = value.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, _EXACT)
    if exact != value and not rounds:
        shown = quoted(f"{value:f}")
        if not places:
            raise Unreadable(f"{shown} is not a whole number. Write it without a fraction.")
        plural = "s" if places > 1 else ""
        raise Unreadable(f"{shown} has more than {places} decimal place{plural}. Round it.")
    return exact if exact else abs(exact)
