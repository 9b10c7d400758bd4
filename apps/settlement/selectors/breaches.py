"""What could be declared a default, who may declare it, and when it may end the contracts."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.db.models.functions import Coalesce

from apps.auctions.access import Viewer
from apps.common.errors import Refused
from apps.common.templatetags.figures import dollars
from apps.files import format_cell
from apps.settlement import breaches
from apps.settlement.deadlines import Calendar
from apps.settlement.models import Contract, Default, MarginNotice, Posting, Statement
from apps.settlement.selectors import scope
from apps.settlement.selectors.credit import Position, contracts_on
from apps.settlement.selectors.sight import in_sight

Party = Default.Party


@dataclass(frozen=True)
class Ground:
    """A missed deadline. It is only a proposal until a person records the default."""

    party: str
    clause: str
    occurred_on: date
    description: str


def other_party(viewer: Viewer) -> str | None:
    """The party whose default this person may record and act on."""
    if viewer.role in scope.BOOKKEEPERS:
        return Party.SUPPLIER
    return Party.UTILITY if scope.acts_for_supplier(viewer) else None


def grounds_of(position: Position) -> list[Ground]:
    """Oldest first, without those that a default on record covers."""
    account, today, found = position.account, position.day, []
    if not (position.sight.is_current and any(each.contract.executed for each in position.values)):
        return []
    holds_cash = position.security.held(Posting.Purpose.MARGIN, Posting.Form.CASH)
    for notice in position.notices:
        returning = notice.kind == MarginNotice.Kind.RETURN
        if notice.outstanding and notice.last_due < today and (holds_cash or not returning):
            what = _unpaid(notice, notice.outstanding, notice.last_due)
            party = Party.UTILITY if returning else Party.SUPPLIER
            found.append(Ground(party, breaches.CREDIT, notice.last_due, what))
    for letter in position.security.letters:
        if (due := letter.details.replace_by) and due < today:
            what = f"Letter of credit {letter.details} was to be replaced by {format_cell(due)}."
            found.append(Ground(Party.SUPPLIER, breaches.CREDIT, due, what))
    late = Statement.objects.filter(contract__account=account, paid_on=None, due_on__lt=today)
    if (seated := position.sight.seated) is not None:
        late = late.filter(contract__auction__in=seated)
    for statement in late.exclude(total=0):
        what = _unpaid(statement, statement.total, statement.due_on)
        party = Party.UTILITY if statement.total > 0 else Party.SUPPLIER
        found.append(Ground(party, breaches.UNPAID, statement.due_on, what))
    recorded = list(account.defaults.all())
    return [
        ground
        for ground in sorted(found, key=lambda ground: ground.occurred_on)
        if not any(
            (each.party, each.clause) == (ground.party, ground.clause)
            and (not each.outcome or each.occurred_on >= ground.occurred_on)
            for each in recorded
        )
    ]


def _unpaid(what: object, amount: Decimal, due: date) -> str:
    return f"{what}: {dollars(abs(amount), 2)} was due by {format_cell(due)}."


def termination_window(default: Default, calendar: Calendar, now: datetime) -> tuple[date, date]:
    """The first and last day that may be the early termination date. The first is proposed."""
    today = calendar.day_of(now)
    if default.outcome:
        raise Refused("closed", "This default is no longer open.")
    if default.cure_by is None:
        return default.occurred_on, today
    if today <= default.cure_by:
        raise Refused(
            "in_cure",
            f"The default may be remedied until the end of {format_cell(default.cure_by)}.",
        )
    received = calendar.received(now)
    return received, received + timedelta(days=breaches.MOST_NOTICE_DAYS)


def contracts_ended_by(default: Default, last_day: date) -> list[Contract]:
    """A default under one agreement is a default under all those of the same parties."""
    return [c for c in contracts_on(default.account) if c.binding and c.outlasts(last_day)]


def with_alerts(viewer: Viewer, contracts: QuerySet[Contract], today: date) -> QuerySet[Any]:
    """Adds `in_default` and `call_missed`, so that no list shows such a contract as untroubled."""
    defaults = defaults_for(viewer).filter(account=OuterRef("account"), outcome="")
    calls = MarginNotice.objects.filter(
        in_sight(viewer, "given_at"),
        account=OuterRef("account"),
        kind__in=MarginNotice.CALLS,
        closed_at=None,
    )
    missed = calls.alias(due=Coalesce("letter_due", "cash_due")).filter(due__lt=today)
    return contracts.annotate(in_default=Exists(defaults), call_missed=Exists(missed))


def defaults_for(viewer: Viewer) -> QuerySet[Default]:
    rows = Default.objects.filter(in_sight(viewer, "recorded_at"))
    return rows.select_related("account__supplier", "account__utility")
