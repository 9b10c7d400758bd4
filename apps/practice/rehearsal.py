"""A whole auction of robots, run through the real services on a fast clock."""

import random
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.utils import ConnectionHandler

from apps.accounts.models import Organisation, User
from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.auctions.models import Auction, Role, Segment
from apps.auctions.services.freezing import freeze
from apps.auctions.services.parties import grant_seat, register_bidder
from apps.audit.chain import digest
from apps.common import timing
from apps.common.errors import Refused
from apps.engine import RULEBOOKS, Rulebook
from apps.practice import robots
from apps.practice.strategies import Strategy
from apps.rounds import uptime
from apps.rounds.models import Clock
from apps.rounds.services.clock import advance
from apps.rounds.services.manager import open_auction

MOST_BIDDERS = 1000
#: Mostly plain robots, with enough of the others to bring about switches, denials and draws.
_STRATEGIES = (
    Strategy.STRAIGHTFORWARD,
    Strategy.ERRATIC,
    Strategy.STRAIGHTFORWARD,
    Strategy.WITHHOLDING,
)


@dataclass(frozen=True)
class Offer:
    """What a rehearsal buys. The figures are made up, at the scale of the rulebook's auctions."""

    starting_price: str
    load_cap: int
    targets: dict[str, int]


_NEW_JERSEY = {"PSE&G": 28, "JCP&L": 15, "ACE": 8, "RECO": 2}
OFFERS = {
    "bgs-rscp-2020": Offer("15.000", 20, _NEW_JERSEY),
    "bgs-fp-2010": Offer("15.000", 20, _NEW_JERSEY),
    "bgs-ciep-2010": Offer("425.00", 16, {"PSE&G": 24, "JCP&L": 11, "ACE": 4, "RECO": 1}),
    "ameren-fixed-2005": Offer("95.00", 33, {"17 months": 22, "29 months": 22, "41 months": 22}),
    "ameren-spot-2005": Offer("120.0000", 6, {"Spot": 12}),
    "duquesne-dsp-x": Offer("95.00", 12, {"Residential": 12, "Small C&I": 6, "Medium C&I": 6}),
}


class FastClock:
    """A source of time for `timing.simulated`, which stands still until it is moved."""

    def __init__(self) -> None:
        self.now = timing.now().replace(microsecond=0)

    def __call__(self) -> datetime:
        # A millisecond a reading keeps the log's entries apart.
        self.now += timedelta(milliseconds=1)
        return self.now

    def next_step(self, auction: Auction) -> None:
        clock = Clock.objects.get(auction=auction)
        if clock.held or clock.deadline is None:
            raise Refused("held", f"Round {clock.round} is held for the manager. {clock.fault}")
        self.now = max(self.now, clock.deadline)
        advance(auction.pk)
        auction.refresh_from_db()


@contextmanager
def scratch_site() -> Iterator[None]:
    """A database and a signing key of its own, in a folder that is removed afterwards."""
    database, data_dir = connections[DEFAULT_DB_ALIAS], settings.DATA_DIR
    with tempfile.TemporaryDirectory(prefix="rehearsal-") as folder:
        options = {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": Path(folder) / "auction.sqlite3",
            "OPTIONS": {"init_command": "PRAGMA synchronous=OFF; PRAGMA journal_mode=MEMORY"},
        }
        scratch = ConnectionHandler({DEFAULT_DB_ALIAS: options})[DEFAULT_DB_ALIAS]
        connections[DEFAULT_DB_ALIAS], settings.DATA_DIR = scratch, Path(folder)
        try:
            call_command("migrate", verbosity=0, skip_checks=True)
            yield
        finally:
            scratch.close()
            connections[DEFAULT_DB_ALIAS], settings.DATA_DIR = database, data_dir


def rehearse(rulebook: str, bidders: int, seed: str) -> Viewer:
    """Run the auction to its close, and return its regulator. One seed gives one result."""
    time = FastClock()
    uptime.assume_up(time.now, time.now + timedelta(days=3650))
    with timing.simulated(time):
        manager, regulator = prepare(RULEBOOKS[rulebook], bidders, seed)
        auction = regulator.auction
        open_auction(manager)
        while not auction.ended_at:
            robots.play(auction, at_once=True)
            time.next_step(auction)
    return regulator


def prepare(rulebook: Rulebook, bidders: int, seed: str) -> tuple[Viewer, Viewer]:
    """A frozen auction with a robot for each bidder: its manager and its regulator."""
    auction = Auction(kind=Auction.Kind.MOCK, seed=digest(f"rehearsal|{seed}"))
    auction.name, auction.slug = f"Rehearsal of {rulebook.name}", f"rehearsal-{auction.pk.hex[:8]}"
    auction.save()
    auction.paces.create(
        from_round=1, bidding_seconds=600, calculating_seconds=300, reporting_seconds=600
    )
    segment, rng = _add_segment(auction, rulebook), random.Random(seed)
    with locked(auction.pk, None) as change:
        manager, regulator = (
            Viewer.of(grant_seat(change, _person(auction, role), role))
            for role in (Role.MANAGER, Role.REGULATOR)
        )
        for index in range(bidders):
            number = f"{index + 1:0{len(str(bidders))}}"
            company = Organisation.objects.create(name=f"Supplier {number}")
            eligibility = rng.randint(segment.load_cap // 3, segment.load_cap)
            bidder = register_bidder(change, company, {segment: eligibility}, code=f"B{number}")
            robots.seat_robot(change, bidder, digest(seed), _STRATEGIES[index % len(_STRATEGIES)])
        freeze(change)
    return manager, regulator


def _person(auction: Auction, role: Role) -> User:
    user = User(email=f"{role.value}@{auction.slug}.invalid", name=f"Rehearsal {role.value}")
    user.set_unusable_password()
    user.save()
    return user


def _add_segment(auction: Auction, rulebook: Rulebook) -> Segment:
    offer = OFFERS[rulebook.name]
    segment = auction.segments.create(
        code="main",
        name=rulebook.title[:120],
        family=rulebook.name,
        rulebook_data=rulebook.model_dump(mode="json"),
        load_cap=offer.load_cap,
    )
    for order, (code, target) in enumerate(offer.targets.items()):
        segment.products.create(
            code=code, order=order, target=target, starting_price=Decimal(offer.starting_price)
        )
    return segment
