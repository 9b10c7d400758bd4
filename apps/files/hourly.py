"""Hourly load and prices as PJM's Data Miner exports them, and their months."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, tzinfo
from decimal import Decimal
from functools import cache
from itertools import islice
from zoneinfo import ZoneInfo

from .columns import Column, Number, Style, YesNo
from .dates import read_date
from .document import MonthOf, format_cell
from .evidence import column_styles
from .grid import Broken, Raw, as_text
from .header import Header, find_headers, likeliest, stated_unit, wanted_grids
from .options import Limits, ReadOptions
from .problems import Unreadable, quoted
from .reader import describe, open_grids
from .table import LeftOut, Question, Table

#: A year of prices for 30 zones is 263,000 rows and about 35 MB.
HOURLY_LIMITS = Limits(file_bytes=60_000_000, rows=600_000)
EASTERN = ZoneInfo("America/New_York")
UTC_TIME, EASTERN_TIME = "datetime_beginning_utc", "datetime_beginning_ept"
LOAD, DAY_AHEAD, REAL_TIME = "mw", "total_lmp_da", "total_lmp_rt"
_PRICE = Number(6, minimum=-100_000, maximum=100_000, rounds=True)
COLUMNS = [
    Column(UTC_TIME, label="Hour (UTC)", required=False),
    Column(EASTERN_TIME, label="Hour (Eastern)", required=False),
    Column("zone", required=False),
    Column("load_area", required=False),
    Column(
        LOAD, Number(6, minimum=0, maximum=250_000, rounds=True), label="Load (MW)", required=False
    ),
    Column("is_verified", label="Verified", required=False),
    Column("pnode_name", label="Pricing node", required=False),
    Column(DAY_AHEAD, _PRICE, label="Day-ahead price ($/MWh)", required=False),
    Column(REAL_TIME, _PRICE, label="Real-time price ($/MWh)", required=False),
    Column("row_is_current", label="Current version", required=False),
]
_TIME = re.compile(
    r"(.+?)(?:[ T]([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:\.0+)?)? ?([AP]M)?(?:Z|\+00:00)?)?",
    re.IGNORECASE,
)
_NOT_HOURS = ("Total", "TOTAL", "Grand Total", "Sum")
_MOST_MONTHS = 120
_NAMED_HOURS = 5

#: Hours since 1970, in UTC.
Hour = int


@dataclass
class Series:
    """One load area's load, or one node's prices. `zone` is empty for a node."""

    name: str
    zone: str
    #: The row's number, and its figure as written.
    hours: dict[Hour, tuple[int, Raw]] = field(default_factory=dict)
    repeats: list[tuple[Hour, int]] = field(default_factory=list)
    verified: set[Hour] = field(default_factory=set)


@dataclass(frozen=True)
class HourlyMonth:
    month: date
    #: One for each hour of the month, unless it is cut short.
    values: list[Decimal]
    verified: bool
    #: Why it is not whole, if the file starts or ends within it.
    cut_short: str = ""


class HourlyFile:
    def __init__(self, header: Header, options: ReadOptions) -> None:
        self.header, self.options = header, options
        self.figures = [c for c in COLUMNS if c.is_figure and c.key in header.positions]
        chosen = [c for c in self.figures if c.key == options.answers.get("figure")]
        if not self.figures or not {"zone", "load_area", "pnode_name"} & header.keys:
            raise Unreadable(
                "An hourly file needs the columns zone, load_area and mw, or else pnode_name and "
                "total_lmp_da or total_lmp_rt.",
                row=header.number,
            )
        self.figure = (chosen or self.figures)[0]
        self.series: dict[str, Series] = {}
        self.superseded = 0
        self.asides: list[int] = []
        self._hour = cache(self._hour_of)
        self._read()
        if not self.series:
            raise Unreadable("There are no hours below the header.")

    @property
    def is_load(self) -> bool:
        return self.figure.key == LOAD

    def describe(self, table: Table) -> None:
        """Record in the table how the file was understood."""
        lines = islice(self.header.grid.lines(), len(self.header.above) + 1, None)
        describe(table, self.header, list(islice(lines, 1)), self.options)
        if self.superseded:
            place = f"{self.superseded:,} row{'s' if self.superseded > 1 else ''}"
            table.left_out.append(LeftOut(place, "A later version replaces each."))
        table.left_out += [LeftOut(f"Row {n}", "It is not an hour.") for n in self.asides[:100]]
        if len(self.figures) > 1:
            choices = [(column.key, column.title) for column in self.figures]
            table.questions.append(Question("figure", "Figure to use", choices, self.figure.key))

    def _read(self) -> None:
        header, width = self.header, len(self.header.titles)
        # A column that the file lacks is read from an empty cell at the row's end.
        at = {column.key: header.positions.get(column.key, [width])[0] for column in COLUMNS}
        in_utc = UTC_TIME in header.keys
        time, figure = at[UTC_TIME if in_utc else EASTERN_TIME], at[self.figure.key]
        names = (at["load_area"], at["zone"]) if self.is_load else (at["pnode_name"], width)
        current, verified = at["row_is_current"], at["is_verified"]
        truth = cache(lambda raw, blank: blank if raw == "" else YesNo().read(raw, Style()))
        for number, cells in header.grid.lines():
            if number <= header.number or cells[time : time + 1] == [header.titles[time]]:
                continue
            HOURLY_LIMITS.check_rows(number - header.number)
            try:
                if any(cells[width:]):
                    raise Unreadable("The row is longer than the header.")
                cells += [""] * (width + 1 - len(cells))
                if not truth(cells[current], True):
                    self.superseded += 1
                    continue
                if cells[time] in _NOT_HOURS or cells[time] == cells[names[0]] == "":
                    self.asides.append(number)
                    continue
                hour, second = self._hour(cells[time], in_utc)
                is_verified = truth(cells[verified], False)
            except Unreadable as fault:
                raise Unreadable(str(fault), row=number, option=fault.option) from None
            name = as_text(cells[names[0]] or cells[names[1]])
            if name not in self.series:
                self.series[name] = Series(name, as_text(cells[names[1]]))
            series = self.series[name]
            hour = second if hour in series.hours else hour
            if hour in series.hours:
                series.repeats.append((hour, number))
            series.hours.setdefault(hour, (number, cells[figure]))
            if is_verified:
                series.verified.add(hour)

    def _hour_of(self, raw: Raw, in_utc: bool) -> tuple[Hour, Hour]:
        """The hour, and the second of that name if the clocks go back in it."""
        match = _TIME.fullmatch(as_text(raw))
        if not match:
            raise Unreadable("The hour is empty. Write it like 1/1/2025 5:00:00 AM.")
        day = read_date(
            match[1], month=False, chosen=self.options.date_order, orders=frozenset(["mdy"])
        )
        hour, half = int(match[2] or 0), (match[5] or "").upper()
        if hour > (12 if half else 23) or int(match[3] or 0) or int(match[4] or 0):
            raise Unreadable(f"{quoted(as_text(raw))} is not the start of an hour.")
        hour = hour % 12 + 12 * (half == "PM") if half else hour
        start = datetime(day.year, day.month, day.day, hour, tzinfo=UTC if in_utc else EASTERN)
        first, second = _hour_at(start), _hour_at(start.replace(fold=1))
        if second < first:
            raise Unreadable(f"{quoted(as_text(raw))} did not occur: the clocks went forward.")
        return first, second

    def months(self, parts: Sequence[Series], zone: tzinfo) -> Iterator[HourlyMonth]:
        """The sum of these series, hour by hour. Raises for an hour missing or repeated."""
        first, last = (pick(pick(each.hours) for each in parts) for pick in (min, max))
        for series in parts:
            for hour, row in series.repeats[:1]:
                more = len(series.repeats) - 1
                raise Unreadable(
                    f"{series.name} has the hour from {_named(hour, zone)} twice: also in row "
                    f"{series.hours[hour][0]}.{f' {more:,} more are repeated.' if more else ''}",
                    row=row,
                )
            if last - first > _MOST_MONTHS * 744:
                raise Unreadable(f"{series.name} spans more than {_MOST_MONTHS} months.")
        values = [self._values(series) for series in parts]
        for month, hours in _months(first, last, zone):
            inside = range(max(hours.start, first), min(hours.stop, last + 1))
            if not any(hour in series.hours for series in parts for hour in inside):
                yield HourlyMonth(month, [], False, "The file has none of its hours.")
                continue
            for series in parts:
                if missing := [hour for hour in inside if hour not in series.hours]:
                    raise Unreadable(f"{series.name} lacks {_listed(missing, month, zone)}")
            if beyond := [hour for hour in hours if hour not in inside]:
                yield HourlyMonth(month, [], False, f"It lacks {_listed(beyond, month, zone)}")
                continue
            yield HourlyMonth(
                month,
                [sum((each[hour] for each in values), Decimal(0)) for hour in hours],
                all(series.verified.issuperset(hours) for series in parts),
            )

    def _values(self, series: Series) -> dict[Hour, Decimal]:
        column, delimiter = self.figure, self.header.grid.delimiter
        kind, cells = column.kind, {raw for _, raw in series.hours.values()}
        assert isinstance(kind, Number)
        style = column_styles([column], {column.key: cells}, {}, delimiter, self.options)[
            column.key
        ]
        unit = stated_unit(self.header, column, self.options)
        style = Style(style.numbers, unit=column.unit_for({}), stated_unit=unit)
        values = {}
        for hour, (row, raw) in series.hours.items():
            try:
                if isinstance(raw, Broken) or raw == "":
                    raise Unreadable(getattr(raw, "reason", "The figure is empty. Fill it in."))
                values[hour] = kind.read(raw, style)
            except Unreadable as fault:
                raise Unreadable(f"{series.name}: {fault}", row=row, option=fault.option) from None
        return values


def read_hourly(data: bytes, filename: str, options: ReadOptions) -> HourlyFile | None:
    """None if this is some other table. Raises `Unreadable`."""
    grids = wanted_grids(open_grids(data, filename, options, HOURLY_LIMITS)[0], options)
    headers = find_headers(grids, COLUMNS, options, HOURLY_LIMITS)
    hourly = [header for header in headers if {UTC_TIME, EASTERN_TIME} & header.keys]
    if len(hourly) > 1:
        raise Unreadable("Several sheets hold hours. Choose the sheet.", option="sheet")
    return HourlyFile(likeliest(hourly, COLUMNS), options) if hourly else None


def _hour_at(moment: datetime) -> Hour:
    return int(moment.timestamp()) // 3600


def _months(first: Hour, last: Hour, zone: tzinfo) -> Iterator[tuple[date, range]]:
    local = datetime.fromtimestamp(first * 3600, zone)
    start = datetime(local.year, local.month, 1, tzinfo=zone)
    while _hour_at(start) <= last:
        end = datetime(start.year + start.month // 12, start.month % 12 + 1, 1, tzinfo=zone)
        yield start.date(), range(_hour_at(start), _hour_at(end))
        start = end


def _named(hour: Hour, zone: tzinfo) -> str:
    return format_cell(datetime.fromtimestamp(hour * 3600, zone)).replace(":00:00", ":00")


def _listed(hours: list[Hour], month: date, zone: tzinfo) -> str:
    named = "; ".join(_named(hour, zone) for hour in hours[:_NAMED_HOURS])
    count = f"{len(hours):,} hours" if len(hours) > 1 else "an hour"
    return f"{count} of {MonthOf(month)}: {named}{'; …' if len(hours) > _NAMED_HOURS else '.'}"
