"""The demo on a scratch folder, and control of its clock."""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import Any

import django
import httpx

from benchmarks.stack import HOST, ROOT, Service, StackError, free_port

HOUR = 3600


@contextmanager
def running() -> Iterator[str]:
    """Gives the demo's address. Django in this process then shares its database."""
    with tempfile.TemporaryDirectory(prefix="auction-walk-") as folder:
        for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
            os.environ.pop(name, None)
        os.environ.update(
            DEMO="1",
            DATA_DIR=f"{folder}/data",
            DJANGO_SETTINGS_MODULE="auction_platform.settings",
            DJANGO_ALLOW_ASYNC_UNSAFE="1",  # Playwright keeps an event loop in this thread
        )
        port = free_port()
        url = f"http://{HOST}:{port}"
        command = [sys.executable, str(ROOT / "manage.py"), "demo", "--port", str(port)]
        server = Service("demo", command, Path(folder, "log"), os.environ, lambda _: _answers(url))
        try:
            server.start()
            django.setup()
            yield url
        finally:
            server.stop()


def unhurried(design: str) -> Any:
    """An auction of this design whose phases end only when `move_on` says so."""
    from apps.practice.demo import building

    auction = building.latest(design) or _at_full_size(design)
    auction.paces.update(bidding_seconds=HOUR, calculating_seconds=HOUR, reporting_seconds=HOUR)
    return auction


def _at_full_size(design: str) -> Any:
    """With company names of 40 characters, and with all that contracts need."""
    from apps.auctions.locking import locked
    from apps.auctions.models import Product
    from apps.auctions.services.freezing import freeze
    from apps.common import timing
    from apps.practice.demo import building
    from apps.practice.demo.designs import SUPPLIERS

    names = [f"{f'{name} Interconnection Marketing'[:35]}, LLC" for name in SUPPLIERS]
    auction, year = building.draft(design, design), timing.now().year + 1
    Product.objects.filter(segment__auction=auction).update(
        tranche_size_percent=1, supply_starts=date(year, 6, 1), supply_ends=date(year + 1, 5, 31)
    )
    with locked(auction.pk, building.person("manager")) as change:
        building.add_bidders(change, design, names)
        freeze(change)
    return change.auction


def move_on(auction: Any, round: int, phase: str) -> None:
    from apps.practice.demo import steering
    from apps.rounds.selectors import clock_of

    def position() -> tuple[int, str] | None:
        clock = clock_of(auction)
        return (clock.round, clock.phase) if clock else None

    give_up = time.monotonic() + 120
    while (before := position()) != (round, phase):
        auction.refresh_from_db()
        steering.move_on(auction)
        again = time.monotonic() + 3  # an extended phase has to be ended twice
        while position() == before and time.monotonic() < again:
            time.sleep(0.02)
        if time.monotonic() > give_up:
            raise StackError(f"{auction.slug} did not reach {phase} in round {round}.")


def play_out(auction: Any) -> None:
    from apps.practice.demo import steering
    from apps.settlement.services import decisions

    give_up = time.monotonic() + 240
    while not auction.ended_at:
        steering.move_on(auction)
        auction.refresh_from_db()
        if time.monotonic() > give_up:
            raise StackError(f"{auction.slug} did not close.")
    decisions.bring_up_to_date(auction)


def _answers(url: str) -> bool:
    with suppress(httpx.TransportError):
        return httpx.get(f"{url}/healthz", trust_env=False).is_success
    return False
