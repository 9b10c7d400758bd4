from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import template

from apps import engine
from apps.auctions.access import PARTICIPANTS
from apps.common import timing
from apps.common.templatetags.figures import NONE, places
from apps.rounds import regions, visibility
from apps.rounds.visibility.shapes import OwnSegment

register = template.Library()

KINDS = {
    engine.HoldingKind.GOING: "bid",
    engine.HoldingKind.RETAINED: "retained",
    engine.HoldingKind.DENIED: "denied switch",
    engine.HoldingKind.ROLLED_BACK: "rolled back",
}


@register.inclusion_tag("rounds/parts/clock_bar.html", takes_context=True)
def clock_bar(context: dict[str, Any]) -> dict[str, Any]:
    viewer = context.get("viewer")
    if viewer is None or viewer.role not in PARTICIPANTS:
        return {}
    live = context.get("live") or visibility.live_view(viewer)
    request = context["request"]
    painter = regions.Painter(extra={"csrf_token": context.get("csrf_token")})
    common = regions.common_regions(viewer, live, request.session.get_expiry_date())
    return {
        "clock": painter.draw(common["clock"]),
        "sign_in": painter.draw(common["sign-in"]),
        "auction": viewer.auction,
        "now": timing.now(),
        # A page that answers a form names the address at which it is kept current.
        "address": context.get("live_address") or request.get_full_path(),
    }


@register.simple_tag
def in_megawatts(
    measures: Mapping[str, Decimal], tranches: Mapping[str, int], product: str | None = None
) -> str:
    """One product's tranches, or all of them. A dash if the terms leave a measure out."""
    counts = {product: tranches.get(product, 0)} if product else tranches
    if any(code not in measures for code in counts if product or counts[code]):
        return NONE
    return places(sum(measures.get(code, 0) * count for code, count in counts.items()), 1)


@register.filter
def kind_label(holding: engine.Holding) -> str:
    return KINDS[holding.kind]


@register.filter
def held_on(position: engine.Position | None, product: str) -> list[engine.Holding]:
    return [held for held in position.holdings if held.product == product] if position else []


@register.filter
def won_price(own: OwnSegment | None, product: str) -> Decimal | None:
    return next((won.price for won in own.won if won.product == product), None) if own else None


@register.filter
def rank_of(bid: engine.Bid, product: str) -> int | None:
    return bid.priority.index(product) + 1 if product in bid.priority else None


@register.filter
def total_tranches(bid: engine.Bid) -> int:
    return sum(bid.tranches.values())
