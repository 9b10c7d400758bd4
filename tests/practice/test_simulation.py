import json
import os
import random
import subprocess
import sys
from decimal import Decimal
from io import StringIO
from itertools import product

import pytest
from django.core.management import CommandError, call_command

from apps import engine
from apps.practice.simulation import plans
from apps.practice.simulation.cheapest import Limits, cheapest_allocation, cost_of
from apps.practice.simulation.plans import Design, Plan
from apps.practice.simulation.report import report
from apps.practice.simulation.running import Ending, Simulator, play
from apps.practice.strategies import Strategy, draw_costs
from benchmarks import engine as benchmark
from tests.support.site import ROOT

SEED = "ab" * 32


def terms_of(products, bidders, rulebook="bgs-rscp-2020", load_cap=4, **further):
    listed = [{"code": c, "target": t, "starting_price": "15.00"} for c, t in products.items()]
    segment = {"code": "main", "rulebook": rulebook, "load_cap": load_cap, "products": listed}
    return engine.terms_from_json(segment | {"bidders": bidders} | further)


def simulate(*arguments):
    out = StringIO()
    call_command("simulate", *map(str, arguments), stdout=out)
    return out.getvalue()


def one_product_endings(rulebook):
    """For 60 auctions: the highest cost let in, the lowest left out, and the last round."""
    for number in range(60):
        rng = random.Random(number)
        bidders = {f"B{n}": rng.randint(1, 4) for n in range(12)}
        terms = terms_of({"P": (target := rng.randint(4, 10))}, bidders, rulebook)
        market = engine.open_segment(terms).market
        costs = {code: draw_costs(str(number), code, market) for code in bidders}
        *_, (_, last) = play(terms, costs, dict.fromkeys(bidders, Strategy.STRAIGHTFORWARD), SEED)
        supply = sorted(costs[b].by_product["P"] for b, n in bidders.items() for _ in range(n))
        winners = last.summary.awards["P"].winners
        won = sorted(costs[b].by_product["P"] for b, n in winners.items() for _ in range(n))
        yield supply[:target], supply[target], won, last.summary


@pytest.mark.parametrize("rulebook", ["bgs-rscp-2020", "bgs-fp-2010", "bgs-ciep-2010"])
def test_straightforward_robots_end_at_the_price_that_theory_gives(rulebook):
    by_exit_price = []
    for let_in, lowest_left_out, won, last in one_product_endings(rulebook):
        price, result = last.awards["P"].price, last.products["P"]
        assert won == let_in
        by_exit_price.append(bool(result.held))
        if result.held:
            assert price == let_in[-1]
        else:
            # Supply met the target exactly, at the clock's first price below the cost left out.
            assert let_in[-1] <= price < lowest_left_out
            assert lowest_left_out - price <= lowest_left_out * Decimal("0.05")
    assert set(by_exit_price) == {True, False}


def test_under_rollback_the_price_is_within_one_decrement_of_theory():
    for let_in, lowest_left_out, _, last in one_product_endings("duquesne-dsp-x"):
        assert let_in[-1] <= last.awards["P"].price <= lowest_left_out / Decimal("0.95")


def by_trying_everything(terms, costs, wanted):
    """The least cost of each total, built up one bidder at a time."""
    codes, best = list(wanted), {(0,) * len(wanted): 0}
    for bidder, eligibility in terms.bidders.items():
        caps = [*terms.shared_caps, *(cap for cap in terms.bidder_caps if cap.bidder == bidder)]
        following = {}
        for counts in product(*(range(p.target + 1) for p in terms.products)):
            held = dict(zip(codes, counts, strict=True))
            if sum(counts) > eligibility or any(
                sum(held[code] for code in cap.products) > cap.load_cap for cap in caps
            ):
                continue
            own = sum(costs[bidder][code] * count for code, count in held.items())
            for total, cost in best.items():
                key = tuple(map(sum, zip(total, counts, strict=True)))
                following[key] = min(following.get(key, cost + own), cost + own)
        best = following
    return best.get(tuple(wanted.values()))


def test_the_cheapest_allocation_is_exact_even_where_caps_cross():
    possible = []
    for number in range(120):
        rng = random.Random(number)
        wanted = {code: rng.randint(1, 2) for code in "XYZ"}
        bidders = {f"B{n}": rng.randint(1, 4) for n in range(rng.randint(2, 5))}
        pairs = rng.sample(["XY", "YZ", "XZ"], rng.choice([0, 1, 2, 3, 3]))
        shared = [
            {"code": p, "products": list(p), "load_cap": rng.choice([1, 1, 3])} for p in pairs
        ]
        own = [{"bidder": "B0", "products": rng.sample("XYZ", 2), "load_cap": rng.randint(0, 2)}]
        terms = terms_of(wanted, bidders, shared_caps=shared, bidder_caps=own)
        costs = {b: {c: 10**8 + rng.randint(0, 50) for c in wanted} for b in bidders}
        found = cheapest_allocation(Limits(terms), costs, wanted)
        least = by_trying_everything(terms, costs, wanted)
        assert (found and cost_of(found, costs)) == least
        possible.append(least is not None)
    assert set(possible) == {True, False}


