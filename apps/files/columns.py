"""The columns that an importer asks for, and how each kind reads a cell."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Any, ClassVar, Literal

from .dates import read_block, read_date
from .document import MonthOf
from .grid import Marked, Percentage, Raw, as_text
from .numbers import NumberStyle, read_number, split_unit, to_places
from .options import DateOrder, DecimalMark
from .problems import Unreadable, quoted
from .text import fold, tidy
from .units import COUNTED, FRACTION, ONE, conversion, parse_unit, split_title

_MOST_PLACES = 18


@dataclass(frozen=True)
class Style:
    """What the options and the rest of the file say about how a column is written."""

    numbers: NumberStyle = field(default_factory=NumberStyle)
    date_order: str | None = None
    date_orders: frozenset[str] = frozenset()
    bare_percent_points: bool = True
    unit: str = ""  # the unit that the value is wanted in
    stated_unit: str = ""  # the unit that the header, the row or the uploader gives
    unit_chosen: bool = False  # by the uploader, which outranks a bare currency sign


@dataclass(frozen=True)
class Text:
    max_length: int | None = None
    #: A company may be called Total, so here the word alone does not mark a row of totals.
    company: bool = False

    def read(self, raw: Raw, style: Style) -> str:
        text = as_text(raw)
        if "\ufffd" in text:
            raise Unreadable(f"{quoted(text)} lost a letter when it was saved. Type it again.")
        if self.max_length is not None and len(text) > self.max_length:
            raise Unreadable(
                f"{quoted(text)} is longer than {self.max_length} characters. Shorten it."
            )
        return text


@dataclass(frozen=True)
class Number:
    """A `Decimal` with exactly `places` places. A `maximum` also helps to settle "14.123".

    More places are refused, unless it `rounds`: right for a calculated quantity, never for a bid.
    """

    places: int
    _: KW_ONLY
    minimum: Decimal | int | None = None
    maximum: Decimal | int | None = None
    rounds: bool = False
    money: ClassVar[bool] = False
    #: Its unit, where the column names none.
    unit: ClassVar[str] = ""

    def read(self, raw: Raw, style: Style) -> Decimal:
        return self.explain(raw, style)[0]

    def explain(self, raw: Raw, style: Style) -> tuple[Decimal, str]:
        """The value, and how it was converted or rounded, if it was."""
        exact, source = self.exact(raw, style)
        value = to_places(exact, self.places, rounds=self.rounds)
        if self.minimum is not None and value < self.minimum:
            raise Unreadable(f"{quoted(as_text(raw))} is too low. Enter {self.minimum} or more.")
        if self.maximum is not None and value > self.maximum:
            raise Unreadable(f"{quoted(as_text(raw))} is too high. Enter {self.maximum} or less.")
        if value == exact and not source:
            return value, ""
        shown = f"{value.normalize():,f} {(style.unit or self.unit).removesuffix(FRACTION)}".strip()
        verb = "is" if value == exact else "is rounded to"
        return value, f"{source or as_text(raw)} {verb} {shown}"

    def exact(self, raw: Raw, style: Style) -> tuple[Decimal, str]:
        """The value in the wanted unit and, if that took a conversion, what was written."""
        wanted = style.unit or self.unit
        written, own = _with_unit(raw, wanted)
        if style.unit_chosen and parse_unit(own).is_currency and not parse_unit(own).is_price:
            own = ""
        try:
            factor = conversion(own, style.stated_unit, wanted) if own or style.stated_unit else ONE
        except Unreadable as fault:
            raise Unreadable(f"{quoted(as_text(raw))} {fault}", option="units") from None
        if isinstance(written, str):
            written = read_number(
                written,
                self.places,
                style.numbers,
                money=self.money and wanted == "$",
                maximum=self.maximum if factor == 1 else None,
                large=parse_unit(style.stated_unit or wanted).runs_to_thousands,
            )
        if factor == 1:
            return written, ""
        unit = style.stated_unit if own in ("", "$", "¢") and style.stated_unit else own
        return written * factor, f"{written:,f}{'' if unit == '%' else ' '}{unit}"


def _with_unit(raw: Raw, expected: str) -> tuple[Decimal | str, str]:
    if isinstance(raw, Decimal):
        return raw, ""
    if isinstance(raw, Percentage):
        return raw.points, "%"
    if isinstance(raw, Marked):
        return raw.value, raw.unit
    if isinstance(raw, date):
        raise Unreadable(
            f"The cell holds the date {raw}. Format it as a number and type the value again."
        )
    return split_unit(as_text(raw), expected)


@dataclass(frozen=True)
class Money(Number):
    """An amount in dollars, or a price in its column's unit."""

    places: int = 2
    money: ClassVar[bool] = True
    unit: ClassVar[str] = "$"


