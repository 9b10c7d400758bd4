"""Taking away what may not or need not be held: caps, outbidding and releases."""

from collections import defaultdict
from decimal import Decimal

from .checks import group_caps
from .ledger import Account, Ledger
from .lottery import Lot, RankedUrns
from .results import EventKind


def fit_product_caps(ledger: Ledger) -> None:
    common = ledger.limits.product_caps
    common_fell = common != ledger.market.product_caps
    for account in ledger.accounts.values():
        caps, caps_fell = common, common_fell
        if own := account.own_caps:
            caps = {code: min(cap, own.product_caps.get(code, cap)) for code, cap in caps.items()}
            caps_fell = True
        # A legal bid fits the caps that it was made under, apart from retained withdrawals.
        if not (caps_fell or account.retained):
            continue
        for product in [product for product in caps if caps_fell or product in account.retained]:
            over = account.load(product) - caps[product]
            if over <= 0:
                continue
            over -= _release_own(ledger, account, product, over)
            account.free += over
            over -= ledger.drop(account, account.held, product, over, EventKind.FREED_BY_CUTBACK)
            ledger.change_going(account, product, -over)
            account.note(EventKind.FREED_BY_CUTBACK, product, over, ledger.market.prices[product])
        for group in group_caps(ledger.market, account.before):
            over = sum(map(account.load, group.products)) - group.load_cap
            for product in ledger.market.products:
                if over > 0 and product in group.products:
                    # No more than its own increase replaces, or the product would fall short.
                    replaced = min(over, account.increases.get(product, 0))
                    over -= _release_own(ledger, account, product, replaced)


def _release_own(ledger: Ledger, account: Account, product: str, most: int) -> int:
    released = ledger.drop(account, account.retained, product, most, EventKind.RELEASED_BY_CAP)
    if product in account.increases:
        account.increases[product] -= released
    return released


def drop_unneeded(ledger: Ledger) -> None:
    """Outbid held tranches, then release retained ones, on each product that is above target."""
    for product in ledger.market.products:
        if not ledger.not_going[product] or ledger.surplus(product) <= 0:
            continue
        held: dict[bool, dict[Lot, int]] = defaultdict(dict)
        retained: dict[tuple[Decimal, bool, bool], dict[Lot, int]] = defaultdict(dict)
        for bidder, account in ledger.accounts.items():
            defaulted = account.defaulted and not ledger.rollback
            if holding := account.held.get(product):
                held[defaulted][bidder, product] = holding.tranches
            if holding := account.retained.get(product):
                rank = (holding.price, defaulted, holding.from_default_bid and not defaulted)
                retained[rank][bidder, product] = holding.tranches

        ranks = [held[key] for key in sorted(held, reverse=True)]
        outbid = RankedUrns(ledger.lottery, "outbid", ranks).take(ledger.surplus(product))
        for (bidder, _), count in outbid.items():
            account = ledger.accounts[bidder]
            account.free += ledger.drop(account, account.held, product, count, EventKind.OUTBID)

        ranks = [retained[key] for key in sorted(retained, reverse=True)]
        released = RankedUrns(ledger.lottery, "release", ranks).take(ledger.surplus(product))
        for (bidder, _), count in released.items():
            account = ledger.accounts[bidder]
            ledger.drop(account, account.retained, product, count, EventKind.RELEASED)


def fit_segment_cap(ledger: Ledger) -> None:
    """After a cutback, take from each bidder what it has above the segment's cap, or its own."""
    products, targets = ledger.market.products, ledger.limits.targets
    lost = EventKind.LOST_TO_CUTBACK
    for account in ledger.accounts.values():
        cap = ledger.limits.load_cap
        if account.own_caps and account.own_caps.load_cap is not None:
            cap = min(cap, account.own_caps.load_cap)
        over = account.free + sum(map(account.load, products)) - cap
        if over <= 0:
            continue
        free = min(over, account.free)
        account.free -= free
        account.note(lost, None, free)
        over -= free
        while over and account.going:
            # max() keeps the first of equals, which is the first product listed.
            product = max(
                (product for product in products if product in account.going),
                key=lambda product: ledger.going[product] - targets[product],
            )
            ledger.change_going(account, product, -1)
            account.note(lost, product, 1, ledger.market.prices[product])
            over -= 1
        for lots in (account.retained, account.held):
            for product in products:
                over -= ledger.drop(account, lots, product, over, lost)
