"""Driving an auction's clock by hand."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
import time_machine
from django.utils import timezone

from apps import engine
from apps.auctions.models import Role
from apps.rounds import uptime, visibility
from apps.rounds.models import Phase
from apps.rounds.selectors import clock_of
from apps.rounds.services import manager
from apps.rounds.services.bids import Submission, confirm_bid
from apps.rounds.services.clock import tick
from tests.support.factories import viewer_of

START = datetime(2027, 2, 8, 14, 0, tzinfo=UTC)


def bid(tranches, withdrawals=None, priority=()):
    """`withdrawals` maps a product to (tranches, exit price)."""
    return engine.Bid(
        tranches,
        {code: engine.Withdrawal(n, Decimal(p)) for code, (n, p) in (withdrawals or {}).items()},
        tuple(priority),
    )


#: A whole auction on the factories' default terms, in which A withdraws and wins at its exit price.
ROUND_ONE = {
    "A": bid({"North": 4, "South": 2}),
    "B": bid({"North": 3, "South": 3}),
    "C": bid({"North": 2, "South": 2}),
}
LAST_ROUND = {
    "A": bid({"North": 1, "South": 0}, {"North": (3, "14.600"), "South": (2, "14.900")}),
    "B": bid({"North": 2, "South": 3}, {"North": (1, "14.950")}),
    "C": bid({"North": 0, "South": 0}, {"North": (2, "15.000"), "South": (2, "15.000")}),
}


class Game:
    """An auction and the time, which stands still until it is moved."""

    def __init__(self, auction, traveller):
        self.auction, self.traveller = auction, traveller
        self.manager = viewer_of(auction, Role.MANAGER)

    @property
    def clock(self):
        return clock_of(self.auction)

    def viewer(self, who):
        return viewer_of(self.auction, who)

    def view(self, who):
        return visibility.live_view(self.viewer(who))

    def open(self, **options):
        manager.open_auction(self.manager, **options)
        return self

    def wait(self, seconds, *, ticking=True):
        self.traveller.shift(timedelta(seconds=seconds))
        if ticking:
            tick()

    def to_deadline(self):
        self.traveller.move_to(max(self.clock.deadline, timezone.now()))
        tick()

    def until(self, phase):
        for _ in range(6):
            self.to_deadline()
            if self.clock.phase in (phase, Phase.CLOSED):
                self.auction.refresh_from_db()
                return
        raise AssertionError(f"The clock did not reach {phase}: it is at {self.clock}.")

    def bid(self, code, bids, **options):
        """`bids` is one bid for the segment `main`, or bids by segment code."""
        bids = {"main": bids} if isinstance(bids, engine.Bid) else bids
        round = options.pop("round", self.clock.round)
        return confirm_bid(self.viewer(code), Submission(round, bids, **options))

    def play(self, bids, until=Phase.BIDDING):
        """Confirm these bids, and run on to the next round or to another phase."""
        for code, each in bids.items():
            self.bid(code, each)
        self.until(Phase.CALCULATING)
        if until != Phase.CALCULATING:
            self.until(until)
        return self


@pytest.fixture
def traveller():
    with time_machine.travel(START, tick=False) as traveller:
        yield traveller


@pytest.fixture
def game_of(db, traveller):
    """`game_of(auction)`, with the web tier and the timer taken to be up throughout."""
    uptime.assume_up(START - timedelta(days=3650), START + timedelta(days=3650))
    return lambda auction: Game(auction, traveller)


@pytest.fixture
def game(game_of, auction):
    """The default auction, open for bidding in round 1."""
    return game_of(auction).open()
