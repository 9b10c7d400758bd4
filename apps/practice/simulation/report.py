"""A simulation's result as a document: for the page, the terminal and files."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache

from apps.auctions.schedule import Schedule
from apps.engine import SegmentTerms
from apps.files import Block, Cell, Chart, DataTable, Document, Field, Paragraph, Section, Series
from apps.practice.simulation.plans import BEHAVIOURS, TABLES, Design, Plan
from apps.practice.simulation.running import Ending, Run
from apps.reporting.figures import rounded

CAVEAT = (
    "These bidders are models. Their costs are drawn at random, and they neither learn nor "
    "collude. The figures show how a design responds to them, and do not forecast real prices."
)
COST_NOTE = (
    "Every tranche counts equally. The cheapest allocation fills the tranches that were awarded "
    "at the least cost to the robots, within their eligibility and all caps. A run that awards "
    "nothing has no price or cost."
)
PERCENTILES = {"Least": 0, "10%": 10, "Median": 50, "90%": 90, "Most": 100}
Number = int | Fraction


@dataclass(frozen=True)
class Measure:
    label: str
    places: int
    #: From one design's endings in one run. None leaves the run out.
    value: Callable[[list[Ending]], Number | None]


def report(plan: Plan, runs: Sequence[Run]) -> Document:
    first = plan.designs[0]
    sections = [Section("Read this first", [Paragraph(CAVEAT)])]
    if len(plan.designs) > 1:
        sections.append(Section("The two designs", [_differences(*plan.designs)]))
    lengths = [*_tables(plan, runs, _length(plan)), _hours_note(plan), _closing(plan, runs)]
    sections.append(Section("Length", lengths))
    for index, terms in enumerate(first.segments):
        title = "Prices and cost" + (f": {terms.code}" if len(first.segments) > 1 else "")
        tables = _tables(plan, runs, list(_prices_and_cost(index, terms)))
        sections.append(Section(title, [*tables, Paragraph(COST_NOTE)]))
    costs = f"{plan.lowest_cost_percent}% to {plan.highest_cost_percent}% of the starting prices"
    return Document(
        "Simulation",
        first.name,
        facts=[
            ("Runs", len(runs)),
            ("Bidders", len({code for terms in first.segments for code in terms.bidders})),
            ("Strategy", BEHAVIOURS[plan.behaviour]),
            ("Costs", costs + (" of A, and the same in B" if len(plan.designs) > 1 else "")),
            ("Seed", plan.seed),
        ],
        sections=sections,
    )


def _rounds(endings: list[Ending]) -> int:
    return max(ending.rounds for ending in endings)


def _length(plan: Plan) -> list[Measure]:
    schedule = Schedule(plan.paces, [])
    pauses = [terms.rulebook.pauses for terms in plan.designs[0].segments]
    extension = max(rules.extension_minutes * rules.extend_round_one for rules in pauses)

    @cache
    def hours(rounds: int) -> Fraction:
        lengths = (schedule.lengths(number).total for number in range(1, rounds + 1))
        return Fraction(sum(lengths, timedelta(minutes=extension)) // timedelta(seconds=1), 3600)

    return [
        Measure("Rounds", 1, _rounds),
        Measure("Bidding hours", 1, lambda endings: hours(_rounds(endings))),
    ]


def _hours_note(plan: Plan) -> Paragraph:
    paces = ", ".join(
        f"{lengths.total / timedelta(minutes=1):.4g} minutes from round {first}"
        for first, lengths in plan.paces
    )
    return Paragraph(
        f"Bidding hours count all three phases of a round ({paces}) and any automatic extension "
        "of round 1, but no other pause."
    )


def _prices_and_cost(index: int, terms: SegmentTerms) -> Iterator[Measure]:
    unit, places = terms.rulebook.price_unit, terms.rulebook.price_places

    def price(product: str) -> Measure:
        def value(endings: list[Ending]) -> Fraction | None:
            units = endings[index].prices[product]
            return None if units is None else Fraction(units, 10**places)

        return Measure(f"Final price, {product} ({unit})", places, value)

    def ratio(label: str, digits: int, parts: Callable[[Ending], tuple[int, int]]) -> Measure:
        def value(endings: list[Ending]) -> Fraction | None:
            return Fraction(*parts(endings[index])) if endings[index].awarded else None

        return Measure(label, digits, value)

    def mean(label: str, total: Callable[[Ending], int]) -> Measure:
        return ratio(f"{label} ({unit})", places, lambda e: (total(e), e.awarded * 10**places))

    def excess(label: str, total: Callable[[Ending], int]) -> Measure:
        label = f"{label} above the cheapest (%)"
        return ratio(label, 2, lambda e: (100 * (total(e) - e.cheapest_cost), e.cheapest_cost))

    yield from (price(product.code) for product in terms.products)
    yield Measure("Unfilled tranches", 1, lambda endings: endings[index].unfilled)
    yield mean("Average price paid", lambda ending: ending.paid)
    yield mean("Winners’ average cost", lambda ending: ending.winners_cost)
    yield mean("Cheapest allocation’s average cost", lambda ending: ending.cheapest_cost)
    yield excess("Price paid", lambda ending: ending.paid)
    yield excess("Winners’ cost", lambda ending: ending.winners_cost)


def _tables(plan: Plan, runs: Sequence[Run], measures: Sequence[Measure]) -> list[Block]:
    """The spread of each measure in each design, after the two side by side if there are two."""
    sides = "AB" if len(plan.designs) > 1 else "A"
    values = [
        [[m.value(run[side]) for run in runs] for m in measures] for side in range(len(sides))
    ]
    columns = [Field("Measure"), *(Field(name, align="right") for name in (*PERCENTILES, "Mean"))]
    spreads: list[Block] = [
        DataTable(
            columns,
            [[m.label, *_spread(found, m.places)] for m, found in zip(measures, own, strict=True)],
            title=f"Spread in design {side}" if len(sides) > 1 else "",
        )
        for side, own in zip(sides, values, strict=True)
    ]
    if len(sides) == 1:
        return spreads
    headings = ("Mean in A", "Mean in B", "B less A", "Runs lower in B", "Runs higher in B")
    compared = DataTable(
        [Field("Measure"), *(Field(name, align="right") for name in headings)],
        [_compared(*row) for row in zip(measures, *values, strict=True)],
        title="Side by side, on the same costs",
    )
    return [compared, *spreads]


def _mean(values: Sequence[Number], places: int) -> Decimal | None:
    if not values:
        return None
    # Summing the fractions themselves would multiply up thousands of unlike denominators.
    total = sum(round(value * 10**12) for value in values)
    return rounded(Fraction(total, len(values) * 10**12), places)


def _spread(found: Sequence[Number | None], places: int) -> list[Cell]:
    """Percentiles by nearest rank, so each is a value that some run had."""
    values = sorted(value for value in found if value is not None)
    if not values:
        return [None] * (len(PERCENTILES) + 1)
    picked = (values[max(0, -(-len(values) * share // 100) - 1)] for share in PERCENTILES.values())
    cells: list[Cell] = [v if isinstance(v, int) else rounded(v, places) for v in picked]
    return [*cells, _mean(values, places)]


def _compared(
    measure: Measure, first: Sequence[Number | None], second: Sequence[Number | None]
) -> list[Cell]:
    pairs = [(a, b) for a, b in zip(first, second, strict=True) if a is not None and b is not None]
    return [
        measure.label,
        _mean([a for a, _ in pairs], measure.places),
        _mean([b for _, b in pairs], measure.places),
        _mean([b - a for a, b in pairs], measure.places),
        sum(b < a for a, b in pairs),
        sum(b > a for a, b in pairs),
    ]


def _closing(plan: Plan, runs: Sequence[Run]) -> Chart:
    lengths = [[_rounds(run[side]) for run in runs] for side in range(len(plan.designs))]
    span = range(min(map(min, lengths)) - 1, max(map(max, lengths)) + 1)
    return Chart(
        "Runs closed by each round",
        [
            Series(
                f"Design {'AB'[side]}" if len(lengths) > 1 else "Runs closed",
                [(n, rounded(Fraction(100 * sum(r <= n for r in own), len(own)), 1)) for n in span],
            )
            for side, own in enumerate(lengths)
        ],
        x_label="Round",
        y_label="Runs closed",
        y_unit="%",
        step=True,
        from_zero=True,
    )


def _differences(first: Design, second: Design) -> DataTable:
    rows: list[list[Cell]] = [["Design", first.name, second.name]]
    for a, b in zip(first.segments, second.segments, strict=True):
        where = f"{a.code}: " if len(first.segments) > 1 else ""
        ours, theirs = _terms(a), _terms(b)
        rows += [
            [where + name, ours[name], theirs[name]] for name in ours if ours[name] != theirs[name]
        ]
        if any(getattr(a.rulebook, name) != getattr(b.rulebook, name) for name in TABLES):
            rows.append([f"{where}Decrement tables", "Its own", "Changed"])
    return DataTable(
        [Field("What differs"), Field("A", align="right"), Field("B", align="right")], rows
    )


def _terms(terms: SegmentTerms) -> dict[str, Cell]:
    unit = terms.rulebook.price_unit
    found: dict[str, Cell] = {
        "Load cap (tranches)": terms.load_cap,
        "Total eligibility (tranches)": sum(terms.bidders.values()),
        "Mechanism": terms.rulebook.mechanism.replace("_", " "),
        "Shared caps (tranches)": ", ".join(f"{c.code} {c.load_cap}" for c in terms.shared_caps),
    }
    for product in terms.products:
        found |= {
            f"Starting price, {product.code} ({unit})": product.starting_price,
            f"Reservation price, {product.code} ({unit})": product.reservation_price,
            f"Target, {product.code} (tranches)": product.target,
            f"Load cap, {product.code} (tranches)": product.load_cap,
        }
    return found
