"""Units of measure as people write them, and exact conversion between them."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from .problems import Unreadable

ONE = Decimal(1)
FRACTION = "fraction"
COUNTED = ("tranches", "hours", "minutes")

#: What is measured, the size in that measure's base unit, and the spellings.
_SPELLINGS = (
    ("dollars", "1", "$ us$ usd dollar dollars usdollars"),
    ("dollars", "0.01", "¢ c ct cent cents"),
    ("dollars", "0.001", "mill mills"),
    ("euros", "1", "€ eur euro euros"),
    ("pounds", "1", "£ gbp"),
    ("Canadian dollars", "1", "c$ ca$ cad"),
    ("energy", "0.001", "kwh"),
    ("energy", "1", "mwh"),
    ("energy", "1000", "gwh"),
    ("power", "0.001", "kw"),
    ("power", "1", "mw"),
    ("power", "1000", "gw"),
    ("capacity days", "0.001", "kwday"),
    ("capacity days", "1", "mwday mwd"),
    ("capacity months", "0.001", "kwmonth kwmo"),
    ("capacity months", "1", "mwmonth"),
    ("capacity years", "0.001", "kwyear kwyr"),
    ("capacity years", "1", "mwyear mwyr"),
    ("share", "0.01", "% percent pct %ofload %ofvolume %ofnetworth"),
    ("share", "1", FRACTION),
    ("tranches", "1", "tranche tranches"),
    ("hours", "1", "h hr hrs hour hours"),
    ("minutes", "1", "min minute minutes"),
)
_MEASURES = {
    spelling: (measure, Decimal(size))
    for measure, size, spellings in _SPELLINGS
    for spelling in spellings.split()
}
_CURRENCIES = {"dollars", "euros", "pounds", "Canadian dollars"}
_MULTIPLES = (
    (re.compile(r"thousands?(?:of)?|^x?1?000s?|(?<=\$)000s?$|^k(?=\$|usd|$)|(?<=\$)k$"), 1000),
    (re.compile(r"millions?(?:of)?|^mm?(?=\$|usd)|(?<=\$)mm?$"), 1_000_000),
)
_JOINED = re.compile(r"(\$|usd|dollars?|¢|cents?)([km]w(?:h|day))")
#: Offered where a column's unit can be chosen.
_USUAL = (
    "¢/kWh", "$/MWh", "$/kWh", "$/MW-day", "$/kW-day", "kWh", "MWh", "GWh", "kW", "MW", "GW",
    "$", "$ thousands", "$ millions", "%", FRACTION,
)  # fmt: skip
_IN_BRACKETS = re.compile(r"(.+?)\s?[(\[]([^()\[\]]*)[)\]]", re.DOTALL)


@dataclass(frozen=True)
class Unit:
    """`top` per `per`, each a measure and a size. A part that was not written is None."""

    top: tuple[str, Decimal] | None
    per: tuple[str, Decimal] | None = None
    multiple: int = 1
    known: bool = True

    @property
    def is_price(self) -> bool:
        return self.per is not None

    @property
    def is_currency(self) -> bool:
        return self.top is not None and self.top[0] in _CURRENCIES

    @property
    def runs_to_thousands(self) -> bool:
        """Whether 16,500 of it is likelier than 16.500: true of MWh and dollars, not of cents."""
        if self.top is None or not self.known or self.top[0] == "share":
            return False
        return not self.is_currency or (self.top[1] == 1 and self.per != _MEASURES["kwh"])


@lru_cache(maxsize=512)
def parse_unit(text: str) -> Unit:
    """A spelling that is not known is a measure of its own, so that it still equals itself."""
    plain = re.sub(r"\bper\b", "/", text.casefold().replace("_", " ")).strip().removeprefix("in ")
    top, _, per = (re.sub(r"[^\w$¢€£%]", "", part) for part in plain.partition("/"))
    if not per and (joined := _JOINED.fullmatch(top)):
        top, per = joined.groups()
    multiple = 1
    for pattern, size in _MULTIPLES:
        if multiple == 1 and pattern.search(top):
            top, multiple = pattern.sub("", top), size
    sides = [_MEASURES.get(side, (side, ONE)) if side else None for side in (top, per)]
    written = [side for side in (top, per) if side]
    known = all(side in _MEASURES for side in written) and bool(written or multiple > 1)
    return Unit(sides[0], sides[1], multiple, known)


def split_title(title: str) -> tuple[str, str]:
    """A heading's name, and what follows it in brackets or else is plainly a unit."""
    title = title.rstrip(" *:")
    if len(title) >= 200:
        return title, ""
    if match := _IN_BRACKETS.fullmatch(title):
        if match[2].strip().casefold() in ("optional", "required"):
            return split_title(match[1])
        return match[1], match[2].strip()
    for gap in re.finditer(r"(?<=\w)(?:[\s_,:-]+|(?=[$¢%/]))", title):
        rest = title[gap.end() :]
        unit = parse_unit(rest)
        # "On-peak hours" and "Winner C" are names, though they end as units do.
        is_word = unit.top is not None and unit.top[0] in COUNTED
        if unit.known and not is_word and rest.casefold() not in ("c", "ct"):
            return title[: gap.start()], rest.removeprefix("in ")
    return title, ""


