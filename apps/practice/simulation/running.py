"""Playing a plan's runs. Each depends only on the plan and its own number."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

from pydantic import TypeAdapter

from apps import engine
from apps.engine.errors import INVALID_VALUE
from apps.engine.exact import units_of
from apps.practice.simulation.cheapest import Limits, cheapest_allocation, cost_of
from apps.practice.simulation.plans import Plan
from apps.practice.strategies import Costs, Strategy, choose_bid, draw_costs

MOST_ROUNDS = 1_000
Round = tuple[dict[str, engine.Bid], engine.RoundResult]


@dataclass(frozen=True, slots=True)
class Ending:
    """How one segment ended. Prices and costs are in units of the price's last place."""

    rounds: int
    #: None for a product of which nothing was awarded.
    prices: dict[str, int | None]
    awarded: int
    unfilled: int
    #: Each summed over the awarded tranches.
    paid: int
    winners_cost: int
    cheapest_cost: int


#: By design, then by segment.
Run = list[list[Ending]]
RUNS = TypeAdapter(list[Run])


def play(
    terms: engine.SegmentTerms,
    costs: Mapping[str, Costs],
    strategies: Mapping[str, Strategy],
    seed: str,
) -> Iterator[Round]:
    """Each round's bids and result, to the close."""
    state, rng = engine.open_segment(terms), random.Random(f"{seed}|{terms.code}")
    for _ in range(MOST_ROUNDS):
        bids = {
            code: choose_bid(strategies[code], costs[code], state.market, position, rng)
            for code, position in state.positions.items()
            if position.eligibility
        }
        result = engine.close_round(terms, state, bids, seed)
        yield bids, result
        if result.summary.closed:
            return
        state = result.state
    raise engine.RuleError(
        INVALID_VALUE,
        f"A run was still open after {MOST_ROUNDS:,} rounds. Try larger decrements or lower "
        "starting prices.",
    )


class Simulator:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._markets = {t.code: engine.open_segment(t).market for t in plan.designs[0].segments}
        self._limits = [[Limits(terms) for terms in design.segments] for design in plan.designs]
        codes = sorted({code for d in plan.designs for t in d.segments for code in t.bidders})
        kinds = list(Strategy) if plan.behaviour == "mixed" else [Strategy(plan.behaviour)]
        self._strategies = {code: kinds[n % len(kinds)] for n, code in enumerate(codes)}

    def run(self, number: int) -> Run:
        seed = self._seed(number)
        return [
            [self._ending(*segment, seed) for segment in zip(design.segments, limits, strict=True)]
            for design, limits in zip(self.plan.designs, self._limits, strict=True)
        ]

    def auction_file(self, design: int = 0) -> dict[str, Any]:
        """The first run, as `replay` reads it."""
        seed, segments = self._seed(0), []
        for terms in self.plan.designs[design].segments:
            rounds = [
                {"bids": {code: engine.bid_to_json(bid) for code, bid in bids.items()}}
                for bids, _ in play(terms, self._costs(terms, seed), self._strategies, seed)
            ]
            segments.append(engine.terms_to_json(terms) | {"rounds": rounds})
        return {"format": 1, "seed": seed, "segments": segments}

    def _seed(self, number: int) -> str:
        return sha256(f"{self.plan.seed}|{number}".encode()).hexdigest()

    def _costs(self, terms: engine.SegmentTerms, seed: str) -> dict[str, Costs]:
        percents = self.plan.lowest_cost_percent, self.plan.highest_cost_percent
        market = self._markets[terms.code]
        return {code: draw_costs(seed, code, market, *percents) for code in terms.bidders}

    def _ending(self, terms: engine.SegmentTerms, limits: Limits, seed: str) -> Ending:
        costs, places = self._costs(terms, seed), terms.rulebook.price_places
        for _, result in play(terms, costs, self._strategies, seed):
            summary = result.summary
        awards = summary.awards or {}
        units = {
            code: {product: units_of(cost, places) for product, cost in own.by_product.items()}
            for code, own in costs.items()
        }
        won = {(code, p): n for p, award in awards.items() for code, n in award.winners.items()}
        awarded = {p: sum(award.winners.values()) for p, award in awards.items() if award.winners}
        prices = {p: units_of(awards[p].price, places) for p in awarded}
        cheapest = cheapest_allocation(limits, units, awarded)
        if cheapest is None:
            raise engine.InvariantError("The caps do not allow the tranches that were awarded.")
        return Ending(
            rounds=summary.round,
            prices={product: prices.get(product) for product in awards},
            awarded=sum(awarded.values()),
            unfilled=sum(award.unfilled for award in awards.values()),
            paid=sum(prices[product] * count for product, count in awarded.items()),
            winners_cost=cost_of(won, units),
            cheapest_cost=cost_of(cheapest, units),
        )
