"""Time and memory of the largest reports, and what making them does to bidding.

    python -m benchmarks.reports [--json] [--bidders 200] [--rounds 150] [--keep FOLDER]

It plays one large auction through the real services on a scratch database, which takes minutes.
Then, for each download, it starts a fresh server, so that nothing is cached, and fetches the file
while a bidder keeps confirming bids in a second auction. The embedded stack is the hard case: one
process serves both. Memory is that process's peak, as Linux reports it.
"""

import argparse
import json
import os
import random
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import django
import httpx

if TYPE_CHECKING:
    from apps.auctions.models import Auction, Seat

MANAGE = [sys.executable, str(Path(__file__).resolve().parents[1] / "manage.py")]
DOWNLOADS = {
    "closing report, page": "reports/closing/",
    "closing report, PDF": "reports/closing/?format=pdf",
    "closing report, Excel": "reports/closing/?format=xlsx",
    "closing report, CSV": "reports/closing/?format=csv",
    "record": "record/download/",
}
QUIET_SECONDS = 1.5


def build(bidders: int, rounds: int) -> "Auction":
    """Every bidder bids in every round: small decrements, slow shedding, and a last-round exit."""
    from apps import engine
    from apps.auctions.access import Viewer
    from apps.common import timing
    from apps.practice import rehearsal
    from apps.practice.strategies import Costs, Strategy, choose_bid, draw_costs
    from apps.rounds import store
    from apps.rounds.selectors import clock_of
    from apps.rounds.services.bids import Submission, confirm_bid
    from apps.rounds.services.manager import open_auction

    slow = {"regimes": [], "decrements": [{"steps": [{"decrement": f"{0.15 / rounds:.6f}"}]}]}
    rulebook = engine.Rulebook.model_validate(engine.RULEBOOKS["bgs-rscp-2020"].model_dump() | slow)
    fast, rng = rehearsal.FastClock(), random.Random(1)
    with timing.simulated(fast):
        manager, regulator = rehearsal.prepare(rulebook, bidders, "benchmark")
        auction = regulator.auction
        seats = auction.seats.exclude(bidder=None).select_related("bidder", "user")
        viewers = [Viewer(auction, seat) for seat in seats.order_by("bidder__code")]
        open_auction(manager)
        while not auction.ended_at:
            clock = clock_of(auction)
            (segment,) = store.live_segments(store.definition_of(auction, clock), clock)
            market, opening = segment.state.market, segment.frozen.opening.market
            for number, viewer in enumerate(viewers):
                code = viewer.bidder.code
                if not (clock and clock.phase == "bidding" and segment.expects_bid(code)):
                    continue
                costs = draw_costs("benchmark", code, opening, 76, 82)
                if market.round >= rounds:
                    costs = Costs(dict.fromkeys(market.products, Decimal(1000)))
                position = segment.state.positions[code]
                bid = choose_bid(Strategy.WITHHOLDING, costs, market, position, rng)
                address = f"2001:db8::{number:x}"
                confirm_bid(viewer, Submission(market.round, {"main": bid}, address=address))
            fast.next_step(auction)
    return auction


def open_second_auction() -> "Seat":
    """An auction in round 1, and the seat of one of its bidders."""
    from apps.engine import RULEBOOKS
    from apps.practice import rehearsal
    from apps.practice.models import Robot
    from apps.rounds.services.manager import open_auction

    manager, _ = rehearsal.prepare(RULEBOOKS["ameren-spot-2005"], 3, "second")
    Robot.objects.filter(seat__auction=manager.auction).delete()
    manager.auction.paces.update(bidding_seconds=6 * 3600)
    open_auction(manager)
    return manager.auction.seats.exclude(bidder=None)[0]


@contextmanager
def server() -> Iterator[tuple[str, int]]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}"
    child = subprocess.Popen([*MANAGE, "serve", "--port", str(port)], stdout=subprocess.DEVNULL)
    try:
        for _ in range(600):
            with suppress(httpx.TransportError):
                httpx.get(f"{url}/healthz", trust_env=False)
                break
            time.sleep(0.1)
        yield url, child.pid
    finally:
        child.terminate()
        child.wait()


def signed_in(url: str, seat: "Seat") -> httpx.Client:
    from django.test import Client

    client = Client()
    client.force_login(seat.user)
    cookies = {name: morsel.value for name, morsel in client.cookies.items()}
    base = f"{url}/a/{seat.auction.slug}/"
    return httpx.Client(base_url=base, cookies=cookies, timeout=120, trust_env=False)


def confirm_until(bidder: httpx.Client, done: Callable[[], bool]) -> list[float]:
    """Review and confirm, again and again. The milliseconds that each confirmation took."""
    taken: list[float] = []
    while not (taken and done()):
        csrf = {"csrfmiddlewaretoken": bidder.cookies["csrftoken"]}
        review = bidder.post("bid/", data={"round": 1, "tranches-0-0": 1, **csrf})
        (token,) = set(re.findall(r'name="token" value="([^"]+)"', review.text))
        start = time.perf_counter()
        bidder.post("bid/confirm/", data={"token": token, **csrf})
        taken.append(1000 * (time.perf_counter() - start))
        time.sleep(0.1)
    return taken


