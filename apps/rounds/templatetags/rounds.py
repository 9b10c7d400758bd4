from decimal import Decimal
from typing import Any

from django import template

from apps import engine
from apps.auctions.access import PARTICIPANTS
from apps.common import timing
from apps.rounds import visibility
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
    return {"live": live, "auction": viewer.auction, "now": timing.now()}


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
