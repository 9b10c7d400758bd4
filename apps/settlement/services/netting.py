"""Giving notice of a termination payment, and recording that it was made."""

from collections.abc import Mapping
from decimal import Decimal

from apps.auctions.access import Viewer
from apps.auctions.locking import Change
from apps.settlement import breaches, qualified
from apps.settlement.exact import ZERO
from apps.settlement.models import Account, Ending, Posting, Statement, TerminationPayment
from apps.settlement.selectors import scope
from apps.settlement.selectors.breaches import other_party
from apps.settlement.selectors.credit import security_of
from apps.settlement.selectors.netting import OTHER, contracts_of, net
from apps.settlement.services.accounts import (
    changing_account,
    day_of,
    log_account,
    revalue,
    tell_parties,
)


def give_notice(
    viewer: Viewer,
    ending: Ending,
    claims: Mapping[str, Decimal],
    security: Decimal = ZERO,
    retain: bool = False,
) -> TerminationPayment:
    """The unpaid statements and the security applied are settled by it. See `selectors.net`."""
    account = ending.account
    with changing_account(viewer, account, other_party(viewer) == ending.party_at_fault) as change:
        netting = net(ending, day_of(change), claims, security, retain)
        calendar = qualified.calendar_of(change.auction)
        keys = [*(str(contract.pk) for contract in contracts_of(ending)), OTHER]
        payment = ending.payments.create(
            number=ending.payments.count() + 1,
            entered={key: str(claims.get(key, ZERO)) for key in keys},
            lines=[line.stored() for line in netting.lines],
            total=netting.total,
            retained=netting.retained,
            noticed_at=change.now,
            due_on=calendar.after(calendar.received(change.now), breaches.PAYMENT_DAYS),
            paid_on=None if netting.total else day_of(change),
        )
        netted = Statement.objects.filter(pk__in=[each.pk for each in netting.statements])
        netted.update(netted_in=payment, paid_on=day_of(change))
        _apply_security(change, account, security)
        details = {"number": payment.number, "total": payment.total, "lines": payment.lines}
        log_account(change, "termination.payment", account, **details)
        revalue(pk=account.pk)
        tell_parties(account, "a notice under a contract needs your attention")
        return payment


def mark_paid(viewer: Viewer, payment: TerminationPayment, *, paid: bool = True) -> None:
    account = payment.ending.account
    with changing_account(viewer, account, viewer.role in scope.BOOKKEEPERS) as change:
        rows = TerminationPayment.objects.filter(pk=payment.pk, paid_on__isnull=paid)
        if rows.update(paid_on=day_of(change) if paid else None):
            kind = "termination.paid" if paid else "termination.unpaid"
            log_account(change, kind, account, number=payment.number)


def _apply_security(change: Change, account: Account, amount: Decimal) -> None:
    """Cash goes first, and then the letters in the order that they came."""
    security, cash = security_of(account, day_of(change)), Posting.Form.CASH
    sources: list[tuple[str, str, str, Decimal]] = [
        (purpose, cash, "Applied to the termination payment", security.held(purpose, cash))
        for purpose in Posting.Purpose.values
    ]
    sources += [
        (each.purpose, Posting.Form.LETTER, each.details.reference, each.amount)
        for each in security.letters
        if not each.expired
    ]
    for purpose, form, reference, held in sources:
        if part := min(amount, held):
            account.postings.create(
                purpose=purpose, form=form, reference=reference, amount=-part, at=change.now
            )
            amount -= part
