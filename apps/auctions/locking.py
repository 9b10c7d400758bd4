"""The one way to change an auction: transaction, lock, time, change, log, notify after commit."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db import connection, transaction

from apps.accounts.models import User
from apps.auctions.models import Auction
from apps.auctions.terms.guard import Guard
from apps.audit.services import append
from apps.common import timing
from apps.common.compiled import CompiledGet, Slot
from apps.common.errors import Refused


@dataclass
class Change:
    """An auction under its lock. `auction` was read, and `now` taken, after the lock was won."""

    auction: Auction
    now: datetime
    actor: User | None

    def log(self, kind: str, /, **data: Any) -> None:
        append(self.auction.pk, self.now, kind, self.actor, data)

    def require_draft(self) -> None:
        if self.auction.status != Auction.Status.DRAFT:
            raise Refused("terms_frozen", "The auction's terms are frozen and cannot be edited.")


_lock = CompiledGet(
    Auction, lambda: Auction.objects.select_for_update(no_key=True).filter(pk=Slot("id"))
)


@contextmanager
def locked(auction_id: UUID, actor: User | None) -> Iterator[Change]:
    """A change that leaves a frozen term altered, by whatever means, is refused as it ends."""
    # SQLite has no row locks; its immediate transactions admit one writer at a time instead.
    with transaction.atomic():
        auction = _lock(id=auction_id)
        if auction is None:
            raise Auction.DoesNotExist
        guard = Guard(auction)
        with connection.execute_wrapper(guard):
            yield Change(auction, timing.now(), actor)
        if not transaction.get_rollback():
            guard.check()
