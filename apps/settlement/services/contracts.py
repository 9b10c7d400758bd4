"""Making contracts from approved awards, and tracking them until they are in force."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import TextChoices

from apps.accounts.models import Organisation
from apps.auctions.access import Viewer
from apps.auctions.confidentiality import related_auctions
from apps.auctions.locking import Change, locked
from apps.auctions.models import Auction, Product, Role
from apps.auctions.terms.tables import ROWS
from apps.auctions.terms.values import Term, Values, as_frozen, frozen_values, place_of
from apps.audit.chain import digest
from apps.common import timing
from apps.common.errors import Refused
from apps.files import format_cell
from apps.qualification.selectors import credit_standing
from apps.settlement import qualified
from apps.settlement.models import Account, Contract, Default
from apps.settlement.selectors import scope
from apps.settlement.selectors.credit import security_of
from apps.settlement.selectors.results import awards_of, decisions_of
from apps.settlement.selectors.sight import turn_of
from apps.settlement.selectors.takeovers import may_sign
from apps.settlement.selectors.terms import load_of, missing_terms, terms_of
from apps.settlement.services import endings, guarantees, telling
from apps.settlement.services.accounts import day_of, keep_standing, lock_account
from apps.settlement.services.accounts import revalue as revalue
from apps.settlement.term_tables import LINES


class Step(TextChoices):
    SIGN = "sign", "The supplier’s signing"
    COUNTERSIGN = "countersign", "The utility’s signing"
    SECURE = "secure", "The confirmation of security"


class Paper(NamedTuple):
    """A supplier's signature that the manager records."""

    signed_on: date
    reference: str


def account_for(auction: Auction, supplier: Organisation, utility: Organisation) -> Account:
    """The pair's account, if every contract on it is one that this auction may know of."""
    related = related_auctions(auction)
    for account in Account.objects.filter(supplier=supplier, utility=utility):
        used_by = set(account.contracts.values_list("auction", flat=True))
        if auction.pk in used_by or (used_by and used_by <= related):
            return account
    return Account.objects.create(supplier=supplier, utility=utility)


def open_account(auction: Auction, supplier: Organisation, utility: Organisation) -> Account:
    account = account_for(auction, supplier, utility)
    # On an account already in use, the utility's own review is the more current.
    if account.net_worth is None and credit_standing(auction, supplier):
        keep_standing(account, timing.now())
        qualified.copy_standing(auction, account)
        account.save()
    return account


def issue(change: Change) -> None:
    """Give each approved award its contract. One that nobody has signed follows amendments."""
    auction = change.auction
    approved = {each.segment_id: each for each in decisions_of(auction) if each.approved}
    if not approved:
        return
    frozen = frozen_values(auction)
    for award in awards_of(auction):
        product = as_frozen(award.product, frozen)
        if product.segment_id not in approved or missing_terms(product):
            continue
        assert product.utility
        terms = _copied_terms(product, frozen)
        for bidder, tranches in award.winners.items():
            existing = Contract.objects.filter(product=product, bidder=bidder)
            if existing.exists():
                existing.filter(signed_at=None, terminated_at=None).update(**terms)
                continue
            contract = Contract.objects.create(
                auction=auction,
                product=product,
                account=open_account(auction, bidder.organisation, product.utility),
                bidder=bidder,
                tranches=tranches,
                price=award.price,
                sign_by=approved[product.segment_id].sign_by,
                **terms,
            )
            log_contract(change, "contract.issued", contract, tranches=tranches, price=award.price)
    endings.follow_lost_awards(change)


def may_take(viewer: Viewer, contract: Contract, step: str, paper: Paper | None = None) -> bool:
    if step == Step.SIGN:
        return viewer.is_manager if paper else may_sign(viewer, contract)
    if step == Step.COUNTERSIGN:
        return viewer.role in (*scope.UTILITY, Role.MANAGER)
    return viewer.role in scope.BOOKKEEPERS


def sign(viewer: Viewer, contract: Contract, seen: str) -> None:
    """`seen` is the `fingerprint` of the terms that the person had on screen."""
    with _changing(viewer, contract, may_take(viewer, contract, Step.SIGN)) as change:
        if put_signing(change, contract, seen):
            tell_of_signing(change, [contract])


def countersign(viewer: Viewer, contract: Contract) -> None:
    with _changing(viewer, contract, may_take(viewer, contract, Step.COUNTERSIGN)) as change:
        put_countersigning(change, contract)


def confirm_security(viewer: Viewer, contract: Contract) -> None:
    with _changing(viewer, contract, may_take(viewer, contract, Step.SECURE)) as change:
        put_security(change, contract)


def put_signing(change: Change, contract: Contract, seen: str, paper: Paper | None = None) -> bool:
    """Whether it was still to be signed. Each `put_` runs inside `changing_contract`."""
    if contract.signed_at or contract.earlier_auction:
        return False
    if seen != fingerprint(contract):
        raise Refused("terms_changed", "The terms have changed. Read them and sign again.")
    if paper:
        first = turn_of(change.auction).astimezone(change.auction.zone).date()
        if not first <= paper.signed_on <= day_of(change):
            since = f"the auction’s close, {format_cell(first)}"
            raise Refused("invalid_value", f"The day of signing must be from {since}, to today.")
        contract.signed_on_paper, contract.paper_reference = paper
    contract.signed_at = change.now
    log_contract(
        change, "contract.signed", contract, terms=seen, **paper._asdict() if paper else {}
    )
    return True


