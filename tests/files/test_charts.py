import io
from datetime import date
from decimal import Decimal
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader

from apps.files import Chart, Document, Section, Series, chart_svg, to_pdf
from apps.files.chart_layout import lay_out

SVG = "{http://www.w3.org/2000/svg}"
PRICES = Series("PSE&G", [(1, Decimal("15.000")), (2, Decimal("14.500")), (3, Decimal("14.000"))])


def chart(*series, title="Prices", **keywords):
    return Chart(title, series, x_label="Round", y_label="Price", y_unit="¢/kWh", **keywords)


def test_points_fall_where_the_axes_say():
    plot = lay_out(chart(PRICES, step=True))
    assert plot.x_ticks == [(0, "1"), (0.5, "2"), (1, "3")]
    assert (plot.y_ticks[0], plot.y_ticks[-1]) == ((0, "14.0"), (1, "15.0"))
    assert plot.traces[0].lines == [[(0, 1), (0.5, 1), (0.5, 0.5), (1, 0.5), (1, 0)]]


def test_a_missing_value_leaves_a_gap():
    plot = lay_out(chart(Series("A", [(1, 0), (2, None), (3, 10)])))
    assert plot.traces[0].lines == [[(0, 0)], [(1, 1)]]


def test_months_and_millions():
    plot = lay_out(chart(Series("A", [(date(2026, 11, 1), 0), (date(2027, 1, 1), 5_000_000)])))
    assert [label for _, label in plot.x_ticks] == ["Nov 2026", "Dec 2026", "Jan 2027"]
    assert (plot.y_title, plot.y_ticks[-1]) == ("Price (¢/kWh, millions)", (1, "5"))


def test_thirty_series_differ_without_colour():
    traces = lay_out(chart(*[PRICES] * 30)).traces
    assert len({(trace.dash, trace.marker) for trace in traces}) == 30


def test_svg_is_labelled_escaped_and_free_of_styles():
    hostile = '"><script>x</script>'
    root = ElementTree.fromstring(chart_svg(chart(PRICES, Series(hostile, []), title=hostile)))
    assert root.find(f"{SVG}title").text == root.get("aria-label") == hostile
    assert "PSE&G starts at 15.000 and ends at 14.000" in root.find(f"{SVG}desc").text
    assert {"Price (¢/kWh)", "Round", hostile} <= {text.text for text in root.iter(f"{SVG}text")}
    for element in root.iter():
        assert "style" not in element.attrib
        assert element.tag not in (f"{SVG}style", f"{SVG}script")


@pytest.mark.parametrize(
    ("points", "expected"),
    [([], "Nothing to show"), ([(1, 0)], "Round"), ([(date(2026, 2, 9), Decimal(5))], "Feb 9")],
)
def test_charts_with_one_point_or_none(points, expected):
    drawn = chart(Series("A", points))
    (page,) = PdfReader(io.BytesIO(to_pdf(Document("", sections=[Section("", [drawn])])))).pages
    assert expected in chart_svg(drawn)
    assert expected in page.extract_text()


def test_a_chart_as_a_table_keeps_every_point():
    assert chart(PRICES, Series("B", [(2, 9)])).as_table().rows[1] == [2, Decimal("14.5"), 9]
    assert chart(Series("S", [(1, 5), (1, 6)])).as_table().rows == [["S", 1, 5], ["S", 1, 6]]
