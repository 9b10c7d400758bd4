"""Editing a draft's segments, rulebooks, products and shared caps."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from uuid import UUID

from django.db.models import Max

from apps.auctions.companies import utility_named
from apps.auctions.consistency import (
    Fault,
    column_faults,
    content_faults,
    count_faults,
    product_faults,
    refuse,
    segment_faults,
)
from apps.auctions.locking import Change
from apps.auctions.models import Product, Segment, SharedCap
from apps.auctions.services.rows import code_faults, delete, logged
from apps.auctions.terms.carrying import forget_defaults
from apps.common.errors import Refused
from apps.engine import RULEBOOKS, Rulebook
from apps.engine.terms import MOST_PRODUCTS

MOST_SEGMENTS = 10
#: In one regime, and in one band. The editor's form must fit in one request.
MOST_BANDS = 20
MOST_STEPS = 15
LONGEST_PAUSE_MINUTES = 24 * 60
#: Called before a segment's price limits or seasonal factors change. Any of them may refuse.
BEFORE_REPRICING: list[Callable[[Segment], None]] = []


def current_segment(change: Change, key: UUID) -> Segment:
    """The segment as it stands under the lock, if its terms can still be edited."""
    change.require_draft()
    if segment := change.auction.segments.filter(pk=key).first():
        return segment
    raise Refused("gone", "That segment has been removed.")


def save_segment(change: Change, segment: Segment) -> Segment:
    """Add a segment, or change all of it but its rulebook."""
    change.require_draft()
    siblings = change.auction.segments.all()
    if segment._state.adding:
        segment.auction = change.auction
        segment.order = (siblings.aggregate(last=Max("order"))["last"] or 0) + 1
        refuse(_rulebook_faults(segment.rulebook))
    else:
        stored = current_segment(change, segment.pk)
        segment.family, segment.rulebook_data = stored.family, stored.rulebook_data
        _guard_pricing(segment, stored, segment, "minimum_starting_price", "maximum_starting_price")
    refuse(column_faults(segment))
    refuse([*code_faults(segment, siblings, "segment", MOST_SEGMENTS), *segment_faults(segment)])
    refuse(content_faults(segment))
    values = logged(segment)
    if not segment._state.adding:
        del values["rulebook_data"]
    segment.save()
    change.log("segment.saved", **values)
    return segment


def remove_segment(change: Change, segment: Segment) -> None:
    delete(current_segment(change, segment.pk))
    change.log("segment.removed", segment=segment.code)


def set_rulebook(change: Change, segment: Segment, rulebook: Rulebook, family: str = "") -> None:
    """Replace the segment's own copy. With a `family`, it is a copy of another rulebook."""
    segment = current_segment(change, segment.pk)
    if family and family != segment.family:
        forget_defaults(segment)
        segment.family = family
    segment.rulebook_data = named_truly(rulebook, segment.family).model_dump(mode="json")
    refuse([*_rulebook_faults(rulebook), *segment_faults(segment), *content_faults(segment)])
    segment.save(update_fields=["family", "rulebook_data"])
    change.log("rulebook.saved", segment=segment.code, rulebook=segment.rulebook_data)


def edit_rulebook(change: Change, segment: Segment, rulebook: Rulebook) -> None:
    """Store an edit of the rulebook that `segment` was read with."""
    if current_segment(change, segment.pk).rulebook != segment.rulebook:
        raise Refused("changed", "Someone else has just changed the rulebook. Save again.")
    set_rulebook(change, segment, rulebook)


def remove_regime(change: Change, segment: Segment, regime: int) -> None:
    rulebook = current_segment(change, segment.pk).rulebook
    if not 1 < regime == len(rulebook.regimes) + 1:
        raise Refused("not_allowed", "Only the last regime can be removed, and never regime 1.")
    kept = {
        "regimes": rulebook.regimes[:-1],
        "decrements": tuple(table for table in rulebook.decrements if table.regime != regime),
    }
    set_rulebook(change, segment, rulebook.model_copy(update=kept))


