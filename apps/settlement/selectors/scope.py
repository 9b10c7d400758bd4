"""Which contracts an auction may draw on, and which of them a person may see."""

from typing import Any, TypeVar
from uuid import UUID

from django.db.models import Model, Q, QuerySet

from apps.auctions.access import STAFF, Viewer
from apps.auctions.confidentiality import ONLY_LOOKING as ONLY_LOOKING
from apps.auctions.confidentiality import related_auctions as related_auctions
from apps.auctions.models import Auction, Product, Role
from apps.common import timing
from apps.common.remembering import grouped
from apps.settlement.models import Account, Contract, Statement
from apps.settlement.selectors.terms import products_of

UTILITY = (Role.OBSERVER, Role.CREDIT_REVIEWER)
#: Those who keep a utility's books: they record security, payments and credit standing.
BOOKKEEPERS = (Role.MANAGER, Role.CREDIT_REVIEWER)
PARTIES = (Role.BIDDER, *UTILITY, *STAFF)

Row = TypeVar("Row", bound=Model)


@grouped("account")
def _with_utility(model: Any, utility: UUID) -> QuerySet[Any]:
    rows: QuerySet[Any] = model.objects.filter(account__utility=utility)
    return rows


def on_account(model: type[Row], account: Account) -> list[Row]:
    """An account's postings, notices and so on, fetched together for a list of accounts."""
    return _with_utility(model, account.utility_id, account.pk)


def all_contracts() -> QuerySet[Contract]:
    return Contract.objects.select_related(
        "auction", "product__segment", "account__supplier", "account__utility"
    ).prefetch_related("product__segment__auction__segments")


def known_contracts(auction: Auction) -> QuerySet[Contract]:
    """Contracts that stand with this auction's utilities, here or in a related auction."""
    today = timing.now().astimezone(auction.zone).date()
    return all_contracts().filter(
        Q(terminated_at=None) | Q(last_day__gt=today),
        auction__in=related_auctions(auction),
        account__utility__in=products_of(auction).values("utility"),
    )


def territory(viewer: Viewer) -> QuerySet[Product]:
    products = products_of(viewer.auction)
    if viewer.role in STAFF:
        return products
    if viewer.role in UTILITY and viewer.seat and viewer.seat.organisation_id:
        return products.filter(utility=viewer.seat.organisation_id)
    return products.none()


def contracts_for(viewer: Viewer) -> QuerySet[Contract]:
    mine = Q(product__in=territory(viewer).values("pk"))
    if viewer.role == Role.BIDDER:
        mine = Q(account__supplier=viewer.bidder.organisation_id)
    return all_contracts().filter(mine, auction=viewer.auction)


def accounts_for(viewer: Viewer) -> QuerySet[Account]:
    accounts = Account.objects.filter(pk__in=contracts_for(viewer).values("account"))
    return accounts.select_related("supplier", "utility")


def statements_for(viewer: Viewer) -> QuerySet[Statement]:
    statements = Statement.objects.filter(contract__in=contracts_for(viewer).values("pk"))
    return statements.select_related(
        "contract__auction",
        "contract__product__segment",
        "contract__account__supplier",
        "contract__account__utility",
    ).prefetch_related("contract__product__segment__auction__segments")


def acts_for_supplier(viewer: Viewer) -> bool:
    return viewer.role == Role.BIDDER and bool(viewer.seat and viewer.seat.can_bid)
