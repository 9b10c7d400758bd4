"""The closing report's evidence that prices were competitive, product by product."""

from collections.abc import Iterable, Iterator

from apps.files import Cell, DataTable, Field
from apps.reporting.course import Course
from apps.reporting.figures import percent, ratio
from apps.reporting.models import MarketEstimate


def bidders_by_product(course: Course) -> DataTable:
    awards = course.stages[-1].summary.awards or {}

    def row(label: str, codes: set[str]) -> list[Cell]:
        rounds = [
            {bidder for bidder, step in stage.steps.items() if codes.intersection(step.products)}
            for stage in course.stages
        ]
        winners = {bidder for code in codes for bidder in awards[code].winners}
        return [label, len(rounds[0]), len(set().union(*rounds)), len(winners)]

    return DataTable(
        [Field("Product"), *map(Field, ("Bid in round 1", "Bid in any round", "Won"))],
        [row(code, {code}) for code in awards],
        title="Number of bidders for each product",
        total=row("Whole segment", set(awards)),
        note="A company that bid on several products counts once for the whole segment.",
    )


def against_estimates(course: Course, estimates: Iterable[MarketEstimate]) -> Iterator[DataTable]:
    """Nothing, for a segment with no estimate."""
    own = {e.product.code: e for e in estimates if e.product.segment.code == course.terms.code}
    places, rows = course.terms.rulebook.price_places, list[list[Cell]]()
    for code, award in (course.stages[-1].summary.awards or {}).items() if own else ():
        final = award.price if award.winners else None
        row: list[Cell] = [code, final, None, None, None, None]
        if estimate := own.get(code):
            row[2] = price = ratio(estimate.price, 1, places)
            if final is not None and price:
                row[3:5] = final - price, percent(final - price, price, 2)
            row[5] = "After the opening" if estimate.after_opening else "Before the opening"
        rows.append(row)
    if rows:
        columns = [
            Field("Product"),
            *(Field(label, course.unit) for label in ("Final price", "Estimate", "Difference")),
            Field("Difference", "%"),
            Field("Estimate entered"),
        ]
        note = (
            "The estimates are confidential. A negative difference is a price below the estimate."
        )
        yield DataTable(columns, rows, title="Final prices and market estimates", note=note)
