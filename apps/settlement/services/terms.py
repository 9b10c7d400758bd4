"""The manager's changes to what follows the close."""

from collections.abc import Collection, Sequence
from typing import Any

from django.db.models import Model

from apps.auctions.access import Viewer
from apps.auctions.consistency import product_faults, refuse
from apps.auctions.locking import Change, locked
from apps.auctions.models import Amendment, Auction, Product, Segment
from apps.auctions.services.amending import revise
from apps.auctions.services.copying import SegmentCopy, clone, copy_tables
from apps.auctions.terms.tables import Owner
from apps.auctions.terms.values import Term
from apps.common.errors import Refused
from apps.qualification.services.settings import require_no_offers
from apps.settlement import rates
from apps.settlement.models import Contract, RateClass
from apps.settlement.selectors.scope import territory
from apps.settlement.selectors.terms import load_of, terms_of
from apps.settlement.services import contracts, marks
from apps.settlement.term_tables import RATE_INPUTS as RATE_INPUTS
from apps.settlement.term_tables import terms_faults

#: The regulator and the bidders rely on these from the close.
FIXED_AT_CLOSE = ("decision_days", "silence_approves", "notices_at_close")
#: Statements already issued were worked out with these.
FIXED_BY_SIGNING = ("summer_from", "summer_to")


def set_terms(
    viewer: Viewer, segment: Segment, values: dict[str, Any], reason: str = ""
) -> Amendment | None:
    """As `revise` has it: once the auction has opened, this proposes an amendment."""
    _require_manager(viewer)
    with locked(viewer.auction.pk, viewer.user) as change:

        def edit() -> None:
            terms = terms_of(segment)
            changed = _assign(terms, values)
            refuse(terms_faults(terms))
            terms.save()
            _changed(change, "settlement.terms", changed, segment=segment.code)

        return revise(change, edit, reason)


def set_product(
    viewer: Viewer,
    product: Product,
    values: dict[str, Any],
    load_values: dict[str, Any],
    reason: str = "",
) -> Amendment | None:
    """What was left blank can be supplied even after the close."""
    _require_manager(viewer)
    with locked(viewer.auction.pk, viewer.user) as change:

        def edit() -> None:
            _set_product(change, product, values)
            _set_load(change, product, load_values)

        return revise(change, edit, reason)


def set_rate_inputs(viewer: Viewer, product: Product, values: dict[str, Any]) -> None:
    if not territory(viewer).filter(pk=product.pk).exists():
        raise Refused("not_allowed", "This product is outside your territory.")
    with locked(viewer.auction.pk, viewer.user) as change:
        _set_load(change, product, values)


def adopt_factors(viewer: Viewer, product: Product) -> None:
    """Give the product the seasonal factors that its costs work out to."""
    _require_manager(viewer)
    with locked(viewer.auction.pk, viewer.user) as change:
        if change.auction.status != Auction.Status.DRAFT:
            raise Refused("terms_frozen", "The seasonal factors are frozen with the other terms.")
        load = load_of(product)
        inputs = load.summer_cost, load.summer_energy, load.winter_cost, load.winter_energy
        if not all(inputs):
            raise Refused("invalid_value", "Enter both seasons' cost and energy first.")
        summer, winter, _ = rates.seasonal_factors(*inputs)
        if max(summer, winter) >= 10 or not min(summer, winter):
            raise Refused("invalid_value", "The factors come out beyond 0.0001 to 9.9999.")
        _set_product(change, product, {"summer_factor": summer, "winter_factor": winter})


def copy_terms(copy: SegmentCopy) -> None:
    copy_tables(copy, "settlement")
    if not copy.is_mock:
        for rate_class in RateClass.objects.filter(product__segment=copy.original):
            clone(rate_class, product_id=copy.products[rate_class.product].pk)


def check_amendment(change: Change, terms: Sequence[Term]) -> None:
    for term in terms:
        _require_unrelied_on(change, term.owner(change.auction), term.table.name, [term.name])


def follow_terms(change: Change) -> None:
    contracts.issue(change)
    marks.fix(change)
    contracts.revalue(contracts__auction=change.auction)


def _require_unrelied_on(change: Change, owner: Owner, table: str, names: Collection[str]) -> None:
    """Not even the regulator can change what has already been acted on."""
    if table == "contract":
        if change.auction.ended_at and any(name in FIXED_AT_CLOSE for name in names):
            raise Refused(
                "terms_frozen", "The terms of the decision cannot change after the close."
            )
        if any(name in FIXED_BY_SIGNING for name in names) and _signed(product__segment=owner):
            raise Refused("terms_frozen", "The seasons cannot change once a contract is signed.")
    elif table == "product":
        if "utility" in names and Contract.objects.filter(product=owner.pk).exists():
            raise Refused("terms_frozen", "The utility cannot change once it has contracts.")
        if set(names) - {"mw_measure"} and _signed(product=owner):
            raise Refused("terms_frozen", "A supplier has signed on these terms, so they stay.")


def _set_product(change: Change, product: Product, values: dict[str, Any]) -> None:
    product = Product.objects.get(pk=product.pk)
    changed = _assign(product, values)
    if change.auction.status == Auction.Status.DRAFT:
        _require_unrelied_on(change, product, "product", changed)
        if changed.keys() & {"summer_factor", "winter_factor"}:
            require_no_offers(product.segment)
    faults = product_faults(product.segment, product)
    refuse(fault for fault in faults if fault[0] in changed or fault[0].startswith("supply"))
    product.save(update_fields=list(changed))
    _changed(change, "settlement.product", changed, **product.codes)


def _set_load(change: Change, product: Product, values: dict[str, Any]) -> None:
    load = load_of(product)
    changed = _assign(load, values)
    load.save()
    _changed(change, "settlement.load", changed, **product.codes)


def _signed(**which: Any) -> bool:
    return Contract.objects.filter(**which).exclude(signed_at=None).exists()


def _assign(row: Model, values: dict[str, Any]) -> dict[str, Any]:
    changed = {name: value for name, value in values.items() if getattr(row, name) != value}
    for name, value in changed.items():
        setattr(row, name, value)
    return changed


def _changed(change: Change, kind: str, changed: dict[str, Any], **where: str) -> None:
    if changed:
        change.log(kind, **where, changed={name: str(value) for name, value in changed.items()})
        follow_terms(change)


def _require_manager(viewer: Viewer) -> None:
    if not viewer.is_manager:
        raise Refused("not_allowed", "Only the auction manager sets these terms.")
