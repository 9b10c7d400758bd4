"""Charts as vector drawings."""

import math

from .. import palette
from ..chart_layout import MOST_IN_LEGEND, Plot, Point, Trace
from .fonts import Type, printable, shorten
from .pages import MARGIN, SMALL, Pages

_LABEL = Type(8)
_ABOVE, _PLOT, _BELOW, _LINE = 22.0, 160.0, 34.0, 12.0
_KEY = 30.0


def _legend_columns(plot: Plot, room: float) -> tuple[int, float]:
    widest = max(_LABEL.width(printable(trace.name)) for trace in plot.traces[:MOST_IN_LEGEND])
    width = min(widest + _KEY + 16, room / 2)
    return int(room // width), width


def chart_height(plot: Plot, room: float) -> float:
    entries = min(len(plot.traces), MOST_IN_LEGEND + 1)
    return _ABOVE + _PLOT + _BELOW + math.ceil(entries / _legend_columns(plot, room)[0]) * _LINE


def draw_chart(pages: Pages, plot: Plot) -> None:
    height = chart_height(plot, pages.width)
    pages.need(height)
    canvas = pages.canvas
    left = MARGIN + max(SMALL.width(label) for _, label in plot.y_ticks) + 6
    base = pages.y - _ABOVE - _PLOT

    def at(point: Point) -> Point:
        return left + 10 + point[0] * (pages.right - left - 28), base + point[1] * _PLOT

    pages.text(MARGIN, pages.y - 8, shorten(plot.y_title, _LABEL, pages.width), _LABEL)
    canvas.setLineWidth(0.5)
    for fraction, label in reversed(plot.y_ticks):
        y = at((0, fraction))[1]
        canvas.setStrokeColor(palette.RULE if fraction else palette.MUTED)
        canvas.line(left, y, pages.right, y)
        pages.text(left - 6 - SMALL.width(label), y - 2.5, label, SMALL)
    for fraction, label in plot.x_ticks:
        x = at((fraction, 0))[0]
        canvas.line(x, base, x, base - 3)
        pages.text(x - SMALL.width(label) / 2, base - 12, label, SMALL)
    x_title = shorten(plot.x_title, _LABEL, pages.right - left)
    pages.text(at((0.5, 0))[0] - _LABEL.width(x_title) / 2, base - 25, x_title, _LABEL)
    for trace in plot.traces:
        lines = [list(map(at, line)) for line in trace.lines]
        _draw_trace(pages, trace, lines, list(map(at, trace.marks)))
    across, width = _legend_columns(plot, pages.width)
    for index, trace in enumerate(plot.traces[: MOST_IN_LEGEND + 1]):
        x, y = MARGIN + index % across * width, base - _BELOW - index // across * _LINE - 5
        if index == MOST_IN_LEGEND:
            pages.text(x, y - 2.8, f"and {len(plot.traces) - index} more", SMALL)
        else:
            _draw_trace(pages, trace, [[(x, y), (x + 25, y)]], [(x + 12.5, y)])
            pages.text(x + _KEY, y - 2.8, shorten(trace.name, _LABEL, width - _KEY - 8), _LABEL)
    pages.y -= height + 6


def _draw_trace(pages: Pages, trace: Trace, lines: list[list[Point]], marks: list[Point]) -> None:
    canvas = pages.canvas
    canvas.saveState()
    canvas.setStrokeColor(trace.colour)
    canvas.setFillColor(trace.colour)
    canvas.setLineWidth(1.1)
    canvas.setLineJoin(1)
    canvas.setDash([length * 0.7 for length in trace.dash])
    markers = [[(x + dx * 2.2, y - dy * 2.2) for dx, dy in trace.marker] for x, y in marks]
    for shapes, filled in ((lines, False), (markers, True)):
        for first, *rest in shapes:
            path = canvas.beginPath()
            path.moveTo(*first)
            for point in rest:
                path.lineTo(*point)
            canvas.drawPath(path, stroke=int(not filled), fill=int(filled))
    canvas.restoreState()
