"""An auction's terms as one flat mapping, and their fingerprint. docs/record.md has the format."""

import json
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from typing import Any, TypeVar

from django.db.models import Model

from apps.auctions.consistency import column_faults, refuse
from apps.auctions.models import Auction, FrozenTerms, Product, Segment
from apps.auctions.terms.tables import ROWS, Owner, Table, all_tables

Row = TypeVar("Row", bound=Model)
#: By each term's path.
Values = dict[str, Any]


@dataclass(frozen=True)
class Term:
    table: Table
    #: The codes of its segment and product, as far as it has them.
    place: tuple[str, ...]
    name: str

    @classmethod
    def at(cls, path: str) -> "Term":
        *place, last = path.split("|")
        table, _, name = last.partition(".")
        return cls(all_tables()[table], tuple(place), name)

    @property
    def path(self) -> str:
        """As in "main|North|product.mw_measure". No code holds a "|"."""
        return "|".join([*self.place, f"{self.table.name}.{self.name}"])

    def owner(self, auction: Auction) -> Owner:
        if not self.place:
            return auction
        segment = auction.segments.get(code=self.place[0])
        return segment.products.get(code=self.place[1]) if self.place[1:] else segment


def place_of(owner: Owner) -> tuple[str, ...]:
    if isinstance(owner, Product):
        return owner.segment.code, owner.code
    return (owner.code,) if isinstance(owner, Segment) else ()


def walk(auction: Auction, *, secrets: bool = True) -> Iterator[tuple[Table, Owner, list[Any]]]:
    """Each table's rows for each of its owners, as the database has them now."""
    auction = Auction.objects.get(pk=auction.pk)
    segments = list(auction.segments.prefetch_related("products__utility"))
    owners: dict[str, list[Owner]] = {
        "auction": [auction],
        "segment": [*segments],
        "product": [product for segment in segments for product in segment.products.all()],
    }
    for table in all_tables().values():
        if secrets or ROWS not in table.secret:
            for owner, rows in table.rows(auction, owners[table.level]):
                yield table, owner, rows


def terms_in(table: Table, rows: list[Any]) -> dict[str, Any]:
    """One owner's terms, by name."""
    if table.many:
        return {ROWS: [table.read(row) for row in rows]}
    return table.read(rows[0]) if rows else {}


def stored_values(auction: Auction, *, secrets: bool = False) -> Values:
    return {
        Term(table, place_of(owner), name).path: value
        for table, owner, rows in walk(auction, secrets=secrets)
        for name, value in terms_in(table, rows).items()
        if secrets or name not in table.secret
    }


def frozen_values(auction: Auction) -> Values:
    """As announced and since amended. Empty in a draft."""
    text = FrozenTerms.objects.filter(auction=auction).values_list("content", flat=True).first()
    values: Values = json.loads(text or "{}")
    return values


def differing(before: Values, after: Values) -> list[str]:
    return [
        path
        for path in before | after
        if path not in before or path not in after or before[path] != after[path]
    ]


def as_frozen(row: Row, frozen: Values) -> Row:
    """A copy of a row with its frozen terms, whatever has become of the row itself."""
    table = next(each for each in all_tables().values() if each.model is type(row))
    place = place_of(getattr(row, table.per) if table.per else row)  # type: ignore[arg-type]
    paths = {name: Term(table, place, name).path for name in table.labels}
    now, row = table.read(row), copy(row)
    table.assign(row, {n: frozen[p] for n, p in paths.items() if frozen.get(p, now[n]) != now[n]})
    return row


def write(auction: Auction, table: Table, owner: Owner, terms: Mapping[str, Any]) -> None:
    """Store some of one owner's terms, as `terms_in` gives them. Raises `Invalid`."""
    ((_, rows),) = table.rows(auction, [owner])
    if not table.many:
        _save(table, rows[0] if rows else table.model(**{table.per: owner}), terms)
        return
    wanted = list(terms[ROWS])
    for row in rows:
        if (values := table.read(row)) in wanted:
            wanted.remove(values)
        else:
            row.delete()
    for values in wanted:
        _save(table, table.model(**{table.per: owner}), values)


def _save(table: Table, row: Model, values: Mapping[str, Any]) -> None:
    table.assign(row, values)
    refuse(column_faults(row))
    refuse(table.faults(row))
    row.save()
