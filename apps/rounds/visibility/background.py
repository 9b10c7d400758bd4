"""What a bidder's desk shows beside its live view: the rounds so far, MW, and why it has left."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import TypeVar
from uuid import UUID

from apps.auctions.models import Product
from apps.common.compiled import Compiled, Slot
from apps.engine import BidderOutcome
from apps.rounds import store
from apps.rounds.models import Bid, Outcome, Result
from apps.rounds.visibility.shapes import LiveView
from apps.rounds.visibility.state import LiveState

Key = TypeVar("Key")

_megawatts = Compiled(
    lambda: Product.objects.filter(
        segment__auction=Slot("auction"), mw_measure__isnull=False
    ).values_list("segment__code", "code", "mw_measure")
)


@dataclass(frozen=True, slots=True)
class Course:
    """A segment's reported rounds, as one bidder knows them. Figures are by round."""

    prices: dict[str, dict[int, Decimal]]
    ranges: dict[int, tuple[int, int]]
    #: The tranches that it held after each round. Empty if it is not in this segment.
    held: dict[str, dict[int, int]]
    #: How it came to have nothing here, if it has nothing.
    ending: str


@dataclass(frozen=True, slots=True)
class Background:
    #: By segment code, from its first report on.
    courses: dict[str, Course]
    #: The MW-measure of one tranche, by segment and product, where the terms give one.
    megawatts: dict[str, dict[str, Decimal]]
    left_because: list[str]


def backgrounds(state: LiveState, views: Mapping[Key, LiveView]) -> dict[Key, Background]:
    """For bidders' views of this state, in a number of queries that does not grow with them."""
    owners = {key: view.own for key, view in views.items() if view.own}
    if not owners:
        return {}
    megawatts: dict[str, dict[str, Decimal]] = {}
    for segment_code, product, measure in _megawatts(auction=state.auction.pk):
        megawatts.setdefault(segment_code, {})[product] = measure
    codes, published = {own.code for own in owners.values()}, state.clock and state.clock.published
    courses = {
        segment.code: _past(segment.frozen.id, UUID(published[segment.code])).courses_of(codes)
        for segment in state.segments
        if published and segment.latest
    }
    found = {}
    for key, own in owners.items():
        mine = {segment: by_bidder[own.code] for segment, by_bidder in courses.items()}
        why = {s: c.ending for s, c in mine.items() if c.ending and own.left_in_round is not None}
        endings = list(set(why.values()))
        if len(endings) > 1:
            endings = [state.definition.catalogue.headed(*each) for each in why.items()]
        # The view of a bidder that is no longer reported to has no segment.
        found[key] = Background(mine if views[key].segments else {}, megawatts, endings)
    return found


class _Past:
    """A result, which may be a draft, and the published rounds before it. None of them changes."""

    def __init__(self, segment_id: UUID, result_id: UUID) -> None:
        self._segment_id = segment_id
        self._latest = latest = store.load_result(result_id)
        self._earlier = Result.objects.filter(segment=segment_id, round__lt=latest.summary.round)
        stored = self._earlier.values_list("summary", flat=True)
        self._prices: dict[str, dict[int, Decimal]] = defaultdict(dict)
        self._ranges = {}
        for summary in [*map(store.SUMMARY.validate_json, stored), latest.summary]:
            self._ranges[summary.round] = summary.reported_range
            for code, product in summary.products.items():
                self._prices[code][summary.round] = product.price
                if product.next_price:
                    self._prices[code][summary.round + 1] = product.next_price
        self._courses: dict[str, Course] = {}

    def courses_of(self, codes: Collection[str]) -> Mapping[str, Course]:
        outcomes: dict[str, dict[int, BidderOutcome]] = {
            code: {} for code in codes if code not in self._courses
        }
        if outcomes:
            rows = Outcome.objects.filter(result__in=self._earlier, bidder_code__in=list(outcomes))
            for code, round, data in rows.values_list("bidder_code", "result__round", "data"):
                outcomes[code][round] = store.OUTCOME.validate_json(data)
        for code, own in outcomes.items():
            if code in self._latest.outcomes:
                own[self._latest.summary.round] = self._latest.outcomes[code]
            self._courses[code] = self._course(code, dict(sorted(own.items())))
        return self._courses

    def _course(self, code: str, outcomes: dict[int, BidderOutcome]) -> Course:
        held = {product: dict.fromkeys(outcomes, 0) for product in self._prices if outcomes}
        for round, outcome in outcomes.items():
            for holding in outcome.position.holdings:
                held[holding.product][round] += holding.tranches
        return Course(dict(self._prices), self._ranges, held, self._ending(code, outcomes))

    @cached_property
    def _set_aside(self) -> set[tuple[str, int]]:
        bids = Bid.objects.filter(auction__segments=self._segment_id, ruling__stands=False)
        return set(bids.values_list("bidder__code", "round"))

    def _ending(self, code: str, outcomes: dict[int, BidderOutcome]) -> str:
        out = next((round for round, each in outcomes.items() if not each.position.active), None)
        if out is None:
            return ""
        spent, last = next(pair for pair in outcomes.items() if not pair[1].position.eligibility)
        if last.default_bid:
            set_aside = (code, spent) in self._set_aside
            cause = "Your bid was set aside" if set_aside else "You confirmed no bid"
            why = f"{cause} in round {spent}, so a default bid gave up your eligibility."
        elif last.bid and any(last.bid.tranches.values()):
            why = f"The cutback in round {spent} took the last of your eligibility."
        else:
            why = f"You bid no tranches in round {spent}, so you gave up your eligibility."
        if out > spent:
            why += f" Your last retained withdrawal was released in round {out}."
        return why


_past = lru_cache(maxsize=16)(_Past)
