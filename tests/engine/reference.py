"""The closing procedure done the slow way: one tranche at a time, every ticket hashed.

It shares no logic with the engine, so that the engine's short cuts have something to agree with.
It leaves out pricing and caps over several products.
"""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from hashlib import sha256


@dataclass(eq=False)
class Tranche:
    bidder: str
    product: str | None
    kind: str  # a holding's kind, or free, withdrawn, switched or gone
    price: Decimal | None = None
    from_default: bool = False
    added: bool = False


class ReferenceRound:
    def __init__(self, played):
        self.played, self.market = played, played.state.market
        self.limits = played.result.summary.next_market
        self.rollback = self.market.mechanism == "rollback"
        self.held = "rolled_back" if self.rollback else "denied"
        self.all = []
        self.defaulted = {
            bidder
            for bidder, position in played.state.positions.items()
            if position.eligibility and bidder not in played.bids
        }
        for bidder, position in played.state.positions.items():
            self.enter(bidder, position, played.bids.get(bidder))
        self.deny()
        self.retain()
        self.fit_product_caps()
        self.drop()
        self.fit_segment_cap()

    def of(self, kinds, product=None, bidder=None):
        return [
            t
            for t in self.all
            if t.kind in kinds.split()
            and product in (None, t.product)
            and bidder in (None, t.bidder)
        ]

    def by_ticket(self, tranches, purpose, rank=lambda tranche: 0):
        counts, keys = Counter(), {}
        for t in tranches:
            counts[t.bidder, t.product] += 1
            parts = [self.played.seed, "main", self.market.round, t.product, purpose, t.bidder]
            text = "|".join(map(str, [*parts, counts[t.bidder, t.product]]))
            keys[t] = (rank(t), sha256(text.encode()).hexdigest())
        return sorted(tranches, key=keys.get)

    def surplus(self, product, also=""):
        standing = self.of(f"going retained {self.held} {also}", product)
        return len(standing) - self.limits.targets[product]

    def enter(self, bidder, position, bid):
        for h in position.holdings:
            self.all += [
                Tranche(bidder, h.product, h.kind.value, h.price, h.from_default_bid)
                for _ in range(h.tranches)
            ]
        reduced, increases = [], 0
        for product, price in self.market.prices.items():
            going = self.of("going", product, bidder)
            standing = len(going) + len(self.of("rolled_back", product, bidder))
            if bid:
                change = bid.tranches[product] - standing
            else:
                change = -standing if self.market.ticked(product) else 0
            for index, tranche in enumerate(going):
                if index >= -change:
                    tranche.price = price
                    continue
                reduced.append(tranche)
                tranche.kind, tranche.from_default = "withdrawn", not bid
                if bid and not self.rollback:
                    declared = bid.withdrawals.get(product)
                    if declared and index < declared.tranches:
                        tranche.price = declared.exit_price
                    else:
                        tranche.kind = "switched"
            if change > 0:
                increases += change
                for tranche in self.of("denied", product, bidder):
                    tranche.kind, tranche.price = "going", price
                self.all += [
                    Tranche(bidder, product, "going", price, added=True) for _ in range(change)
                ]
        if self.rollback:
            switches = max(0, increases - position.free_eligibility)
            for tranche in self.by_ticket(reduced, "switched")[:switches]:
                tranche.kind = "switched"

    def deny(self):
        queues = {p: self.by_ticket(self.of("switched", p), "deny") for p in self.market.prices}
        undo = {}
        for bidder, bid in self.played.bids.items():
            added = [t for t in self.of("going", None, bidder) if t.added]
            if self.rollback:
                undo[bidder] = self.by_ticket(added, "undo")
            else:
                order = {product: -place for place, product in enumerate(bid.priority)}
                undo[bidder] = sorted(added, key=lambda t, order=order: order.get(t.product, 0))
        # The last short product goes first here, the opposite of the engine's order.
        while short := [p for p in queues if queues[p] and self.surplus(p, "withdrawn") < 0]:
            tranche = queues[short[-1]].pop(0)
            tranche.kind = self.held
            undo[tranche.bidder].pop(0).kind = "gone"

    def retain(self):
        def rank(tranche):
            return 0 if self.rollback else (tranche.price, tranche.from_default)

        for product in self.market.prices:
            for tranche in self.by_ticket(self.of("withdrawn", product), "retain", rank):
                if self.surplus(product) < 0:
                    tranche.kind = "rolled_back" if self.rollback else "retained"

    def fit_product_caps(self):
        for bidder in self.played.state.positions:
            for product, cap in self.limits.product_caps.items():
                own = [
                    t for k in ("retained", self.held, "going") for t in self.of(k, product, bidder)
                ]
                for tranche in own[: max(0, len(own) - cap)]:
                    tranche.kind = "gone" if tranche.kind == "retained" else "free"

    def drop(self):
        def outbid_rank(tranche):
            return self.rollback or tranche.bidder not in self.defaulted

        def release_rank(tranche):
            group = 0 if tranche.bidder in self.defaulted else 1 if tranche.from_default else 2
            return -tranche.price, group

        for product in self.market.prices:
            queue = self.by_ticket(self.of(self.held, product), "outbid", outbid_rank)
            queue += self.by_ticket(self.of("retained", product), "release", release_rank)
            for tranche in queue[: max(0, self.surplus(product))]:
                tranche.kind = "gone" if tranche.kind == "retained" else "free"

    def fit_segment_cap(self):
        kinds = ["free", "going", "retained", self.held]

        def order(t):
            if t.kind == "free":
                return 0, 0, 0
            excess = len(self.of("going", t.product)) - self.limits.targets[t.product]
            listed = list(self.market.prices).index(t.product)
            return kinds.index(t.kind), -excess if t.kind == "going" else 0, listed

        for bidder in sorted(self.played.state.positions):
            while len(own := self.of(" ".join(kinds), None, bidder)) > self.limits.load_cap:
                min(own, key=order).kind = "gone"

    def position(self, bidder):
        """Free eligibility, and tranches by product, kind and price."""
        held = self.of(f"going retained {self.held}", None, bidder)
        return len(self.of("free", None, bidder)), Counter(
            (t.product, t.kind, t.price) for t in held
        )
