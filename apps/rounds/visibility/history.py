"""Published rounds and confirmed bids, cut to the viewer's share."""

from dataclasses import dataclass
from decimal import Decimal

from apps import engine
from apps.auctions.access import PARTICIPANTS, Viewer
from apps.auctions.models import Role
from apps.rounds import store
from apps.rounds.models import Outcome, Result
from apps.rounds.selectors import clock_of
from apps.rounds.visibility import policy
from apps.rounds.visibility.shapes import Receipt
from apps.rounds.visibility.state import RECEIPT_COLUMNS, receipts


@dataclass(frozen=True, slots=True)
class PastRound:
    round: int
    prices: dict[str, Decimal]
    #: Empty in the closing round.
    next_prices: dict[str, Decimal]
    final_prices: dict[str, Decimal | None]
    targets: dict[str, int]
    reported_range: tuple[int, int]
    overridden: list[str]
    cut_back: bool
    closed: bool
    own: engine.BidderOutcome | None
    explanation: list[str]
    #: For staff: the eligibility left for the next round.
    total_eligibility: int | None
    #: For staff.
    summary: engine.RoundSummary | None


@dataclass(frozen=True, slots=True)
class SegmentHistory:
    code: str
    name: str
    unit: str
    range_measure: str
    products: list[str]
    rounds: list[PastRound]


def history(viewer: Viewer) -> list[SegmentHistory]:
    auction = viewer.auction
    if viewer.role not in PARTICIPANTS or viewer.is_withheld:
        return []
    results = Result.objects.filter(segment__auction=auction).exclude(published_at=None)
    if (last := policy.last_visible_round(viewer)) is not None:
        results = results.filter(round__lte=last)
    rows = list(results.values_list("pk", "segment", "summary"))
    own = {}
    if viewer.role == Role.BIDDER:
        outcomes = Outcome.objects.filter(result__in=results, bidder_code=viewer.bidder.code)
        own = dict(outcomes.values_list("result", "data"))
    return [
        SegmentHistory(
            segment.code,
            segment.name,
            segment.terms.rulebook.price_unit,
            policy.RANGE_MEASURES[segment.terms.rulebook.ranges.measure],
            [product.code for product in segment.terms.products],
            [
                _past_round(viewer, segment.terms.rulebook, summary, own.get(key))
                for key, segment_id, summary in rows
                if segment_id == segment.id
            ],
        )
        for segment in store.definition_of(auction, clock_of(auction)).segments
    ]


def bid_receipts(viewer: Viewer, **filters: int | str) -> list[Receipt]:
    """A bidder's own receipts, which it keeps for good; for staff, everyone's."""
    bids = viewer.auction.bids.filter(**filters).values_list(*RECEIPT_COLUMNS)
    if viewer.role == Role.BIDDER:
        bids = bids.filter(bidder=viewer.bidder)
    elif not policy.sees_everything(viewer):
        return []
    return receipts(bids, store.definition_of(viewer.auction, clock_of(viewer.auction)).catalogue)


def _past_round(
    viewer: Viewer, rulebook: engine.Rulebook, summary_json: str, own_json: str | None
) -> PastRound:
    summary, staff = store.SUMMARY.validate_json(summary_json), policy.sees_everything(viewer)
    own = store.read_outcome(own_json, summary) if own_json else None
    products = summary.products
    entitled = staff or (
        own is not None and policy.wins_all_prices(rulebook, summary.awards, viewer.bidder.code)
    )
    return PastRound(
        round=summary.round,
        prices={code: product.price for code, product in products.items()},
        next_prices={code: p.next_price for code, p in products.items() if p.next_price},
        final_prices={
            code: policy.final_price(
                award,
                rulebook.mechanism,
                entitled=entitled or (own is not None and viewer.bidder.code in award.winners),
            )
            for code, award in (summary.awards or {}).items()
        },
        targets={code: product.target for code, product in products.items()},
        reported_range=summary.reported_range,
        overridden=[code for code, product in products.items() if product.overridden],
        cut_back=summary.cutback is not None,
        closed=summary.closed,
        own=own,
        explanation=engine.describe_outcome(own, rulebook.price_unit) if own else [],
        total_eligibility=summary.total_supply if staff else None,
        summary=summary if staff else None,
    )


@dataclass(frozen=True, slots=True)
class ReceiptPart:
    segment: str
    unit: str
    #: The round's going prices, in listed order.
    prices: dict[str, Decimal]
    bid: engine.Bid


def receipt_parts(viewer: Viewer, receipt: Receipt) -> list[ReceiptPart]:
    """A receipt's bids beside the prices that they were made at."""
    before = Result.objects.filter(segment__auction=viewer.auction, round=receipt.round - 1)
    summaries = dict(before.values_list("segment", "summary"))
    parts = []
    for segment in store.definition_of(viewer.auction, clock_of(viewer.auction)).segments:
        if bid := receipt.bids.get(segment.code):
            summary = summaries.get(segment.id)
            market = (
                store.SUMMARY.validate_json(summary).next_market
                if summary
                else segment.opening.market
            )
            unit = segment.terms.rulebook.price_unit
            parts.append(ReceiptPart(segment.name, unit, market.prices, bid))
    return parts