@pytest.mark.parametrize("rulebook", engine.RULEBOOKS)
def test_the_first_run_replays_to_the_same_result(rulebook, tmp_path):
    out = tmp_path / "run.json"
    arguments = ["--bidders", 12, "--runs", 3, "--strategy", "mixed", "--json", "--out", out]
    runs = json.loads(simulate("--rulebook", rulebook, *arguments))["runs"]
    rounds = engine.replay(engine.read_json(out.read_bytes())).results["main"]
    ending, awards = runs[0][0][0], rounds[-1].summary.awards
    assert len(rounds) == ending["rounds"] > 1
    scale = 10 ** engine.RULEBOOKS[rulebook].price_places
    assert {code: award.price * scale for code, award in awards.items()} == ending["prices"]
    assert all(0 < e["cheapest_cost"] <= e["winners_cost"] for ((e,),) in runs)
    assert "Bidders: 12" in simulate("--file", out, "--runs", 1)


def test_a_seed_gives_one_result_in_any_process_with_no_database(tmp_path):
    arguments = ["--rulebook", "duquesne-dsp-x", "--runs", "3", "--strategy", "erratic", "--seed"]
    environment = {
        "PATH": os.environ["PATH"],
        "DATA_DIR": str(tmp_path / "none"),
        "PYTHONUTF8": "1",
    }
    command = [sys.executable, "manage.py", "simulate", *arguments, "7"]
    printed = subprocess.check_output(command, cwd=ROOT, env=environment, encoding="utf-8")
    assert printed == simulate(*arguments, 7)
    assert printed != simulate(*arguments, 8).replace("Seed: 8", "Seed: 7")
    assert "These bidders are models" in printed
    assert not (tmp_path / "none").exists()


def test_two_designs_meet_the_same_costs():
    changes = ["--compare-prices", 130, "--compare-decrements", 50]
    runs = json.loads(simulate("--rulebook", "bgs-rscp-2020", "--runs", 3, "--json", *changes))
    for (first,), (second,) in runs["runs"]:
        assert first["cheapest_cost"] == second["cheapest_cost"]
        assert first["rounds"] < second["rounds"]


def test_withholding_raises_the_price():
    def paid(behaviour):
        terms = plans.with_model_bidders(plans.standard_terms("bgs-rscp-2020"), 12, "1")
        plan = Plan(designs=[Design(name="", segments=[terms])], runs=5, seed="1")
        simulator = Simulator(plan.model_copy(update={"behaviour": behaviour}))
        return sum(simulator.run(number)[0][0].paid for number in range(5))

    assert paid("withholding") > paid("straightforward")


def test_the_report_gives_the_spread_and_leaves_out_runs_that_award_nothing():
    plan = Plan(
        designs=[Design(name="", segments=[terms_of({"P": 2}, {"A": 2})])], runs=3, seed="1"
    )
    endings = [
        Ending(3, {"P": 12_000}, 2, 0, 24_000, 22_000, 20_000),
        Ending(9, {"P": 13_000}, 1, 1, 13_000, 10_000, 10_000),
        Ending(1, {"P": None}, 0, 2, 0, 0, 0),
    ]
    sections = report(plan, [[[ending]] for ending in endings]).sections
    tables = [block for s in sections for block in s.blocks if block.kind == "table"]
    rows = {row[0]: " ".join(map(str, row[1:])) for table in tables for row in table.rows}
    assert rows["Rounds"] == "1 1 3 9 9 4.3"
    assert rows["Bidding hours"] == "0.7 0.7 1.5 4.0 4.0 2.1"
    assert rows["Final price, P (¢/kWh)"] == "12.000 12.000 12.000 13.000 13.000 12.500"
    assert rows["Unfilled tranches"] == "0 0 1 2 2 1.0"
    assert rows["Price paid above the cheapest (%)"] == "20.00 20.00 20.00 30.00 30.00 25.00"
    assert rows["Winners’ cost above the cheapest (%)"] == "0.00 0.00 0.00 10.00 10.00 5.00"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--rulebook bgs-fp-2010 --runs 0", "from 1 to 100,000"),
        ("--rulebook bgs-fp-2010 --costs 90 80", "lowest cost must not be above"),
        ("--rulebook bgs-fp-2010 --compare-file {other}", "the same segments, products"),
        ("--rulebook bgs-fp-2010 --out {other}/x", "Cannot write"),
        ("--file {other}x", "Cannot read"),
        ("--file {root}/README.md", "not JSON"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, cause):
    other = ROOT / "tests/engine/cases/whole-duquesne-dsp-x.auction.json"
    with pytest.raises(CommandError, match=cause):
        simulate(*(word.format(other=other, root=ROOT) for word in arguments.split()))


def test_the_benchmarks_tied_round_really_draws_among_all_withdrawals():
    terms = benchmark.large_terms(20)
    draws = engine.close_round(terms, *benchmark.tied_round(terms), SEED).summary.draws
    assert sum(len(draw.tickets) for draw in draws) == 20 * benchmark.PRODUCTS
    assert benchmark.one_round(20)["rounds"] > 1
