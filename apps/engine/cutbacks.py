"""Reducing the volume when too little is bid for the auction to be competitive."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from .errors import INVALID_VALUE, RuleError
from .exact import count_of, is_modest, shown
from .state import Cutback, Market, OwnCaps, Position, SegmentState
from .terms import BidderCap, SegmentTerms

Key = TypeVar("Key")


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
    return Cutback(apportion(volume, market.targets))


def apportion(total: int, weights: Mapping[Key, int]) -> dict[Key, int]:
    """Whole parts in proportion to the weights, by largest remainder; ties go in listed order."""
    whole = sum(weights.values())
    parts = {key: total * weight // whole for key, weight in weights.items()}
    by_remainder = sorted(weights, key=lambda key: -(total * weights[key] % whole))
    for key in by_remainder[: total - sum(parts.values())]:
        parts[key] += 1
    return parts


def share_caps(
    terms: SegmentTerms, state: SegmentState, cutback: Cutback, groups: Iterable[Sequence[str]]
) -> Cutback:
    """The cutback, with each lowered cap divided within each group that counts as one bidder.

    Parts that it already gives are kept. The rest follow what each member was allowed, and not
    what it has bid, which its new cap would give away to the others.
    """
    market = state.market
    limits = apply_cutback(terms, market, cutback)
    loads = {code: own.load_cap for code, own in cutback.bidders.items()}
    products = {code: dict(own.product_caps) for code, own in cutback.bidders.items()}

    def divide(
        name: str, cap: int, allowed: dict[str, int], given: dict[str, int]
    ) -> dict[str, int]:
        given = {code: min(count, allowed[code]) for code, count in given.items()}
        if (left := cap - sum(given.values())) < 0:
            message = (
                f"Associated bidders count as one: their parts of {name} come to "
                f"{cap - left}, and the new cap is {cap}."
            )
            raise _refused(terms, market, message)
        rest = {code: count for code, count in allowed.items() if code not in given}
        return apportion(left, rest) if sum(rest.values()) > left else {}

    for group in map(sorted, groups):
        if limits.load_cap < market.load_cap:
            allowed = {code: terms.bidders[code] for code in group}
            given = {code: n for code in group if (n := loads.get(code)) is not None}
            loads |= divide("the segment's load cap", limits.load_cap, allowed, given)
        for product, cap in limits.product_caps.items():
            if cap < (before := market.product_caps[product]):
                allowed = {code: state.positions[code].own_cap(product, before) for code in group}
                given = {c: products[c][product] for c in group if product in products.get(c, {})}
                for code, part in divide(f"the cap on {product}", cap, allowed, given).items():
                    products.setdefault(code, {})[product] = part
    bidders = {
        code: OwnCaps(products.get(code, {}), loads.get(code))
        for code in sorted(loads.keys() | products.keys())
    }
    return replace(cutback, bidders=bidders)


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

    for bidder, own in cutback.bidders.items():
        _check_own_caps(terms, market, bidder, own)

    targets = market.targets | cutback.targets
    if not any(targets.values()):
        raise _refused(terms, market, "A cutback must leave at least one tranche to buy.")
    load_cap = min(load_cap, sum(targets.values()))
    product_caps = {
        product: min(cap, terms.rulebook.widest_cap(targets[product], load_cap))
        for product, cap in (market.product_caps | cutback.product_caps).items()
    }
    return replace(market, targets=targets, product_caps=product_caps, load_cap=load_cap)


def caps_after(bidder: str, position: Position, own: OwnCaps) -> tuple[BidderCap, ...]:
    """The bidder's own caps from the next round on. Its eligibility carries its load cap."""
    lowered = {
        (product,): position.own_cap(product, cap)
        for product, cap in sorted(own.product_caps.items())
    }
    return (
        *(cap for cap in position.caps if cap.products not in lowered),
        *(BidderCap(bidder=bidder, products=key, load_cap=cap) for key, cap in lowered.items()),
    )


def _check_own_caps(terms: SegmentTerms, market: Market, bidder: str, own: OwnCaps) -> None:
    if bidder not in terms.bidders:
        raise _refused(terms, market, f"{shown(bidder)} is not a registered bidder.")
    if unknown := own.product_caps.keys() - market.product_caps.keys():
        raise _refused(terms, market, f"{shown(min(unknown))} is not a product to cut back.")
    caps = [(f"cap on {p}", count, market.product_caps[p]) for p, count in own.product_caps.items()]
    if own.load_cap is not None:
        caps.append(("load cap", own.load_cap, market.load_cap))
    for name, count, most in caps:
        if type(count) is not int or not 0 <= count <= most:
            message = (
                f"A cutback cannot raise anything: {bidder}'s own {name} must be a whole number "
                f"from 0 to {most}."
            )
            raise _refused(terms, market, message)


def _refused(
    terms: SegmentTerms, market: Market, message: str, product: str | None = None
) -> RuleError:
    return RuleError(INVALID_VALUE, message, terms.code, market.round, product=product)
