"""The contracts that together serve each customer load, before and after this auction."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from uuid import UUID

from django.utils.text import capfirst

from apps.auctions.access import Viewer
from apps.auctions.confidentiality import related_auctions, seated_in
from apps.auctions.models import Product
from apps.common import timing
from apps.common.remembering import remembering
from apps.qualification.selectors.process import local_day
from apps.settlement.models import Contract, Decision, Load, RateClass
from apps.settlement.selectors.results import ProductAward, notices_for
from apps.settlement.selectors.scope import all_contracts, territory
from apps.settlement.selectors.sight import turn_of
from apps.settlement.selectors.terms import LoadKey, load_key, load_of

ONE_DAY = timedelta(days=1)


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
    #: Each later day on which a contract's early end, or a takeover, changes who serves the load.
    changes: list[tuple[date, list[Component]]] = field(default_factory=list)
    #: The last of those that has come.
    current: tuple[date, list[Component]] | None = None
    #: Some of its contracts are from an auction in which the reader has no seat.
    is_unknown: bool = False
    #: The percentage of the load that this auction does not offer and no contract on record serves.
    absent_percent: Decimal = Decimal(0)


@remembering()
def supplies_for(viewer: Viewer) -> list[Supply]:
    auction, today = viewer.auction, local_day(viewer.auction, timing.now())
    groups: dict[LoadKey, list[Product]] = defaultdict(list)
    for product in territory(viewer):
        groups[load_key(product)].append(product)
    contracts: dict[LoadKey, list[Contract]] = defaultdict(list)
    unknown: dict[LoadKey, list[Contract]] = defaultdict(list)
    related, seated = related_auctions(auction), seated_in(viewer)
    public = _public_segments(related)
    for contract in all_contracts().filter(auction__in=related):
        if contract.predecessor_id and not contract.binding:
            continue
        if contract.auction_id in seated or contract.product.segment_id in public:
            contracts[load_key(contract.product)].append(contract)
        elif not auction.ended_at or turn_of(contract.auction) <= auction.ended_at:
            unknown[load_key(contract.product)].append(contract)
    awards = {
        award.product: (award, notice.decision.approved)
        for notice in notices_for(viewer)
        for award in notice.awards
        if award.price is not None and not notice.decision.rejected
    }
    return [
        _unless_unknown(
            _supply(products, [awards[p] for p in products if p in awards], contracts[key], today),
            unknown[key],
        )
        for key, products in groups.items()
    ]


def _public_segments(auctions: set[UUID]) -> set[UUID]:
    """Those whose prices and volumes the regulator has released."""
    decisions = Decision.objects.filter(segment__auction__in=auctions)
    return {
        segment
        for segment, parts in decisions.values_list("segment", "released")
        if "prices" in parts and {"volumes", "shares"}.intersection(parts)
    }


def _unless_unknown(supply: Supply, unknown: list[Contract]) -> Supply:
    """A price without those contracts would be wrong, and one with them would give them away."""
    if supply.starts and any(each.ends >= supply.starts - ONE_DAY for each in unknown):
        return Supply(supply.load, supply.classes, supply.starts, [], [], False, is_unknown=True)
    return supply


def _supply(
    products: list[Product],
    awards: list[tuple[ProductAward, bool]],
    contracts: list[Contract],
    today: date,
) -> Supply:
    starts = min((p.supply_starts for p in products if p.supply_starts), default=None)
    others = [c for c in contracts if not (c.bidder_id and c.product in products)]

    def bought(day: date | None) -> list[Component]:
        found = (_bought(award, approved, contracts, day) for award, approved in awards)
        return [each for each in found if each.tranches]

    def serving(day: date | None) -> list[Component]:
        return bought(day) + (_in_force(others, day) if day else [])

    days = {c.supplies_until + ONE_DAY for c in contracts if c.terminated_at and c.supplies}
    days |= {c.starts for c in contracts if c.predecessor_id}
    changes, latest = [], serving(starts)
    for day in sorted(day for day in days if starts and day > starts):
        if (components := serving(day)) != latest:
            changes.append((day, latest := components))
    loads = [load_of(product) for product in products]
    classes = [list(RateClass.objects.filter(product=product)) for product in products]
    return Supply(
        next((load for load in loads if load.summer_energy), loads[0]),
        next(filter(None, classes), []),
        starts,
        _in_force(others, starts - ONE_DAY) if starts else [],
        serving(starts),
        bool(bought(starts)),
        changes,
        next((change for change in reversed(changes) if change[0] <= today), None),
        absent_percent=_absent(products, others, starts),
    )


def _absent(products: list[Product], others: list[Contract], day: date | None) -> Decimal:
    """A contract that ended early is on record. Less than a tranche is the rounding of sizes."""
    offered = [(p.target, p.tranche_size_percent) for p in products if p.supply_starts == day]
    earlier = [
        (c.tranches, c.tranche_size_percent)
        for c in others
        if day and not c.predecessor_id and c.starts <= day <= c.ends
    ]
    shares = [(count, size) for count, size in offered + earlier if size]
    if not day or len(shares) < len(offered + earlier):
        return Decimal(0)
    absent = 100 - sum((count * size for count, size in shares), Decimal(0))
    return absent if absent >= min(size for _, size in shares) else Decimal(0)


def _bought(
    award: ProductAward, approved: bool, contracts: list[Contract], day: date | None
) -> Component:
    """What an award serves on a day: by its contracts, once it has them."""
    product = award.product
    assert award.price is not None
    tranches = award.tranches - award.tranches_fallen
    if day and (own := [c for c in contracts if c.bidder_id and c.product == product]):
        tranches = sum(c.tranches for c in own if c.starts <= day <= c.supplies_until)
    elif day and not (product.supply_starts or day) <= day <= (product.supply_ends or day):
        tranches = 0
    source = f"This auction, {product.code}" + ("" if approved else " (tentative)")
    return Component(source, tranches, award.price, product.summer_factor, product.winter_factor)


def _in_force(contracts: list[Contract], day: date) -> list[Component]:
    tranches: dict[tuple[str, Decimal, Decimal, Decimal], int] = defaultdict(int)
    for each in sorted(contracts, key=lambda contract: contract.starts, reverse=True):
        if each.starts <= day <= each.supplies_until:
            source = capfirst(each.source) if each.predecessor_id else each.source
            key = source, each.shown_price, each.summer_factor, each.winter_factor
            tranches[key] += each.tranches
    return [Component(key[0], count, *key[1:]) for key, count in tranches.items()]
