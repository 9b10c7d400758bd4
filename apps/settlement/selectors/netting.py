"""The one sum that settles an ending (SMA 5.4(b)). What the supplier owes is positive."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby

from django.db.models import QuerySet

from apps.auctions.access import Viewer
from apps.auctions.models import Role, Seat
from apps.common.errors import Refused
from apps.common.templatetags.figures import dollars
from apps.settlement.billing import Line
from apps.settlement.exact import ZERO, month_name, months_of
from apps.settlement.models import Account, Contract, Default, Ending, Statement
from apps.settlement.selectors import scope
from apps.settlement.selectors.credit import security_of
from apps.settlement.selectors.sight import Sight, sights_of
from apps.settlement.selectors.statements import unbilled

OTHER = "other"


@dataclass(frozen=True)
class Netting:
    lines: list[Line]
    statements: list[Statement]
    retained: Decimal

    @property
    def total(self) -> Decimal:
        return sum((line.amount for line in self.lines), ZERO)


def endings_for(viewer: Viewer) -> QuerySet[Ending]:
    rows = Ending.objects.filter(account__in=scope.accounts_for(viewer).values("pk"))
    return rows.select_related("account__supplier", "account__utility", "default")


def contracts_of(ending: Ending) -> list[Contract]:
    return list(scope.all_contracts().filter(ending=ending))


def may_read(sight: Sight, ending: Ending) -> bool:
    """Its payment nets the statements of every contract on the account."""
    if ending.payments.exists():
        return sight.is_whole
    return all(map(sight.names, contracts_of(ending)))


def supplier_can_read(ending: Ending) -> bool:
    """Whether any of its people can. If none can, the utility must give notice some other way."""
    account = ending.account
    seats = Seat.objects.filter(
        auction__in=account.contracts.values("auction"),
        role=Role.BIDDER,
        bidder__organisation=account.supplier_id,
        suspended_at=None,
    )
    sights = (sights_of(Viewer.of(seat)).get(account.pk) for seat in seats)
    return any(sight and may_read(sight, ending) for sight in sights)


def security_held(account: Account, day: date) -> Decimal:
    """What the utility can still realise: a letter that has expired is worth nothing."""
    security = security_of(account, day)
    expired = sum((each.amount for each in security.letters if each.expired), ZERO)
    return sum((posting.amount for posting in security.postings), ZERO) - expired


def net(
    ending: Ending,
    day: date,
    claims: Mapping[str, Decimal],
    security: Decimal = ZERO,
    retain: bool = False,
) -> Netting:
    """`claims` is what the party at fault owes in all, by contract key and as `OTHER`."""
    if ending.cause not in Ending.AT_FAULT:
        raise Refused("not_allowed", "Only a default, a forfeiture or a sanction gives a claim.")
    by_supplier = ending.party_at_fault == Default.Party.SUPPLIER
    if not 0 <= security <= (held := security_held(ending.account, day) if by_supplier else ZERO):
        raise Refused("invalid_value", f"Security of {dollars(held, 2)} at most can be applied.")
    sign, earlier = 1 if by_supplier else -1, ending.payments.last()
    named = {str(c.pk): f"Settlement amount: {c}" for c in contracts_of(ending)}
    lines = [
        Line(label, "Losses and costs, less gains, as entered", sign * claims.get(key, ZERO))
        for key, label in named.items()
    ]
    if claims.get(OTHER):
        lines.append(Line("Other amounts", "As entered", sign * claims[OTHER]))
    if earlier:
        claimed = sum(map(Decimal, earlier.entered.values()), ZERO)
        lines.append(Line("Claimed before", f"In notice {earlier.number}", -sign * claimed))
        if earlier.retained:
            lines.append(Line("Retained before", f"In notice {earlier.number}", -earlier.retained))
    unpaid = Statement.objects.filter(contract__account=ending.account, paid_on=None)
    statements = list(unpaid.select_related("contract").order_by("issued_on", "contract", "number"))
    lines += [Line(f"Unpaid: {each}", str(each.contract), -each.total) for each in statements]
    if security:
        lines.append(Line("Security applied", f"Of {dollars(held, 2)} held", -security))
    retained = ZERO
    if retain and by_supplier and (retained := max(ZERO, -Netting(lines, [], ZERO).total)):
        lines.append(Line("Retained", "As security, until the damages are final", retained))
    return Netting(lines, statements, retained)


def still_to_bill(ending: Ending) -> list[str]:
    """Supply that no statement covers yet, and that a netting made now would leave out."""
    found = []
    for contract in contracts_of(ending):
        billed = set(contract.statements.values_list("month", flat=True))
        months = months_of(contract.starts, contract.supplies_until) if contract.supplies else []
        if gaps := [list(run) for done, run in groupby(months, billed.__contains__) if not done]:
            spans = (" to ".join(map(month_name, sorted({gap[0], gap[-1]}))) for gap in gaps)
            found.append(f"{contract} has no statement yet for {', '.join(spans)}.")
        elif unbilled(contract).drafts:
            found.append(f"{contract} has corrections that are not issued yet.")
    return found
