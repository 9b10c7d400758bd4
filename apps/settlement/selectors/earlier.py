"""What earlier contracts mean for a company that comes to this auction."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import F, Q, QuerySet

from apps.accounts.models import Organisation
from apps.auctions import naming
from apps.auctions.models import Auction, Bidder, Product, Registration, Role, Segment
from apps.auctions.readiness import Check
from apps.common import timing
from apps.common.remembering import grouped, remembered, remembering
from apps.engine import apportion
from apps.qualification.credit import largest_obligation
from apps.qualification.selectors.groups import splits
from apps.qualification.selectors.lineage import with_predecessors
from apps.settlement.class_caps import served_alongside
from apps.settlement.exposure import requirement_per_tranche
from apps.settlement.models import Contract
from apps.settlement.selectors.scope import known_contracts
from apps.settlement.selectors.terms import LoadKey, load_key, terms_of

#: Marks the caps that come from contracts, which are replaced each time and leave others alone.
CAP_REASON = "Earlier contracts"


class CapLeft(NamedTuple):
    products: list[Product]
    cap: int
    held: int
    left: int


@dataclass(frozen=True)
class ProposedCap:
    registration: Registration
    products: list[Product]
    cap: int
    held: int
    #: Its part of what is left, if it shares its caps with associated bidders.
    part: int | None = None

    @property
    def left(self) -> int:
        return max(0, self.cap - self.held) if self.part is None else self.part

    @property
    def label(self) -> str:
        return naming.label(map(str, self.products), self.registration.segment.qualifier)

    @property
    def applied(self) -> bool:
        return any(
            (cap.reason, cap.load_cap) == (CAP_REASON, self.left)
            and set(cap.products.all()) == set(self.products)
            for cap in self.registration.caps.all()
        )


@dataclass(frozen=True)
class Holdings:
    #: Each with its independent credit requirement today.
    contracts: list[tuple[Contract, Decimal]]
    previous_requirements: list[tuple[Organisation, Decimal | None]]
    caps: list[ProposedCap]
    #: Some count here, but are from auctions in which the reader has no seat.
    unlisted: bool = False


@remembering()
def holdings(auction: Auction, seated: Container[UUID] | None = None) -> Holdings:
    """With `seated`, only the contracts of those auctions are listed."""
    known = earlier_contracts(auction)
    contracts = [each for each in known if seated is None or each.auction_id in seated]
    suppliers = sorted({contract.account.supplier for contract in contracts}, key=str)
    bidders = auction.bidders.select_related("organisation") if known else ()
    return Holdings(
        [(contract, requirement_today(auction, contract)) for contract in contracts],
        [(supplier, previous_requirement(auction, supplier)) for supplier in suppliers],
        [cap for bidder in bidders for cap in proposed_caps(auction, bidder)],
        unlisted=len(contracts) < len(known),
    )


def earlier_contracts(auction: Auction, supplier: Organisation | None = None) -> list[Contract]:
    """A supplier's include those of any company that it has succeeded."""
    if supplier:
        return _contracts_of(auction, [supplier.pk])
    return list(_before(auction))


def _contracts_of(auction: Auction, companies: Iterable[UUID]) -> list[Contract]:
    suppliers = {key for company in companies for key in with_predecessors(auction, company)}
    return [contract for key in sorted(suppliers) for contract in _held_by(auction, key)]


@grouped("account__supplier")
def _held_by(auction: Auction) -> QuerySet[Contract]:
    return _before(auction)


def imported_suppliers(auctions: QuerySet[Auction]) -> QuerySet[Contract, Any]:
    """Less one that has applied there: it is known by that, or is the applicant in question."""
    imported = Contract.objects.filter(auction__in=auctions).exclude(earlier_auction="")
    return imported.exclude(account__supplier__applicants__auction=F("auction")).values(
        "account__supplier"
    )


def _before(auction: Auction) -> QuerySet[Contract]:
    """What was awarded after an auction had ended has no place on that auction's pages."""
    contracts = known_contracts(auction).exclude(bidder__auction=auction)
    if auction.ended_at:
        return contracts.filter(Q(auction=auction) | Q(auction__ended_at__lte=auction.ended_at))
    return contracts


