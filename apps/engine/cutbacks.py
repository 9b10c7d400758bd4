"""Reducing the volume when too little is bid for the auction to be competitive."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from .errors import INVALID_VALUE, RuleError
from .exact import count_of, is_modest, shown
from .state import Cutback, Market, SegmentState
from .terms import SegmentTerms


def propose_cutback(
    terms: SegmentTerms, state: SegmentState, tranches_bid: int, ratio: Decimal
) -> Cutback:
    """The targets at which `tranches_bid` is at least `ratio` times the volume.

    If that is so already, they are the current targets: a cutback never raises anything.
    """
    market = state.market
    if not is_modest(ratio) or ratio <= 0:
        raise _refused(terms, market, "The target eligibility ratio must be above zero.")
    volume = min(tranches_bid // Fraction(ratio), market.volume)
    if volume < 1:
        message = f"With {count_of(tranches_bid)} bid, a ratio of {ratio} leaves nothing to buy."
        raise _refused(terms, market, message)
    shares = {
        code: divmod(volume * target, market.volume) for code, target in market.targets.items()
    }
    targets = {code: whole for code, (whole, _) in shares.items()}
    # The sort is stable, so equal remainders stay in listed order.
    by_remainder = sorted(shares, key=lambda code: -shares[code][1])
    for code in by_remainder[: volume - sum(targets.values())]:
        targets[code] += 1
    return Cutback(targets)


def apply_cutback(terms: SegmentTerms, market: Market, cutback: Cutback) -> Market:
    """The market with its targets and caps cut back."""
    for name, new, current in (
        ("tranche target", cutback.targets, market.targets),
        ("load cap", cutback.product_caps, market.product_caps),
    ):
        for product, count in new.items():
            if product not in current:
                raise _refused(terms, market, f"{shown(product)} is not a product to cut back.")
            if type(count) is not int or not 0 <= count <= current[product]:
                message = (
                    f"A cutback cannot raise anything: the {name} of {product} must be a whole "
                    f"number from 0 to {current[product]}."
                )
                raise _refused(terms, market, message, product)
    load_cap = market.load_cap if cutback.load_cap is None else cutback.load_cap
    if type(load_cap) is not int or not 1 <= load_cap <= market.load_cap:
        message = (
            "A cutback cannot raise anything: the segment's load cap must be a whole number "
            f"from 1 to {market.load_cap}."
        )
        raise _refused(terms, market, message)

    targets = market.targets | cutback.targets
    if not any(targets.values()):
        raise _refused(terms, market, "A cutback must leave at least one tranche to buy.")
    load_cap = min(load_cap, sum(targets.values()))
    product_caps = {
        product: min(cap, terms.rulebook.widest_cap(targets[product], load_cap))
        for product, cap in (market.product_caps | cutback.product_caps).items()
    }
    return replace(market, targets=targets, product_caps=product_caps, load_cap=load_cap)


def _refused(
    terms: SegmentTerms, market: Market, message: str, product: str | None = None
) -> RuleError:
    return RuleError(INVALID_VALUE, message, terms.code, market.round, product=product)
