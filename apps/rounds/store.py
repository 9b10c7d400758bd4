"""The engine's values, to and from the database. What cannot change is cached in the process."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from uuid import UUID

from pydantic import TypeAdapter

from apps.auctions.models import Auction, Bidder, Product, Segment
from apps.auctions.naming import Catalogue, bid_in_order
from apps.auctions.selectors import frozen_terms, joint_pause_rules
from apps.audit.chain import canonical, digest
from apps.engine import (
    BidderOutcome,
    PauseRules,
    RoundResult,
    RoundSummary,
    SegmentState,
    SegmentTerms,
    open_segment,
    result_to_json,
)
from apps.rounds.models import Clock, Outcome, Result

SUMMARY = TypeAdapter(RoundSummary)
OUTCOME = TypeAdapter(BidderOutcome)


@dataclass(frozen=True)
class FrozenSegment:
    id: UUID
    code: str
    name: str
    terms: SegmentTerms
    product_names: dict[str, str]

    @cached_property
    def opening(self) -> SegmentState:
        return open_segment(self.terms)


@dataclass(frozen=True)
class Definition:
    """What stays fixed from an auction's opening to its end."""

    segments: tuple[FrozenSegment, ...]
    bidder_ids: dict[str, UUID]
    bidder_names: dict[str, str]

    @cached_property
    def pauses(self) -> PauseRules:
        return joint_pause_rules(segment.terms.rulebook for segment in self.segments)

    @cached_property
    def catalogue(self) -> Catalogue:
        return catalogue_of(self.segments)

    def extensions_allowed(self, bidder_code: str) -> int:
        entered = sum(bidder_code in segment.terms.bidders for segment in self.segments)
        return self.pauses.extensions_in_two_segments if entered > 1 else self.pauses.extensions


@dataclass(frozen=True)
class LiveSegment:
    """A segment as last published: `state` is what the next bids are made against."""

    frozen: FrozenSegment
    latest: RoundResult | None
    state: SegmentState

    @property
    def code(self) -> str:
        return self.frozen.code

    @property
    def closed(self) -> bool:
        return self.latest is not None and self.latest.summary.closed

    def expects_bid(self, bidder_code: str) -> bool:
        position = self.state.positions.get(bidder_code)
        return not self.closed and position is not None and position.eligibility > 0


def catalogue_of(segments: Iterable[FrozenSegment]) -> Catalogue:
    return Catalogue.of((s.code, s.name, (p.code for p in s.terms.products)) for s in segments)


def definition_of(auction: Auction, clock: Clock | None) -> Definition:
    if clock:
        return _opened_definition(auction.pk, clock.pk)
    # Until the auction opens, its terms can still be taken back for revision.
    return _read_definition(auction.pk)


def _read_definition(auction_id: UUID) -> Definition:
    bidders = list(Bidder.objects.filter(auction=auction_id).values_list("code", "id", "name"))
    products = list(Product.objects.filter(segment__auction=auction_id))
    return Definition(
        tuple(
            FrozenSegment(
                segment.pk,
                segment.code,
                segment.name,
                frozen_terms(segment),
                {p.code: p.name for p in products if p.segment_id == segment.pk},
            )
            for segment in Segment.objects.filter(auction=auction_id).exclude(frozen_terms="")
        ),
        {code: key for code, key, _ in bidders},
        {code: name for code, _, name in bidders},
    )


@lru_cache(maxsize=64)
def _opened_definition(auction_id: UUID, clock_id: UUID) -> Definition:
    """Each opening makes a clock with a new key, so one that was rolled back is never asked for."""
    return _read_definition(auction_id)


def live_segments(definition: Definition, clock: Clock | None) -> list[LiveSegment]:
    live = []
    for segment in definition.segments:
        if key := clock and clock.published.get(segment.code):
            live.append(LiveSegment(segment, *_result_and_state(UUID(key))))
        else:
            live.append(LiveSegment(segment, None, segment.opening))
    return live


def load_result(result_id: UUID) -> RoundResult:
    return _result_and_state(result_id)[0]


@lru_cache(maxsize=32)
def _result_and_state(result_id: UUID) -> tuple[RoundResult, SegmentState]:
    # Outcomes first: if a draft is replaced meanwhile, the next query fails and caches nothing.
    rows = list(Outcome.objects.filter(result=result_id).values_list("bidder_code", "data"))
    summary = Result.objects.values_list("summary", flat=True).get(pk=result_id)
    result = assemble(summary, rows)
    return result, result.state


def assemble(summary: str, outcomes: Iterable[tuple[str, str]]) -> RoundResult:
    read = SUMMARY.validate_json(summary)
    return RoundResult(read, {code: read_outcome(data, read) for code, data in sorted(outcomes)})


def read_outcome(data: str, summary: RoundSummary) -> BidderOutcome:
    """Its bid was calculated from a stored one, and so has to be put in order."""
    outcome = OUTCOME.validate_json(data)
    return replace(outcome, bid=outcome.bid and bid_in_order(outcome.bid, summary.products))


def save_draft(segment_id: UUID, result: RoundResult) -> None:
    summary = result.summary
    row = Result.objects.create(
        segment_id=segment_id,
        round=summary.round,
        summary=SUMMARY.dump_json(summary).decode(),
        digest=digest(canonical(result_to_json(result))),
        range_top=summary.reported_range[1],
        closes_segment=summary.closed,
        inactive_bidders=[code for code, o in result.outcomes.items() if not o.position.active],
    )
    Outcome.objects.bulk_create(
        Outcome(result_id=row.pk, bidder_code=code, data=OUTCOME.dump_json(outcome).decode())
        for code, outcome in result.outcomes.items()
    )
