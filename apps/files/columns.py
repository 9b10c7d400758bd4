"""The columns that an importer asks for, and how each kind reads a cell."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, ClassVar

from .dates import read_date
from .grid import Percentage, Raw, as_text
from .numbers import NumberStyle, read_number, to_places
from .options import DateOrder, DecimalMark
from .problems import Unreadable, quoted
from .text import fold, tidy


@dataclass(frozen=True)
class Style:
    """What the options and the rest of the file say about how a column is written."""

    numbers: NumberStyle = field(default_factory=NumberStyle)
    date_order: str | None = None
    date_orders: frozenset[str] = frozenset()
    bare_percent_points: bool = True


@dataclass(frozen=True)
class Text:
    max_length: int | None = None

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
    """A `Decimal` with exactly `places` places. A `maximum` also helps to settle "14.123"."""

    places: int
    _: KW_ONLY
    minimum: Decimal | int | None = None
    maximum: Decimal | int | None = None
    money: ClassVar[bool] = False

    def read(self, raw: Raw, style: Style) -> Decimal:
        value = to_places(self._value(raw, style), self.places)
        if self.minimum is not None and value < self.minimum:
            raise Unreadable(f"{quoted(as_text(raw))} is too low. Enter {self.minimum} or more.")
        if self.maximum is not None and value > self.maximum:
            raise Unreadable(f"{quoted(as_text(raw))} is too high. Enter {self.maximum} or less.")
        return value

    def _value(self, raw: Raw, style: Style) -> Decimal:
        if isinstance(raw, Decimal):
            return raw
        if isinstance(raw, date):
            raise Unreadable(
                f"The cell holds the date {raw}. Format it as a number and type the value again."
            )
        return read_number(
            as_text(raw), self.places, style.numbers, money=self.money, maximum=self.maximum
        )


@dataclass(frozen=True)
class Money(Number):
    """A number that may carry a dollar sign."""

    places: int = 2
    money: ClassVar[bool] = True


@dataclass(frozen=True)
class Percent(Number):
    """Percentage points: "12.5%" is `Decimal("12.50")`."""

    places: int = 2

    def _value(self, raw: Raw, style: Style) -> Decimal:
        if isinstance(raw, Percentage):
            return raw.points
        if isinstance(raw, str) and raw.endswith("%"):
            return super()._value(raw[:-1].strip() or raw, style)
        value = super()._value(raw, style)
        if 0 < abs(value) <= 1 and not style.bare_percent_points:
            raise Unreadable(
                f"{quoted(as_text(raw))} could mean {value:f}% or {value.scaleb(2):f}%. "
                "Write it with a percent sign."
            )
        return value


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

    Any other day is refused, because Excel turns a typed "Jan-27" into January 27 of this year.
    """

    month: ClassVar[bool] = True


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
    cell, or a missing optional column, gives `default`. A unit in the label, as in
    "Price ($/MWh)", may be left out of the header, but a different one is refused.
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

    @property
    def title(self) -> str:
        return self.label or self.key[:1].upper() + self.key[1:].replace("_", " ")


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
