"""The freeze. It watches the statements of a change, so no service has to remember it."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from apps.auctions.models import Auction
from apps.auctions.terms.tables import all_tables
from apps.auctions.terms.values import Values, differing, frozen_values, stored_values
from apps.auctions.terms.wording import frozen_refusal

_WRITE = re.compile(r'(UPDATE|DELETE FROM|INSERT (?:OR \w+ )?INTO) "(\w+)"')


class Guard:
    """A database execute wrapper. A change that writes no term, such as a bid, costs no query."""

    def __init__(self, auction: Auction) -> None:
        self.auction = auction
        self.before: Values | None = None

    def __call__(self, execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        watching = self.before is None and self.auction.status != Auction.Status.DRAFT
        if watching and _may_write_terms(sql):
            self.before = stored_values(self.auction, secrets=True)
        return execute(sql, *rest)

    def check(self) -> None:
        """A term can have moved only to its frozen value, which an amendment has just set."""
        if self.before is None:
            return
        auction = Auction.objects.get(pk=self.auction.pk)
        if auction.status == Auction.Status.DRAFT:
            return
        after, frozen = stored_values(auction, secrets=True), frozen_values(auction)
        moved = differing(self.before, after)
        astray = set(differing(frozen, after)) | (self.before.keys() - after.keys())
        if refused := [path for path in moved if path in astray]:
            raise frozen_refusal(auction, refused)


def _may_write_terms(sql: str) -> bool:
    if not (match := _WRITE.match(sql)) or match[2] not in _columns():
        return False
    return match[1] != "UPDATE" or any(column in sql for column in _columns()[match[2]])


@cache
def _columns() -> dict[str, list[str]]:
    """By database table, the start of an assignment to each column that bears on a term."""
    columns = {}
    for table in all_tables().values():
        meta = table.model._meta
        for each in (meta, *(link.remote_field.through._meta for link in meta.many_to_many)):
            kept = [f for f in each.fields if f.is_relation or f.name not in table.free]
            # The space tells an assignment from a condition, which names the table too.
            columns[each.db_table] = [f' "{field.column}" =' for field in kept]
    return columns
