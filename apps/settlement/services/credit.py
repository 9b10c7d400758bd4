"""Valuing accounts, calling margin, and recording the security that moves."""

from datetime import date
from decimal import Decimal
from typing import Any

from apps.auctions.access import Viewer
from apps.auctions.locking import Change, locked
from apps.common.errors import Refused
from apps.settlement import qualified
from apps.settlement.models import Account, MarginNotice, Posting, Valuation
from apps.settlement.selectors import scope
from apps.settlement.selectors.credit import Curves, contracts_on, position_of, security_of
from apps.settlement.selectors.sight import latest_auction
from apps.settlement.selectors.terms import terms_of
from apps.settlement.services import letters
from apps.settlement.services.accounts import (
    changing_account,
    day_of,
    keep_standing,
    lock_account,
    log_account,
    revalue,
)
from apps.settlement.services.accounts import tell_parties as tell_parties

Kind = MarginNotice.Kind
#: The kind of notice that a posting answers, by its purpose and whether the utility received it.
ANSWERS: dict[tuple[str, bool], str] = {
    (Posting.Purpose.MARGIN, True): Kind.CALL,
    (Posting.Purpose.MARGIN, False): Kind.RETURN,
    (Posting.Purpose.REQUIREMENT, True): Kind.SECURITY,
}


def value(account: Account, curves: Curves | None = None) -> None:
    """Store today's valuation, and call for any security that it shows to be lacking."""
    with locked(latest_auction(account).pk, None) as change:
        lock_account(account)
        _value(change, account, curves)


def value_now(viewer: Viewer, account: Account) -> None:
    with changing_account(viewer, account, viewer.role in scope.BOOKKEEPERS) as change:
        _value(change, account)


def set_standing(viewer: Viewer, account: Account, standing: dict[str, Any]) -> None:
    with changing_account(viewer, account, viewer.role in scope.BOOKKEEPERS) as change:
        guarantor, amount, limit = _guaranty(account, day_of(change))
        keep_standing(account, change.now)
        for name, figure in standing.items():
            setattr(account, name, figure)
        new_guarantor, new_amount, new_limit = _guaranty(account, day_of(change))
        raised = new_amount > amount or (new_guarantor != guarantor and new_limit > limit)
        if raised and account.notices.filter(kind=Kind.CALL, closed_at=None).exists():
            raise Refused(
                "call_open",
                "A guaranty cannot be raised, or changed for a higher credit limit, until the "
                "margin call is met.",
            )
        account.valued_on = None
        account.save()
        log_account(change, "credit.standing", account, **standing)


def record_posting(viewer: Viewer, account: Account, posting: Posting) -> None:
    """A positive amount meets the oldest calls first, and a negative one the oldest requests."""
    with changing_account(viewer, account, viewer.role in scope.BOOKKEEPERS) as change:
        if account.postings.filter(reference=posting.reference, amount=posting.amount).exists():
            raise Refused("duplicate", "This amount is already recorded under this reference.")
        held = security_of(account, day_of(change)).held(posting.purpose, posting.form)
        if held + posting.amount < 0:
            raise Refused("invalid_value", f"The utility holds only ${held:,.2f} of this kind.")
        posting.account, posting.at = account, change.now
        posting.save()
        left = abs(posting.amount)
        kind = ANSWERS.get((posting.purpose, posting.amount > 0))
        for notice in account.notices.filter(kind=kind, closed_at=None):
            part = min(left, notice.outstanding)
            left, notice.paid = left - part, notice.paid + part
            notice.closed_at = change.now if notice.paid == notice.amount else None
            notice.save()
        revalue(pk=account.pk)
        details = {name: getattr(posting, name) for name in ("purpose", "form", "reference")}
        log_account(change, "security.moved", account, amount=posting.amount, **details)


def request_return(viewer: Viewer, account: Account) -> None:
    with changing_account(viewer, account, scope.acts_for_supplier(viewer)) as change:
        position = position_of(account, day_of(change))
        if position.in_default:
            raise Refused(
                "in_default", "The utility keeps its security until the default is settled."
            )
        if not (surplus := position.surplus):
            raise Refused("no_surplus", "The utility holds no margin beyond what is needed.")
        _give_notice(change, account, Kind.RETURN, surplus)


def amend_notice(viewer: Viewer, notice: MarginNotice, *, withdraw: bool) -> None:
    """Whoever gave a notice may withdraw it, or allow one more business day."""
    allowed = (
        viewer.role in scope.BOOKKEEPERS if notice.is_call else scope.acts_for_supplier(viewer)
    )
    with changing_account(viewer, notice.account, allowed) as change:
        notice.refresh_from_db()
        if notice.closed_at:
            raise Refused("closed", "This notice is no longer open.")
        if withdraw:
            notice.closed_at, notice.withdrawn = change.now, True
        else:
            calendar = qualified.calendar_of(change.auction)
            notice.cash_due = calendar.after(notice.cash_due, 1)
            if notice.letter_due:
                notice.letter_due = calendar.after(notice.letter_due, 1)
        notice.save()
        kind = "margin.withdrawn" if withdraw else "margin.extended"
        log_account(change, kind, notice.account, notice=notice.pk, cash_due=notice.cash_due)
        tell_parties(notice.account, "a margin notice has changed")


def _value(change: Change, account: Account, curves: Curves | None = None) -> None:
    today = day_of(change)
    position, previous = position_of(account, today, curves), account.valuations.first()
    Account.objects.filter(pk=account.pk).update(valued_on=today)
    letters.warn(account, position.security.letters)
    if not position.values:
        return
    security, flags = position.security, position.flags()
    Valuation.objects.update_or_create(
        account=account,
        day=today,
        defaults={
            "exposure": position.exposure,
            "credit_limit": security.credit_limit if security.grade else None,
            "flags": flags,
        },
    )
    if amount := position.to_call:
        _give_notice(change, account, Kind.CALL, amount)
    if amount := position.requirement_to_call:
        _give_notice(change, account, Kind.SECURITY, amount)
    if flags and previous and not previous.flags:
        tell_parties(account, "a valuation has missing or stale inputs", supplier=False)


def _give_notice(change: Change, account: Account, kind: str, amount: Decimal) -> None:
    latest = contracts_on(account)[-1]
    cutoff = terms_of(latest.product.segment).notice_cutoff
    cash_due, letter_due = qualified.calendar_of(latest.auction).margin_due(change.now, cutoff)
    account.notices.create(
        kind=kind,
        amount=amount,
        given_at=change.now,
        cash_due=cash_due,
        letter_due=letter_due if kind in MarginNotice.CALLS else None,
    )
    log_account(change, f"margin.{kind}", account, amount=amount, cash_due=cash_due)
    tell_parties(account, "a margin notice needs your attention")


def _guaranty(account: Account, day: date) -> tuple[str, Decimal, Decimal]:
    """The guarantor, the most that it guarantees, and the credit limit."""
    amount = Decimal("Infinity") if account.exposure_guaranty is None else account.exposure_guaranty
    limit = security_of(account, day).credit_limit
    return account.guarantor, amount if account.guarantor else Decimal(0), limit
