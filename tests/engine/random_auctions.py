"""Small, crowded auctions with random legal bids, in which ties and cascades are common."""

import random
from dataclasses import dataclass
from decimal import Decimal

from apps.engine import (
    RULEBOOKS,
    Bid,
    Cutback,
    RoundResult,
    SegmentState,
    SegmentTerms,
    Withdrawal,
    check_bid,
    close_round,
    open_segment,
    products_to_rank,
    standing_tranches,
    withdrawal_bounds,
)


@dataclass
class Played:
    terms: SegmentTerms
    seed: str
    state: SegmentState
    bids: dict[str, Bid]
    cutback: Cutback | None
    result: RoundResult


def random_terms(rulebook, rng, group_caps):
    load_cap = rng.randint(4, 12)
    codes = rng.sample("PQRST", 1 if "spot" in rulebook else rng.randint(2, 5))
    products = []
    for code in codes:
        target = rng.randint(1, 9)
        widest = RULEBOOKS[rulebook].widest_cap(target, load_cap)
        cap = rng.choice([None, rng.randint(1, widest)])
        products.append(
            {"code": code, "target": target, "load_cap": cap, "starting_price": "90.00"}
        )
    bidders = {f"B{index}": rng.randint(2, load_cap) for index in range(rng.randint(3, 9))}

    def some_products():
        return rng.sample(codes, min(len(codes), rng.choice([1, 2, 2, 3])))

    count = 2 if group_caps else 0
    return SegmentTerms(
        code="main",
        rulebook=rulebook,
        load_cap=load_cap,
        products=products,
        bidders=bidders,
        shared_caps=[
            {"code": f"class{index}", "products": some_products(), "load_cap": rng.randint(2, 4)}
            for index in range(count)
        ],
        bidder_caps=[
            {"bidder": bidder, "products": some_products(), "load_cap": rng.randint(0, 4)}
            for bidder in rng.sample(sorted(bidders), count)
        ],
    )


def random_bid(market, position, rng):
    tranches = standing_tranches(market, position)
    for product, count in tranches.items():
        if market.ticked(product) and rng.random() < 0.45:
            tranches[product] = rng.randint(0, count)
    attempts = rng.choice([0, 2, 8, 8, 8]) if market.round > 1 else 14
    for product in rng.choices(market.products, k=attempts):
        tranches[product] += 1
        if any(r.code.startswith("over") for r in check_bid(market, position, Bid(tranches))):
            tranches[product] -= 1

    reduced = [
        product
        for product, count in standing_tranches(market, position).items()
        for _ in range(count - tranches[product])
    ]
    withdrawn = rng.sample(reduced, rng.randint(*withdrawal_bounds(market, position, tranches)))
    # Only two exit prices are ever named, so that they tie.
    unit = Decimal(1).scaleb(-market.price_places)
    withdrawals = {
        product: Withdrawal(
            withdrawn.count(product),
            rng.choice([market.previous_prices[product], market.prices[product] + unit]),
        )
        for product in dict.fromkeys(withdrawn)
    }
    ranked = products_to_rank(market, position, tranches)
    return Bid(tranches, withdrawals, tuple(rng.sample(ranked, len(ranked))))


def random_cutback(market, rng):
    targets = {code: rng.randint(target // 2, target) for code, target in market.targets.items()}
    if not any(targets.values()):
        targets = market.targets
    if rng.random() < 0.5:
        return Cutback(targets)
    caps = {code: rng.randint(cap // 2, cap) for code, cap in market.product_caps.items()}
    return Cutback(targets, rng.choice([caps, {}]), rng.randint(1, market.load_cap))


def play(rulebook, number, group_caps):
    """Every round of one auction."""
    rng = random.Random(f"{rulebook} {number}")
    terms = random_terms(rulebook, rng, group_caps)
    seed, state = f"{rng.getrandbits(256):064x}", open_segment(terms)
    while not state.memory.closed:
        bids = {
            bidder: random_bid(state.market, position, rng)
            for bidder, position in state.positions.items()
            if position.eligibility and rng.random() > 0.05
        }
        cutback = random_cutback(state.market, rng) if rng.random() < 0.07 else None
        result = close_round(terms, state, bids, seed, cutback)
        yield Played(terms, seed, state, bids, cutback, result)
        state = result.state
