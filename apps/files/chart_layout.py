"""A chart's geometry, shared by SVG and PDF. Positions are fractions of the plot, from 0 to 1."""

import math
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from . import palette
from .dates import MONTH_NAMES
from .document import Chart, Position, Series, format_cell, with_unit

Point = tuple[float, float]

_DASHES: tuple[tuple[float, ...], ...] = ((), (7, 3), (2, 2.5), (9, 3, 2, 3), (4, 4), (13, 3))
_CIRCLE = tuple((math.cos(i * math.pi / 8), math.sin(i * math.pi / 8)) for i in range(16))
_MARKERS: tuple[tuple[Point, ...], ...] = (
    _CIRCLE,
    ((-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)),
    ((0, -1.3), (1.2, 0.9), (-1.2, 0.9)),
    ((0, -1.3), (1.3, 0), (0, 1.3), (-1.3, 0)),
    ((0, 1.3), (1.2, -0.9), (-1.2, -0.9)),
)
_MOST_MARKERS = 12
# Dashes and markers cycle with coprime lengths, so this many series differ without colour.
MOST_IN_LEGEND = len(_DASHES) * len(_MARKERS)


@dataclass(frozen=True)
class Trace:
    name: str
    colour: str
    dash: tuple[float, ...]
    marker: tuple[Point, ...]
    lines: list[list[Point]]
    marks: list[Point]


@dataclass(frozen=True)
class Axis:
    low: Decimal
    high: Decimal
    ticks: list[tuple[Decimal, str]]

    def at(self, value: Position) -> float:
        if self.high == self.low:
            return 0.5
        return float((_number(value) - self.low) / (self.high - self.low))


@dataclass(frozen=True)
class Plot:
    x_title: str
    y_title: str
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    traces: list[Trace]


def lay_out(chart: Chart) -> Plot | None:
    """None when there is nothing to draw."""
    points = [(x, y) for series in chart.series for x, y in series.points if y is not None]
    if not points:
        return None
    across = _x_axis([x for x, _ in points])
    up, scale = _y_axis([y for _, y in points] + ([0] if chart.from_zero else []))
    return Plot(
        with_unit(chart.x_label, chart.x_unit),
        with_unit(chart.y_label, ", ".join(filter(None, [chart.y_unit, scale]))),
        [(across.at(value), label) for value, label in across.ticks],
        [(up.at(value), label) for value, label in up.ticks],
        [_trace(i, series, across, up, chart.step) for i, series in enumerate(chart.series)],
    )


def _number(value: Position) -> Decimal:
    return Decimal(value.toordinal() if isinstance(value, date) else value)


def _step(span: Decimal, whole: bool) -> Decimal:
    """The least of 1, 2 and 5 times a power of ten that covers the span in five steps."""
    steps = (Decimal(digit).scaleb((span / 5).adjusted()) for digit in (1, 2, 5, 10))
    step = next(step for step in steps if step * 5 >= span).normalize()
    return max(step, Decimal(1)) if whole else step


def _y_axis(values: list[int | Decimal]) -> tuple[Axis, str]:
    low, high = Decimal(min(values)), Decimal(max(values))
    whole = all(isinstance(value, int) for value in values)
    if low == high:
        margin = Decimal(1) if whole or not low else abs(low) / 20
        low, high = low - margin if low else low, high + margin
    step = _step(high - low, whole)
    ticks = [i * step for i in range(math.floor(low / step), math.ceil(high / step) + 1)]
    # Long labels would run into the lines on a phone.
    size = max(abs(low), abs(high))
    scales = ((9, "billions"), (6, "millions"), (3, "thousands"))
    power, scale = next(
        ((p, name) for p, name in scales if size >= max(10**p, 10**5) and step * 100 >= 10**p),
        (0, ""),
    )
    labelled = [(tick, format_cell(tick.scaleb(-power))) for tick in ticks]
    return Axis(ticks[0], ticks[-1], labelled), scale


def _x_axis(values: list[Position]) -> Axis:
    low, high = min(map(_number, values)), max(map(_number, values))
    days = sorted({value for value in values if isinstance(value, date)})
    if days:
        return Axis(low, high, _date_ticks(days))
    if low == high:
        return Axis(low, high, [(low, format_cell(values[0]))])
    step = _step((high - low) * Decimal("0.8"), all(isinstance(value, int) for value in values))
    ticks = [i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1)]
    if low == 1 and step >= 5:
        ticks.insert(0, low)  # rounds start at 1, which no wider step lands on
    labelled = [(tick, format_cell(tick, grouped=high >= 10_000)) for tick in ticks]
    return Axis(low, high, labelled[::2] if len(labelled[-1][1]) > 6 else labelled)


def _date_ticks(days: list[date]) -> list[tuple[Decimal, str]]:
    first, last = days[0], days[-1]
    if (last - first).days > 90 or (len(days) > 1 and all(day.day == 1 for day in days)):
        months = range(
            first.year * 12 + first.month - (first.day == 1), last.year * 12 + last.month
        )
        ticks = [date(m // 12, m % 12 + 1, 1) for m in months[:: math.ceil(len(months) / 4)]]
        return [(_number(t), f"{MONTH_NAMES[t.month - 1][:3]} {t.year}") for t in ticks]
    span = range(first.toordinal(), last.toordinal() + 1)
    ticks = [date.fromordinal(n) for n in span[:: math.ceil(len(span) / 5)]]
    return [(_number(t), f"{MONTH_NAMES[t.month - 1][:3]} {t.day}") for t in ticks]


def _trace(index: int, series: Series, across: Axis, up: Axis, step: bool) -> Trace:
    runs: list[list[Point]] = [[]]
    for x, y in series.points:
        if y is None:
            runs.append([])
        else:
            runs[-1].append((across.at(x), up.at(y)))
    marks: list[Point] = []
    lines = []
    stride = math.ceil(len(series.points) / _MOST_MARKERS)
    for run in filter(None, runs):
        # Staggered, so that series which coincide do not hide each other's markers.
        marks += [*run[index % stride : -1 : stride], run[-1]]
        line = run[:1]
        for point in run[1:]:
            line += [(point[0], line[-1][1]), point] if step else [point]
        lines.append(line)
    return Trace(
        series.name,
        palette.SERIES[index % len(palette.SERIES)],
        _DASHES[index % len(_DASHES)],
        _MARKERS[index % len(_MARKERS)],
        lines,
        marks,
    )