def processor_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def measure(path: str, regulator: "Seat", trader: "Seat") -> tuple[dict[str, Any], bytes]:
    with server() as (url, pid), signed_in(url, regulator) as reader, ThreadPoolExecutor() as pool:
        with signed_in(url, trader) as bidder:
            bidder.get("bid/").raise_for_status()
            confirm_until(bidder, lambda: True)
            before = trader.auction.bids.count()
            quiet_until = time.monotonic() + QUIET_SECONDS
            quiet = confirm_until(bidder, lambda: time.monotonic() > quiet_until)
            used = processor_seconds(pid)
            fetching = pool.submit(reader.get, path)
            busy = confirm_until(bidder, fetching.done)
            used = processor_seconds(pid) - used
        if trader.auction.bids.count() != before + len(quiet) + len(busy):
            raise RuntimeError("A bid was not taken.")
        response = fetching.result().raise_for_status()
        (peak,) = re.findall(r"VmHWM:\s+(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    figures = {
        "seconds": round(response.elapsed.total_seconds(), 2),
        "processor_seconds": round(used, 2),
        "peak_mb": round(int(peak) * 1024 / 1e6),
        "file_mb": round(len(response.content) / 1e6, 2),
        "bids_meanwhile": len(busy),
        "bid_median_ms": round(statistics.median(busy)),
        "bid_slowest_ms": round(max(busy)),
        "quiet_bid_median_ms": round(statistics.median(quiet)),
    }
    return figures, response.content


def run(folder: Path, bidders: int, rounds: int) -> dict[str, Any]:
    for name in ("DATABASE_URL", "REDIS_URL", "DEMO", "SITE_URL", "SECRET_KEY"):
        os.environ.pop(name, None)
    os.environ.update(DATA_DIR=str(folder), DJANGO_SETTINGS_MODULE="auction_platform.settings")
    subprocess.run([*MANAGE, "migrate", "--verbosity", "0"], check=True)
    django.setup()

    from django.db import connection

    from apps.auctions.models import Auction
    from apps.common import timing
    from apps.reporting.keys import public_key
    from apps.rounds import uptime
    from apps.rounds.models import Clock

    # Only for this process, which builds the data. The servers keep their full durability.
    connection.cursor().execute("PRAGMA synchronous=OFF")
    uptime.assume_up(timing.now(), timing.now() + timedelta(days=3650))
    auction = Auction.objects.filter(status="closed").first() or build(bidders, rounds)
    regulator, trader = auction.seats.get(role="regulator"), open_second_auction()
    downloads, record = {}, folder / "record.json"
    for name, path in DOWNLOADS.items():
        downloads[name], content = measure(path, regulator, trader)
        print(f"Measured: {name}, {downloads[name]}", file=sys.stderr)
        if name == "record":
            record.write_bytes(content)
    start = time.perf_counter()
    verify = [*MANAGE, "verify", str(record), "--key", public_key()]
    subprocess.run(verify, check=True, stdout=subprocess.DEVNULL)
    return {
        "bidders": auction.bidders.count(),
        "rounds": Clock.objects.get(auction=auction).round,
        "bids": auction.bids.count(),
        "verify_seconds": round(time.perf_counter() - start, 1),
        "cores": os.cpu_count(),
        "load_average": round(os.getloadavg()[0], 1),
        "downloads": downloads,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--bidders", type=int, default=200)
    parser.add_argument("--rounds", type=int, default=150)
    parser.add_argument("--keep", type=Path, help="keep the data here, and reuse it next time")
    options = parser.parse_args()
    if not (20 <= options.bidders <= 1000 and 2 <= options.rounds <= 1000):
        parser.error("Give 20 to 1,000 bidders and 2 to 1,000 rounds.")
    with tempfile.TemporaryDirectory(prefix="benchmark-") as scratch:
        # A folder of its own inside the one given, so that no site's data is ever written to.
        folder = (options.keep or Path(scratch)) / f"reports-{options.bidders}x{options.rounds}"
        figures = run(folder.resolve(), options.bidders, options.rounds)
    if options.json:
        print(json.dumps(figures))
        return
    downloads = figures.pop("downloads")
    print(", ".join(f"{name.replace('_', ' ')} {value:,}" for name, value in figures.items()))
    for name, each in downloads.items():
        print(
            f"{name:<22}{each['seconds']:>6.2f} s ({each['processor_seconds']:.2f} s of processor)"
            f"{each['peak_mb']:>5} MB peak"
            f"{each['file_mb']:>7.2f} MB file; {each['bids_meanwhile']} bids meanwhile took "
            f"{each['bid_median_ms']} ms (median), {each['bid_slowest_ms']} ms at most, against "
            f"{each['quiet_bid_median_ms']} ms when quiet"
        )


if __name__ == "__main__":
    main()