def named_truly(rulebook: Rulebook, family: str) -> Rulebook:
    """An edited copy must not pass for the published rulebook in the auction file."""
    copy = rulebook.model_copy(update={"name": family})
    is_edited = copy != RULEBOOKS[family]
    return copy.model_copy(update={"name": f"{family}-edited"}) if is_edited else copy


def save_product(change: Change, product: Product, utility: str | None = None) -> Product:
    """`utility` is a company's name; empty for none, and None to leave it as it is."""
    segment = current_segment(change, product.segment_id)
    siblings = segment.products.all()
    refuse(column_faults(product))
    refuse(
        [
            *code_faults(product, siblings, "product", MOST_PRODUCTS),
            *product_faults(segment, product),
        ]
    )
    if stored := siblings.filter(pk=product.pk).first():
        _guard_pricing(segment, stored, product, "summer_factor", "winter_factor")
    if utility is not None:
        product.utility = utility_named(change, utility) if utility else None
    if product._state.adding:
        product.order = (siblings.aggregate(last=Max("order"))["last"] or 0) + 1
    product.save()
    company = product.utility.name if product.utility else None
    change.log("product.saved", segment=segment.code, utility=company, **logged(product))
    return product


def remove_product(change: Change, product: Product) -> None:
    segment = current_segment(change, product.segment_id)
    if product.shared_caps.exists() or product.bidder_caps.exists():
        raise Refused(
            "in_use",
            f"Take {product.label} out of its shared caps and bidders' caps before removing it.",
        )
    delete(product)
    change.log("product.removed", segment=segment.code, product=product.code)


def save_shared_cap(change: Change, cap: SharedCap, products: Sequence[Product]) -> SharedCap:
    segment = current_segment(change, cap.segment_id)
    refuse(column_faults(cap))
    refuse(
        [
            *code_faults(cap, segment.shared_caps.all(), "shared cap", MOST_PRODUCTS),
            *cap_faults(segment, cap.load_cap, products, least=1),
        ]
    )
    cap.save()
    cap.products.set(products)
    codes = [product.code for product in products]
    change.log("shared_cap.saved", segment=segment.code, products=codes, **logged(cap))
    return cap


def remove_shared_cap(change: Change, cap: SharedCap) -> None:
    segment = current_segment(change, cap.segment_id)
    delete(cap)
    change.log("shared_cap.removed", segment=segment.code, code=cap.code)


def cap_faults(
    segment: Segment, load_cap: int, products: Sequence[Product], *, least: int
) -> Iterator[Fault]:
    yield from count_faults("load_cap", "The cap", load_cap, least)
    if load_cap > segment.load_cap:
        yield "load_cap", f"The cap is above the segment's load cap of {segment.load_cap}."
    if not products or not set(products) <= set(segment.products.all()):
        yield "products", f"Choose one or more products of {segment.name}."


def _guard_pricing(segment: Segment, stored: object, edited: object, *fields: str) -> None:
    if any(getattr(stored, name) != getattr(edited, name) for name in fields):
        for guard in BEFORE_REPRICING:
            guard(segment)


def _rulebook_faults(rulebook: Rulebook) -> Iterator[Fault]:
    if max(Counter(table.regime for table in rulebook.decrements).values()) > MOST_BANDS:
        yield "rulebook", f"A regime can have {MOST_BANDS} bands at most."
    if any(len(table.steps) > MOST_STEPS for table in rulebook.decrements):
        yield "rulebook", f"A band can have {MOST_STEPS} steps at most."
    for name, value in rulebook.pauses:
        if name.endswith("_minutes") and value > LONGEST_PAUSE_MINUTES:
            yield name, f"A pause or a minimum lasts {LONGEST_PAUSE_MINUTES:,} minutes at most."
    for name in ("title", "price_unit"):
        if not getattr(rulebook, name).isprintable():
            yield name, "Use one line of ordinary characters."
