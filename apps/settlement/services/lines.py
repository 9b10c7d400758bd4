"""Further statement lines: the terms that give them, and the rates that come later."""

from collections.abc import Collection
from typing import Any

from apps.auctions.access import Viewer
from apps.auctions.consistency import refuse
from apps.auctions.locking import Change, locked
from apps.auctions.models import Amendment, Product
from apps.auctions.services.amending import revise
from apps.common.errors import Refused
from apps.settlement.models import PublishedRate, StatementLine
from apps.settlement.selectors import scope
from apps.settlement.services import telling
from apps.settlement.services.accounts import day_of
from apps.settlement.term_tables import LINES

MOST_RATES = 200


def set_line(
    viewer: Viewer,
    products: Collection[Product],
    values: dict[str, Any],
    replacing: StatementLine | None = None,
    reason: str = "",
) -> Amendment | None:
    """Give these products a line. With no products, `replacing` is simply removed."""
    _require(viewer, viewer.is_manager, [*products, *([replacing.product] if replacing else [])])
    with locked(viewer.auction.pk, viewer.user) as change:

        def edit() -> None:
            if replacing and StatementLine.objects.filter(pk=replacing.pk).delete()[0]:
                change.log(
                    "settlement.line_removed", **replacing.product.codes, line=replacing.name
                )
            for product in products:
                line = StatementLine(product=product, **values)
                refuse(LINES.faults(line))
                line.save()
                change.log("settlement.line", **product.codes, line=LINES.read(line))

        return revise(change, edit, reason)


def record_rate(viewer: Viewer, products: Collection[Product], values: dict[str, Any]) -> None:
    """It replaces one of the same kind, name and first day. Billed months get a correction."""
    _require(viewer, viewer.role in scope.BOOKKEEPERS, products)
    key = {"kind": values["kind"], "name": values.get("name", ""), "starts": values["starts"]}
    with locked(viewer.auction.pk, viewer.user) as change:
        if (known_on := values.get("known_on")) and known_on > day_of(change):
            raise Refused("invalid_value", "The price cannot have been published in the future.")
        if (ends := values.get("ends")) and ends < values["starts"]:
            raise Refused("invalid_value", "The last day cannot come before the first.")
        for product in products:
            PublishedRate.objects.update_or_create(product=product, **key, defaults=values)
            if PublishedRate.objects.filter(product=product).count() > MOST_RATES:
                raise Refused("too_many", f"A product can have {MOST_RATES} such rates at most.")
            change.log("rate.recorded", **product.codes, rate=values)
        _tell(change, viewer, products)


def remove_rate(viewer: Viewer, rate: PublishedRate) -> None:
    _require(viewer, viewer.role in scope.BOOKKEEPERS, [rate.product])
    with locked(viewer.auction.pk, viewer.user) as change:
        if PublishedRate.objects.filter(pk=rate.pk).delete()[0]:
            change.log("rate.removed", **rate.product.codes, name=str(rate), starts=rate.starts)
            _tell(change, viewer, [rate.product])


def _tell(change: Change, viewer: Viewer, products: Collection[Product]) -> None:
    affected = scope.contracts_for(viewer).filter(product__in=products, terminated_at=None)
    who = telling.suppliers(contract.account.supplier_id for contract in affected)
    telling.tell(change.auction, who, "a rate on your statements has changed", "contracts")


def _require(viewer: Viewer, allowed: bool, products: Collection[Product]) -> None:
    if not allowed or set(products) - set(scope.territory(viewer)):
        raise Refused("not_allowed", "Your role cannot take this step.")
