"""The working copy of everyone's tranches while one round is being closed."""

from dataclasses import replace
from decimal import Decimal

from .bids import Moves
from .lottery import Lottery
from .results import EventKind
from .state import Bid, Holding, HoldingKind, Market, OwnCaps, Position


class Account:
    """One bidder's tranches, starting from its bid. Zeros are left out of every dictionary."""

    __slots__ = (
        "before",
        "bid",
        "bidder",
        "defaulted",
        "events",
        "free",
        "going",
        "held",
        "increases",
        "own_caps",
        "reductions",
        "retained",
    )

    def __init__(
        self, bidder: str, before: Position, bid: Bid, moves: Moves, defaulted: bool
    ) -> None:
        self.bidder = bidder
        self.before = before
        self.bid = bid
        self.defaulted = defaulted
        self.going = moves.going
        self.held = moves.held
        self.retained = moves.retained
        self.increases = moves.increases
        self.reductions = moves.reductions
        # Last round's free eligibility is bid or lost; only what this round frees is counted.
        self.free = 0
        self.own_caps: OwnCaps | None = None  # from this round's cutback
        self.events: dict[tuple[EventKind, str | None, Decimal | None], int] = {}

    def note(
        self, kind: EventKind, product: str | None, tranches: int, price: Decimal | None = None
    ) -> None:
        if tranches:
            key = (kind, product, price)
            self.events[key] = self.events.get(key, 0) + tranches

    def load(self, product: str) -> int:
        """Every tranche of the product that the bidder could be awarded."""
        count = self.going.get(product, 0)
        if product in self.held:
            count += self.held[product].tranches
        if product in self.retained:
            count += self.retained[product].tranches
        return count


class Ledger:
    """All accounts, in order of bidder code, with each product's totals kept in step."""

    def __init__(
        self, market: Market, limits: Market, accounts: dict[str, Account], lottery: Lottery
    ) -> None:
        self.market = market  # what the bids were made under
        self.limits = limits  # the same after this round's cutback
        self.accounts = accounts
        self.lottery = lottery
        self.rollback = market.mechanism == "rollback"
        self.going = going = dict.fromkeys(market.products, 0)
        self.not_going = dict.fromkeys(market.products, 0)
        for account in accounts.values():
            for product, count in account.going.items():
                going[product] += count
            if account.held or account.retained:
                for holding in (*account.held.values(), *account.retained.values()):
                    self.not_going[holding.product] += holding.tranches

    def surplus(self, product: str) -> int:
        """Tranches of every kind, less the target; negative while the product is short."""
        return self.going[product] + self.not_going[product] - self.limits.targets[product]

    def change_going(self, account: Account, product: str, change: int) -> None:
        self.going[product] += change
        if count := account.going.get(product, 0) + change:
            account.going[product] = count
        else:
            account.going.pop(product, None)

    def hold(self, account: Account, holding: Holding) -> None:
        lots = account.retained if holding.kind is HoldingKind.RETAINED else account.held
        self.not_going[holding.product] += holding.tranches
        if earlier := lots.get(holding.product):
            holding = replace(holding, tranches=earlier.tranches + holding.tranches)
        lots[holding.product] = holding

    def drop(
        self, account: Account, lots: dict[str, Holding], product: str, most: int, why: EventKind
    ) -> int:
        """Take up to `most` tranches from the account's held or retained lots; say how many."""
        holding = lots.get(product)
        if holding is None or most <= 0:
            return 0
        count = min(most, holding.tranches)
        self.not_going[product] -= count
        if count == holding.tranches:
            del lots[product]
        else:
            lots[product] = replace(holding, tranches=holding.tranches - count)
        account.note(why, product, count, holding.price)
        return count
