import argparse
import json
import multiprocessing
import signal
import sys
import time
from functools import partial
from pathlib import Path

from benchmarks.drill import plans
from benchmarks.drill.report import Report
from benchmarks.drill.running import SAFEGUARDS, play


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/drill",
        description="Play auctions on private stacks whose parts are killed, frozen or silenced. "
        "Exits 1 if a bid is lost, a result is wrong, something does not come back or a fault "
        "is hidden.",
    )
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--quick", action="store_true", help="one fault for each component")
    which.add_argument("--faults", type=positive, metavar="N", help="draw N faults from the seed")
    parser.add_argument("--auction", type=positive, metavar="N", help="play only this auction")
    parser.add_argument("--stacks", type=positive, default=3, help="auctions played side by side")
    parser.add_argument("--json", action="store_true", help="end with the figures as JSON")
    parser.add_argument("--seed", type=int, default=1, help="for faults, bids and the lottery")
    parser.add_argument("--without", choices=SAFEGUARDS, help="take a safeguard out, and fail")
    parser.add_argument("--logs", type=Path, metavar="FOLDER", help="keep the servers' logs here")
    options = parser.parse_args()
    fixed = plans.QUICK if options.quick else plans.FULL
    chosen = plans.drawn(options.faults, options.seed) if options.faults else fixed
    options.plans = dict(enumerate(chosen, 1))
    if options.auction:
        if options.auction > len(chosen):
            parser.error(f"--auction must be from 1 to {len(chosen)}")
        options.plans = {options.auction: options.plans[options.auction]}
    return options


def positive(text: str) -> int:
    if (number := int(text)) < 1:
        raise ValueError(text)
    return number


def main() -> int:
    options, started = parse(), time.monotonic()
    one = partial(play, seed=options.seed, without=options.without, logs=options.logs)
    # Leaving the pool tells each process to stop, and so to take its stack down.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    # A new process for each auction, since Django can be set up for only one stack.
    size = min(options.stacks, len(options.plans))
    with multiprocessing.get_context("spawn").Pool(size, maxtasksperchild=1) as stacks:
        report = sum(stacks.starmap(one, options.plans.items(), chunksize=1), Report())
    figures = report.figures() | {"seconds": round(time.monotonic() - started)}
    print("Passed." if report.passed else "FAILED.")
    if options.json:
        print(json.dumps(figures | {"passed": report.passed, "each": report.faults}))
    else:
        print(", ".join(f"{name.replace('_', ' ')}: {value}" for name, value in figures.items()))
    return 0 if report.passed else 1


if __name__ == "__main__":
    sys.exit(main())