def _completed(written: Unit, context: Unit) -> Unit:
    """A part of a unit, such as "¢" or "/MWh", filled out from a unit that it agrees with."""
    if written.top is None and written.per in (None, context.per):
        return replace(context, multiple=written.multiple)
    if written.per is None and written.top == context.top and written.is_currency:
        return replace(context, multiple=max(written.multiple, context.multiple))
    return written


def _factor(source: Unit, target: Unit) -> Decimal | None:
    factor = Decimal(source.multiple) / target.multiple
    for one, other, power in ((source.top, target.top, 1), (source.per, target.per, -1)):
        if (one and one[0]) != (other and other[0]):
            return None
        if one and other:
            factor *= (one[1] / other[1]) ** power
    return factor


def conversion(own: str, stated: str, wanted: str) -> Decimal:
    """What to multiply a figure by. `own` is written with the figure, `stated` above its column."""
    target = parse_unit(wanted)
    source = _completed(parse_unit(stated), target) if stated else target
    if own:
        source = _completed(parse_unit(own), source)
    if (factor := _factor(source, target)) is not None:
        return factor
    written = own or stated
    if not wanted and source.top and source.top[0] in COUNTED:
        return Decimal(source.multiple)
    if not wanted:
        raise Unreadable(f"is in {written}, but this is a plain number. Check the unit.")
    if target.is_price and (source.top is None or (source.is_currency and not source.is_price)):
        fitting = [u for u in convertible(wanted) if _completed(source, parse_unit(u)) != source]
        if fitting:
            raise Unreadable(
                f"is marked {written}, but this figure is in {wanted}. Say which unit it is in: "
                f"{' or '.join(fitting)}."
            )
    raise Unreadable(f"is in {written}, which cannot be converted to {wanted}. Check the unit.")


def convertible(wanted: str) -> list[str]:
    """The usual units from which a figure can be converted to this one."""
    return [unit for unit in _USUAL if _factor(parse_unit(unit), parse_unit(wanted)) is not None]


def may_describe(written: str, wanted: str) -> bool:
    """Whether a row's unit can be meant for this column, rightly or not."""

    def family(unit: Unit) -> str:
        if unit.is_currency or unit.is_price:
            return "price" if unit.is_price else "money"
        return "load" if unit.top and unit.top[0] in ("energy", "power") else ""

    if parse_unit(written).top is None:
        return bool(family(parse_unit(wanted))) and not parse_unit(wanted).is_price
    one, other = family(parse_unit(written)), family(parse_unit(wanted))
    return bool(one) and (one == other or (one, other) == ("money", "price"))
