"""What earlier contracts mean for a company that comes to this auction."""

from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q, QuerySet

from apps.accounts.models import Organisation
from apps.auctions import naming
from apps.auctions.models import Auction, Bidder, Product, Registration, Role
from apps.common import timing
from apps.qualification.credit import largest_obligation
from apps.qualification.selectors.process import product_cap
from apps.settlement.exposure import most_at_once, requirement_per_tranche
from apps.settlement.models import Contract
from apps.settlement.selectors.scope import known_contracts
from apps.settlement.selectors.terms import load_key, terms_of

#: Marks the caps that come from contracts, which are replaced each time and leave others alone.
CAP_REASON = "Earlier contracts"


@dataclass(frozen=True)
class ProposedCap:
    registration: Registration
    products: list[Product]
    cap: int
    held: int

    @property
    def left(self) -> int:
        return max(0, self.cap - self.held)

    @property
    def label(self) -> str:
        return naming.label(map(str, self.products), self.registration.segment.qualifier)

    @property
    def applied(self) -> bool:
        caps = self.registration.caps.filter(reason=CAP_REASON, load_cap=self.left)
        return any(set(cap.products.all()) == set(self.products) for cap in caps)


@dataclass(frozen=True)
class Holdings:
    #: Each with its independent credit requirement today.
    contracts: list[tuple[Contract, Decimal]]
    previous_requirements: list[tuple[Organisation, Decimal | None]]
    caps: list[ProposedCap]


def holdings(auction: Auction) -> Holdings:
    contracts = earlier_contracts(auction)
    suppliers = sorted({contract.account.supplier for contract in contracts}, key=str)
    bidders = auction.bidders.filter(organisation__in=suppliers).select_related("organisation")
    return Holdings(
        [(contract, requirement_today(auction, contract)) for contract in contracts],
        [(supplier, previous_requirement(auction, supplier)) for supplier in suppliers],
        [cap for bidder in bidders for cap in proposed_caps(auction, bidder)],
    )


def earlier_contracts(auction: Auction, supplier: Organisation | None = None) -> list[Contract]:
    contracts = known_contracts(auction).exclude(bidder__auction=auction)
    return list(contracts.filter(account__supplier=supplier) if supplier else contracts)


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


def proposed_caps(auction: Auction, bidder: Bidder) -> list[ProposedCap]:
    """Each product's cap and shared cap, less what the bidder already serves in that period."""
    contracts = [(load_key(c.product), c) for c in earlier_contracts(auction, bidder.organisation)]
    proposed = []
    for registration in bidder.registrations.select_related("segment") if contracts else []:
        segment = registration.segment
        if not terms_of(segment).caps_count_earlier:
            continue
        caps = [([p], product_cap(p)) for p in segment.products.all()]
        caps += [(list(cap.products.all()), cap.load_cap) for cap in segment.shared_caps.all()]
        for products, cap in caps:
            loads = {load_key(product) for product in products}
            serving = [(c.tranches, c.starts, c.ends) for key, c in contracts if key in loads]
            periods = [(product.supply_starts, product.supply_ends) for product in products]
            if held := max((most_at_once(serving, a, b) for a, b in periods if a and b), default=0):
                proposed.append(ProposedCap(registration, products, cap, held))
    return proposed


def companies_of(auction: Auction) -> QuerySet[Organisation]:
    """The auction's applicants and bidders."""
    applicants = auction.seats.filter(role=Role.APPLICANT).values("organisation")
    bidders = auction.bidders.values("organisation")
    return Organisation.objects.filter(Q(pk__in=applicants) | Q(pk__in=bidders))
