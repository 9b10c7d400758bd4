from datetime import date
from decimal import Decimal

from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.common.errors import Refused
from apps.settlement import qualified
from apps.settlement.exact import ZERO, month_end
from apps.settlement.models import Contract, Statement
from apps.settlement.selectors import scope
from apps.settlement.selectors.statements import Draft, unbilled
from apps.settlement.selectors.terms import terms_of
from apps.settlement.services import telling
from apps.settlement.services.accounts import lock_account, revalue


def issue(viewer: Viewer) -> int:
    """Issue every statement that the readings allow in the viewer's territory."""
    _require_bookkeeper(viewer)
    with locked(viewer.auction.pk, viewer.user) as change:
        calendar = qualified.calendar_of(change.auction)
        today, issued = calendar.day_of(change.now), []
        # Locked first, and in one order: another auction's staff may be ending a contract.
        for account in scope.accounts_for(viewer).order_by("pk"):
            lock_account(account)
        for contract in scope.contracts_for(viewer):
            for draft in unbilled(contract).drafts:
                after_day = terms_of(contract.product.segment).payment_after_day
                statement = contract.statements.create(
                    number=contract.statements.count() + 1,
                    month=draft.month,
                    lines=[
                        {"month": month.isoformat() if month else None, **line.stored()}
                        for month, line in draft.lines
                    ],
                    total=draft.total,
                    issued_on=today,
                    due_on=calendar.month_payment_due(draft.month, after_day)
                    if draft.month
                    else calendar.payment_due(today, after_day),
                )
                if draft.month and contract.accrued_payable:
                    contract.accrued_payable = _still_accrued(contract, draft, draft.month)
                    contract.save(update_fields=["accrued_payable"])
                change.log(
                    "statement.issued",
                    contract=contract.pk,
                    number=statement.number,
                    month=draft.month,
                    total=draft.total,
                )
                issued.append(contract.account)
        revalue(pk__in={account.pk for account in issued})
        who = telling.suppliers({account.supplier_id for account in issued})
        telling.tell(change.auction, who, "a statement is ready", "statements")
        return len(issued)


def mark_paid(viewer: Viewer, statement: Statement, *, paid: bool = True) -> None:
    """A paid statement no longer counts among the accounts payable."""
    _require_bookkeeper(viewer)
    with locked(viewer.auction.pk, viewer.user) as change:
        today = change.now.astimezone(change.auction.zone).date()
        rows = scope.statements_for(viewer).filter(pk=statement.pk, paid_on__isnull=paid)
        if rows.exclude(netted_in=None).exists():
            raise Refused("netted", "This statement is part of a termination payment.")
        if rows.update(paid_on=today if paid else None):
            kind = "statement.paid" if paid else "statement.unpaid"
            change.log(kind, contract=statement.contract_id, number=statement.number)
            revalue(contracts=statement.contract_id)


def _still_accrued(contract: Contract, draft: Draft, month: date) -> Decimal:
    """What was entered as not yet billed, without what this statement now bills."""
    covered = min(contract.accrued_on or date.max, contract.supplies_until)
    if covered <= month_end(month):
        return ZERO
    billed = sum((line.amount for paid_for, line in draft.lines if paid_for == month), ZERO)
    return max(ZERO, contract.accrued_payable - billed)


def _require_bookkeeper(viewer: Viewer) -> None:
    if viewer.role not in scope.BOOKKEEPERS:
        raise Refused("not_allowed", "Your role cannot take this step.")
