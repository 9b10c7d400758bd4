"""The parts of an auction file and of a replay's output, to and from plain JSON values."""

from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from pydantic import ValidationError

from .errors import INVALID_VALUE, RuleError
from .exact import read_decimal, read_whole, shown
from .fields import explain
from .results import Award, BidderOutcome, Draw, ProductResult, RoundResult
from .state import Bid, Cutback, OwnCaps, Withdrawal
from .terms import SegmentTerms

FORMAT = 1

Json = dict[str, Any]
T = TypeVar("T")
_CAPS = ("product_caps", "load_cap")


def invalid(path: str, rule: str) -> RuleError:
    return RuleError(INVALID_VALUE, f"{path}: {rule}.")


def read_object(data: object, path: str, keys: Collection[str] | None = None) -> Json:
    """A JSON object. An unknown key is refused, because a misspelt one would change the result."""
    if not isinstance(data, dict):
        raise invalid(path, "must be an object, in { }")
    for key in data:
        if keys is not None and key not in keys:
            raise invalid(path, f"{shown(key)} is not one of {', '.join(keys)}")
    return data


def _read(reader: Callable[[object], T], value: object, path: str) -> T:
    if value is None:
        raise invalid(path, "is missing")
    try:
        return reader(value)
    except ValueError as error:
        raise invalid(path, str(error)) from None


def _by_product(reader: Callable[[object], T], data: object, path: str) -> dict[str, T]:
    return {
        product: _read(reader, value, f"{path} of {shown(product)}")
        for product, value in read_object(data, path).items()
    }


def optional(data: Json, key: str, default: object) -> object:
    """An optional field, for which null means the same as leaving it out."""
    return default if data.get(key) is None else data[key]


def bid_from_json(data: object) -> Bid:
    """Reads a bid's form; `check_bid` judges its content."""
    bid = read_object(data, "bid", ("tranches", "withdrawals", "priority"))
    withdrawals = {}
    for product, value in read_object(optional(bid, "withdrawals", {}), "withdrawals").items():
        path = f"withdrawal from {shown(product)}"
        entry = read_object(value, path, ("tranches", "exit_price"))
        price = entry.get("exit_price")
        withdrawals[product] = Withdrawal(
            _read(read_whole, entry.get("tranches"), f"tranches of the {path}"),
            None if price is None else _read(read_decimal, price, f"exit_price of the {path}"),
        )
    priority = optional(bid, "priority", [])
    if not isinstance(priority, list | tuple) or not all(isinstance(p, str) for p in priority):
        raise invalid("priority", "must be a list of product codes")
    tranches = _by_product(read_whole, bid.get("tranches"), "tranches")
    return Bid(tranches, withdrawals, tuple(priority))


def bid_to_json(bid: Bid) -> Json:
    data: Json = {"tranches": dict(bid.tranches)}
    if bid.withdrawals:
        data["withdrawals"] = {
            product: {"tranches": entry.tranches, "exit_price": _text(entry.exit_price)}
            for product, entry in bid.withdrawals.items()
        }
    if bid.priority:
        data["priority"] = list(bid.priority)
    return data


def cutback_from_json(data: object) -> Cutback:
    cutback = read_object(data, "cutback", ("targets", *_CAPS, "bidders"))
    targets = _by_product(read_whole, cutback.get("targets"), "cutback.targets")
    bidders = {}
    for code, own in read_object(optional(cutback, "bidders", {}), "cutback.bidders").items():
        path = f"cutback.bidders.{shown(code)}"
        bidders[code] = OwnCaps(*_caps_from_json(read_object(own, path, _CAPS), path))
    return Cutback(targets, *_caps_from_json(cutback, "cutback"), bidders)


def _caps_from_json(data: Json, path: str) -> tuple[dict[str, int], int | None]:
    load_cap = data.get("load_cap")
    return (
        _by_product(read_whole, optional(data, "product_caps", {}), f"{path}.product_caps"),
        None if load_cap is None else _read(read_whole, load_cap, f"{path}.load_cap"),
    )


