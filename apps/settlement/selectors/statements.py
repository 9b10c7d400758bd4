"""The statements that the readings on file would produce."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from uuid import UUID

from django.db.models import QuerySet

from apps.common.remembering import grouped, remembered
from apps.settlement import billing
from apps.settlement.exact import ZERO, days_within, month_name
from apps.settlement.models import Contract, Metering, Statement
from apps.settlement.selectors.lines import charges_of
from apps.settlement.selectors.terms import terms_of

#: The month that a line pays for, or None for the fee.
DatedLine = tuple[date | None, billing.Line]


@dataclass(frozen=True)
class Draft:
    month: date | None
    lines: list[DatedLine]

    @property
    def total(self) -> Decimal:
        return sum((line.amount for _, line in self.lines), ZERO)


@dataclass
class Unbilled:
    contract: Contract
    drafts: list[Draft] = field(default_factory=list)
    #: Corrections that wait for the next month's statement.
    waiting: list[DatedLine] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def tariff_of(contract: Contract) -> billing.Tariff:
    terms = terms_of(contract.product.segment)
    return billing.Tariff(
        contract.shown_price,
        contract.unit,
        contract.share_percent,
        contract.summer_factor,
        contract.winter_factor,
        contract.starts,
        contract.supplies_until,
        contract.hourly_priced,
        (terms.summer_from, terms.summer_to),
        tuple(charges_of(contract)),
    )


@grouped("contract")
def _issued(product: UUID) -> QuerySet[Statement]:
    return Statement.objects.filter(contract__product=product)


@remembered
def _readings(product: UUID) -> dict[date, Metering]:
    """A final reading sorts after the month's preliminary one, and so replaces it."""
    rows = Metering.objects.filter(product=product).order_by("month", "final")
    return {row.month: row for row in rows}


def unbilled(contract: Contract) -> Unbilled:
    found = Unbilled(contract)
    if not contract.binding:
        return found
    issued = _issued(contract.product_id, contract.pk)
    billed: dict[date, Decimal] = defaultdict(Decimal)
    for stored in (line for statement in issued for line in statement.lines if line["month"]):
        billed[date.fromisoformat(stored["month"])] += Decimal(stored["amount"])
    tariff = tariff_of(contract)
    for month, row in _readings(contract.product_id).items():
        if not contract.starts.replace(day=1) <= month <= contract.ends:
            continue
        if not days_within(month, tariff.starts, tariff.ends):
            if paid := billed.get(month):
                working = f"Nothing was supplied, and ${paid:,.2f} was billed"
                line = billing.Line(f"Correction, {month_name(month)}", working, -paid)
                found.waiting.append((month, line))
            continue
        metered = billing.Metered(
            month, row.energy_mwh, row.capacity_mw, row.spot_amount, row.eligible_mwh
        )
        basis = f"{month_name(month)}, {'final' if row.final else 'preliminary'}"
        try:
            lines = billing.month_lines(tariff, metered)
        except billing.MissingInput as missing:
            found.problems.append(f"{basis}: the reading lacks {missing}.")
            continue
        if month not in billed:
            named = [billing.Line(f"{e.label}, {basis}", e.working, e.amount) for e in lines]
            found.drafts.append(Draft(month, [(month, line) for line in named]))
        elif change := sum(line.amount for line in lines) - billed[month]:
            working = " + ".join(line.working for line in lines if line.amount)
            working += f", less ${billed[month]:,.2f} already billed"
            found.waiting.append((month, billing.Line(f"Correction, {basis}", working, change)))
    all_billed = not contract.supplies or tariff.ends.replace(day=1) in billed
    if found.waiting and not found.drafts and all_billed:
        found.drafts.append(Draft(None, []))
    if found.drafts:
        found.drafts[0].lines.extend(found.waiting)
        found.waiting = []
        if not issued and contract.fee_per_tranche:
            working = f"{contract.tranches} × ${contract.fee_per_tranche:,.2f}"
            fee = billing.Line(
                "Tranche fee", working, -contract.tranches * contract.fee_per_tranche
            )
            found.drafts[0].lines.append((None, fee))
    return found
