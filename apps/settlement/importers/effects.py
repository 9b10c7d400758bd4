"""The figures that settlement's tables lead to, for a preview to show before and after."""

from decimal import Decimal

from apps.auctions.access import Viewer
from apps.common import timing
from apps.files import Amount, Cell, DataTable, MonthOf
from apps.settlement.documents.prices import supply_section
from apps.settlement.selectors import scope
from apps.settlement.selectors.credit import Curves, position_of
from apps.settlement.selectors.statements import unbilled
from apps.settlement.selectors.supply import supplies_for

#: The columns of the customer price that customers feel.
_RATES = ("Annual", "Summer rate", "Winter rate")


def rates(viewer: Viewer) -> dict[str, Cell]:
    """Read from the customer price's own tables, so that the two cannot differ."""
    found: dict[str, Cell] = {}
    for supply in supplies_for(viewer):
        load = supply.load.product.label
        for table in (b for b in supply_section(supply).blocks if isinstance(b, DataTable)):
            for row in table.rows:
                for column, cell in zip(table.columns, row, strict=True):
                    if column.label in _RATES and isinstance(cell, Decimal):
                        what = "annual price" if column.label == "Annual" else column.label.lower()
                        found[f"{load}, {what}: {row[0]}"] = Amount(cell, column.unit)
    return found


def statements(viewer: Viewer) -> dict[str, Cell]:
    found: dict[str, Cell] = {}
    for contract in scope.contracts_for(viewer):
        whose, due = f"{contract.account.supplier}, {contract}", unbilled(contract)
        for draft in due.drafts:
            name = f"for {MonthOf(draft.month)}" if draft.month else "of corrections"
            found[f"Statement {name}: {whose}"] = Amount(draft.total, "$")
        if due.waiting:
            total = sum((line.amount for _, line in due.waiting), Decimal(0))
            found[f"Corrections on the next statement: {whose}"] = Amount(total, "$")
        if due.problems:
            more = len(due.problems) - 1
            others = f" Not billed either: {Amount(more, 'later months')}." if more else ""
            found[f"Cannot be billed: {contract}"] = due.problems[0] + others
    return found


def margin(viewer: Viewer) -> dict[str, Cell]:
    """The calls come first: one goes out as soon as the account is next valued."""
    today = timing.now().astimezone(viewer.auction.zone).date()
    curves: Curves = {}
    positions = [position_of(account, today, curves) for account in scope.accounts_for(viewer)]
    calls: dict[str, Cell] = {
        f"Margin call, sent at once: {each.account}": Amount(each.to_call, "$")
        for each in positions
        if each.to_call
    }
    return calls | {
        f"Exposure: {each.account}": "Not known"
        if each.exposure is None
        else Amount(each.exposure, "$")
        for each in positions
        if each.values
    }
