from apps.files import Chart, Series
from apps.rounds.visibility.history import SegmentHistory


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
