"""A rulebook in words, tables and curves. Free of Django."""

from decimal import Decimal
from fractions import Fraction

from apps.engine import DecrementTable, PauseRules, Rulebook, decrement_for, possible_ranges
from apps.files import (
    Amount,
    Block,
    Cell,
    Chart,
    DataTable,
    Fact,
    Field,
    Joined,
    Paragraph,
    Series,
)

MECHANISMS = {"exit_price": "Exit prices", "rollback": "Rollbacks"}
MEASURES = {"excess_supply": "Total excess supply", "total_supply": "Total supply"}


def trimmed(value: Decimal) -> Decimal:
    return Decimal(f"{value.normalize():f}")


def band_name(table: DecrementTable) -> str:
    if table.max_target is None:
        return "Any target" if table.min_target == 1 else f"{table.min_target} or more"
    if table.max_target == table.min_target:
        return str(table.min_target)
    return f"{table.min_target} to {table.max_target}"


def range_sentence(rulebook: Rulebook, volume: int) -> str:
    ranges = ", ".join(f"{low}–{top}" for low, top in possible_ranges(rulebook, volume))
    sentence = (
        f"{MEASURES[rulebook.ranges.measure]} is reported as one of these ranges of tranches: "
        f"{ranges}, and so on, {rulebook.ranges.width} wide."
    )
    if percent := rulebook.ranges.volume_percent:
        sentence += f" The first ends at {percent}% of the volume, rounded up."
    return sentence


def ratio_sentence(rulebook: Rulebook) -> str:
    start = "A product's oversupply ratio is its excess supply divided by"
    if rulebook.ratio_basis == "target":
        return f"{start} its tranche target."
    least = f" (taken as at least {top})" if (top := rulebook.least_range_top) else ""
    return (
        f"{start} the lesser of the top of the reported range{least} and the registered bidders "
        "times its load cap, less its target."
    )


def final_price_fact(rulebook: Rulebook) -> Fact:
    if rulebook.mechanism == "exit_price":
        return "Final prices", "Told to every bidder still in the auction"
    whom = "the winners of any product" if rulebook.winners_see_all_prices else "its own winners"
    return "Final prices", f"Each product's is told to {whom}"


def pause_facts(rules: PauseRules) -> list[Fact]:
    extensions = recesses = "None"
    if rules.extensions_in_two_segments:
        extensions = f"{rules.extensions} a bidder, of {rules.extension_minutes} minutes each"
        if rules.extensions_in_two_segments != rules.extensions:
            extensions += f"; {rules.extensions_in_two_segments} for a bidder in two segments"
    if rules.recesses:
        recesses = f"{rules.recesses} a bidder, of at least {rules.recess_minutes} minutes"
    facts: list[Fact] = [("Extensions", extensions), ("Recesses", recesses)]
    if rules.extend_round_one:
        facts.append(("Round 1", f"Extended by {rules.extension_minutes} minutes, at no charge"))
    if rules.shortest_bidding_minutes:
        facts.append(("Shortest bidding phase", Amount(rules.shortest_bidding_minutes, "minutes")))
    if rules.shortest_gap_minutes:
        facts.append(("Shortest gap between them", Amount(rules.shortest_gap_minutes, "minutes")))
    return facts


def recess_facts(rules: PauseRules) -> list[Fact]:
    when = (
        f"From round {rules.recess_from_round}, once the previous round's range tops at "
        f"{Amount(rules.recess_range_top, 'tranches')} or fewer"
    )
    return [("A recess can be requested", when)] if rules.recesses else []


