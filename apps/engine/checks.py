"""Whether a bid is legal, and if not, every reason why."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from .bids import Moves, needs_priority
from .errors import INVALID_VALUE, BidField, Refusal
from .exact import count_of, from_units, shown, to_units, units_of
from .state import Bid, Market, Position, Withdrawal
from .terms import BidderCap, SharedCap


def check_bid(market: Market, position: Position, bid: Bid) -> list[Refusal]:
    return examine_bid(market, position, bid)[0]


def examine_bid(market: Market, position: Position, bid: Bid) -> tuple[list[Refusal], Moves | None]:
    """The refusals, and the bid's moves unless its counts cannot even be read."""
    refusals = _bad_counts(market, bid.tranches, "tranches")
    if bid.withdrawals:
        withdrawn = {product: entry.tranches for product, entry in bid.withdrawals.items()}
        refusals += _bad_counts(market, withdrawn, "withdrawal")
    if refusals:
        return refusals, None

    moves = Moves(market, position, bid.tranches)
    refusals += _over_limits(market, position, moves)
    for product in moves.reductions:
        if not market.ticked(product):
            standing = bid.tranches.get(product, 0) + moves.reductions[product]
            message = (
                f"The price of {product} did not fall this round, so you cannot reduce your bid "
                f"on it. Bid at least {count_of(standing)}."
            )
            refusals.append(Refusal("price_did_not_tick", message, product, "tranches"))
    if market.mechanism == "rollback":
        return refusals, moves

    if moves.reductions or bid.withdrawals:
        refusals += _mismatches(position, bid, moves)
        for product, withdrawal in bid.withdrawals.items():
            if refusal := _bad_exit_price(market, product, withdrawal):
                refusals.append(refusal)
    if needs_priority(market, moves) and sorted(bid.priority) != sorted(moves.increases):
        message = (
            f"You are increasing {', '.join(moves.increases)}. Give a switching priority that "
            "ranks each of them once, and no other product."
        )
        refusals.append(Refusal("priority_required", message, None, "priority"))
    return refusals, moves


def _bad_counts(market: Market, counts: Mapping[str, int], field: BidField) -> list[Refusal]:
    refusals = []
    prices = market.prices
    for product, count in counts.items():
        if product not in prices:
            message = f"{shown(product)} is not a product. Choose from {', '.join(prices)}."
            refusals.append(Refusal(INVALID_VALUE, message))
        elif type(count) is not int or count < 0:
            most = market.product_caps[product]
            message = f"Tranches of {product} must be a whole number from 0 to {most}."
            refusals.append(Refusal(INVALID_VALUE, message, product, field))
    return refusals


def _over_limits(market: Market, position: Position, moves: Moves) -> Iterator[Refusal]:
    load = moves.going
    # Under rollback the bidder typed its held tranches itself, so they need no mention.
    unseen: dict[str, int] = {}
    if moves.held:
        load = dict(load)
        for product, holding in moves.held.items():
            load[product] = load.get(product, 0) + holding.tranches
            if market.mechanism == "exit_price":
                unseen[product] = holding.tranches

    total = sum(load.values())
    if total > position.eligibility:
        yield Refusal(
            "over_eligibility",
            f"Your bid comes to {_counting(total, sum(unseen.values()))}, and your eligibility is "
            f"{position.eligibility}. Bid {total - position.eligibility} fewer.",
        )
    caps = market.product_caps
    for product, count in load.items():
        if count > caps[product]:
            denied = unseen.get(product, 0)
            message = (
                f"Your bid on {product} comes to {_counting(count, denied)}, and its load cap is "
                f"{caps[product]}. Bid at most {caps[product] - denied}."
            )
            yield Refusal("over_load_cap", message, product, "tranches")
    for cap in group_caps(market, position):
        # A retained withdrawal can still win, and only an increase on its own product replaces
        # it. Releasing it to make room for another product would leave its own product short.
        retained = sum(
            max(0, holding.tranches - moves.increases.get(product, 0))
            for product, holding in moves.retained.items()
            if product in cap.products
        )
        count = retained + sum(load.get(product, 0) for product in cap.products)
        if count > cap.load_cap:
            denied = sum(unseen.get(product, 0) for product in cap.products)
            name = f"the {cap.code}" if isinstance(cap, SharedCap) else "your own"
            message = (
                f"Your bid on {', '.join(cap.products)} comes to "
                f"{_counting(count, denied, retained)}, and {name} load cap there is "
                f"{cap.load_cap}. Bid {count - cap.load_cap} fewer."
            )
            if len(cap.products) == 1:
                yield Refusal("over_load_cap", message, cap.products[0], "tranches")
            else:
                yield Refusal("over_load_cap", message)


def group_caps(market: Market, position: Position) -> tuple[SharedCap | BidderCap, ...]:
    """The caps on this bidder other than each product's own and the segment's."""
    return market.shared_caps + position.caps


def _counting(total: int, denied: int, retained: int = 0) -> str:
    unseen = [f"{n} {kind}" for n, kind in ((denied, "denied"), (retained, "retained")) if n]
    return f"{count_of(total)}, counting {' and '.join(unseen)}" if unseen else count_of(total)


def _mismatches(position: Position, bid: Bid, moves: Moves) -> Iterator[Refusal]:
    withdrawn = 0
    for product, withdrawal in bid.withdrawals.items():
        withdrawn += withdrawal.tranches
        reduction = moves.reductions.get(product, 0)
        if withdrawal.tranches > reduction:
            message = (
                f"You are reducing {product} by {count_of(reduction)}, so you can withdraw "
                f"0 to {reduction} from it, not {withdrawal.tranches}."
                if reduction
                else f"You are not reducing {product}, so you cannot withdraw from it."
            )
            yield Refusal("withdrawal_mismatch", message, product, "withdrawal")
    free = position.free_eligibility
    net = moves.net_reduction()
    # A bid over its eligibility has been told so; no number of withdrawals would mend it.
    if net + free >= 0 and not net <= withdrawn <= net + free:
        least, most = moves.withdrawal_bounds(free)
        allowed = count_of(most) if least == most else f"{least} to {most} tranches"
        message = (
            f"Your reductions come to {sum(moves.reductions.values())} and your increases to "
            f"{sum(moves.increases.values())}, so you must withdraw {allowed} in all, "
            f"not {withdrawn}."
        )
        yield Refusal("withdrawal_mismatch", message, None, "withdrawal")


def _bad_exit_price(market: Market, product: str, withdrawal: Withdrawal) -> Refusal | None:
    # Where the price did not fall no exit price would do, and the withdrawal is refused already.
    if not withdrawal.tranches or not market.ticked(product):
        return None
    places, price = market.price_places, withdrawal.exit_price
    going, previous = market.prices[product], market.previous_prices[product]
    # Nearly every price is written with the going price's decimals, and needs no arithmetic.
    if isinstance(price, Decimal) and price.same_quantum(going) and going < price <= previous:
        return None
    if price is None:
        code, problem = INVALID_VALUE, f"Name an exit price for your withdrawal from {product}."
    elif to_units(price, places) is None:
        code = INVALID_VALUE
        problem = f"The exit price for {product} must be a price with at most {places} decimals."
    elif not going < price <= previous:
        code = "exit_price_out_of_range"
        problem = (
            f"The exit price for {product} must be above the going price and no higher than "
            "the previous price."
        )
    else:
        return None
    lowest = from_units(units_of(going, places) + 1, places)
    return Refusal(code, f"{problem} Choose from {lowest} to {previous}.", product, "exit_price")
