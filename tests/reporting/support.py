"""An eventful auction, and ways to read its reports."""

import io
from datetime import timedelta
from decimal import Decimal

from django.urls import reverse
from pypdf import PdfReader

from apps import engine
from apps.files import DataTable, to_csv
from apps.rounds.models import Bid, Phase
from apps.rounds.services import discretion, manager
from apps.rounds.services.bids import Submission, confirm_backup_bid
from tests.support.factories import client_of
from tests.support.play import ROUND_ONE, bid


def first_round(game):
    """A replaces its bid, the clock stops, C bids by phone, and the manager cuts and overrides."""
    game.bid("B", ROUND_ONE["B"])
    game.wait(10)
    game.bid("A", bid({"North": 1, "South": 1}))
    game.bid("A", ROUND_ONE["A"])
    manager.call_time_out(game.manager, timedelta(minutes=5), "Supplier C's line is down")
    game.wait(700)
    manager.end_time_out(game.manager)
    backup = Submission(1, {"main": ROUND_ONE["C"]}, channel=Bid.Channel.BACKUP, note="By phone")
    confirm_backup_bid(game.manager, game.viewer("C").bidder, backup)
    game.until(Phase.CALCULATING)
    discretion.cut_back(game.manager, 1, "main", engine.Cutback({"South": 2}), "Thin interest")
    discretion.override(game.manager, 1, "main", {"North": Decimal("14.500")}, "Keep the pace")
    game.until(Phase.BIDDING)
    return game


def last_round(game):
    """C is silent. A and B tie at 14.600 for the last tranches of North, which takes a draw."""
    return game.play(
        {
            "A": bid({"North": 1, "South": 0}, {"North": (3, "14.600"), "South": (2, "14.900")}),
            "B": bid({"North": 1, "South": 2}, {"North": (2, "14.600")}),
        }
    )


def get(game, who, name, *args, **query):
    url = reverse(f"reporting:{name}", args=[game.auction.slug, *args])
    return client_of(game.viewer(who)).get(url, query)


def rows(document, title):
    """A table's printed rows, found by its own title or its section's."""
    (table,) = (
        block
        for section in document.sections
        for block in section.blocks
        if isinstance(block, DataTable) and (block.title or section.title) == title
    )
    return [table.formatted(row) for row in table.all_rows()]


def words(document):
    return to_csv(document).decode("utf-8-sig")


def pdf_pages(content):
    return [page.extract_text() for page in PdfReader(io.BytesIO(content)).pages]
