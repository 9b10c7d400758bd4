"""Turning a finished ledger into positions and awards, and checking it on the way."""

from decimal import Decimal

from .cutbacks import caps_after
from .errors import require
from .ledger import Account, Ledger
from .results import Award, BidderOutcome, Event, EventKind
from .state import Cutback, Holding, HoldingKind, Position
from .terms import SegmentTerms


class OutcomeBuilder:
    """Builds each bidder's outcome. Equal holdings and events are made once and shared."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.going: dict[str, dict[int, Holding]] = {code: {} for code in ledger.market.products}
        self.events: dict[tuple[tuple[EventKind, str | None, Decimal | None], int], Event] = {}

    def outcome(self, account: Account) -> BidderOutcome:
        events = []
        for entry in account.events.items():
            event = self.events.get(entry)
            if event is None:
                (kind, product, price), tranches = entry
                event = self.events[entry] = Event(kind, product, tranches, price)
            if event.tranches:
                events.append(event)
        bid = account.bid if account.before.eligibility else None
        return BidderOutcome(bid, account.defaulted, self._position(account), tuple(events))

    def _position(self, account: Account) -> Position:
        limits, before, going = self.ledger.limits, account.before, account.going
        caps = limits.product_caps
        mixed = account.held or account.retained
        holdings = []
        for product, made in self.going.items():
            if product in going:
                count = going[product]
                if count not in made:
                    require(0 < count <= caps[product], "product caps hold")
                    made[count] = Holding(product, HoldingKind.GOING, count, limits.prices[product])
                holdings.append(made[count])
            if mixed:
                for lots in (account.held, account.retained):
                    if product in lots:
                        require(account.load(product) <= caps[product], "product caps hold")
                        holdings.append(lots[product])

        eligibility = obligation = account.free + sum(going.values())
        if mixed:
            eligibility += sum(holding.tranches for holding in account.held.values())
            obligation = eligibility + sum(held.tranches for held in account.retained.values())
        require(0 <= account.free <= eligibility <= before.eligibility, "eligibility never rises")
        require(obligation <= limits.load_cap, "the segment's load cap holds")
        own_caps = before.caps
        if account.own_caps:
            own_caps = caps_after(account.bidder, before, account.own_caps)
        for cap in limits.shared_caps + own_caps:
            require(sum(map(account.load, cap.products)) <= cap.load_cap, "shared caps hold")
        return Position(eligibility, account.free, tuple(holdings), own_caps)


def shortfalls_after_filling(ledger: Ledger, positions: dict[str, Position]) -> dict[str, int]:
    """What each product lacks before caps are fitted. It can lack only what it never had."""
    shortfalls = {code: max(0, -ledger.surplus(code)) for code in ledger.market.products}
    if any(shortfalls.values()):
        lacked = dict(ledger.limits.targets)
        for position in positions.values():
            for holding in position.holdings:
                lacked[holding.product] -= holding.tranches
        require(
            all(count <= max(0, lacked[code]) for code, count in shortfalls.items()),
            "a filled product stays filled",
        )
    return shortfalls


def short_products(
    ledger: Ledger, shortfalls: dict[str, int], cutback: Cutback | None
) -> tuple[str, ...]:
    """Products that fitting the caps took needed tranches from. Only caps cut by hand can."""
    short = []
    for product, shortfall in shortfalls.items():
        surplus = ledger.surplus(product)
        require(surplus <= 0 or not ledger.not_going[product], "only needed tranches are held")
        if -surplus > shortfall:
            short.append(product)
    by_hand = cutback is not None and bool(
        cutback.product_caps or cutback.load_cap or cutback.bidders
    )
    require(by_hand or not short, "a filled product stays filled")
    return tuple(short)


def award_products(
    terms: SegmentTerms, ledger: Ledger, outcomes: dict[str, BidderOutcome]
) -> dict[str, Award]:
    prices = dict(ledger.market.prices)
    winners: dict[str, dict[str, int]] = {product: {} for product in prices}
    for bidder, outcome in outcomes.items():
        for holding in outcome.position.holdings:
            won = winners[holding.product]
            won[bidder] = won.get(bidder, 0) + holding.tranches
            prices[holding.product] = max(prices[holding.product], holding.price)

    awards = {}
    for product in terms.products:
        code, target = product.code, ledger.limits.targets[product.code]
        unfilled = target - sum(winners[code].values())
        require(0 <= unfilled == -ledger.surplus(code), "an award is what is held, within target")
        if product.reservation_price is not None and prices[code] > product.reservation_price:
            awards[code] = Award(prices[code], {}, target, reservation_met=False)
        else:
            awards[code] = Award(prices[code], winners[code], unfilled)
    return awards
