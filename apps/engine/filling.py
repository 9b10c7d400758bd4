"""Keeping targets filled: sorting reductions, then retaining withdrawals and denying switches."""

from collections import defaultdict
from decimal import Decimal

from .checks import group_caps
from .errors import require
from .ledger import Account, Ledger
from .lottery import Lot, RankedUrns, Urn
from .results import EventKind
from .state import Holding, HoldingKind

# Lower is retained first: the exit price, then whether it comes from a default bid.
Rank = tuple[Decimal | None, bool]


def fill_targets(ledger: Ledger) -> None:
    _Filling(ledger).run()


class _Filling:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.withdrawals: dict[str, dict[Rank, dict[Lot, int]]] = defaultdict(dict)
        self.switches: dict[str, dict[Lot, int]] = defaultdict(dict)
        self.queues: dict[str, tuple[RankedUrns, Urn]] = {}
        self.undo_urns: dict[str, Urn] = {}
        self.holdings: dict[tuple[object, ...], Holding] = {}  # equal ones are made once
        self.sent_back: set[str] = set()  # bidders whose caps need another look

    def run(self) -> None:
        for account in self.ledger.accounts.values():
            if account.reductions or account.increases or account.before.free_eligibility:
                self._sort_moves(account)
        # Supply only ever leaves a product here and each queue has a fixed order, so the same
        # tranches come back whichever product is looked at first.
        while True:
            while sum(self._refill(product) for product in self.ledger.market.products):
                pass
            bidders, self.sent_back = sorted(self.sent_back), set()
            if not sum(self._fit_group_caps(self.ledger.accounts[code]) for code in bidders):
                return

    def _sort_moves(self, account: Account) -> None:
        ledger, bidder = self.ledger, account.bidder
        increased = sum(account.increases.values())
        free = account.before.free_eligibility
        drawn: dict[Lot, int] = {}
        if ledger.rollback and increased > free:
            reduced = {(bidder, product): count for product, count in account.reductions.items()}
            drawn = Urn(ledger.lottery, "switched", reduced).take(increased - free)

        all_switched = 0
        for product, reduction in account.reductions.items():
            lot = (bidder, product)
            rank: Rank = (None, False)
            if ledger.rollback:
                withdrawn = reduction - drawn.get(lot, 0)
            elif declared := account.bid.withdrawals.get(product):
                withdrawn, rank = declared.tranches, (declared.exit_price, account.defaulted)
            else:
                withdrawn = 0
            if withdrawn:
                self.withdrawals[product].setdefault(rank, {})[lot] = withdrawn
                account.note(EventKind.WITHDRAWN, product, withdrawn, rank[0])
            if switched := reduction - withdrawn:
                self.switches[product][lot] = switched
                account.note(EventKind.SWITCHED_OUT, product, switched)
                all_switched += switched

        if ledger.market.round > 1:
            kind = EventKind.SWITCHED_IN if all_switched else EventKind.FREE_ELIGIBILITY_BID
            for product, increase in account.increases.items():
                account.note(kind, product, increase, ledger.market.prices[product])
                if product in account.held and not ledger.rollback:
                    denied = account.held[product].tranches
                    ledger.drop(account, account.held, product, denied, EventKind.DEEMED_BID)
                    ledger.change_going(account, product, denied)
        account.note(EventKind.FREE_ELIGIBILITY_LOST, None, free - (increased - all_switched))

    def _refill(self, product: str) -> int:
        """Bring tranches back to a short product. Returns the number of switches denied."""
        ledger = self.ledger
        if ledger.surplus(product) >= 0:
            return 0
        if product not in self.queues:
            ranks = self.withdrawals[product]
            self.queues[product] = (
                RankedUrns(ledger.lottery, "retain", (ranks[rank] for rank in sorted(ranks))),
                Urn(ledger.lottery, "deny", self.switches[product]),
            )
        withdrawals, switches = self.queues[product]
        for (bidder, _), count in withdrawals.take(-ledger.surplus(product)).items():
            self._send_back(ledger.accounts[bidder], product, count, withdrawn=True)
        denied = switches.take(-ledger.surplus(product))
        for (bidder, _), count in denied.items():
            self._send_back(ledger.accounts[bidder], product, count, withdrawn=False)
            self._undo_increases(ledger.accounts[bidder], count)
        return sum(denied.values())

    def _send_back(self, account: Account, product: str, count: int, withdrawn: bool) -> None:
        price = self.ledger.market.previous_prices[product]
        from_default_bid = False
        if self.ledger.rollback:
            kind, event = HoldingKind.ROLLED_BACK, EventKind.ROLLED_BACK
        elif withdrawn:
            kind, event = HoldingKind.RETAINED, EventKind.WITHDRAWAL_RETAINED
            price = account.bid.withdrawals[product].exit_price or price
            from_default_bid = account.defaulted
        else:
            kind, event = HoldingKind.DENIED, EventKind.SWITCH_DENIED
        fields = (product, kind, count, price, from_default_bid)
        if fields not in self.holdings:
            self.holdings[fields] = Holding(*fields)
        self.ledger.hold(account, self.holdings[fields])
        account.note(event, product, count, price)
        self.sent_back.add(account.bidder)

    def _undo_increases(self, account: Account, count: int) -> None:
        undone: dict[str, int] = {}
        if self.ledger.rollback:
            undone = {lot[1]: n for lot, n in self._undo_urn(account).take(count).items()}
        else:
            for product in self._lowest_priority_first(account):
                undone[product] = min(account.increases[product], count - sum(undone.values()))
        for product, tranches in undone.items():
            self._undo(account, product, tranches, EventKind.INCREASE_UNDONE)

        # A cap may have undone the increase already. The tranche that this freed is the one that
        # now goes back, or the bidder would gain eligibility.
        owed = count - sum(undone.values())
        for key, freed in list(account.events.items()) if owed else ():
            if key[0] is EventKind.UNDONE_BY_CAP:
                reclaimed = min(owed, freed)
                account.events[key] -= reclaimed
                account.note(EventKind.INCREASE_UNDONE, key[1], reclaimed)
                account.free -= reclaimed
                owed -= reclaimed
        require(not owed, "every denied switch undoes one increase")

    def _fit_group_caps(self, account: Account) -> int:
        """Undo increases until the caps over several products hold. Returns how many."""
        undone = 0
        for cap in group_caps(self.ledger.market, account.before):
            # An increase can stand in for the bidder's own retained withdrawal on that product,
            # which is released afterwards; only the rest of the increase adds to its load.
            adding = {}
            over = -cap.load_cap
            for product in cap.products:
                increase = account.increases.get(product, 0)
                retained = account.retained.get(product)
                replacing = min(increase, retained.tranches) if retained else 0
                over += account.load(product) - replacing
                if increase > replacing:
                    adding[product] = increase - replacing
            for _ in range(over):
                if self.ledger.rollback:
                    product = self._undo_urn(account).take_one_of(adding)
                else:
                    product = next(p for p in self._lowest_priority_first(account) if p in adding)
                self._undo(account, product, 1, EventKind.UNDONE_BY_CAP)
                account.free += 1
                undone += 1
                adding[product] -= 1
                if not adding[product]:
                    del adding[product]
        return undone

    def _undo(self, account: Account, product: str, count: int, why: EventKind) -> None:
        self.ledger.change_going(account, product, -count)
        account.note(why, product, count)
        account.increases[product] -= count
        if not account.increases[product]:
            del account.increases[product]

    def _undo_urn(self, account: Account) -> Urn:
        if account.bidder not in self.undo_urns:
            added = {(account.bidder, product): n for product, n in account.increases.items()}
            self.undo_urns[account.bidder] = Urn(self.ledger.lottery, "undo", added)
        return self.undo_urns[account.bidder]

    @staticmethod
    def _lowest_priority_first(account: Account) -> list[str]:
        ranked = account.bid.priority or tuple(account.increases)
        return [product for product in reversed(ranked) if product in account.increases]