def requirement_today(auction: Auction, contract: Contract) -> Decimal:
    today = timing.now().astimezone(auction.zone).date()
    schedule, starts, ends = contract.requirement_schedule, contract.starts, contract.ends
    return Decimal(contract.tranches * requirement_per_tranche(schedule, starts, ends, today))


def previous_requirement(auction: Auction, supplier: Organisation) -> Decimal | None:
    """The largest sum of current requirements with one utility. None without any contract."""
    if not (contracts := earlier_contracts(auction, supplier)):
        return None
    return largest_obligation(
        (str(contract.account.utility_id), requirement_today(auction, contract))
        for contract in contracts
    )


@remembered
def _loads(segment: Segment) -> dict[Product, LoadKey]:
    return {product: load_key(product) for product in segment.products.all()}


@remembered
def _class_caps(segment: Segment) -> list[tuple[list[Product], int]]:
    """The caps off which earlier tranches come. A tranche target is not one of them.

    A class's cap is a shared cap on its products alone, or else the product's own, or else the
    segment's. A cap shared across classes counts them all.
    """
    loads, shared = _loads(segment), segment.shared_caps.prefetch_related("products")
    caps = [(list(cap.products.all()), cap.load_cap) for cap in shared]
    covered = {p for group, _ in caps if len({loads[p] for p in group}) == 1 for p in group}
    uncapped: dict[LoadKey, list[Product]] = {}
    for product in (product for product in loads if product not in covered):
        if product.load_cap:
            caps.append(([product], product.load_cap))
        else:
            uncapped.setdefault(loads[product], []).append(product)
    return caps + [(products, segment.load_cap) for products in uncapped.values()]


def caps_left(segment: Segment, company: Organisation) -> list[CapLeft]:
    """Each class's cap, less what the company and those that share its caps already serve."""
    if not terms_of(segment).caps_count_earlier:
        return []
    loads = _loads(segment)
    groups = [shares for shares in splits(segment.pk) if company.pk in shares] or [{company.pk: 1}]
    found = []
    for shares in groups:
        contracts = [(load_key(c.product), c) for c in _contracts_of(segment.auction, shares)]
        for products, cap in _class_caps(segment) if contracts else ():
            served = {loads[product] for product in products}
            serving = [
                (c.tranches, c.starts, c.supplies_until) for key, c in contracts if key in served
            ]
            periods = {
                p.code: (p.supply_starts, p.supply_ends)
                for p in products
                if p.supply_starts and p.supply_ends
            }
            for codes, held in served_alongside(periods, serving).items():
                left = apportion(max(0, cap - held), shares)[company.pk]
                found.append(CapLeft([p for p in products if p.code in codes], cap, held, left))
    return found


def load_left(segment: Segment, company: Organisation) -> list[tuple[list[str], int]]:
    return [([p.code for p in cap.products], cap.left) for cap in caps_left(segment, company)]


@grouped("bidder")
def _registrations(auction: Auction) -> QuerySet[Registration]:
    entries = Registration.objects.filter(segment__auction=auction)
    return entries.select_related("bidder", "segment__auction").prefetch_related(
        "caps__products", "segment__auction__segments"
    )


def proposed_caps(auction: Auction, bidder: Bidder) -> list[ProposedCap]:
    return [
        ProposedCap(registration, cap.products, cap.cap, cap.held, cap.left)
        for registration in _registrations(auction, bidder.pk)
        for cap in caps_left(registration.segment, bidder.organisation)
    ]


@remembering()
def readiness(auction: Auction) -> Check:
    counted = [s for s in auction.segments.all() if terms_of(s).caps_count_earlier]
    problems = [
        f"{cap.registration.bidder} may win only {cap.left} of {cap.label}, as {cap.held} are "
        "already served. Bring the caps up to date under “Earlier contracts”."
        for bidder in (auction.bidders.select_related("organisation") if counted else ())
        for cap in proposed_caps(auction, bidder)
        if not cap.applied
    ]
    title = "Bidders' caps count their earlier contracts"
    return Check(
        title, problems, route="settlement:earlier", too_early=not auction.bidders.exists()
    )


def companies_of(auction: Auction) -> QuerySet[Organisation]:
    """The auction's applicants and bidders."""
    applicants = auction.seats.filter(role=Role.APPLICANT).values("organisation")
    bidders = auction.bidders.values("organisation")
    return Organisation.objects.filter(Q(pk__in=applicants) | Q(pk__in=bidders))
