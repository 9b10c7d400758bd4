"""Queries for a bid and a bidder's page: early and late in an auction, and in a large one.

These requests go through the whole of Django inside this process, where queries can be counted.
"""

from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from apps.rounds.models import Phase
from benchmarks.live import auctions
from benchmarks.live.auctions import UNTIL_ENDED, Sale, Trader
from benchmarks.live.browser import confirm_form, confirmation_id
from benchmarks.live.figures import Figures, progress
from benchmarks.live.wire import HOST, Failure

CASES = {21: (2, 150), 1000: (2,)}


def measure() -> Figures:
    figures = {}
    for size, rounds in CASES.items():
        sale = auctions.build(size, UNTIL_ENDED, UNTIL_ENDED, UNTIL_ENDED)
        sale.open()
        for number in range(1, max(rounds) + 1):
            if number in rounds:
                # The first request of a round also fills the process's cache of the last result.
                _count(sale, sale.traders[0], number)
                case = f"{size:,} bidders, round {number}"
                figures[case] = _count(sale, sale.traders[1], number)
                progress(f"Queries, {case} ", figures[case])
            if number < max(rounds):
                sale.bid_for_all(number)
                for phase in (Phase.BIDDING, Phase.CALCULATING, Phase.REPORTING):
                    sale.end(phase)
        sale.cancel()
    return figures


def _count(sale: Sale, trader: Trader, number: int) -> dict[str, int]:
    client = Client(enforce_csrf_checks=True, headers={"host": HOST})
    client.cookies.load(trader.cookies)
    counts = {}

    def counted(name: str, send, page: str, *form: object):
        with CaptureQueriesContext(connection) as queries:
            response = send(sale.path(page), *form)
        counts[name] = len(queries)
        return response

    page = counted("page", client.get, "bid/")
    review = counted("review", client.post, "bid/", trader.form(number))
    receipt = counted("confirm", client.post, "bid/confirm/", confirm_form(review.content))
    if page.status_code != 200 or not confirmation_id(receipt.get("Location", "")):
        raise Failure(f"The bid whose queries were counted in round {number} failed.")
    return counts
