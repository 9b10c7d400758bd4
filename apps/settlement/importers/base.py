from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar

from django.db.models import Model, QuerySet

from apps.auctions.access import Viewer
from apps.auctions.locking import Change, locked
from apps.auctions.models import Product
from apps.common.background import defer
from apps.files import Choice, Column, Row, Table
from apps.settlement.selectors.scope import territory
from apps.settlement.selectors.terms import product_labels
from apps.settlement.services import marks
from apps.settlement.services.contracts import revalue
from apps.settlement.tasks import value_accounts

FIRST_DAY, LAST_DAY = date(1990, 1, 1), date(2100, 12, 31)


@dataclass
class Counts:
    added: int = 0
    changed: int = 0
    removed: int = 0

    def __bool__(self) -> bool:
        return bool(self.added or self.changed or self.removed)

    def __str__(self) -> str:
        if not self:
            return "Nothing changed: every row was already on file."
        counts = [f"{count:,} {what}" for what, count in vars(self).items() if count]
        return f"Rows: {', '.join(counts)}."


class Importer(ABC):
    """A file is taken whole or not at all. A row replaces the one on file with the same `key`."""

    name: ClassVar[str]
    title: ClassVar[str]
    help: ClassVar[str]
    key: ClassVar[tuple[str, ...]]
    #: Whether rows belong to a product, so that its utility may load them.
    own_load: ClassVar[bool] = False

    def __init__(self, viewer: Viewer) -> None:
        self.viewer, self.auction = viewer, viewer.auction

    @abstractmethod
    def columns(self) -> list[Column]: ...

    @abstractmethod
    def stored(self) -> QuerySet[Any]:
        """What is on file. A model's fields are named as the columns' keys are."""

    def check(self, table: Table, row: Row, today: date) -> None:  # noqa: B027
        """Add the errors that the columns cannot find."""

    def constants(self) -> dict[str, Any]:
        return {} if self.own_load else {"auction": self.auction}

    def product_column(self) -> Column:
        mine = set(territory(self.viewer))
        labels = {label: p for p, label in product_labels(self.auction).items() if p in mine}
        return Column("product", Choice(labels), aliases=["EDC", "Load"])

    def rows(self, limit: int | None = None) -> list[dict[str, Any]]:
        keys = [column.key for column in self.columns()]
        return [{key: getattr(row, key) for key in keys} for row in self.stored()[:limit]]

    def take(self, table: Table) -> Counts:
        """Raises ImportRefused."""
        with locked(self.auction.pk, self.viewer.user) as change:
            self._check_all(table, change.now.astimezone(self.auction.zone).date())
            table.raise_for_errors()
            if counts := self.store(change, table):
                change.log("settlement.imported", table=self.name, **vars(counts))
                marks.fix(change)
                revalue(contracts__auction=self.auction)
                defer(value_accounts)
            return counts

    def store(self, change: Change, table: Table) -> Counts:
        stored = self.stored()
        known = {tuple(map(_plain, (getattr(r, k) for k in self.key))): r for r in stored}
        new: list[Model] = []
        counts = Counts()
        for row in table.rows:
            if (found := known.get(self.identity(row))) is None:
                new.append(stored.model(**row, **self.constants()))
            elif differing := {k: v for k, v in row.items() if getattr(found, k) != v}:
                stored.model.objects.filter(pk=found.pk).update(**differing)
                counts.changed += 1
        counts.added = len(stored.model.objects.bulk_create(new, batch_size=500))
        return counts

    def identity(self, row: Mapping[str, Any]) -> tuple[Any, ...]:
        return tuple(_plain(row[key]) for key in self.key)

    def _check_all(self, table: Table, today: date) -> None:
        if table.ok and not table.rows:
            table.add_error(None, None, "The file has no rows under its header.")
        seen: dict[tuple[Any, ...], int] = {}
        for row in table.rows:
            for key, value in row.items():
                if isinstance(value, date) and not FIRST_DAY <= value <= LAST_DAY:
                    table.add_error(row, key, "Enter a date from 1990 to 2100.")
            self.check(table, row, today)
            if (first := seen.setdefault(self.identity(row), row.number)) != row.number:
                table.add_error(row, None, f"It repeats row {first}. Keep one of them.")
            if len(table.errors) >= 200:
                break


def _plain(value: Any) -> Any:
    """A broker or a class is the same whatever its capitals."""
    if isinstance(value, Product):
        return value.pk
    return value.casefold() if isinstance(value, str) else value
