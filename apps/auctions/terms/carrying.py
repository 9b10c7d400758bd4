"""Taking terms to another auction: by a copy, or through a definition file."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.db import IntegrityError, transaction

from apps.auctions.consistency import Invalid
from apps.auctions.models import Auction, Product, Segment
from apps.auctions.terms.tables import ALL, ROWS, Table, all_tables
from apps.auctions.terms.values import terms_in, walk, write

MOST_ROWS = 500


def travelling(for_mock: bool = False) -> Iterator[Table]:
    for table in all_tables().values():
        if table.travels and not (for_mock and table.not_for_mocks is ALL):
            yield table


def exported(auction: Auction) -> dict[Any, dict[str, Any]]:
    """By each segment's and product's key, and then by table: its terms, or its rows."""
    found: dict[Any, dict[str, Any]] = {}
    for table, owner, rows in walk(auction, secrets=False):
        if table.travels and rows:
            terms = terms_in(table, rows)
            found.setdefault(owner.pk, {})[table.name] = terms[ROWS] if table.many else terms
    return found


def bring_in(
    auction: Auction, owner: Segment | Product, tables: Mapping[str, Any], *, for_mock: bool
) -> None:
    """The reverse of `exported`, for one owner. A term left out keeps its default."""
    known = {t.name: t for t in travelling() if t.level == type(owner).__name__.lower()}
    for name, content in tables.items():
        if name not in known:
            raise Invalid([(f"terms.{name}", f"It must be one of: {', '.join(known)}.")])
        table = known[name]
        rows = content if table.many else [content]
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            shape = "a list of objects" if table.many else "an object"
            raise Invalid([(f"terms.{name}", f"It must be {shape}.")])
        if len(rows) > MOST_ROWS:
            raise Invalid([(f"terms.{name}", f"It can have {MOST_ROWS} rows at most.")])
        if for_mock:
            if table.not_for_mocks is ALL:
                continue
            rows = [{k: v for k, v in r.items() if k not in table.not_for_mocks} for r in rows]
        try:
            with transaction.atomic():
                write(auction, table, owner, {ROWS: rows} if table.many else rows[0])
        except Invalid as invalid:
            raise Invalid((f"terms.{name}.{key}", rule) for key, rule in invalid.faults) from None
        except IntegrityError:
            raise Invalid([(f"terms.{name}", "A row repeats another, or is unsound.")]) from None


def forget_defaults(segment: Segment) -> None:
    """Drop the rows that only repeat its family's defaults, so that another family's can apply."""
    for table in all_tables().values():
        if table.default and table.level == "segment":
            table.forget_default(segment)
