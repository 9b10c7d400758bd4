"""An auction's rows as a definition file."""

from decimal import Decimal
from typing import Any

from django.db.models import Model
from pydantic import BaseModel

from apps.auctions import definition
from apps.auctions.consistency import plain
from apps.auctions.models import Auction, Bidder, Product, Segment
from apps.auctions.terms.carrying import exported


def export_definition(auction: Auction) -> definition.AuctionDefinition:
    bidders = auction.bidders.prefetch_related(
        "registrations__segment", "registrations__caps__products"
    )
    tables = exported(auction)
    return definition.AuctionDefinition.model_validate(
        _values(
            auction,
            definition.AuctionDefinition,
            definition_format=1,
            paces=[_values(pace, definition.PaceEntry) for pace in auction.paces.all()],
            blocks=[_values(block, definition.BlockEntry) for block in auction.blocks.all()],
            segments=[_segment(segment, tables) for segment in auction.segments.all()],
            bidders=[_bidder(bidder) for bidder in bidders],
        )
    )


def product_values(product: Product) -> dict[str, Any]:
    utility = product.utility.name if product.utility else ""
    return _values(product, definition.ProductEntry, utility=utility)


def _values(row: Model, shape: type[BaseModel], **given: Any) -> dict[str, Any]:
    """Only what the shape names is read, so the seed cannot slip in."""
    values = {name: getattr(row, name) for name in shape.model_fields if name not in given}
    return given | {
        name: Decimal(plain(value)) if isinstance(value, Decimal) else value
        for name, value in values.items()
    }


def _segment(segment: Segment, tables: dict[Any, dict[str, Any]]) -> dict[str, Any]:
    return _values(
        segment,
        definition.SegmentEntry,
        terms=tables.get(segment.pk, {}),
        products=[
            product_values(product) | {"terms": tables.get(product.pk, {})}
            for product in segment.products.select_related("utility")
        ],
        shared_caps=[
            _values(cap, definition.SharedCapEntry, products=[p.code for p in cap.products.all()])
            for cap in segment.shared_caps.prefetch_related("products")
        ],
    )


def _bidder(bidder: Bidder) -> dict[str, Any]:
    entries = sorted(bidder.registrations.all(), key=lambda entry: entry.segment.order)
    return _values(
        bidder,
        definition.BidderEntry,
        eligibility={entry.segment.code: entry.initial_eligibility for entry in entries},
        caps=[
            _values(
                cap,
                definition.BidderCapEntry,
                segment=entry.segment.code,
                products=[product.code for product in cap.products.all()],
            )
            for entry in entries
            for cap in entry.caps.all()
        ],
    )
