"""Reading a design from an exported definition or from an auction file."""

from datetime import timedelta
from typing import Any

from apps import engine
from apps.auctions.definition import AuctionDefinition, SegmentEntry
from apps.auctions.schedule import Lengths
from apps.engine.auction_file import invalid, read_object
from apps.engine.replaying import MOST_SEGMENTS
from apps.practice.simulation.plans import Paces, real_time_paces


def read_design(data: bytes) -> tuple[list[engine.SegmentTerms], Paces]:
    """Raises RuleError or pydantic's ValidationError. An auction file's rounds are left aside."""
    content = read_object(engine.read_json(data), "the file")
    segments = content.get("segments")
    if not isinstance(segments, list) or not 1 <= len(segments) <= MOST_SEGMENTS:
        raise invalid("segments", f"must be a list of 1 to {MOST_SEGMENTS} segments")
    if "definition_format" not in content:
        listed: list[dict[str, Any]] = [
            {"bidders": {}} | read_object(segment, "segment") for segment in segments
        ]
        return [engine.terms_from_json(segment) for segment in listed], real_time_paces([])
    definition = AuctionDefinition.model_validate(content)
    paces = [
        (
            pace.from_round,
            Lengths(
                timedelta(seconds=pace.bidding_seconds),
                timedelta(seconds=pace.calculating_seconds),
                timedelta(seconds=pace.reporting_seconds),
            ),
        )
        for pace in sorted(definition.paces, key=lambda pace: pace.from_round)
    ]
    if not definition.milliseconds_per_minute:
        raise invalid("milliseconds_per_minute", "must be at least 1")
    return (
        [_terms(definition, segment) for segment in definition.segments],
        real_time_paces(paces, definition.milliseconds_per_minute),
    )


def _terms(definition: AuctionDefinition, segment: SegmentEntry) -> engine.SegmentTerms:
    bidders = {bidder.code or f"#{n}": bidder for n, bidder in enumerate(definition.bidders, 1)}
    if len(bidders) < len(definition.bidders):
        raise invalid("bidders", "two have the same code")
    terms: dict[str, Any] = segment.model_dump(include={"code", "load_cap", "shared_caps"}) | {
        "rulebook": segment.rulebook or segment.family,
        "products": [
            product.model_dump(include={"code", "target", "load_cap", "reservation_price"})
            | {"starting_price": product.starting_price or segment.maximum_starting_price}
            for product in segment.products
        ],
        "bidders": {
            code: bidder.eligibility[segment.code]
            for code, bidder in bidders.items()
            if segment.code in bidder.eligibility
        },
        "bidder_caps": [
            {"bidder": code, "products": cap.products, "load_cap": cap.load_cap}
            for code, bidder in bidders.items()
            for cap in bidder.caps
            if cap.segment == segment.code
        ],
    }
    for product in terms["products"]:
        if product["starting_price"] is None:
            raise invalid(product["code"], "needs a starting price, or its segment a maximum one")
    if segment.early_close_rounds:
        percent = segment.early_close_free_percent
        terms["early_close"] = {"rounds": segment.early_close_rounds, "free_percent": percent}
    return engine.terms_from_json(terms)
