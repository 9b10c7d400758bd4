"""Every term that follows the close, by segment."""

from collections.abc import Iterable, Sequence
from datetime import time
from typing import Any

from django.utils.text import capfirst

from apps.auctions.models import Auction, Product
from apps.files import Cell, DataTable, Document, Field, Section
from apps.settlement.models import Load, Terms
from apps.settlement.term_tables import requirement_table

#: A product, its load, and what its contracts still lack.
ProductTerms = tuple[Product, Load, list[str]]

_NOT_LISTED = ("id", "segment", "requirement_schedule")


def terms_document(
    auction: Auction, segments: Iterable[tuple[Terms, Sequence[ProductTerms]]]
) -> Document:
    sections = [
        Section(
            terms.segment.name,
            [_terms(terms), requirement_table(terms.requirement_schedule), _products(products)],
            terms.segment.qualifier,
        )
        for terms, products in segments
    ]
    return Document("Contract terms", auction.name, sections=sections)


def _terms(terms: Terms) -> DataTable:
    rows = [
        [str(capfirst(field.verbose_name)), _cell(getattr(terms, field.name))]
        for field in Terms._meta.fields
        if field.name not in _NOT_LISTED
    ]
    return DataTable([Field("Term"), Field("Value")], rows, title="Terms")


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, time):
        return f"{value:%H:%M}"
    return "None" if value is None else value


def _products(products: Sequence[ProductTerms]) -> DataTable:
    columns = [
        *map(Field, ("Product", "Utility", "Customer load", "Hourly-priced")),
        Field("Tranche size", "% of load"),
        *map(Field, ("Summer factor", "Winter factor", "Supply starts", "Supply ends", "Missing")),
    ]
    rows: list[list[Cell]] = [
        [
            product.code,
            product.utility.name if product.utility else None,
            load.name,
            _cell(load.hourly_priced),
            product.tranche_size_percent,
            product.summer_factor,
            product.winter_factor,
            product.supply_starts,
            product.supply_ends,
            ", ".join(missing),
        ]
        for product, load, missing in products
    ]
    return DataTable(columns, rows, title="Products")
