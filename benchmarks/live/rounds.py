"""Whole rounds on our stack: everybody confirms at once, then the timer publishes the results."""

import asyncio
import json
import re
import time
from asyncio import to_thread
from collections import Counter
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

from django.conf import settings

from apps.rounds.models import Phase, Result
from benchmarks.live import auctions, wire
from benchmarks.live.auctions import SEGMENT, UNTIL_ENDED, Sale, Trader
from benchmarks.live.browser import Browser, Confirmation
from benchmarks.live.figures import Figures, medians, progress
from benchmarks.live.servers import analyse
from benchmarks.live.wire import Failure
from benchmarks.stack import Service


async def measure(webs: Sequence[Service], size: int, rounds: int) -> Figures:
    # Long enough to calculate and tell everybody so, before the timer publishes.
    calculating = 2 + size // 200
    sale = await to_thread(auctions.build, size, UNTIL_ENDED, calculating, UNTIL_ENDED)
    browsers = [Browser(sale, trader, webs[0].port) for trader in sale.traders]
    await wire.in_turn((one.listen() for one in browsers), "the sockets")
    await to_thread(sale.open)

    played, lost, served = [], 0, Counter[int]()
    for number in range(1, rounds + 2):
        confirmations, burst = await _burst(browsers, number)
        lost += await to_thread(_lost, sale, number, confirmations)
        played.append(burst | await _push(sale, browsers, number))
        progress(f"Ours, {size:,}, round {number}", played[-1] | {"lost": lost})
        if number == 1:
            # In the warm-up one process held every socket and took every bid.
            peak_mb = _peak_mb(webs[0])
            await _spread(browsers, webs)
            await to_thread(analyse, settings.DATABASE_URL)
        else:
            served.update(b.port for b, c in zip(browsers, confirmations, strict=True) if c.id)
        if number <= rounds:
            await to_thread(sale.end, Phase.REPORTING)
    redraw_ms = await _redraw(sale, browsers)
    for browser in browsers:
        browser.socket.close()
    await to_thread(sale.cancel)
    return medians(played) | {
        "lost": lost,
        "bids": size * (rounds + 1),
        "redraw_ms": redraw_ms,
        "one_web_peak_mb": peak_mb,
        "receipts_by_web": [served[web.port] for web in webs],
    }


async def _spread(browsers: Sequence[Browser], webs: Sequence[Service]) -> None:
    moved = []
    for browser, web in zip(browsers, cycle(webs)):
        if browser.port != web.port:
            browser.socket.close()
            browser.port = web.port
            moved.append(browser)
    await wire.in_turn((one.listen() for one in moved), "the sockets")


async def _burst(
    browsers: Sequence[Browser], number: int
) -> tuple[list[Confirmation], dict[str, float]]:
    requests = await wire.in_turn((one.review(number) for one in browsers), "the review pages")
    await wire.in_turn((one.connect() for one in browsers), "connections")
    await asyncio.sleep(0.2)
    with wire.undisturbed():
        start = time.time()
        sent = [one.confirm(data) for one, data in zip(browsers, requests, strict=True)]
        confirmations = await wire.everyone(sent, "receipts")
    for browser in browsers:
        browser.http.close()
    if not any(one.shown for one in confirmations):
        answers = Counter(one.receipt and one.receipt.status for one in confirmations)
        raise Failure(f"No bid was confirmed. The answers' statuses: {dict(answers)}")
    return confirmations, {
        "burst_ms": wire.until_last(start, (one.receipt.at for one in confirmations if one.id)),
        "page_ms": wire.until_last(
            start, (max(one.receipt.at, one.desk[0]) for one in confirmations if one.shown)
        ),
    }


def _lost(sale: Sale, number: int, confirmations: Sequence[Confirmation]) -> int:
    """Bids with no receipt, no page that shows it, or no row of that ID, bidder and content."""
    rows = sale.auction.bids.filter(round=number)
    stored = {
        key: (code, content[SEGMENT]["tranches"])
        for key, code, content in rows.values_list("confirmation_id", "bidder__code", "content")
    }
    return sum(
        not (one.shown and stored.get(one.id) == (trader.code, trader.tranches))
        for trader, one in zip(sale.traders, confirmations, strict=True)
    )


async def _push(sale: Sale, browsers: Sequence[Browser], number: int) -> dict[str, float]:
    await asyncio.sleep(0.3)  # for the last receipts to reach their sockets
    with wire.undisturbed():
        waits = [one.socket.expect(rb"data-phase=\"reporting") for one in browsers]
        await to_thread(sale.end, Phase.BIDDING)
        pushes = await wire.everyone(waits, "the results")
    for browser, (_, text) in zip(browsers, pushes, strict=True):
        _check_screen(browser.trader, number, text)
    result = await to_thread(Result.objects.get, segment__auction=sale.auction, round=number)
    start = result.published_at.timestamp()
    return {
        "push_ms": wire.until_last(start, (at for at, _ in pushes)),
        "first_push_ms": wire.until_last(start, [min(at for at, _ in pushes)]),
    }


def _check_screen(trader: Trader, number: int, text: bytes) -> None:
    """The one message must be all that the page needs, or a request would have to follow it."""
    screen = "".join(json.loads(text)["html"])
    held = [int(count) for count in re.findall(r'class="holding going">(\d+) bid', screen)]
    parts = [f"Your result in round {number}", f'data-live-key="form-{number + 1}"', "<round-chart"]
    parts.append(f'name="seat" value="{trader.viewer.seat.pk}"')
    if held != list(trader.tranches.values()) or not all(part in screen for part in parts):
        raise Failure(f"{trader.code} was not sent its result of round {number} and its next form.")


async def _redraw(sale: Sale, browsers: Sequence[Browser]) -> float:
    """Every browser loads its page at once, as it would if it had no socket."""
    requests = [one.get(sale.path("bid/")) for one in browsers]
    await wire.in_turn((one.connect() for one in browsers), "connections")
    with wire.undisturbed():
        start = time.time()
        sent = [one.http.send(data) for one, data in zip(browsers, requests, strict=True)]
        pages = await wire.everyone(sent, "the redrawn pages")
    for browser in browsers:
        browser.http.close()
    if failed := sum(page.status != 200 for page in pages):
        raise Failure(f"{failed} pages failed to load.")
    return wire.until_last(start, (page.at for page in pages))


def _peak_mb(web: Service) -> int:
    status = Path(f"/proc/{web.process.pid}/status").read_text()
    return round(int(re.search(r"VmHWM:\s+(\d+) kB", status)[1]) * 1024 / 1e6)
