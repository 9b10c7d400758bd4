from abc import abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, ClassVar

from django.db.models import Model, QuerySet

from apps.auctions.access import Viewer
from apps.auctions.imports import importer
from apps.auctions.imports.importer import Identity, Values
from apps.auctions.imports.plan import Counts as Counts
from apps.auctions.locking import Change, locked
from apps.auctions.services.importing import apply
from apps.common.background import defer
from apps.common.remembering import remembering
from apps.files import Cell, Choice, Column, Problem, Question, ReadOptions, Row, Table
from apps.settlement.importers import effects
from apps.settlement.models import Contract, Decision, MarginNotice
from apps.settlement.selectors.scope import accounts_for, territory
from apps.settlement.selectors.terms import product_labels
from apps.settlement.services import marks
from apps.settlement.services.contracts import revalue
from apps.settlement.tasks import value_accounts

FIRST_DAY, LAST_DAY = date(1990, 1, 1), date(2100, 12, 31)


class Importer(importer.Importer):
    """A table whose model's fields are named as its columns' keys are."""

    #: Whether rows belong to a product, so that its utility may load them.
    own_load: ClassVar[bool] = False
    leads_to: ClassVar[Sequence[Callable[[Viewer], dict[str, Cell]]]] = (effects.margin,)

    def __init__(self, viewer: Viewer) -> None:
        self.viewer, self.auction = viewer, viewer.auction
        #: The code of the segment in which a product's name alone is looked for.
        self.segment = ""
        #: What `store` has to say about a row, for the preview.
        self.remarks: dict[Identity, str] = {}

    @abstractmethod
    def stored(self) -> QuerySet[Any]:
        """What is on file."""

    def near(self, table: Table) -> QuerySet[Any]:
        return self.stored()

    def check(self, table: Table, row: Row, today: date) -> None:
        """Add the errors that the columns cannot find."""

    def constants(self) -> dict[str, Any]:
        return {} if self.own_load else {"auction": self.auction}

    def product_column(self) -> Column:
        mine = set(territory(self.viewer))
        labels = {label: p for p, label in product_labels(self.auction).items() if p in mine}
        # A file that is written as the pages name a product is read too.
        names = labels | {
            p.label: p for p in mine if p.label not in labels and p.code not in labels
        }
        names |= {p.code: p for p in mine if p.segment.code == self.segment}
        return Column("product", Choice(names), aliases=["EDC", "Load"], names_sheets=True)

    def earlier_auction_column(self) -> Column:
        imported = Contract.objects.filter(auction=self.auction).exclude(earlier_auction="")
        names = sorted(set(imported.values_list("earlier_auction", flat=True)))
        return Column("earlier_auction", Choice(names), label="Auction")

    def read(self, data: bytes, filename: str, options: ReadOptions) -> Table:
        """A utility's own file says “ACE”, which may be a product of several segments."""
        self.segment = options.answers.get("segment", "")
        table = super().read(data, filename, options)
        shared = [p for p, label in product_labels(self.auction).items() if label != p.code]
        segments = {p.segment.code: p.segment.name for p in shared}
        if not (segments and "product" in self.key and (self.segment or table.errors)):
            return table
        if not (answer := self.segment):
            self.segment = next(iter(segments))
            if (as_if := super().read(data, filename, options)).errors == table.errors:
                return table
            cause = "Several segments have products of these names. Say which the file is for."
            table = replace(as_if, rows=[], errors=[Problem(cause, option="answers")])
        choices = [("", "Choose"), *segments.items()]
        table.questions.append(Question("segment", "Segment", choices, answer))
        return table

    def values(self, found: QuerySet[Any]) -> list[dict[str, Any]]:
        keys = [column.key for column in self.columns()]
        return [{key: getattr(row, key) for key in keys} for row in found]

    def rows(self, limit: int | None = None) -> list[dict[str, Any]]:
        return self.values(self.stored()[:limit])

    def touches(self, table: Table) -> list[QuerySet[Any]]:
        return [self.near(table)]

    def peers(self, row: Values) -> Hashable:
        return row.get("product")

    def take(self, table: Table) -> Counts:
        """Store a table that needs no preview. Raises ImportRefused."""
        with locked(self.auction.pk, self.viewer.user) as change:
            return apply(change, self, table).counts

    def write(self, change: Change, table: Table) -> Mapping[Identity, str]:
        self.remarks = {}
        self._check_all(table, change.now.astimezone(self.auction.zone).date())
        if table.ok:
            self.store(change, table)
        return self.remarks

    def store(self, change: Change, table: Table) -> Counts:
        """Write rows that have been checked."""
        stored, counts = self.near(table), Counts()
        known = {self.identity({k: getattr(row, k) for k in self.key}): row for row in stored}
        new: list[Model] = []
        for row in table.rows:
            if (found := known.get(self.identity(row))) is None:
                new.append(stored.model(**row, **self.constants()))
            elif differing := {k: v for k, v in row.given.items() if getattr(found, k) != v}:
                counts.changed += stored.model.objects.filter(pk=found.pk).update(**differing)
        counts.added = len(stored.model.objects.bulk_create(new, batch_size=500))
        return counts

    def log(self, change: Change, rows: int, counts: Mapping[str, int]) -> None:
        if any(counts.values()):
            change.log("settlement.imported", table=self.name, **counts)

    def follow(self, change: Change) -> None:
        marks.fix(change)
        revalue(contracts__auction=self.auction)
        defer(value_accounts)

    @remembering()
    def effects(self) -> dict[str, Cell]:
        return {k: cell for figures in self.leads_to for k, cell in figures(self.viewer).items()}

    def issued(self, touched: Sequence[Model]) -> dict[str, str]:
        """A margin notice rests on every input of its account's exposure."""
        if effects.margin not in self.leads_to:
            return {}
        notices = MarginNotice.objects.filter(
            account__in=accounts_for(self.viewer), withdrawn=False
        ).select_related("account__supplier", "account__utility")
        if not any(isinstance(row, Contract) for row in touched):
            notices = notices.exclude(kind=MarginNotice.Kind.SECURITY)  # no market figure sets it
        if products := {row.product_id for row in touched if hasattr(row, "product_id")}:
            notices = notices.filter(account__contracts__product__in=products)
        return {str(each.pk): f"{str(each).lower()} for {each.account}" for each in notices}

    def _check_all(self, table: Table, today: date) -> None:
        if table.ok and not table.rows:
            table.add_error(None, None, "The file has no rows under its header.")
        on_file = {self.identity(row): row for row in self.rows_near(table)}
        seen: dict[Identity, Row] = {}
        for row in table.rows:
            # A column that the file lacks keeps what is stored, so the row is judged with that.
            row.cells.update(on_file.get(self.identity(row), {}) | row.given)
            for key, value in row.items():
                if isinstance(value, date) and not FIRST_DAY <= value <= LAST_DAY:
                    table.add_error(row, key, "Enter a date from 1990 to 2100.")
            self.check(table, row, today)
            if (first := seen.setdefault(self.identity(row), row)) is not row:
                table.add_error(row, None, f"It repeats {first.where}. Keep one of them.")
            if len(table.errors) >= 200:
                break


def decisions_on(touched: Sequence[Model]) -> dict[str, str]:
    """The regulator decides with the customers' rates before it."""
    products = {row.product_id for row in touched if hasattr(row, "product_id")}
    decided = Decision.objects.filter(segment__products__in=products).exclude(decided_at=None)
    return {str(each.pk): f"the decision on {each.segment}" for each in decided}
