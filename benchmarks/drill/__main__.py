import argparse
import json
import shutil
import sys
import time
from pathlib import Path

from benchmarks.drill import plans
from benchmarks.drill.report import Report
from benchmarks.stack import Stack, StackError

#: What is added to the product's environment to take each safeguard out.
SAFEGUARDS = {
    "outage-watch": {"DJANGO_SETTINGS_MODULE": "benchmarks.drill.unwatched"},
    "durable-commit": {"PGOPTIONS": "-c synchronous_commit=off"},
}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/drill",
        description="Play auctions on a private stack while its parts are killed. "
        "Exits 1 if a bid is lost, a result is wrong or something does not come back.",
    )
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--quick", action="store_true", help="one fault for each component")
    which.add_argument(
        "--auction",
        type=int,
        choices=range(1, len(plans.FULL) + 1),
        help="only this auction of the full drill",
    )
    parser.add_argument("--json", action="store_true", help="end with the figures as JSON")
    parser.add_argument("--seed", type=int, default=1, help="for the bids and the lottery")
    parser.add_argument("--without", choices=SAFEGUARDS, help="take a safeguard out, and fail")
    parser.add_argument("--logs", type=Path, metavar="FOLDER", help="keep the servers' logs here")
    return parser.parse_args()


def drill(stack: Stack, chosen: dict[int, plans.Plan], seed: int) -> Report:
    stack.setup_django()

    from django.db import connection

    from benchmarks.drill import proxy, screen
    from benchmarks.drill.breaking import Breaker
    from benchmarks.drill.playing import Play

    # The drill's own connection is simply opened again after each fault.
    connection.settings_dict["OPTIONS"].pop("pool", None)
    report = Report()
    with (
        proxy.serving(lambda: [web.port for web in stack.webs if web.port]) as balancer,
        screen.chromium() as browser,
    ):
        breaker = Breaker(stack, balancer)
        for number, plan in chosen.items():
            print(f"Auction {number}, under {plan.rulebook}", flush=True)
            breaker.provide(plan)
            Play(plan, f"drill-{number}-seed-{seed}", breaker, browser, report).run()
    return report


def main() -> int:
    options, started = parse(), time.monotonic()
    chosen = dict(enumerate(plans.QUICK if options.quick else plans.FULL, 1))
    if options.auction:
        chosen = {options.auction: chosen[options.auction]}
    first, env = next(iter(chosen.values())), SAFEGUARDS.get(options.without, {})
    with Stack(webs=first.webs, workers=first.workers, beats=first.beats, env=env) as stack:
        # The stand-in manager's actions bring the clock up to date, as a web process would.
        stack.settings["DJANGO_SETTINGS_MODULE"] = stack.env["DJANGO_SETTINGS_MODULE"]
        try:
            report = drill(stack, chosen, options.seed)
        finally:
            if options.logs:
                options.logs.mkdir(parents=True, exist_ok=True)
                for service in stack.services:
                    shutil.copy(service.log, options.logs)
    figures = report.figures() | {"seconds": round(time.monotonic() - started)}
    print("Passed." if report.passed else "FAILED.")
    if options.json:
        print(json.dumps(figures | {"passed": report.passed, "each": report.faults}))
    else:
        print(", ".join(f"{name.replace('_', ' ')}: {value}" for name, value in figures.items()))
    return 0 if report.passed else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except StackError as error:
        sys.exit(str(error))
