"""The charts of a segment: from its whole course for staff, from its history for others."""

from dataclasses import replace

from apps.files import Chart, Series, palette
from apps.reporting.course import Course
from apps.reporting.figures import weighted_mean
from apps.rounds.charts import price_chart
from apps.rounds.visibility.history import SegmentHistory

#: More lines than there are colours cannot be told apart.
BIDDERS_A_CHART = len(palette.SERIES)


def prices(course: Course) -> Chart:
    series = [
        Series(p.code, [(s.summary.round, s.summary.products[p.code].price) for s in course.stages])
        for p in course.terms.products
    ]
    return Chart("Going prices", series, x_label="Round", y_label="Going price", y_unit=course.unit)


def excess_supply(course: Course) -> Chart:
    summaries = [stage.summary for stage in course.stages]
    series = [
        Series(p.code, [(s.round, s.products[p.code].excess_supply) for s in summaries])
        for p in course.terms.products
    ]
    series.append(Series("Total", [(s.round, s.total_excess_supply) for s in summaries]))
    return _tranches("Excess supply", series, "The total includes free eligibility.")


def eligibility(course: Course, names: dict[str, str], most_charts: int | None) -> list[Chart]:
    """Bidders in order of initial eligibility, a few to a chart."""
    initial = course.terms.bidders
    codes = sorted(initial, key=lambda code: (-initial[code], names[code]))
    charts = []
    for start in range(0, len(codes), BIDDERS_A_CHART)[:most_charts]:
        group = codes[start : start + BIDDERS_A_CHART]
        series = [
            Series(
                names[code],
                [(0, initial[code])]
                + [(stage.summary.round, stage.steps[code].eligibility) for stage in course.stages],
            )
            for code in group
        ]
        which = f", {start + 1} to {start + len(group)} of {len(codes)}" if group != codes else ""
        note = "After each round. Round 0 is the initial eligibility, by which bidders are ordered."
        chart = _tranches(f"Eligibility by bidder{which}", series, note, "Eligibility")
        charts.append(replace(chart, sheet=f"Eligibility{which.partition(' of')[0]}"))
    return charts


def supply_curve(course: Course) -> Chart:
    places, points = course.terms.rulebook.price_places, []
    weights = {product.code: product.target for product in course.terms.products}
    for stage in reversed(course.stages):
        products = stage.summary.products
        price = weighted_mean(((p.price, weights[code]) for code, p in products.items()), places)
        points.append((sum(product.going for product in products.values()), price))
    series = [Series("Tranches bid", points)]
    if points:
        volume = course.stages[-1].summary.next_market.volume
        series.append(Series("Volume sought", [(volume, points[0][1]), (volume, points[-1][1])]))
    return Chart(
        "The supply curve that the bids revealed",
        series,
        x_label="Supply",
        x_unit="tranches",
        y_label="Average going price",
        y_unit=course.unit,
        description="One point a round: the tranches bid at the going prices, against those "
        "prices averaged by the opening tranche targets. Retained, denied and rolled-back "
        "tranches are held at higher prices, and are left out.",
    )


def of_course(course: Course, names: dict[str, str], most_charts: int | None = None) -> list[Chart]:
    return [
        prices(course),
        excess_supply(course),
        supply_curve(course),
        *eligibility(course, names, most_charts),
    ]


def of_history(segment: SegmentHistory) -> list[Chart]:
    """What a bidder or a utility observer was told, round by round."""
    rounds = segment.rounds
    ranges = [
        Series(name, [(past.round, past.reported_range[end]) for past in rounds])
        for name, end in (("Top of the range", 1), ("Bottom of the range", 0))
    ]
    charts = [
        price_chart(segment),
        _tranches(f"{segment.range_measure}, as reported", ranges, "", segment.range_measure),
    ]
    if own := [(past.round, past.own.position.eligibility) for past in rounds if past.own]:
        name = "Your eligibility"
        charts.append(_tranches(name, [Series(name, own)], "After each round."))
    return charts


def _tranches(title: str, series: list[Series], note: str, label: str = "") -> Chart:
    return Chart(
        title,
        series,
        x_label="Round",
        y_label=label or title,
        y_unit="tranches",
        from_zero=True,
        description=note,
    )
