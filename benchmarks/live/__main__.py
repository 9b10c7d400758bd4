"""Measure the production stack beside oTree and the floors. See docs/performance.md."""

import argparse
import json
import os
import resource
import sys
import time
from collections.abc import Callable

import uvloop

from benchmarks.live import floors, others, otree, ours, report
from benchmarks.live.figures import Figures, progress
from benchmarks.live.wire import Failure
from benchmarks.stack import Stack, StackError

SIDE_BY_SIDE = ("floors", "peer", "ours")
ON_OUR_STACK = ("ours", "lateness", "queries")
APART = {"engine": others.engine, "reports": others.reports}
PARTS = (*SIDE_BY_SIDE, "lateness", "queries", *APART)


def whole(least: int, most: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"give a whole number from {least} to {most:,}")
        return int(text)

    return read


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    add = parser.add_argument
    add("--quick", action="store_true", help="100 bidders only: ours, the peer and the floors")
    add("--json", action="store_true", help="end with every figure as one line of JSON")
    add("--only", nargs="+", choices=PARTS, metavar="PART", help=f"of: {', '.join(PARTS)}")
    add("--bidders", nargs="+", type=whole(12, 2000), metavar="N", help="default: 21 100 1000")
    add("--rounds", type=whole(1, 100), metavar="N", help="default: 7, or 3 above 100 bidders")
    add("--web", type=whole(1, 8), default=2, metavar="N", help="web processes (default: 2)")
    add("--workers", type=whole(1, 8), default=2, metavar="N", help="workers (default: 2)")
    add(
        "--peer-database",
        choices=("both", *otree.DATABASES),
        default="both",
        help="what oTree runs on (default: both, and the faster counts)",
    )
    options = parser.parse_args()
    options.only = options.only or (SIDE_BY_SIDE if options.quick or options.bidders else PARTS)
    options.bidders = options.bidders or ([100] if options.quick else [21, 100, 1000])
    return options


def on_stack(stack: Stack, options: argparse.Namespace, figures: Figures) -> None:
    parts = options.only
    plan = {size: options.rounds or (7 if size <= 100 else 3) for size in options.bidders}
    if "floors" in parts:
        figures["floors"] = uvloop.run(floors.measure(stack.database_url, plan))
    if "peer" in parts:
        urls = {"sqlite": None, "postgres": stack.database_url}
        figures["peers"] = {
            name: uvloop.run(otree.measure(plan, urls[name]))
            for name in otree.DATABASES
            if options.peer_database in ("both", name)
        }
        figures["peer"] = otree.fastest(figures["peers"])
    if any(part in parts for part in ON_OUR_STACK):
        ours.start(stack, options.web, options.workers)
        try:
            figures |= uvloop.run(ours.measure(stack, plan, parts))
        except Failure:
            # The logs go with the stack's folder.
            for web in stack.webs:
                progress(f"{web.name} logged:\n{web.output()[-3000:]}")
            raise


def main() -> int:
    options, start, load = read_options(), time.monotonic(), os.getloadavg()[0]
    # Each bidder takes two descriptors here and two in a server, which inherits this limit.
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 16384)), hard))
    figures: Figures = {}
    if set(options.only) - set(APART):
        with Stack(webs=0, workers=0, beats=0) as stack:
            on_stack(stack, options, figures)
    figures |= {name: run() for name, run in APART.items() if name in options.only}
    figures = report.headline(figures) | figures
    figures["missed"] = [target.measure for target in report.targets(figures) if not target.met]
    figures["run"] = {
        "cores": os.cpu_count(),
        "load_before": round(load, 1),
        "seconds": round(time.monotonic() - start),
        "web": options.web,
        "workers": options.workers,
        "peer_database": options.peer_database,
    }
    report.show(figures)
    if options.json:
        print(json.dumps(figures))
    return 1 if figures["lost"] else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (Failure, StackError) as error:
        sys.exit(f"The benchmark failed. {error}")
