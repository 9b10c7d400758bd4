"""Making contracts from approved awards, and tracking them until they are in force."""

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from apps.accounts.models import Organisation
from apps.auctions.access import Viewer
from apps.auctions.locking import Change, locked
from apps.auctions.models import Auction, Product, Role
from apps.auctions.terms.values import Values, as_frozen, frozen_values
from apps.audit.chain import digest
from apps.common.errors import Refused
from apps.settlement import qualified
from apps.settlement.models import Account, Contract
from apps.settlement.selectors import scope
from apps.settlement.selectors.credit import security_of
from apps.settlement.selectors.results import awards_of, decisions_of
from apps.settlement.selectors.terms import load_of, missing_terms, terms_of
from apps.settlement.services import guarantees, telling


def account_for(auction: Auction, supplier: Organisation, utility: Organisation) -> Account:
    """The pair's account, if every contract on it is one that this auction may know of."""
    related = scope.related_auctions(auction)
    for account in Account.objects.filter(supplier=supplier, utility=utility):
        used_by = set(account.contracts.values_list("auction", flat=True))
        if auction.pk in used_by or (used_by and used_by <= related):
            return account
    return Account.objects.create(supplier=supplier, utility=utility)


def revalue(**which: Any) -> None:
    """Have the next run of the valuation take these accounts up again."""
    Account.objects.filter(**which).update(valued_on=None)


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
            account = account_for(auction, bidder.organisation, product.utility)
            # On an account already in use, the utility's own review is the more current.
            if account.net_worth is None and qualified.copy_standing(auction, account):
                account.save()
            contract = Contract.objects.create(
                auction=auction,
                product=product,
                account=account,
                bidder=bidder,
                tranches=tranches,
                price=award.price,
                sign_by=approved[product.segment_id].sign_by,
                **terms,
            )
            _log(change, "contract.issued", contract, tranches=tranches, price=award.price)


def sign(viewer: Viewer, contract: Contract, seen: str) -> None:
    """`seen` is the `fingerprint` of the terms that the person had on screen."""
    with _changing(viewer, contract, scope.acts_for_supplier(viewer)) as change:
        if contract.signed_at or contract.earlier_auction:
            return
        if seen != fingerprint(contract):
            raise Refused("terms_changed", "The terms have changed. Read them and sign again.")
        contract.signed_at = change.now
        _log(change, "contract.signed", contract, terms=seen)
        who = telling.utilities([contract.account.utility_id]) | telling.MANAGERS
        telling.tell(change.auction, who, "a contract awaits the utility", "contract", contract.pk)


def countersign(viewer: Viewer, contract: Contract) -> None:
    with _changing(viewer, contract, viewer.role in (*scope.UTILITY, Role.MANAGER)) as change:
        if not contract.signed_at:
            raise Refused("not_signed", "The supplier signs first.")
        if not contract.countersigned_at:
            contract.countersigned_at = change.now
            _log(change, "contract.countersigned", contract)


def confirm_security(viewer: Viewer, contract: Contract) -> None:
    with _changing(viewer, contract, viewer.role in scope.BOOKKEEPERS) as change:
        if not contract.signed_at:
            raise Refused("not_signed", "The supplier signs first.")
        today = change.now.astimezone(change.auction.zone).date()
        if short := security_of(contract.account, today).shortfall:
            raise Refused(
                "security_short",
                f"The supplier's security is ${short:,.2f} short. Record its credit standing, or "
                "what it has posted, on its credit account.",
            )
        if not contract.secured_at:
            contract.secured_at = change.now
            _log(change, "contract.secured", contract)


def state_amounts(viewer: Viewer, contract: Contract, **amounts: Decimal) -> None:
    """Set `accrued_payable` or `stated_exposure`."""
    with _changing(viewer, contract, viewer.role in scope.BOOKKEEPERS) as change:
        for name, amount in amounts.items():
            setattr(contract, name, amount)
        _log(change, "contract.amounts", contract, **amounts)


def remove_imported(viewer: Viewer, contract: Contract) -> None:
    if not viewer.is_manager or not contract.earlier_auction:
        raise Refused("not_allowed", "Only the manager removes a contract, and an imported one.")
    with locked(viewer.auction.pk, viewer.user) as change:
        account = contract.account
        last = not account.contracts.exclude(pk=contract.pk).exists()
        if contract.statements.exists() or (last and account.postings.exists()):
            raise Refused("in_use", "This contract has statements or security, so it stays.")
        _log(change, "contract.removed", contract)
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
    }


@contextmanager
def _changing(viewer: Viewer, contract: Contract, allowed: bool) -> Iterator[Change]:
    with locked(viewer.auction.pk, viewer.user) as change:
        if not allowed or not scope.contracts_for(viewer).filter(pk=contract.pk).exists():
            raise Refused("not_allowed", "Your role cannot take this step.")
        contract.refresh_from_db()
        if contract.terminated_at:
            raise Refused("terminated", "This contract has been terminated.")
        yield change
        contract.save()
        revalue(pk=contract.account_id)
        guarantees.settle(change)


def _log(change: Change, kind: str, contract: Contract, **data: Any) -> None:
    supplier = contract.account.supplier.name
    change.log(kind, contract=contract.pk, supplier=supplier, **contract.product.codes, **data)
