from collections.abc import Iterable
from datetime import timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any

from apps.auctions.models import Auction, Block, Pace, Segment
from apps.auctions.schedule import Lengths, Schedule
from apps.common.compiled import Compiled, Slot
from apps.engine import PauseRules, Rulebook, SegmentTerms

_paces = Compiled(
    lambda: Pace.objects.filter(auction=Slot("auction")).values_list(
        "from_round", "bidding_seconds", "calculating_seconds", "reporting_seconds"
    )
)
_blocks = Compiled(
    lambda: Block.objects.filter(auction=Slot("auction")).values_list("starts_at", "ends_at")
)


def _paces_of(auction: Auction) -> list[tuple[int, Lengths]]:
    return [
        (first, Lengths(*(timedelta(seconds=each) for each in seconds)))
        for first, *seconds in _paces(auction=auction.pk)
    ]


def schedule_of(auction: Auction) -> Schedule:
    return Schedule(_paces_of(auction), _blocks(auction=auction.pk))


def lengths_of(auction: Auction, round: int) -> Lengths:
    return Schedule(_paces_of(auction), []).lengths(round)


def joint_pause_rules(rulebooks: Iterable[Rulebook]) -> PauseRules:
    """Where segments' rulebooks differ: the larger allowance and the longer minimum."""
    rules = [rulebook.pauses for rulebook in rulebooks]
    joint = {name: max(getattr(rule, name) for rule in rules) for name in PauseRules.model_fields}
    with_recess = [rule.recess_from_round for rule in rules if rule.recesses]
    joint["recess_from_round"] = min(with_recess, default=joint["recess_from_round"])
    return PauseRules(**joint)


def _price(value: Decimal | None) -> str | None:
    return None if value is None else f"{value.normalize():f}"


def draft_terms(segment: Segment) -> SegmentTerms:
    """The engine's terms from the segment's rows. Raises pydantic's ValidationError if unsound."""
    registrations = segment.registrations.select_related("bidder").prefetch_related(
        "caps__products"
    )
    terms: dict[str, Any] = {
        "code": segment.code,
        "rulebook": segment.rulebook,
        "load_cap": segment.load_cap,
        "products": [
            {
                "code": product.code,
                "target": product.target,
                "load_cap": product.load_cap,
                "starting_price": _price(product.starting_price),
                "reservation_price": _price(product.reservation_price),
            }
            for product in segment.products.all()
        ],
        "bidders": {entry.bidder.code: entry.initial_eligibility for entry in registrations},
        "shared_caps": [
            {
                "code": cap.code,
                "products": [product.code for product in cap.products.all()],
                "load_cap": cap.load_cap,
            }
            for cap in segment.shared_caps.prefetch_related("products")
        ],
        "bidder_caps": [
            {
                "bidder": entry.bidder.code,
                "products": [product.code for product in cap.products.all()],
                "load_cap": cap.load_cap,
            }
            for entry in registrations
            for cap in entry.caps.all()
        ],
    }
    if segment.early_close_rounds:
        terms["early_close"] = {
            "rounds": segment.early_close_rounds,
            "free_percent": _price(segment.early_close_free_percent),
        }
    return SegmentTerms.model_validate(terms)


@lru_cache(maxsize=64)
def parse_terms(text: str) -> SegmentTerms:
    return SegmentTerms.model_validate_json(text)


def frozen_terms(segment: Segment) -> SegmentTerms:
    return parse_terms(segment.frozen_terms)
