"""From auction prices to what customers pay. Free of Django."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from apps.settlement.exact import Exact, rounded

FACTOR_PLACES = 4
ADJUSTMENT_PLACES = 5


class SeasonalFactors(NamedTuple):
    summer: Decimal
    winter: Decimal
    #: Whether the costs gave summer below 1 and winter above, so that both were set to 1.
    levelled: bool


class WeightedPrice(NamedTuple):
    summer: Decimal
    winter: Decimal
    annual: Decimal


@dataclass(frozen=True)
class ClassLoad:
    """One customer class in one season."""

    conversion_factor: Decimal
    energy: Decimal


@dataclass(frozen=True)
class SeasonRates:
    """`revenue` and `payments` are price × energy, in whatever units those came in."""

    unadjusted: list[Decimal]
    revenue: Fraction
    payments: Fraction
    adjustment: Decimal
    rates: list[Decimal]


def seasonal_factors(
    summer_cost: Exact, summer_energy: Exact, winter_cost: Exact, winter_energy: Exact
) -> SeasonalFactors:
    """Each season's cost per MWh over the year's."""
    costs = Fraction(summer_cost), Fraction(winter_cost)
    energies = Fraction(summer_energy), Fraction(winter_energy)
    if min(*costs, *energies) <= 0:
        raise ValueError("Each season needs a cost and an energy above zero.")
    annual = (costs[0] + costs[1]) / (energies[0] + energies[1])
    summer, winter = (cost / energy / annual for cost, energy in zip(costs, energies, strict=True))
    if summer < 1 < winter:
        return SeasonalFactors(rounded(1, FACTOR_PLACES), rounded(1, FACTOR_PLACES), True)
    return SeasonalFactors(rounded(summer, FACTOR_PLACES), rounded(winter, FACTOR_PLACES), False)


def seasonal_price(price: Exact, factor: Exact, places: int = 3) -> Decimal:
    return rounded(Fraction(price) * Fraction(factor), places)


def weighted_price(
    contracts: Iterable[tuple[int, Exact, Exact, Exact]],
    summer_energy: Exact,
    winter_energy: Exact,
    places: int = 3,
) -> WeightedPrice:
    """The price of a load served by several `(tranches, price, summer factor, winter factor)`.

    The annual price weights the seasonal prices as they are published, that is, rounded.
    """
    rows = [
        (count, Fraction(price), Fraction(summer), Fraction(winter))
        for count, price, summer, winter in contracts
    ]
    tranches = sum(row[0] for row in rows)
    energies = Fraction(summer_energy), Fraction(winter_energy)
    if tranches <= 0 or any(row[0] < 0 for row in rows):
        raise ValueError("A weighted price needs at least one tranche, and no negative count.")
    if min(energies) < 0 or not sum(energies):
        raise ValueError("A weighted price needs some energy, and none that is negative.")
    summer = rounded(Fraction(sum(n * p * factor for n, p, factor, _ in rows), tranches), places)
    winter = rounded(Fraction(sum(n * p * factor for n, p, _, factor in rows), tranches), places)
    cost = Fraction(summer) * energies[0] + Fraction(winter) * energies[1]
    return WeightedPrice(summer, winter, rounded(cost / (energies[0] + energies[1]), places))


def class_rates(
    annual_price: Decimal,
    season_price: Decimal,
    season_energy: Decimal,
    classes: Sequence[ClassLoad],
    *,
    adjust: bool = True,
    places: int = 4,
) -> SeasonRates:
    """One season's rates. The adjustment makes billed revenue meet what suppliers are paid."""
    exact = [Fraction(annual_price) * Fraction(each.conversion_factor) for each in classes]
    revenue = sum(
        (rate * Fraction(each.energy) for rate, each in zip(exact, classes, strict=True)),
        Fraction(),
    )
    payments = Fraction(season_price) * Fraction(season_energy)
    gap = (payments - revenue) / revenue if adjust and revenue else 0
    adjustment = rounded(gap, ADJUSTMENT_PLACES)
    return SeasonRates(
        [rounded(rate, places) for rate in exact],
        revenue,
        payments,
        adjustment,
        [rounded(rate * (1 + Fraction(adjustment)), places) for rate in exact],
    )
