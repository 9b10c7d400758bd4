"""The manager's changes to what follows the close."""

from typing import Any

from django.db.models import Model

from apps.auctions.access import Viewer
from apps.auctions.locking import Change, locked
from apps.auctions.models import Auction, Product, Segment
from apps.auctions.services.copying import SegmentCopy, clone
from apps.common.errors import Refused
from apps.qualification.services.settings import require_no_offers
from apps.settlement import rates
from apps.settlement.models import Contract, Load, RateClass, Terms
from apps.settlement.selectors.scope import territory
from apps.settlement.selectors.terms import load_of, terms_of
from apps.settlement.services import contracts, marks

#: The regulator and the bidders rely on these from the close.
FIXED_AT_CLOSE = ("decision_days", "silence_approves", "notices_at_close")
#: Statements already issued were worked out with these.
FIXED_BY_SIGNING = ("summer_from", "summer_to")
RATE_INPUTS = ("summer_energy", "winter_energy", "summer_cost", "winter_cost")


def set_terms(viewer: Viewer, segment: Segment, values: dict[str, Any]) -> None:
    _require_manager(viewer)
    with locked(viewer.auction.pk, viewer.user) as change:
        terms = terms_of(segment)
        changed = _assign(terms, values)
        if change.auction.ended_at and changed.keys() & FIXED_AT_CLOSE:
            raise Refused(
                "terms_frozen", "The terms of the decision cannot change after the close."
            )
        if changed.keys() & FIXED_BY_SIGNING and _signed(product__segment=segment):
            raise Refused("terms_frozen", "The seasons cannot change once a contract is signed.")
        if terms.silence_approves and not terms.decision_days:
            raise Refused("invalid_value", "Silence can approve only if there is a deadline.")
        terms.save()
        _changed(change, "settlement.terms", changed, segment=segment.code)


def set_product(
    viewer: Viewer, product: Product, values: dict[str, Any], load_values: dict[str, Any]
) -> None:
    """These are no part of the bidding rules, so they can be supplied after the close."""
    _require_manager(viewer)
    with locked(viewer.auction.pk, viewer.user) as change:
        _set_product(change, product, values)
        load = load_of(product)
        changed = _assign(load, load_values)
        load.save()
        _changed(change, "settlement.load", changed, **product.codes)


def set_rate_inputs(viewer: Viewer, product: Product, values: dict[str, Any]) -> None:
    if not territory(viewer).filter(pk=product.pk).exists():
        raise Refused("not_allowed", "This product is outside your territory.")
    with locked(viewer.auction.pk, viewer.user) as change:
        load = load_of(product)
        changed = _assign(load, values)
        load.save()
        _changed(change, "settlement.load", changed, **product.codes)


def adopt_factors(viewer: Viewer, product: Product) -> None:
    """Give the product the seasonal factors that its costs work out to."""
    _require_manager(viewer)
    with locked(viewer.auction.pk, viewer.user) as change:
        if change.auction.status not in (Auction.Status.DRAFT, Auction.Status.READY):
            raise Refused("terms_frozen", "Bidders have bid on the announced seasonal factors.")
        load = load_of(product)
        inputs = load.summer_cost, load.summer_energy, load.winter_cost, load.winter_energy
        if not all(inputs):
            raise Refused("invalid_value", "Enter both seasons' cost and energy first.")
        summer, winter, _ = rates.seasonal_factors(*inputs)
        if max(summer, winter) >= 10 or not min(summer, winter):
            raise Refused("invalid_value", "The factors come out beyond 0.0001 to 9.9999.")
        _set_product(change, product, {"summer_factor": summer, "winter_factor": winter})


def copy_terms(copy: SegmentCopy) -> None:
    """A mock gets no rate inputs: cost over energy is the price that the utility expects."""
    for terms in Terms.objects.filter(segment=copy.original):
        clone(terms, segment_id=copy.segment.pk)
    blanks = dict.fromkeys(RATE_INPUTS if copy.is_mock else ())
    for load in Load.objects.filter(product__segment=copy.original):
        clone(load, product_id=copy.products[load.product].pk, **blanks)
    if not copy.is_mock:
        for rate_class in RateClass.objects.filter(product__segment=copy.original):
            clone(rate_class, product_id=copy.products[rate_class.product].pk)


def _set_product(change: Change, product: Product, values: dict[str, Any]) -> None:
    product.refresh_from_db()
    changed = _assign(product, values)
    if "utility" in changed and Contract.objects.filter(product=product).exists():
        raise Refused("terms_frozen", "The utility cannot change once it has contracts.")
    if changed and _signed(product=product):
        raise Refused("terms_frozen", "A supplier has signed on these terms, so they stay.")
    if changed.keys() & {"summer_factor", "winter_factor"} and not change.auction.ended_at:
        require_no_offers(product.segment)
    product.save(update_fields=list(changed))
    _changed(change, "settlement.product", changed, **product.codes)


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
        contracts.issue(change)
        marks.fix(change)
        contracts.revalue(contracts__auction=change.auction)


def _require_manager(viewer: Viewer) -> None:
    if not viewer.is_manager:
        raise Refused("not_allowed", "Only the auction manager sets these terms.")
