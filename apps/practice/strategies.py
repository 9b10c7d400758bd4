"""Robot bidders. Each sees what a person would: the public market and its own position."""

import random
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from apps.engine import (
    Bid,
    HoldingKind,
    Market,
    Position,
    Withdrawal,
    standing_tranches,
)
from apps.engine.exact import from_units, units_of

# A withholding robot wants this much more margin, as a share of cost, for each further tranche.
MARKUP_A_TRANCHE = Decimal("0.01")


class Strategy(StrEnum):
    STRAIGHTFORWARD = "straightforward"  # bids where its margin is best, and exits at its cost
    WITHHOLDING = "withholding"  # sheds tranches while they are still profitable
    ERRATIC = "erratic"  # makes random legal moves, until prices are below its costs


@dataclass(frozen=True, slots=True)
class Costs:
    """The lowest price at which a robot would serve a tranche of each product."""

    by_product: dict[str, Decimal]


def draw_costs(
    seed: str,
    bidder: str,
    market: Market,
    lowest_percent: int = 76,
    highest_percent: int = 94,
    spread_percent: int = 2,
) -> Costs:
    """A robot's costs, always the same for one seed, bidder and opening market.

    Its general level lies between the two percentages of the starting prices, and each product
    differs from that by up to the spread, which is what makes robots switch.
    """
    if market.round != 1:
        raise ValueError("Costs come from the starting prices: pass open_segment(terms).market.")
    rng = random.Random(f"{seed}|{bidder}")
    level = rng.randint(100 * lowest_percent, 100 * highest_percent)
    places, costs = market.price_places, {}
    for product, price in market.prices.items():
        basis_points = level + rng.randint(-100 * spread_percent, 100 * spread_percent)
        units = units_of(price, places) * basis_points // 10_000
        costs[product] = from_units(max(units, 1), places)
    return Costs(costs)


def choose_bid(
    strategy: Strategy, costs: Costs, market: Market, position: Position, rng: random.Random
) -> Bid:
    """A legal bid. Only the erratic strategy uses `rng`."""
    cost = costs.by_product
    draft = _Draft(market, position)
    ranked = sorted(market.products, key=lambda code: cost[code] - market.prices[code])
    profitable = [code for code in ranked if market.prices[code] >= cost[code]]

    if strategy == Strategy.ERRATIC:
        rng.shuffle(ranked)
        _wander(draft, profitable, rng)
        return draft.bid(ranked, {code: draft.any_exit_price(code, rng) for code in draft.ticked})
    if strategy == Strategy.WITHHOLDING:
        for code in profitable:
            wanted = 1 + int((market.prices[code] - cost[code]) / (cost[code] * MARKUP_A_TRANCHE))
            draft.add(code, wanted - (position.eligibility - draft.spare))
        return draft.bid(ranked, market.previous_prices)
    for code in profitable:
        draft.add(code, draft.spare)
    return draft.bid(ranked, cost)


def _wander(draft: "_Draft", profitable: list[str], rng: random.Random) -> None:
    for code in draft.ticked:
        if code in profitable:
            standing = draft.standing[code]
            draft.add(code, standing if rng.random() < 0.6 else rng.randint(0, standing))
    if draft.market.round > 1 and rng.random() < 0.25:
        return
    for code in rng.sample(profitable, len(profitable)):
        draft.add(code, rng.randint(0, draft.spare))
    for code in profitable:
        draft.add(code, draft.spare)


class _Draft:
    """A bid that starts at the least that is allowed and can only grow within the limits."""

    def __init__(self, market: Market, position: Position) -> None:
        self.market = market
        self.caps = market.shared_caps + position.caps
        self.standing = standing_tranches(market, position)
        self.ticked = [code for code, n in self.standing.items() if n and market.ticked(code)]
        self.tranches = self.standing | dict.fromkeys(self.ticked, 0)
        self.load = dict(self.tranches)
        for holding in position.holdings:
            if holding.kind is HoldingKind.DENIED:
                self.load[holding.product] += holding.tranches
        self.retained = position.tranches(HoldingKind.RETAINED) if self.caps else {}
        self.spare = position.eligibility - sum(self.load.values())

    def add(self, product: str, most: int) -> None:
        count = min(most, self.spare, self.market.product_caps[product] - self.load[product])
        for cap in self.caps:
            if product in cap.products:
                used = sum(self.load[code] + self.retained.get(code, 0) for code in cap.products)
                count = min(count, cap.load_cap - used)
        if count > 0:
            self.tranches[product] += count
            self.load[product] += count
            self.spare -= count

    def bid(self, best_first: list[str], exit_prices: Mapping[str, Decimal]) -> Bid:
        market, tranches, standing = self.market, self.tranches, self.standing
        if market.mechanism == "rollback" or market.round == 1 or tranches == standing:
            return Bid(tranches)
        to_withdraw = sum(standing.values()) - sum(tranches.values())
        withdrawals = {}
        for code in reversed(best_first):
            count = min(to_withdraw, standing[code] - tranches[code])
            if count > 0:
                price = min(exit_prices[code], market.previous_prices[code])
                if price <= market.prices[code]:
                    price = from_units(self._units(market.prices[code]) + 1, market.price_places)
                withdrawals[code] = Withdrawal(count, price)
                to_withdraw -= count
        increased = tuple(code for code in best_first if tranches[code] > standing[code])
        return Bid(tranches, withdrawals, increased if len(increased) > 1 else ())

    def any_exit_price(self, product: str, rng: random.Random) -> Decimal:
        going = self._units(self.market.prices[product])
        previous = self._units(self.market.previous_prices[product])
        return from_units(rng.randint(going + 1, previous), self.market.price_places)

    def _units(self, price: Decimal) -> int:
        return units_of(price, self.market.price_places)
