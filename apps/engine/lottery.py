"""Ties between tranches, broken by tickets that anyone can check with `sha256sum`."""

from collections import deque
from collections.abc import Container, Iterable
from hashlib import sha256
from operator import itemgetter

from .results import Draw, Purpose, Ticket

Lot = tuple[str, str]  # bidder, product


def ticket_for(
    seed: str, segment: str, round: int, product: str, purpose: str, bidder: str, k: int
) -> str:
    return sha256(f"{seed}|{segment}|{round}|{product}|{purpose}|{bidder}|{k}".encode()).hexdigest()


class Lottery:
    """One round's draws."""

    def __init__(self, seed: str, segment: str, round: int) -> None:
        self.round_key = (seed, segment, round)
        self.ticketed: list[Urn] = []

    def draws(self) -> tuple[Draw, ...]:
        # An urn that was emptied in the end chose nothing, whatever order it was emptied in.
        return tuple(urn.record() for urn in self.ticketed if urn.left)


class Urn:
    """Tranches of equal standing, drawn lowest ticket first.

    Tickets are worked out only when it matters which tranches are taken.
    """

    __slots__ = ("_lots", "_lottery", "_purpose", "_tickets", "_waiting", "left")

    def __init__(self, lottery: Lottery, purpose: Purpose, lots: dict[Lot, int]) -> None:
        self._lottery = lottery
        self._purpose = purpose
        self._lots = lots
        self._tickets: list[tuple[str, Lot, int]] = []
        self._waiting: deque[tuple[str, Lot, int]] = deque()
        self.left = sum(lots.values())

    def take(self, count: int) -> dict[Lot, int]:
        """Draw up to `count` tranches."""
        count = min(count, self.left)
        if count <= 0:
            return {}
        self.left -= count
        if not self._tickets:
            if len(self._lots) == 1:
                return dict.fromkeys(self._lots, count)
            if not self.left:
                return self._lots
            self._issue_tickets()
        taken: dict[Lot, int] = {}
        for _ in range(count):
            lot = self._waiting.popleft()[1]
            taken[lot] = taken.get(lot, 0) + 1
        return taken

    def take_one_of(self, products: Container[str]) -> str:
        """Draw the lowest ticket on any of these products, and name its product."""
        self.left -= 1
        if len(self._lots) == 1:
            return next(iter(self._lots))[1]
        if not self._tickets:
            self._issue_tickets()
        entry = next(entry for entry in self._waiting if entry[1][1] in products)
        self._waiting.remove(entry)
        return entry[1][1]

    def _issue_tickets(self) -> None:
        (seed, segment, round), purpose = self._lottery.round_key, self._purpose
        self._tickets = [
            (ticket_for(seed, segment, round, lot[1], purpose, lot[0], k), lot, k)
            for lot, count in self._lots.items()
            for k in range(1, count + 1)
        ]
        self._tickets.sort(key=itemgetter(0))
        self._waiting = deque(self._tickets)
        self._lottery.ticketed.append(self)

    def record(self) -> Draw:
        waiting = {entry[0] for entry in self._waiting}
        products = {product for _, product in self._lots}
        tickets = [
            Ticket(bidder, product, k, ticket, ticket not in waiting)
            for ticket, (bidder, product), k in self._tickets
        ]
        return Draw(products.pop() if len(products) == 1 else None, self._purpose, tuple(tickets))


class RankedUrns:
    """Tranches of unequal standing: each rank is used up before the next is touched."""

    def __init__(self, lottery: Lottery, purpose: Purpose, ranks: Iterable[dict[Lot, int]]) -> None:
        self._urns = deque(Urn(lottery, purpose, lots) for lots in ranks)

    def take(self, count: int) -> dict[Lot, int]:
        taken: dict[Lot, int] = {}
        while count > 0 and self._urns:
            available = self._urns[0].left
            taken.update(self._urns[0].take(count))
            if available <= count:
                self._urns.popleft()
            count -= available
        return taken
