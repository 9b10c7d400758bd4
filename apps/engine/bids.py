"""Reading a bid against what the bidder holds. Nothing here needs a secret."""

from collections.abc import Mapping

from .state import Bid, Holding, HoldingKind, Market, Position, Withdrawal

_GOING = HoldingKind.GOING
_RETAINED = HoldingKind.RETAINED


class Moves:
    """How a bid's tranches differ from a position. Zeros are left out of every dictionary."""

    __slots__ = ("going", "held", "increases", "reductions", "retained")

    def __init__(self, market: Market, position: Position, tranches: Mapping[str, int]) -> None:
        before: dict[str, int] = {}
        # A product takes on held tranches only in a round that its price fell into, and its price
        # cannot fall again until all are gone. So a bidder has one lot of each kind on it at most.
        self.held: dict[str, Holding] = {}  # denied switches, or rolled-back tranches
        self.retained: dict[str, Holding] = {}
        for holding in position.holdings:
            if holding.kind is _GOING:
                before[holding.product] = holding.tranches
            elif holding.kind is _RETAINED:
                self.retained[holding.product] = holding
            else:
                self.held[holding.product] = holding

        going = {product: count for product, count in tranches.items() if count}
        if market.mechanism == "rollback":
            for product, holding in self.held.items():
                going[product] = going.get(product, 0) - holding.tranches
                if not going[product]:
                    del going[product]
        self.going = going
        self.increases: dict[str, int] = {}
        self.reductions: dict[str, int] = {}
        if going != before:
            for product in market.products:
                change = going.get(product, 0) - before.get(product, 0)
                if change > 0:
                    self.increases[product] = change
                elif change:
                    self.reductions[product] = -change

    def net_reduction(self) -> int:
        return sum(self.reductions.values()) - sum(self.increases.values())

    def withdrawal_bounds(self, free_eligibility: int) -> tuple[int, int]:
        net = self.net_reduction()
        least = max(0, net)
        return least, max(least, min(sum(self.reductions.values()), net + free_eligibility))


def standing_tranches(market: Market, position: Position) -> dict[str, int]:
    """The bid that changes nothing, with every product listed."""
    tranches = dict.fromkeys(market.products, 0)
    whole_holding = market.mechanism == "rollback"
    for holding in position.holdings:
        if whole_holding or holding.kind is _GOING:
            tranches[holding.product] += holding.tranches
    return tranches


def default_bid(market: Market, position: Position) -> Bid:
    """The bid assigned to a bidder that has eligibility and confirms none."""
    tranches = standing_tranches(market, position)
    withdrawals = {}
    for product, count in tranches.items():
        if count and market.ticked(product):
            tranches[product] = 0
            if market.mechanism == "exit_price":
                withdrawals[product] = Withdrawal(count, market.previous_prices[product])
    return Bid(tranches, withdrawals)


def withdrawal_bounds(
    market: Market, position: Position, tranches: Mapping[str, int]
) -> tuple[int, int]:
    """The least and most tranches that a bid of `tranches` can declare withdrawn in all."""
    if market.mechanism == "rollback":
        return 0, 0
    return Moves(market, position, tranches).withdrawal_bounds(position.free_eligibility)


def implied_withdrawals(
    market: Market, position: Position, tranches: Mapping[str, int]
) -> dict[str, int] | None:
    """The withdrawals to declare, by product, or None if only the bidder can say."""
    if market.mechanism == "rollback":
        return {}
    moves = Moves(market, position, tranches)
    least, most = moves.withdrawal_bounds(position.free_eligibility)
    if least != most:
        return None
    if not most:
        return {}
    if most == sum(moves.reductions.values()):
        return moves.reductions
    if len(moves.reductions) == 1:
        return dict.fromkeys(moves.reductions, most)
    return None


def products_to_rank(
    market: Market, position: Position, tranches: Mapping[str, int]
) -> tuple[str, ...]:
    """The products that a switching priority must rank; empty if the bid needs none."""
    moves = Moves(market, position, tranches)
    return tuple(moves.increases) if needs_priority(market, moves) else ()


def needs_priority(market: Market, moves: Moves) -> bool:
    return len(moves.increases) > 1 and market.mechanism == "exit_price" and market.round > 1