@dataclass(frozen=True)
class Ratio(Number):
    """A factor, which may be written as a percentage: "71.74%" is 0.7174."""

    unit: ClassVar[str] = FRACTION


@dataclass(frozen=True)
class Percent(Number):
    """Percentage points: "12.5%" is `Decimal("12.50")`."""

    places: int = 2
    unit: ClassVar[str] = "%"

    def exact(self, raw: Raw, style: Style) -> tuple[Decimal, str]:
        value, source = super().exact(raw, style)
        bare = not (_with_unit(raw, self.unit)[1] or style.stated_unit)
        if bare and 0 < abs(value) <= 1 and not style.bare_percent_points:
            raise Unreadable(
                f"{quoted(as_text(raw))} could mean {value:f}% or {value.scaleb(2):f}%. "
                "Write it with a percent sign, or choose the column's unit.",
                option="units",
            )
        return value, source


@dataclass(frozen=True, kw_only=True)
class Whole:
    minimum: int | None = None
    maximum: int | None = None

    def read(self, raw: Raw, style: Style) -> int:
        return int(Number(0, minimum=self.minimum, maximum=self.maximum).read(raw, style))


@dataclass(frozen=True)
class Date:
    month: ClassVar[bool] = False

    def read(self, raw: Raw, style: Style) -> date:
        return read_date(
            as_text(raw), month=self.month, chosen=style.date_order, orders=style.date_orders
        )


@dataclass(frozen=True)
class Month(Date):
    """The first day of the month.

    A month may be written as its first or last day. Any other day is refused, because Excel turns
    a typed "Jan-27" into January 27 of this year. With an `edge`, a block such as "Q1 27" gives
    its first or its last month.
    """

    edge: Literal["first", "last"] | None = None
    month: ClassVar[bool] = True

    def read(self, raw: Raw, style: Style) -> date:
        return self.explain(raw, style)[0]

    def explain(self, raw: Raw, style: Style) -> tuple[date, str]:
        """The month, and how it was taken from a last day or a block, if it was."""
        text = as_text(raw)
        if (block := read_block(text)) is None:
            day = super().read(raw, style)
            return day.replace(day=1), "" if day.day == 1 else f"{text} is {MonthOf(day)}"
        if self.edge is None:
            raise Unreadable(f"{quoted(text)} is several months. Give each its own row.")
        month = block[self.edge == "last"]
        return month, f"{text} {'ends' if self.edge == 'last' else 'starts'} in {MonthOf(month)}"


@dataclass(frozen=True)
class YesNo:
    def read(self, raw: Raw, style: Style) -> bool:
        word = as_text(raw).casefold()
        if word in ("yes", "y", "true", "t", "1", "x", "✓", "✔"):
            return True
        if word in ("no", "n", "false", "f", "0"):
            return False
        raise Unreadable(f"{quoted(as_text(raw))} is neither yes nor no. Write one of them.")


@dataclass(frozen=True)
class Choice:
    """One of some names, or a mapping from each accepted name to the value that it stands for."""

    options: Sequence[str] | Mapping[str, Any]

    def read(self, raw: Raw, style: Style) -> Any:
        text = as_text(raw)
        # From strict to lenient, so that "BBB+" and "BBB-", or "AA" and "Aa", stay apart.
        for key in (tidy, str.casefold, _loosely):
            names = [name for name in self.options if key(name) == key(text)]
            values = [self.options[n] if isinstance(self.options, Mapping) else n for n in names]
            if values and all(value == values[0] for value in values):
                return values[0]
        listed = list(self.options)
        shown = ", ".join(listed[:25]) + (", …" if len(listed) > 25 else "")
        raise Unreadable(f"{quoted(text)} is not one of the choices. Use one of: {shown}.")