def tell_of_signing(change: Change, signed: Sequence[Contract], *, on_paper: bool = False) -> None:
    if not signed:
        return
    page: tuple[Any, ...] = ("contract", signed[0].pk) if len(signed) == 1 else ("contracts",)
    if waiting := [each.account.utility_id for each in signed if not each.countersigned_at]:
        who = telling.utilities(waiting) | telling.MANAGERS
        telling.tell(change.auction, who, "a contract awaits the utility", *page)
    if on_paper:
        who = telling.suppliers(each.account.supplier_id for each in signed)
        telling.tell(change.auction, who, "your signature on paper is recorded", *page)


def put_countersigning(change: Change, contract: Contract) -> None:
    if not contract.signed_at:
        raise Refused("not_signed", "The supplier signs first.")
    if not contract.countersigned_at:
        contract.countersigned_at = change.now
        log_contract(change, "contract.countersigned", contract)


def put_security(change: Change, contract: Contract) -> None:
    if not contract.signed_at:
        raise Refused("not_signed", "The supplier signs first.")
    if contract.account.defaults.filter(party=Default.Party.SUPPLIER, outcome="").exists():
        raise Refused("in_default", "The supplier has a default on record with this utility.")
    if short := security_of(contract.account, day_of(change)).shortfall:
        raise Refused(
            "security_short",
            f"The supplier's security is ${short:,.2f} short. Record its credit standing, or "
            "what it has posted, on its credit account.",
        )
    if not contract.secured_at:
        contract.secured_at = change.now
        log_contract(change, "contract.secured", contract)


def state_amounts(viewer: Viewer, contract: Contract, **amounts: Decimal) -> None:
    """Set `accrued_payable` or `stated_exposure`."""
    with _changing(viewer, contract, viewer.role in scope.BOOKKEEPERS) as change:
        for name, amount in amounts.items():
            setattr(contract, name, amount)
        if "accrued_payable" in amounts:
            contract.accrued_on = day_of(change)
        log_contract(change, "contract.amounts", contract, **amounts)


def remove_imported(viewer: Viewer, contract: Contract) -> None:
    if not viewer.is_manager or not contract.earlier_auction:
        raise Refused("not_allowed", "Only the manager removes a contract, and an imported one.")
    with locked(viewer.auction.pk, viewer.user) as change:
        account = contract.account
        last = not account.contracts.exclude(pk=contract.pk).exists()
        if contract.statements.exists() or (last and account.postings.exists()):
            raise Refused("in_use", "This contract has statements or security, so it stays.")
        if (
            contract.ending_id
            or contract.successors.exists()
            or (last and account.defaults.exists())
        ):
            raise Refused("in_use", "This contract has a default or a takeover, so it stays.")
        log_contract(change, "contract.removed", contract)
        contract.delete()
        revalue(pk=account.pk)
        if last:
            account.delete()


def fingerprint(contract: Contract) -> str:
    fields = ["tranches", "price", *_copied_terms(contract.product, {})]
    return digest("|".join(str(getattr(contract, name)) for name in fields))


def _copied_terms(product: Product, frozen: Values) -> dict[str, Any]:
    terms = as_frozen(terms_of(product.segment), frozen)
    return {
        "tranche_size_percent": product.tranche_size_percent,
        "summer_factor": product.summer_factor,
        "winter_factor": product.winter_factor,
        "starts": product.supply_starts,
        "ends": product.supply_ends,
        "hourly_priced": as_frozen(load_of(product), frozen).hourly_priced,
        "fee_per_tranche": terms.fee_per_tranche,
        "requirement_schedule": terms.requirement_schedule,
        "extra_lines": frozen.get(Term(LINES, place_of(product), ROWS).path, []),
    }


@contextmanager
def _changing(viewer: Viewer, contract: Contract, allowed: bool) -> Iterator[Change]:
    with locked(viewer.auction.pk, viewer.user) as change:
        with changing_contract(change, viewer, contract, allowed):
            yield change
        guarantees.settle(change)


@contextmanager
def changing_contract(
    change: Change, viewer: Viewer, contract: Contract, allowed: bool
) -> Iterator[None]:
    if not allowed or not scope.contracts_for(viewer).filter(pk=contract.pk).exists():
        raise Refused("not_allowed", "Your role cannot take this step.")
    lock_account(contract.account)
    contract.refresh_from_db()
    if contract.ended_by(day_of(change)):
        raise Refused("terminated", "This contract has been terminated.")
    was_binding = contract.binding
    yield
    contract.save()
    if contract.predecessor_id and contract.binding and not was_binding:
        endings.hand_over(change, contract)
    revalue(pk=contract.account_id)


def log_contract(change: Change, kind: str, contract: Contract, **data: Any) -> None:
    supplier = contract.account.supplier.name
    change.log(kind, contract=contract.pk, supplier=supplier, **contract.product.codes, **data)
