"""Charts as inline SVG.

The drawing has no viewBox: positions across are percentages, so it fills any width while its text
and strokes keep their size. It uses presentation attributes only, which a strict CSP allows.
"""

import math
import textwrap
from html import escape

from . import palette
from .chart_layout import MOST_IN_LEGEND, Plot, Trace, lay_out
from .document import Chart, format_cell, with_unit
from .text import writable

_LEFT, _SPAN = 11, 86  # percent of the width
_TOP, _HEIGHT = 44, 230
_LINE = 20
_NARROWEST = 330  # a 390 px phone, less the page's margins
_CHARACTER = 7.4


def chart_svg(chart: Chart) -> str:
    """Markup that is safe to put in a page. The page shows the chart's title above it."""
    plot = lay_out(chart)
    if plot is None:
        parts, height = [_text(0, 24, "Nothing to show yet.")], 40
    else:
        legend, height = _legend(plot.traces, _TOP + _HEIGHT + 66)
        parts = [*_axes(plot), *(part for trace in plot.traces for part in _trace(trace)), *legend]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="chart" role="img" width="100%" '
        f'height="{height}" font-size="12" fill="{palette.MUTED}" '
        f'aria-label="{_safe(chart.title)}"><title>{_safe(chart.title)}</title>'
        f"<desc>{_safe(_description(chart))}</desc>{''.join(parts)}</svg>"
    )


def _safe(text: str) -> str:
    return escape(writable(text))


def _description(chart: Chart) -> str:
    up, across = with_unit(chart.y_label, chart.y_unit), with_unit(chart.x_label, chart.x_unit)
    sentences = [chart.description, f"{up} by {across}."]
    for series in chart.series:
        if values := [format_cell(y) for _, y in series.points if y is not None]:
            sentences.append(f"{series.name} starts at {values[0]} and ends at {values[-1]}.")
    return " ".join(filter(None, sentences))


def _x(fraction: float) -> str:
    return f"{_LEFT + fraction * _SPAN:.2f}%"


def _y(fraction: float) -> float:
    return round(_TOP + (1 - fraction) * _HEIGHT, 1)


def _text(x: float | str, y: float, text: str, anchor: str = "start", fill: str = "") -> str:
    colour = f' fill="{fill}"' if fill else ""
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}"{colour}>{_safe(text)}</text>'


def _axes(plot: Plot) -> list[str]:
    parts = [_text(0, 14, plot.y_title, fill=palette.INK)]
    for fraction, label in plot.y_ticks:
        y, colour = _y(fraction), palette.RULE if fraction else palette.MUTED
        parts.append(
            f'<line x1="0" x2="100%" y1="{y}" y2="{y}" stroke="{colour}" '
            'shape-rendering="crispEdges"/>'
        )
        parts.append(_text(0, round(y - 5, 1), label))
    base = _y(0)
    for fraction, label in plot.x_ticks:
        x = _x(fraction)
        parts.append(
            f'<line x1="{x}" x2="{x}" y1="{base}" y2="{base + 5}" stroke="{palette.MUTED}"/>'
        )
        anchor = "end" if fraction > 0.93 and len(label) > 3 else "middle"
        parts.append(_text(x, base + 19, label, anchor))
    return [*parts, _text(_x(0.5), base + 38, plot.x_title, "middle", palette.INK)]


def _stroke(trace: Trace) -> str:
    dash = f' stroke-dasharray="{" ".join(map(str, trace.dash))}"' if trace.dash else ""
    return f'fill="none" stroke="{trace.colour}" stroke-width="1.8" stroke-linejoin="round"{dash}'


def _marker(trace: Trace, x: float | str, y: float) -> str:
    corners = " ".join(f"{dx * 3.4:.1f},{dy * 3.4:.1f}" for dx, dy in trace.marker)
    return (
        f'<svg x="{x}" y="{y}" overflow="visible">'
        f'<polygon points="{corners}" fill="{trace.colour}"/></svg>'
    )


def _trace(trace: Trace) -> list[str]:
    parts = [
        f'<svg x="{_LEFT}%" y="{_TOP}" width="{_SPAN}%" height="{_HEIGHT}" '
        'viewBox="0 0 1000 1000" preserveAspectRatio="none" overflow="visible">'
    ]
    for line in trace.lines:
        points = " ".join(f"{x * 1000:.0f},{(1 - y) * 1000:.0f}" for x, y in line)
        parts.append(
            f'<polyline points="{points}" {_stroke(trace)} vector-effect="non-scaling-stroke"/>'
        )
    return [*parts, "</svg>", *(_marker(trace, _x(x), _y(y)) for x, y in trace.marks)]


def _legend(traces: list[Trace], y: int) -> tuple[list[str], int]:
    shown = traces[:MOST_IN_LEGEND]
    width = 60 + max(len(trace.name) for trace in shown) * _CHARACTER
    across = max(1, min(int(_NARROWEST // width), 4))
    across = math.ceil(len(shown) / math.ceil(len(shown) / across))  # no straggler in the last row
    parts = []
    for start in range(0, len(shown), across):
        tallest = 1
        for index, trace in enumerate(shown[start : start + across]):
            lines = textwrap.wrap(trace.name, 40, max_lines=3, placeholder="…")
            tallest = max(tallest, len(lines))
            parts += [
                f'<svg x="{index * width:.0f}" y="{y}" overflow="visible">',
                f'<line x1="0" x2="32" y1="-4" y2="-4" {_stroke(trace)}/>',
                _marker(trace, 16, -4),
                *(_text(38, i * _LINE, line, fill=palette.INK) for i, line in enumerate(lines)),
                "</svg>",
            ]
        y += tallest * _LINE
    if len(traces) > len(shown):
        parts.append(_text(0, y, f"and {len(traces) - len(shown)} more"))
        y += _LINE
    return parts, y - 10
