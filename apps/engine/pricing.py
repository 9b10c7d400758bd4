"""From excess supply to the next round's prices."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from .errors import INVALID_VALUE, InvariantError, PriceExhausted, RuleError
from .exact import from_units, round_half_up, shown, to_units, units_of
from .ledger import Ledger
from .results import ProductResult
from .rulebook import DecrementTable, Rulebook
from .state import Memory
from .terms import SegmentTerms

_RUNS_THAT_BUMP = ("LLL", "LLB", "LBB")


def decrement_for(
    rulebook: Rulebook, regime: int, target: int, ratio: Fraction | Decimal
) -> Fraction:
    """The share of the price that the table takes off, before any bump-up."""
    return _look_up(rulebook.table_for(regime, target), Fraction(ratio))


def _look_up(table: DecrementTable, ratio: Fraction) -> Fraction:
    for step in table.steps:
        if step.up_to is None or ratio <= Fraction(step.up_to):
            return Fraction(step.decrement)
    if table.slope is None or table.intercept is None or not table.least or not table.most:
        raise InvariantError("A decrement table has neither a last step nor a line.")
    line = Fraction(table.slope) * ratio + Fraction(table.intercept)
    return max(Fraction(table.least), min(line, Fraction(table.most)))


def lower_price(price: Decimal, decrement: Fraction, places: int) -> Decimal | None:
    """The price after a decrement, or None if it would not be above zero."""
    units = units_of(price, places)
    lowered = min(round_half_up(units * (1 - decrement)), units - 1)
    return from_units(lowered, places) if lowered > 0 else None


def regime_for(rulebook: Rulebook, memory: Memory, round: int, range_top: int) -> int:
    """The regime that sets the prices after this round."""
    first_top = range_top if memory.first_range_top is None else memory.first_range_top
    regime = memory.regime
    for test in rulebook.regimes:
        if (
            round >= test.from_round
            and (test.top_at_most is None or range_top <= test.top_at_most)
            and (test.drop_at_least is None or first_top - range_top >= test.drop_at_least)
        ):
            regime = max(regime, test.regime)
    return regime


def price_products(
    terms: SegmentTerms,
    ledger: Ledger,
    regime: int,
    range_top: int,
    runs: Mapping[str, str],
    overrides: Mapping[str, Decimal],
    closed: bool,
) -> tuple[dict[str, ProductResult], dict[str, str]]:
    """Each product's result, and the bump-up runs to carry into the next round."""
    rulebook, limits = terms.rulebook, ledger.limits
    overrides = _checked_overrides(terms, ledger, overrides)
    results, next_runs = {}, {}
    for product, price in limits.prices.items():
        target, going = limits.targets[product], ledger.going[product]
        if going <= target:
            results[product] = ProductResult(
                price,
                target,
                going,
                excess_supply=0,
                next_price=None if closed else price,
                held=ledger.not_going[product],
            )
            continue

        if rulebook.ratio_basis == "target":
            denominator = max(target, 1)
        else:
            possible_excess = len(terms.bidders) * limits.product_caps[product] - target
            denominator = min(max(range_top, rulebook.least_range_top), possible_excess)
        ratio = Fraction(going - target, max(denominator, 1))
        table = rulebook.table_for(regime, target)
        decrement, bumped = _look_up(table, ratio), False
        if table.bump_up and ratio <= Fraction(table.steps[0].up_to or 0):
            run = runs.get(product, "")
            if bumped := run in _RUNS_THAT_BUMP:
                decrement = (decrement + Fraction(table.steps[1].decrement)) / 2
            if product not in overrides:
                next_runs[product] = (run + ("B" if bumped else "L"))[-3:]

        formula_price = lower_price(price, decrement, limits.price_places)
        next_price = overrides.get(product, formula_price)
        if next_price is None:
            message = f"{product} has excess supply at {price}, and its decrement reaches zero."
            raise PriceExhausted(INVALID_VALUE, message, terms.code, limits.round, product=product)
        results[product] = ProductResult(
            price,
            target,
            going,
            excess_supply=going - target,
            oversupply_ratio=ratio,
            ratio_denominator=denominator,
            decrement=decrement,
            bumped=bumped,
            overridden=product in overrides,
            formula_price=formula_price,
            next_price=next_price,
        )
    return results, next_runs


def _checked_overrides(
    terms: SegmentTerms, ledger: Ledger, overrides: Mapping[str, Decimal]
) -> dict[str, Decimal]:
    market, places = ledger.limits, ledger.limits.price_places
    checked = {}
    for product, price in overrides.items():
        units = to_units(price, places)
        if product not in market.prices:
            problem = f"{shown(product)} is not a product, so its price cannot be overridden."
        elif ledger.going[product] <= market.targets[product]:
            problem = f"{product} has no excess supply, so its price cannot be overridden."
        elif units is None or not 0 < price < market.prices[product]:
            problem = (
                f"The next price of {product} must be above zero and below "
                f"{market.prices[product]}, with at most {places} decimals."
            )
        else:
            checked[product] = from_units(units, places)
            continue
        raise RuleError(INVALID_VALUE, problem, terms.code, market.round, product=product)
    return checked
