"""The contracts that together serve each customer load, before and after this auction."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from apps.auctions.access import Viewer
from apps.auctions.models import Product
from apps.settlement.models import Contract, Load, RateClass
from apps.settlement.selectors.earlier import earlier_contracts
from apps.settlement.selectors.results import notices_for
from apps.settlement.selectors.scope import territory
from apps.settlement.selectors.terms import LoadKey, load_key, load_of


@dataclass(frozen=True)
class Component:
    """Tranches bought at one price. It names no supplier."""

    source: str
    tranches: int
    price: Decimal
    summer_factor: Decimal
    winter_factor: Decimal


@dataclass(frozen=True)
class Supply:
    #: That of the first of the load's products that has rate inputs.
    load: Load
    classes: list[RateClass]
    starts: date | None
    before: list[Component]
    after: list[Component]
    has_result: bool


def supplies_for(viewer: Viewer) -> list[Supply]:
    groups: dict[LoadKey, list[Product]] = defaultdict(list)
    for product in territory(viewer):
        groups[load_key(product)].append(product)
    earlier: dict[LoadKey, list[Contract]] = defaultdict(list)
    for contract in earlier_contracts(viewer.auction):
        earlier[load_key(contract.product)].append(contract)
    lost = Contract.objects.filter(auction=viewer.auction).exclude(terminated_at=None)
    bought = {
        award.product: Component(
            f"This auction, {award.product.code}"
            + ("" if notice.decision.approved else " (tentative)"),
            award.tranches - sum(c.tranches for c in lost if c.product_id == award.product.pk),
            award.price,
            award.product.summer_factor,
            award.product.winter_factor,
        )
        for notice in notices_for(viewer)
        for award in notice.awards
        if award.price is not None and not notice.decision.rejected
    }
    supplies = []
    for key, products in groups.items():
        loads = [load_of(product) for product in products]
        starts = min((p.supply_starts for p in products if p.supply_starts), default=None)
        new = [
            bought[product]
            for product in products
            if product in bought and bought[product].tranches
            if product.supply_starts in (None, starts)
        ]
        classes = [list(RateClass.objects.filter(product=product)) for product in products]
        supplies.append(
            Supply(
                next((load for load in loads if load.summer_energy), loads[0]),
                next(filter(None, classes), []),
                starts,
                _in_force(earlier[key], starts - timedelta(days=1)) if starts else [],
                new + (_in_force(earlier[key], starts) if starts else []),
                bool(new),
            )
        )
    return supplies


def _in_force(contracts: list[Contract], day: date) -> list[Component]:
    tranches: dict[tuple[str, Decimal, Decimal, Decimal], int] = defaultdict(int)
    for each in sorted(contracts, key=lambda contract: contract.starts, reverse=True):
        if each.starts <= day <= each.ends:
            source = each.earlier_auction or each.auction.name
            key = source, each.shown_price, each.summer_factor, each.winter_factor
            tranches[key] += each.tranches
    return [Component(key[0], count, *key[1:]) for key, count in tranches.items()]