def regime_blocks(rulebook: Rulebook, regime: int) -> list[Block]:
    """When the regime applies, its table and its curve."""
    tables = [table for table in rulebook.decrements if table.regime == regime]
    rows = [row for table in tables for row in _rows(table)]
    columns = [
        Field("Tranche target", align="left"),
        Field("Oversupply ratio above", align="right"),
        Field("Up to", align="right"),
        Field("Decrement", align="right"),
    ]
    bumped = "; ".join(band_name(table) for table in tables if table.bump_up)
    note = bumped and (
        f"Bump-up (targets: {bumped}): after three rounds in a row on the lowest step, the mean of "
        "the two lowest steps applies, for three rounds at most."
    )
    ratios = Joined(1, "Oversupply ratio", [_ratios(above, up_to) for _, above, up_to, _ in rows])
    return [
        Paragraph(_test_sentence(rulebook, regime)),
        DataTable(
            columns, rows, note=note, sheet=f"Decrements, regime {regime}", joined_in_csv=ratios
        ),
        curve(rulebook, regime),
    ]


def curve(rulebook: Rulebook, regime: int) -> Chart:
    tables = [table for table in rulebook.decrements if table.regime == regime]
    corners = [_corners(table) for table in tables]
    end = max([Fraction(1), *(ratio * Fraction(5, 4) for each in corners for ratio in each)])
    series = []
    for table, ratios in zip(tables, corners, strict=True):
        points = [(Fraction(0), decrement_for(rulebook, regime, table.min_target, Fraction(0)))]
        for ratio in [*ratios, end]:
            decrement = decrement_for(rulebook, regime, table.min_target, ratio)
            if table.steps and len(points) > 1:
                points.append((points[-1][0], decrement))
            points.append((ratio, decrement))
        name = band_name(table)
        label = name if name[0].isalpha() else f"Target {name}"
        series.append(Series(label, [(_rounded(x), _rounded(y * 100)) for x, y in points]))
    return Chart(
        f"Decrement curve, regime {regime}",
        series,
        x_label="Oversupply ratio",
        y_label="Decrement",
        y_unit="%",
        from_zero=True,
        sheet=f"Curve, regime {regime}",
    )


def _rounded(value: Fraction) -> Decimal:
    return trimmed(Decimal(round(value * 10_000)) / 10_000)


def _corners(table: DecrementTable) -> list[Fraction]:
    """The ratios at which the decrement jumps, or the line meets its bounds."""
    if table.steps or not table.slope:
        return [Fraction(step.up_to) for step in table.steps if step.up_to]
    bounds = (Fraction(bound or 0) for bound in (table.least, table.most))
    ratios = ((bound - Fraction(table.intercept or 0)) / Fraction(table.slope) for bound in bounds)
    return [ratio for ratio in ratios if 0 < ratio <= 100]


def _percent(share: Decimal | None) -> Amount:
    return Amount(trimmed((share or Decimal()) * 100), "%")


def _ratios(above: Cell, up_to: Cell) -> str:
    return f"Up to {up_to:f}" if up_to != "Any" else f"Above {above:f}" if above else "Any"


def _rows(table: DecrementTable) -> list[list[Cell]]:
    band = table.min_target if table.min_target == table.max_target else band_name(table)
    if not table.steps:
        intercept = table.intercept or Decimal()
        line = f"{table.slope:f} × ratio {'−' if intercept < 0 else '+'} {abs(intercept):f}"
        bounds = f"from {_percent(table.least)} to {_percent(table.most)}"
        return [[band, Decimal(0), "Any", f"{line}, kept {bounds}"]]
    rows: list[list[Cell]] = []
    above: Decimal | None = Decimal(0)
    for step in table.steps:
        rows.append([None if rows else band, above, step.up_to or "Any", _percent(step.decrement)])
        above = step.up_to
    return rows


def _test_sentence(rulebook: Rulebook, regime: int) -> str:
    if regime == 1:
        return f"It applies from round 1{' until a later regime starts' * bool(rulebook.regimes)}."
    test, conditions = rulebook.regimes[regime - 2], []
    if test.top_at_most is not None:
        conditions.append(f"is {Amount(test.top_at_most, 'tranches')} or fewer")
    if test.drop_at_least is not None:
        conditions.append(f"is at least {Amount(test.drop_at_least, 'tranches')} below round 1's")
    once = f", once the top of the reported range {' and '.join(conditions)}" * bool(conditions)
    return f"It applies from round {test.from_round}{once}."
