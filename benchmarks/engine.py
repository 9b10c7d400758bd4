"""How fast the engine is: `python -m benchmarks.engine [--json]`. It needs no database."""

import argparse
import json
import random
import statistics
import time
from collections.abc import Callable
from typing import Any

from apps import engine
from apps.practice.simulation import plans
from apps.practice.simulation.running import Simulator, play
from apps.practice.strategies import Strategy, draw_costs

SEED = "5eed" * 16
RULEBOOK = "bgs-rscp-2020"
PRODUCTS = 20
SIZES = (250, 500, 1000, 2000)
REPEATS = 5
Case = tuple[engine.SegmentState, dict[str, engine.Bid]]


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the wall and on the processor. On a busy machine only the second means much."""
    wall, processor = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - wall, time.process_time() - processor


def whole_auctions(runs: int) -> dict[str, Any]:
    """As `simulate` plays them, in one process: robots' bids and cheapest allocations included."""
    terms = plans.with_model_bidders(plans.standard_terms(RULEBOOK), 21, SEED)
    design = plans.Design(name=RULEBOOK, segments=[terms])
    simulator = Simulator(plans.Plan(designs=[design], runs=runs, seed=SEED))
    rounds: list[int] = []
    wall, cpu = timed(lambda: rounds.extend(simulator.run(n)[0][0].rounds for n in range(runs)))
    return {"runs": runs, "rounds": sum(rounds), "wall_s": round(wall, 2), "cpu_s": round(cpu, 2)}


def large_terms(bidders: int) -> engine.SegmentTerms:
    """Twenty tranches a bidder, which offer the volume two and a half times."""
    products = [
        {"code": f"P{n}", "target": bidders * 2 // 5, "starting_price": "15.000", "load_cap": 8}
        for n in range(PRODUCTS)
    ]
    return engine.terms_from_json(
        {
            "code": "main",
            "rulebook": RULEBOOK,
            "load_cap": 20,
            "products": products,
            "bidders": {f"B{n}": 20 for n in range(bidders)},
        }
    )


def robot_rounds(terms: engine.SegmentTerms) -> list[Case]:
    """Every round of an auction among robots of all three strategies."""
    state, rng, cases = engine.open_segment(terms), random.Random(SEED), []
    costs = {code: draw_costs(SEED, code, state.market) for code in terms.bidders}
    strategies = {code: rng.choice(list(Strategy)) for code in terms.bidders}
    for bids, result in play(terms, costs, strategies, SEED):
        cases.append((state, bids))
        state = result.state
    return cases


def tied_round(terms: engine.SegmentTerms) -> Case:
    """The worst for the lottery: everybody withdraws from every product, at one exit price."""
    everything = engine.Bid({product.code: 1 for product in terms.products})
    bids = dict.fromkeys(terms.bidders, everything)
    state = engine.close_round(terms, engine.open_segment(terms), bids, SEED).state
    return state, {code: engine.default_bid(state.market, state.positions[code]) for code in bids}


def close_ms(terms: engine.SegmentTerms, case: Case, repeats: int) -> tuple[float, float]:
    times = [timed(lambda: engine.close_round(terms, *case, SEED)) for _ in range(repeats)]
    wall, cpu = (round(1000 * statistics.median(each), 1) for each in zip(*times, strict=True))
    return wall, cpu


def one_round(bidders: int) -> dict[str, Any]:
    terms = large_terms(bidders)
    walls, cpus = zip(*(close_ms(terms, case, 3) for case in robot_rounds(terms)), strict=True)
    tied_wall, tied_cpu = close_ms(terms, tied_round(terms), REPEATS)
    return {
        "bidders": bidders,
        "rounds": len(cpus),
        "median_cpu_ms": round(statistics.median(cpus), 1),
        "slowest_cpu_ms": max(cpus),
        "slowest_wall_ms": max(walls),
        "all_tied_cpu_ms": tied_cpu,
        "all_tied_wall_ms": tied_wall,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, metavar="BIDDERS")
    options = parser.parse_args()
    auctions, rounds = whole_auctions(options.runs), [one_round(n) for n in options.sizes]
    if options.json:
        print(json.dumps({"whole_auctions": auctions, "one_round": rounds}))
        return
    print(
        "{runs:,} New Jersey auctions of 21 bidders ({rounds:,} rounds): {wall_s} s, "
        "{cpu_s} s of CPU. Target: 1,000 in under 30 s.\n".format(**auctions)
    )
    print(f"Closing one round of {PRODUCTS} products. Target: under 100 ms for 1,000 bidders.")
    headings = [name.replace("_", " ") for name in rounds[0]]
    print("  ".join(headings))
    for row in rounds:
        print("  ".join(map(str.rjust, map(str, row.values()), map(len, headings))))


if __name__ == "__main__":
    main()
