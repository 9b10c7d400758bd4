"""How long after its deadline a phase ends, with nothing but the real timer to end it."""

import asyncio
import re
import time
from asyncio import to_thread
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import cycle

from apps.audit.models import LogEntry
from apps.common.errors import Refused
from benchmarks.live import auctions, wire
from benchmarks.live.auctions import Sale
from benchmarks.live.browser import Browser
from benchmarks.live.figures import Figures, percentile, progress
from benchmarks.stack import Service

#: Several auctions run at once, since a percentile needs hundreds of phases.
AUCTIONS, BIDDERS, PHASES = 6, 21, 200
BIDDING, CALCULATING, REPORTING = 2, 1, 1
STEPS = ("round.opened", "bidding.extended", "bidding.closed", "round.published")


async def measure(webs: Sequence[Service]) -> Figures:
    sales = [
        await to_thread(auctions.build, BIDDERS, BIDDING, CALCULATING, REPORTING)
        for _ in range(AUCTIONS)
    ]
    ports = cycle(web.port for web in webs)
    crowds = [[Browser(sale, one, next(ports)) for one in sale.traders] for sale in sales]
    browsers = [browser for crowd in crowds for browser in crowd]
    await wire.in_turn((one.listen() for one in browsers), "the sockets")
    with ThreadPoolExecutor(AUCTIONS) as bidders:
        for sale, crowd in zip(sales, crowds, strict=True):
            _bid_each_round(sale, crowd[0], bidders)
            await to_thread(sale.open)
            await asyncio.sleep((BIDDING + CALCULATING + REPORTING) / AUCTIONS)
        late: list[float] = []
        running, give_up = sales, time.monotonic() + wire.PATIENCE_SECONDS
        # On a busy machine bids miss their short phase, and the auctions close early.
        while running and len(late) < PHASES and time.monotonic() < give_up:
            await asyncio.sleep(3)
            running = await to_thread(lambda: [sale for sale in sales if sale.clock().deadline])
            late = await to_thread(lambda: [ms for sale in sales for ms in _lateness_ms(sale)])
        for browser in browsers:
            browser.socket.close()
    for sale in running:
        with suppress(Refused):  # it has just closed
            await to_thread(sale.cancel)
    if not late:
        raise wire.Failure("The timer ended no phase.")
    figures = {
        "phases": len(late),
        "enough": len(late) >= PHASES,
        "median_ms": percentile(late, 50),
        "p99_ms": percentile(late, 99),
        "worst_ms": percentile(late, 100),
    }
    progress("Lateness of phase ends", figures)
    return figures


def _bid_each_round(sale: Sale, watcher: Browser, bidders: ThreadPoolExecutor) -> None:
    rounds: set[int] = set()

    def bid(round: int) -> None:
        with suppress(Refused):  # too late: the round goes on with default bids
            sale.bid_for_all(round)

    def hear(at: float, text: bytes) -> None:
        opened = re.search(rb'data-alert=\\"open-(\d+)', text)
        if opened and (round := int(opened[1])) not in rounds:
            rounds.add(round)
            bidders.submit(bid, round)

    watcher.socket.listener = hear


def _lateness_ms(sale: Sale) -> Iterator[float]:
    """From the auction's log, in which each step ends one phase and sets the next deadline."""
    due = None
    for entry in LogEntry.objects.filter(chain=sale.auction.pk, kind__in=STEPS):
        if due:
            yield (entry.at - due) / timedelta(milliseconds=1)
        if entry.kind == "bidding.closed":
            due = entry.at + timedelta(seconds=CALCULATING)
        elif entry.kind == "round.published":
            due = entry.at + timedelta(seconds=REPORTING)
        else:
            due = datetime.fromisoformat(entry.data["deadline"])
