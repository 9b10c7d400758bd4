"""Fails on an axe-core or keyboard finding, cut-off control, sideways scroll,
console error or broken link.
"""

import argparse
import signal
import sys
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.chromium import CHROMIUM_FLAGS, find_chromium
from benchmarks.walk import demo
from benchmarks.walk.visitor import Walk

NAMES = (
    "bidding",
    "designs",
    "tools",
    "qualification",
    "decision",
    "settlement",
    "accounts",
    "setup",
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/walk", description=__doc__)
    parser.add_argument("--shots", metavar="DIR", type=Path, help="save screenshots here")
    parser.add_argument("--only", nargs="+", choices=(*NAMES, "guides"), default=NAMES)
    options = parser.parse_args()
    if options.shots:
        options.shots.mkdir(parents=True, exist_ok=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the demo is stopped too
    with demo.running() as url, sync_playwright() as playwright:
        from benchmarks.walk import scenes  # needs Django, which is now set up

        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        walk = Walk(browser, url, options.shots)
        for name in options.only:
            started = time.monotonic()
            getattr(scenes, name)(walk)
            print(f"Walked {name} in {time.monotonic() - started:.0f} s.", flush=True)
    print(f"{walk.views} pages of {len(walk.routes)} routes. Findings: {len(walk.findings)}.")
    return bool(walk.findings)


if __name__ == "__main__":
    sys.exit(main())
