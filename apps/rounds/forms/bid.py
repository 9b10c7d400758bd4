"""The bid form: what was typed, what else must be asked, and the bid that it amounts to."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from apps import engine
from apps.files import Unreadable, parse_figure
from apps.rounds.models import Phase
from apps.rounds.visibility.shapes import LiveView, ProductView, SegmentView

WHOLE = re.compile(r"[0-9]{1,6}")
PRICE = re.compile(r"[0-9]{1,9}(\.[0-9]{0,12})?|\.[0-9]{1,12}")


@dataclass
class Entry:
    name: str
    value: str = ""
    #: Whether the bid as typed needs it. Other entries are hidden and ignored.
    needed: bool = False
    errors: list[str] = field(default_factory=list)

    def whole(self, blank: int | None = None) -> int | None:
        if WHOLE.fullmatch(self.value):
            return int(self.value)
        if self.value or blank is None:
            self.errors.append("Enter a whole number of tranches: 0 or more.")
        return blank


@dataclass
class Line:
    product: ProductView
    holdings: list[engine.Holding]
    standing: int
    tranches: Entry
    withdrawal: Entry
    exit_price: Entry
    priority: Entry

    @property
    def entries(self) -> list[Entry]:
        return [self.tranches, self.withdrawal, self.exit_price, self.priority]


@dataclass(init=False)
class SegmentForm:
    index: int
    view: SegmentView
    position: engine.Position
    lines: dict[str, Line]
    errors: list[str]
    hint: str

    def __init__(self, index: int, view: SegmentView, position: engine.Position) -> None:
        self.view, self.market, self.position = view, view.market, position
        self.errors = []
        self.bid: engine.Bid | None = None
        self.hint = ""
        self.index = index
        standing = engine.standing_tranches(self.market, position)
        self.lines = {
            product.code: Line(
                product,
                [held for held in position.holdings if held.product == product.code],
                standing[product.code],
                Entry(f"tranches-{index}-{row}", str(standing[product.code]), needed=True),
                Entry(f"withdrawal-{index}-{row}"),
                Entry(f"exit-{index}-{row}"),
                Entry(f"priority-{index}-{row}"),
            )
            for row, product in enumerate(view.products)
        }

    @property
    def rows(self) -> list[Line]:
        return list(self.lines.values())

    @property
    def denied(self) -> int:
        """Tranches that count against eligibility without being in the bid."""
        return sum(self.position.tranches(engine.HoldingKind.DENIED).values())

    @property
    def holds_more(self) -> bool:
        """Whether it holds tranches that are no part of a bid at the going price."""
        return any(held.kind != engine.HoldingKind.GOING for held in self.position.holdings)

    @property
    def total(self) -> int:
        return self.denied + sum(self.tranches.values())

    @property
    def tranches(self) -> dict[str, int]:
        """As typed, where that is a number."""
        typed = {code: line.tranches.value for code, line in self.lines.items()}
        return {code: int(value) for code, value in typed.items() if WHOLE.fullmatch(value)}

    @property
    def entries(self) -> list[Entry]:
        return [entry for line in self.lines.values() for entry in line.entries]

    @property
    def all_errors(self) -> list[str]:
        return self.errors + [error for entry in self.entries for error in entry.errors]

    def clear(self) -> None:
        self.errors, self.bid, self.hint = [], None, ""
        for line in self.lines.values():
            for entry in line.entries:
                entry.value, entry.needed, entry.errors = "", entry is line.tranches, []

    def fill(self, bid: engine.Bid) -> None:
        self.clear()
        for code, line in self.lines.items():
            line.tranches.value = str(bid.tranches.get(code, 0))
            if withdrawal := bid.withdrawals.get(code):
                line.withdrawal.value = str(withdrawal.tranches)
                line.exit_price.value = str(withdrawal.exit_price or "")
            if code in bid.priority:
                line.priority.value = str(bid.priority.index(code) + 1)

    def read(self) -> None:
        """Decide which entries are needed, and judge the bid by every rule."""
        typed = {code: line.tranches.whole() for code, line in self.lines.items()}
        tranches = {code: count for code, count in typed.items() if count is not None}
        if len(tranches) < len(typed):
            return
        bid = engine.Bid(tranches, self._withdrawals(tranches), self._priority(tranches))
        for refusal in engine.check_bid(self.market, self.position, bid):
            self._place(refusal)
        if not self.all_errors:
            self.bid = bid

    def _withdrawals(self, tranches: dict[str, int]) -> dict[str, engine.Withdrawal]:
        counts = engine.implied_withdrawals(self.market, self.position, tranches)
        if counts is None:
            least, most = engine.withdrawal_bounds(self.market, self.position, tranches)
            amount = least if least == most else f"{least} to {most}"
            self.hint = (
                f"Say which reductions you withdraw: {amount} in all. The rest are switches."
            )
            counts = {}
            for code, line in self.lines.items():
                if tranches[code] < line.standing:
                    line.withdrawal.needed = True
                    counts[code] = line.withdrawal.whole(blank=0) or 0
        withdrawals = {}
        for code, count in counts.items():
            line = self.lines[code]
            # Where the price did not fall there is no exit price to name: the reduction is refused.
            if count and line.product.ticked:
                line.exit_price.needed = True
                withdrawals[code] = engine.Withdrawal(count, self._price(line))
        return withdrawals

    def _price(self, line: Line) -> Decimal | None:
        entry, product = line.exit_price, line.product
        try:
            price = parse_figure(entry.value, self.view.unit)
        except Unreadable:
            price = None
        if price is None or not PRICE.fullmatch(f"{price:f}"):
            how = ", using digits and a decimal point" if entry.value else ""
            entry.errors.append(
                f"Enter an exit price for {product.code} above {product.price} and at most "
                f"{product.previous_price} {self.view.unit}{how}."
            )
            return None
        padded = price.quantize(product.price)
        return padded if padded == price else price

    def _priority(self, tranches: dict[str, int]) -> tuple[str, ...]:
        codes = engine.products_to_rank(self.market, self.position, tranches)
        by_rank = {}
        for code in codes:
            self.lines[code].priority.needed = True
            by_rank[self.lines[code].priority.value] = code
        ranks = [str(rank) for rank in range(1, len(codes) + 1)]
        if by_rank.keys() == set(ranks):
            return tuple(by_rank[rank] for rank in ranks)
        self.lines[codes[0]].priority.errors.append(
            f"You increase {' and '.join(codes)}, so give each a different switching priority "
            f"from 1 (kept first) to {len(codes)}."
        )
        return codes

    def _place(self, refusal: engine.Refusal) -> None:
        line = self.lines.get(refusal.product or "")
        entry = getattr(line, refusal.field) if line and refusal.field else None
        if entry is None or not entry.needed:
            self.errors.append(refusal.message)
        elif refusal.field != "exit_price" or not entry.errors:
            entry.errors.append(refusal.message)


def form_round(live: LiveView) -> int | None:
    """The round for which this person can enter a bid: the open one, or between rounds the next."""
    own, clock = live.own, live.clock
    if not (own and own.can_bid) or own.barred_because:
        return None
    if own.must_bid:
        return clock.round
    is_between = clock.phase in (Phase.REPORTING, Phase.RECESS, Phase.BREAK)
    return clock.round + 1 if is_between and any(_entered(live)) else None


def _entered(live: LiveView) -> Iterator[tuple[int, SegmentView, engine.Position]]:
    for index, view in enumerate(live.segments):
        own = live.own.segments.get(view.code) if live.own else None
        if own and own.position.eligibility and not view.closed:
            yield index, view, own.position


@dataclass(init=False)
class BidForm:
    """One form for every open segment in which the bidder has eligibility."""

    round: int
    segments: dict[str, SegmentForm]
    seen: str

    def __init__(self, live: LiveView) -> None:
        assert live.own
        self.round, self.is_bound = form_round(live) or live.clock.round, False
        self.segments = {
            view.code: SegmentForm(index, view, position)
            for index, view, position in _entered(live)
        }
        #: The confirmation ID that stood when the person began typing.
        self.seen = live.own.bid.confirmation_id if live.own.bid else ""
        if live.own.bid:
            self.fill(live.own.bid.bids)

    def fill(self, bids: Mapping[str, engine.Bid]) -> None:
        for code, form in self.segments.items():
            if code in bids:
                form.fill(bids[code])
                form.read()

    def bind(self, data: Mapping[str, Any]) -> None:
        self.is_bound, self.seen = True, str(data.get("seen", ""))[:20]
        for form in self.segments.values():
            form.clear()
            for entry in form.entries:
                entry.value = str(data.get(entry.name, "")).strip()[:40]
            form.read()

    def resume(self, draft: Mapping[str, Any]) -> None:
        """Take up what was being typed, which is not yet held against the rules."""
        self.bind(draft)
        for form in self.segments.values():
            form.errors = []
            for entry in form.entries:
                entry.errors = []

    @property
    def typed(self) -> dict[str, str]:
        entries = {e.name: e.value for form in self.segments.values() for e in form.entries}
        return {"round": str(self.round), "seen": self.seen, **entries}

    @property
    def errors(self) -> list[str]:
        return [error for form in self.segments.values() for error in form.all_errors]

    @property
    def faulty(self) -> list[str]:
        return [form.view.name for form in self.segments.values() if form.all_errors]

    @property
    def bids(self) -> dict[str, engine.Bid]:
        return {code: form.bid for code, form in self.segments.items() if form.bid}
