from apps.files import Chart, Series
from apps.rounds.round_chart import Panel, RoundChart
from apps.rounds.visibility.history import SegmentHistory
from apps.rounds.visibility.staff import SegmentCourse


def price_chart(segment: SegmentHistory) -> Chart:
    """Each product's going price by round, up to the prices last announced."""
    prices = [(past.round, past.prices) for past in segment.rounds]
    if segment.rounds and (last := segment.rounds[-1]).next_prices:
        prices.append((last.round + 1, last.next_prices))
    return Chart(
        f"Going prices, {segment.name}",
        [Series(code, [(n, each[code]) for n, each in prices]) for code in segment.products],
        x_label="Round",
        y_label="Going price",
        y_unit=segment.unit,
    )


def course_chart(course: SegmentCourse) -> RoundChart:
    """For staff: a segment's prices, excess supply and bidders left, round by round."""
    segment, summaries = course.segment, [summary for summary, _ in course.rounds]
    codes = segment.opening.market.products
    prices = {code: {s.round: s.products[code].price for s in summaries} for code in codes}
    if summaries and not (last := summaries[-1]).closed:
        for code, price in last.next_market.prices.items():
            prices[code][last.round + 1] = price
    excess = {code: {s.round: s.products[code].excess_supply for s in summaries} for code in codes}
    left = {summary.round: bidders for summary, bidders in course.rounds}
    return RoundChart(
        f"course-{segment.id}",
        f"Course of {segment.name}",
        [
            Panel("Going price", segment.terms.rulebook.price_unit, "lines", prices),
            Panel("Excess supply", "tranches", "bars", excess),
            Panel("Bidders left", "", "lines", {"": left}),
        ],
    )