def cutback_to_json(cutback: Cutback) -> Json:
    return {"targets": dict(cutback.targets), **_caps_to_json(cutback), **_own_caps(cutback)}


def _caps_to_json(caps: Cutback | OwnCaps) -> Json:
    data: Json = {}
    if caps.product_caps:
        data["product_caps"] = dict(caps.product_caps)
    if caps.load_cap is not None:
        data["load_cap"] = caps.load_cap
    return data


def _own_caps(cutback: Cutback) -> Json:
    """Absent when there are none, so that a result without them keeps its digest."""
    bidders = {code: _caps_to_json(own) for code, own in cutback.bidders.items()}
    return {"bidders": bidders} if bidders else {}


def prices_from_json(data: object) -> dict[str, Decimal]:
    return _by_product(read_decimal, data, "next_prices")


def terms_from_json(data: object) -> SegmentTerms:
    """The terms of an auction file's segment; its rounds are left aside."""
    segment = read_object(data, "segment")
    try:
        return SegmentTerms.model_validate({k: v for k, v in segment.items() if k != "rounds"})
    except ValidationError as error:
        code = segment.get("code")
        message = "; ".join(explain(error)[:10]) + "."
        raise RuleError(INVALID_VALUE, message, code if isinstance(code, str) else None) from None


def terms_to_json(terms: SegmentTerms) -> Json:
    """The rulebook is written out, so that the file does not depend on the built-in ones."""
    return terms.model_dump(mode="json", exclude_none=True)


def result_to_json(result: RoundResult) -> Json:
    summary = result.summary
    data: Json = {
        "round": summary.round,
        "total_excess_supply": summary.total_excess_supply,
        "total_supply": summary.total_supply,
        "reported_range": list(summary.reported_range),
        "regime": summary.regime,
        "products": {code: _product(product) for code, product in summary.products.items()},
        "bidders": {code: _bidder(outcome) for code, outcome in result.outcomes.items()},
        "draws": [_draw(draw) for draw in summary.draws],
    }
    if summary.cutback is not None:
        market = summary.next_market
        data["cutback"] = {
            "targets": dict(market.targets),
            "product_caps": dict(market.product_caps),
            "load_cap": market.load_cap,
            "removed_tranches": dict(summary.removed_tranches),
            "short_products": list(summary.short_products),
            **_own_caps(summary.cutback),
        }
    return data


def awards_to_json(awards: Mapping[str, Award] | None) -> Json | None:
    if awards is None:
        return None
    return {
        product: {
            "price": _text(award.price),
            "winners": dict(award.winners),
            "unfilled": award.unfilled,
            "reservation_met": award.reservation_met,
        }
        for product, award in awards.items()
    }


def _text(number: Decimal | Fraction | None) -> str | None:
    if isinstance(number, Decimal):
        return f"{number:f}"
    return None if number is None else str(number)


def _product(result: ProductResult) -> Json:
    return {
        "price": _text(result.price),
        "target": result.target,
        "going": result.going,
        "excess_supply": result.excess_supply,
        "oversupply_ratio": _text(result.oversupply_ratio),
        "decrement": _text(result.decrement),
        "bumped": result.bumped,
        "overridden": result.overridden,
        "next_price": _text(result.next_price),
    }


def _bidder(outcome: BidderOutcome) -> Json:
    return {
        "eligibility": outcome.position.eligibility,
        "free_eligibility": outcome.position.free_eligibility,
        "default_bid": outcome.default_bid,
        "holdings": [
            {
                "product": holding.product,
                "kind": holding.kind.value,
                "tranches": holding.tranches,
                "price": _text(holding.price),
            }
            for holding in outcome.position.holdings
        ],
    }


def _draw(draw: Draw) -> Json:
    return {
        "product": draw.product,
        "purpose": draw.purpose,
        "tickets": [
            {
                "bidder": ticket.bidder,
                "product": ticket.product,
                "k": ticket.k,
                "ticket": ticket.ticket,
                "drawn": ticket.drawn,
            }
            for ticket in draw.tickets
        ],
    }
