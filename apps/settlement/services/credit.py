"""Valuing accounts, calling margin, and recording the security that moves."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q

from apps.auctions.access import Viewer
from apps.auctions.locking import Change, locked
from apps.common.errors import Refused
from apps.settlement import qualified
from apps.settlement.models import Account, MarginNotice, Posting, Valuation
from apps.settlement.selectors import scope
from apps.settlement.selectors.credit import Curves, contracts_on, position_of, security_of
from apps.settlement.selectors.terms import terms_of
from apps.settlement.services import telling

Kind = MarginNotice.Kind


def value(account: Account, curves: Curves | None = None) -> None:
    """Store today's valuation, and call for any margin that it shows to be lacking."""
    with locked(contracts_on(account)[-1].auction_id, None) as change:
        _lock(account)
        _value(change, account, curves)


def value_now(viewer: Viewer, account: Account) -> None:
    with _changing(viewer, account, viewer.role in scope.BOOKKEEPERS) as change:
        _value(change, account)


def set_standing(viewer: Viewer, account: Account, standing: dict[str, Any]) -> None:
    with _changing(viewer, account, viewer.role in scope.BOOKKEEPERS) as change:
        before = _guaranty(account)
        for name, figure in standing.items():
            setattr(account, name, figure)
        called = account.notices.filter(kind=Kind.CALL, closed_at=None).exists()
        if called and _guaranty(account) > before:
            raise Refused("call_open", "A guaranty cannot be raised until the margin call is met.")
        account.valued_on = None
        account.save()
        _log(change, "credit.standing", account, **standing)


def record_posting(viewer: Viewer, account: Account, posting: Posting) -> None:
    """A positive amount meets the oldest calls first, and a negative one the oldest requests."""
    with _changing(viewer, account, viewer.role in scope.BOOKKEEPERS) as change:
        if account.postings.filter(reference=posting.reference, amount=posting.amount).exists():
            raise Refused("duplicate", "This amount is already recorded under this reference.")
        held = security_of(account, _today(change)).held(posting.purpose, posting.form)
        if held + posting.amount < 0:
            raise Refused("invalid_value", f"The utility holds only ${held:,.2f} of this kind.")
        posting.account, posting.at = account, change.now
        posting.save()
        left = abs(posting.amount) if posting.purpose == Posting.Purpose.MARGIN else Decimal(0)
        kind = Kind.CALL if posting.amount > 0 else Kind.RETURN
        for notice in account.notices.filter(kind=kind, closed_at=None):
            part = min(left, notice.outstanding)
            left, notice.paid = left - part, notice.paid + part
            notice.closed_at = change.now if notice.paid == notice.amount else None
            notice.save()
        Account.objects.filter(pk=account.pk).update(valued_on=None)
        details = {name: getattr(posting, name) for name in ("purpose", "form", "reference")}
        _log(change, "security.moved", account, amount=posting.amount, **details)


def request_return(viewer: Viewer, account: Account) -> None:
    with _changing(viewer, account, scope.acts_for_supplier(viewer)) as change:
        if not (surplus := position_of(account, _today(change)).surplus):
            raise Refused("no_surplus", "The utility holds no margin beyond what is needed.")
        _give_notice(change, account, Kind.RETURN, surplus)


def amend_notice(viewer: Viewer, notice: MarginNotice, *, withdraw: bool) -> None:
    """Whoever gave a notice may withdraw it, or allow one more business day."""
    calling = notice.kind == Kind.CALL
    allowed = viewer.role in scope.BOOKKEEPERS if calling else scope.acts_for_supplier(viewer)
    with _changing(viewer, notice.account, allowed) as change:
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
        _log(change, kind, notice.account, notice=notice.pk, cash_due=notice.cash_due)
        tell_parties(notice.account, "a margin notice has changed")


def tell_parties(account: Account, subject: str, *, supplier: bool = True) -> None:
    """Each person hears once, through the latest auction in which they have a seat."""
    who = telling.utilities([account.utility_id]) | telling.MANAGERS
    if supplier:
        who |= telling.suppliers([account.supplier_id])
    for auction in dict.fromkeys(c.auction for c in reversed(contracts_on(account))):
        telling.tell(auction, who, subject, "account", account.pk)
        told = auction.seats.filter(who, suspended_at=None).values_list("user", flat=True)
        who &= ~Q(user__in=list(told))


def _value(change: Change, account: Account, curves: Curves | None = None) -> None:
    today = _today(change)
    position, previous = position_of(account, today, curves), account.valuations.first()
    Account.objects.filter(pk=account.pk).update(valued_on=today)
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
        letter_due=letter_due if kind == Kind.CALL else None,
    )
    _log(change, f"margin.{kind}", account, amount=amount, cash_due=cash_due)
    tell_parties(account, "a margin notice needs your attention")


@contextmanager
def _changing(viewer: Viewer, account: Account, allowed: bool) -> Iterator[Change]:
    with locked(viewer.auction.pk, viewer.user) as change:
        if not allowed or not scope.accounts_for(viewer).filter(pk=account.pk).exists():
            raise Refused("not_allowed", "Your role cannot take this step.")
        _lock(account)
        yield change


def _lock(account: Account) -> None:
    """An account can span auctions, so one auction's lock is not enough."""
    account.refresh_from_db(from_queryset=Account.objects.select_for_update(no_key=True))


def _guaranty(account: Account) -> Decimal:
    if not account.guarantor:
        return Decimal(0)
    return Decimal("Infinity") if account.exposure_guaranty is None else account.exposure_guaranty


def _today(change: Change) -> date:
    return change.now.astimezone(change.auction.zone).date()


def _log(change: Change, kind: str, account: Account, **data: Any) -> None:
    change.log(kind, supplier=account.supplier.name, utility=account.utility.name, **data)
