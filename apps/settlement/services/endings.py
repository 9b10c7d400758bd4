"""Ending contracts before their term. Every cause goes through `end`."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta

from apps.auctions.locking import Change
from apps.common.errors import Refused
from apps.settlement import qualified
from apps.settlement.models import Account, Contract, Default, Ending
from apps.settlement.selectors.results import lost_awards
from apps.settlement.selectors.scope import all_contracts
from apps.settlement.selectors.terms import terms_of
from apps.settlement.services.accounts import (
    day_of,
    lock_account,
    log_account,
    revalue,
    tell_parties,
)


def end(
    change: Change,
    contracts: Iterable[Contract],
    cause: str,
    last_day: date,
    reason: str = "",
    default: Default | None = None,
) -> list[Ending]:
    """Supply stops after `last_day`. A contract that never bound its parties supplies nothing."""
    by_account: dict[Account, list[Contract]] = defaultdict(list)
    for contract in sorted(contracts, key=lambda each: each.account_id):
        by_account[contract.account].append(contract)
    endings = []
    for account, own in by_account.items():
        lock_account(account)
        ending = account.endings.create(
            cause=cause, default=default, last_day=last_day, declared_at=change.now, reason=reason
        )
        for contract in own:
            contract.terminated_at, contract.ending = change.now, ending
            contract.last_day = last_day if contract.binding else None
            contract.save(update_fields=["terminated_at", "ending", "last_day"])
        details: dict[str, object] = {"cause": cause, "last_day": last_day, "reason": reason}
        details["contracts"] = [contract.pk for contract in own]
        details["bidder"] = next((each.bidder.code for each in own if each.bidder), None)
        log_account(change, "contracts.terminated", account, **details)
        revalue(pk=account.pk)
        tell_parties(account, "a contract has changed")
        endings.append(ending)
    return endings


def follow_lost_awards(change: Change) -> None:
    """End the contracts of each winner that has lost its award. It may be run again at any time."""
    lost, today = lost_awards(change.auction), day_of(change)
    won = all_contracts().filter(bidder__auction=change.auction).select_related("bidder")
    for cause in Ending.FALLS:
        running = [c for c in won if lost.get(c.account.supplier_id) == cause and c.outlasts(today)]
        end(change, running, cause, today)
    sanctioned = Ending.objects.filter(cause=Ending.Cause.SANCTION, contracts__in=won.values("pk"))
    for ending in sanctioned.exclude(account__supplier__in=list(lost)).distinct():
        _restore(change, ending)


def hand_over(change: Change, successor: Contract) -> None:
    """A replacement's contract has come into force, which discharges the supplier before it."""
    assert successor.predecessor_id
    outgoing = all_contracts().get(pk=successor.predecessor_id)
    lock_account(outgoing.account)
    outgoing.refresh_from_db()
    last_day = successor.starts - timedelta(days=1)
    if not outgoing.terminated_at:
        require_no_default(outgoing.account)
        end(change, [outgoing], Ending.Cause.AGREEMENT, last_day, "Passed to a replacement.")
    elif outgoing.supplies_until > last_day:
        raise Refused("overlap", "The outgoing supplier now serves past this contract's first day.")


def require_no_default(account: Account) -> None:
    if account.defaults.filter(party=Default.Party.SUPPLIER, outcome="").exists():
        raise Refused(
            "in_default",
            "The outgoing supplier has a default on record. First close it as remedied, waived or "
            "made good by the replacement, or terminate for it.",
        )


def _restore(change: Change, ending: Ending) -> None:
    """A lifted sanction gives an award back, unless something has followed from its loss."""
    lock_account(ending.account)
    contracts = list(all_contracts().filter(ending=ending))
    if ending.payments.exists() or any(
        each.starts <= day_of(change) or each.successors.exists() or each.step_ups.exists()
        for each in contracts
    ):
        return
    calendar = qualified.calendar_of(change.auction)
    for each in contracts:
        each.terminated_at = each.ending = each.last_day = None
        if not each.complete:
            days = terms_of(each.product.segment).signing_days
            each.sign_by = calendar.end_of_day(change.now, days)
        each.save()
    log_account(change, "contracts.restored", ending.account, contracts=[c.pk for c in contracts])
    revalue(pk=ending.account_id)
    tell_parties(ending.account, "a contract has changed")
    ending.delete()
