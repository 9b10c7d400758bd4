"""A short way to write an auction by hand."""

from decimal import Decimal

from apps.engine import Bid, SegmentTerms, Withdrawal, close_round, open_segment

SEED = "0" * 64
ROLLBACK = "duquesne-dsp-x"
# Exit prices, with no cap on a product but the segment's, which keeps scenarios small.
UNCAPPED = "ameren-fixed-2005"


def bid(priority="", **products):
    """`P=3` bids three tranches; `P=(3, 2, "99.00")` also withdraws two at that exit price."""
    tranches, withdrawals = {}, {}
    for product, entry in products.items():
        tranches[product] = entry[0] if isinstance(entry, tuple) else entry
        if isinstance(entry, tuple):
            withdrawals[product] = Withdrawal(entry[1], entry[2] and Decimal(entry[2]))
    return Bid(tranches, withdrawals, tuple(priority))


class Auction:
    """Products start at 100.00, and every bidder with the segment's cap as its eligibility."""

    def __init__(self, rulebook, targets, bidders, load_cap=10, seed=SEED, product=None, **terms):
        self.terms = SegmentTerms(
            code="main",
            rulebook=rulebook,
            load_cap=load_cap,
            products=[
                {"code": code, "target": target, "starting_price": "100.00", **(product or {})}
                for code, target in targets.items()
            ],
            bidders=dict.fromkeys(bidders, load_cap),
            **terms,
        )
        self.seed = seed
        self.state = open_segment(self.terms)

    def close(self, cutback=None, prices=None, **bids):
        prices = {product: Decimal(price) for product, price in (prices or {}).items()}
        self.result = close_round(self.terms, self.state, bids, self.seed, cutback, prices)
        self.state = self.result.state
        return self.result.summary

    def holds(self, bidder):
        """Such as "P 2, P 1 denied 100.00, free 1"; going tranches have no label."""
        position = self.state.positions[bidder]
        parts = [
            f"{h.product} {h.tranches}" + ("" if h.kind == "going" else f" {h.kind} {h.price}")
            for h in position.holdings
        ]
        if position.free_eligibility:
            parts.append(f"free {position.free_eligibility}")
        return ", ".join(parts)
