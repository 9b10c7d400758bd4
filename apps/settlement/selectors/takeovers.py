"""Tranches that an ended contract leaves, and who may take them over."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Q, QuerySet

from apps.accounts.models import Organisation
from apps.auctions.access import Viewer
from apps.auctions.confidentiality import seated_in
from apps.auctions.models import Role
from apps.common import timing
from apps.qualification.selectors.process import local_day
from apps.settlement import qualified
from apps.settlement.models import Contract, Default, Ending, StepUp, StepUpAnswer
from apps.settlement.selectors import scope
from apps.settlement.shares import pro_rata


def takers_of(contract: Contract) -> list[Contract]:
    """The contracts that have taken over its tranches, or are about to."""
    return [each for each in contract.successors.all() if each.binding or not each.terminated_at]


def vacant_tranches(contract: Contract) -> int:
    """Those that the utility's contingency plan serves once the contract has ended."""
    # A takeover that never came into force gives its tranches back to the contract before it.
    if not contract.terminated_at or (contract.predecessor_id and not contract.binding):
        return 0
    return max(0, contract.tranches - sum(each.tranches for each in takers_of(contract)))


def first_vacant_day(contract: Contract) -> date:
    return max(contract.starts, contract.supplies_until + timedelta(days=1))


def may_step_up(contract: Contract) -> bool:
    """Step-up follows a supplier's fault, and not the utility's or an agreement (SMA 5.5)."""
    ending = contract.ending
    return bool(contract.terminated_at) and (
        ending is None
        or (ending.cause in Ending.AT_FAULT and ending.party_at_fault == Default.Party.SUPPLIER)
    )


def other_suppliers(
    contract: Contract, today: date, reader: Viewer | None = None
) -> QuerySet[Organisation]:
    """Those with a contract in force with the same utility, and no default on record.

    A `reader` learns only of the winners of auctions in which they have a seat.
    """
    known = scope.known_contracts(contract.auction).filter(
        account__utility=contract.account.utility_id, ends__gte=today
    )
    if reader:
        known = known.filter(auction__in=seated_in(reader))
    suppliers = {each.account.supplier_id for each in known if each.complete}
    defaults = Default.objects.filter(
        account__in=known.values("account"), party=Default.Party.SUPPLIER, outcome=""
    )
    return (
        Organisation.objects.filter(pk__in=suppliers - {contract.account.supplier_id})
        .exclude(pk__in=defaults.values("account__supplier"))
        .order_by("name")
    )


def possible_replacements(
    contract: Contract, today: date, reader: Viewer | None = None
) -> QuerySet[Organisation]:
    """A credit reviewer knows the applicants, but not who else bid and lost."""
    vetted = qualified.vetted_companies(contract.auction)
    if reader and not reader.is_manager:
        applied = contract.auction.applicants.filter(applications__accepted__isnull=False)
        vetted = vetted.filter(pk__in=applied.values("organisation"))
    known = Q(pk__in=vetted.values("pk")) | Q(
        pk__in=other_suppliers(contract, today, reader).values("pk")
    )
    others = Organisation.objects.filter(known).exclude(pk=contract.account.supplier_id)
    return others.order_by("name")


def offers_for(viewer: Viewer) -> QuerySet[StepUp]:
    """A supplier sees only those made to it."""
    offers = StepUp.objects.filter(contract__auction=viewer.auction).select_related(
        "contract__auction", "contract__product__segment", "contract__account__utility"
    )
    if viewer.role == Role.BIDDER:
        return offers.filter(answers__supplier=viewer.bidder.organisation_id)
    return offers.filter(contract__in=scope.contracts_for(viewer).values("pk"))


def offers_awaiting(viewer: Viewer) -> list[StepUp]:
    """The offers that a supplier may still answer."""
    offers = offers_for(viewer).filter(closed_at=None, answer_by__gte=timing.now())
    return list(offers) if viewer.role == Role.BIDDER else []


def answers_for(viewer: Viewer, offer: StepUp) -> list[StepUpAnswer]:
    answers = offer.answers.select_related("supplier")
    if viewer.role == Role.BIDDER:
        answers = answers.filter(supplier=viewer.bidder.organisation_id)
    return list(answers)


def proposed_shares(offer: StepUp) -> dict[StepUpAnswer, int]:
    """In proportion to what each will take. An earlier answer wins a tie."""
    accepted = list(offer.answers.filter(tranches__gt=0).order_by("answered_at", "supplier__name"))
    shares = pro_rata(offer.tranches, [answer.tranches or 0 for answer in accepted])
    return dict(zip(accepted, shares, strict=True))


def speaks_for(viewer: Viewer, supplier: Organisation) -> bool:
    """A bookkeeper records the word of a supplier that has nobody to give it in this auction."""
    if viewer.role in scope.BOOKKEEPERS:
        people = viewer.auction.seats.filter(role=Role.BIDDER, can_bid=True, suspended_at=None)
        return not people.filter(bidder__organisation=supplier).exists()
    return scope.acts_for_supplier(viewer) and viewer.bidder.organisation_id == supplier.pk


def may_sign(viewer: Viewer, contract: Contract) -> bool:
    if contract.predecessor_id:
        return speaks_for(viewer, contract.account.supplier)
    return scope.acts_for_supplier(viewer)


@dataclass(frozen=True)
class Vacancy:
    contract: Contract
    tranches: int
    first_day: date
    may_step_up: bool
    offer: StepUp | None


def vacancies_among(viewer: Viewer, contracts: QuerySet[Contract]) -> list[Vacancy]:
    """What the utility must fill. It is no business of a supplier's."""
    if viewer.role == Role.BIDDER:
        return []
    ended = contracts.exclude(terminated_at=None).filter(
        ends__gte=local_day(viewer.auction, timing.now())
    )
    return [
        Vacancy(
            each,
            tranches,
            first_vacant_day(each),
            may_step_up(each),
            next((offer for offer in each.step_ups.all() if not offer.closed_at), None),
        )
        for each in ended.select_related("ending__default").prefetch_related(
            "successors", "step_ups"
        )
        if (tranches := vacant_tranches(each))
    ]
