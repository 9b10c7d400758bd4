import logging
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from typing import TypeVar

from django.db.models import Q

from apps.auctions.models import Auction
from apps.common import timing
from apps.common.background import periodic
from apps.settlement.models import Contract, Decision, Guarantee
from apps.settlement.selectors.credit import Curves
from apps.settlement.selectors.terms import terms_of
from apps.settlement.services import credit, decisions, guarantees, reminders

logger = logging.getLogger(__name__)
Item = TypeVar("Item")
#: How long after its supply ends a contract may still have statements to be paid.
TAIL = timedelta(days=366)


def _each(items: Iterable[Item], work: Callable[[Item], None]) -> None:
    for item in items:
        try:
            work(item)
        except Exception:  # one auction's fault must not keep the others waiting
            logger.exception("Settlement work failed for %r", item)


@periodic(seconds=2)
def follow_closes() -> None:
    """Open the decision at the close, and approve where silence does."""
    closed = Auction.objects.filter(status=Auction.Status.CLOSED)
    due = set(closed.filter(segments__decision=None))
    late = Decision.objects.filter(decided_at=None, due_at__lt=timing.now())
    for decision in late.select_related("segment__auction"):
        if terms_of(decision.segment).silence_approves:
            due.add(decision.segment.auction)
    _each(due, decisions.bring_up_to_date)


@periodic(seconds=60)
def value_accounts() -> None:
    """Value each account once a day, and again when one of its inputs has changed."""
    now = timing.now()
    live = Contract.objects.filter(ends__gte=now.date() - TAIL)
    live = live.filter(Q(terminated_at=None) | Q(last_day__gte=now.date() - TAIL))
    live = live.select_related("account", "auction").order_by("auction__created_at")
    today = {c.account: now.astimezone(c.auction.zone).date() for c in live}
    curves: dict[date, Curves] = {day: {} for day in today.values()}
    due = [account for account, day in today.items() if account.valued_on != day]
    _each(due, lambda account: credit.value(account, curves[today[account]]))


@periodic(seconds=900)
def release_guarantees() -> None:
    """A least holding period ends with nobody's action."""
    held = Guarantee.objects.filter(status=Guarantee.Status.HELD).values("bidder__auction")
    auctions = Auction.objects.filter(pk__in=held, ended_at__gt=timing.now() - TAIL)
    _each(auctions, guarantees.release_due)


@periodic(seconds=900)
def send_reminders() -> None:
    recent = Q(ended_at__gt=timing.now() - TAIL)
    waiting = Q(account__notices__isnull=False) | Q(sign_by__gt=timing.now() - TAIL)
    called = Contract.objects.filter(waiting).values("auction")
    auctions = Auction.objects.filter(recent | Q(pk__in=called)).exclude(kind=Auction.Kind.MOCK)
    _each(auctions, reminders.remind)