def _loosely(name: str) -> tuple[str, str]:
    last = name[-1:].replace("−", "-").replace("–", "-")
    return fold(name), last if last in "+-" else ""


Kind = Text | Number | Whole | Date | YesNo | Choice


@dataclass(frozen=True)
class Column:
    """`key` names the value in each row. The header may be the key, the label or an alias.

    A required column must be there and be filled in, unless `blank` allows empty cells. An empty
    cell gives `default`, or else is read from the cell of the column `fallback`; so does a missing
    optional column. A figure is converted to `unit`, or else to the unit in the label, as in
    "Price ($/MWh)". `unit` may be a function of the row's earlier values.
    """

    key: str
    kind: Kind = Text()
    _: KW_ONLY
    label: str = ""
    aliases: Sequence[str] = ()
    required: bool = True
    blank: bool = False
    unique: bool = False
    default: Any = None
    fallback: str = ""
    unit: str | Callable[[Mapping[str, Any]], str] = ""
    #: Whether a sheet that lacks this column may give its one value as the sheet's name.
    names_sheets: bool = False

    def takes_sheet(self, name: str) -> bool:
        try:
            return self.names_sheets and self.kind.read(name, Style()) is not None
        except Unreadable:
            return False

    @property
    def is_figure(self) -> bool:
        return isinstance(self.kind, Number | Whole)

    def unit_for(self, row: Mapping[str, Any]) -> str:
        if callable(self.unit):
            return self.unit(row)
        own = self.kind.unit if isinstance(self.kind, Number) else ""
        return self.unit or split_title(self.title)[1] or own

    @property
    def title(self) -> str:
        return self.label or self.key[:1].upper() + self.key[1:].replace("_", " ")


def unit_of(label: str) -> str:
    """The unit that a field's label names, as in "Price ($/MWh)", "Tranches won" or "Ratio"."""
    name, unit = split_title(label)
    words = re.findall(r"\w+", name.lower())
    if {"factor", "ratio", "multiplier"} & set(words) and not parse_unit(unit).known:
        return FRACTION
    return unit or next((word for word in words if word in COUNTED), "")


def parse_figure(text: str, unit: str = "", places: int | None = None) -> Decimal:
    """A figure typed into a form, converted to `unit` and never rounded."""
    numbers = NumberStyle(marks=frozenset("."), can_choose=False)
    if not unit:
        numbers = replace(numbers, groups=frozenset(","))
    kind = Number(3 if places is None else places)
    value, converted = kind.exact(tidy(text), Style(numbers, unit=unit))
    padded = to_places(value, _MOST_PLACES if places is None else places)
    if converted:
        value = Decimal(f"{value.normalize():f}")
    # As it was typed, unless that has more zeros than the places allow, or an exponent.
    return (
        value if int(padded.as_tuple().exponent) <= int(value.as_tuple().exponent) <= 0 else padded
    )


def _typed(decimal_mark: DecimalMark | None) -> Style:
    return Style(NumberStyle(chosen=decimal_mark))


def parse_decimal(text: str, places: int, *, decimal_mark: DecimalMark | None = None) -> Decimal:
    return Number(places).read(tidy(text), _typed(decimal_mark))


def parse_money(text: str, places: int = 2, *, decimal_mark: DecimalMark | None = None) -> Decimal:
    return Money(places).read(tidy(text), _typed(decimal_mark))


def parse_percent(
    text: str, places: int = 2, *, decimal_mark: DecimalMark | None = None
) -> Decimal:
    return Percent(places).read(tidy(text), _typed(decimal_mark))


def parse_whole(text: str, *, decimal_mark: DecimalMark | None = None) -> int:
    return Whole().read(tidy(text), _typed(decimal_mark))


def parse_date(text: str, *, date_order: DateOrder | None = None) -> date:
    return Date().read(tidy(text), Style(date_order=date_order))


def parse_month(text: str) -> date:
    return Month().read(tidy(text), Style())


def parse_yes_no(text: str) -> bool:
    return YesNo().read(tidy(text), Style())
