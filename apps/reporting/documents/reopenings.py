"""A reopened round: the draft that the manager had seen, beside the result that was published."""

from collections.abc import Iterator

from apps import engine
from apps.auctions import naming
from apps.auctions.access import Viewer
from apps.files import Block, Cell, DataTable, Facts, Field, Section
from apps.reporting.documents import parts
from apps.reporting.documents.parts import tranches
from apps.rounds import visibility
from apps.rounds.visibility.repairs import dropped_drafts
from apps.rounds.visibility.staff import FullResult


def sections(viewer: Viewer, round: int | None = None) -> Iterator[Section]:
    """For this round's reopenings, or for all."""
    segments = viewer.auction.segments.count()
    for dropped in dropped_drafts(viewer, round):
        at = dropped.reopened_at.astimezone(viewer.auction.zone)
        blocks: list[Block] = [Facts([("Reopened", at), ("The manager's reason", dropped.reason)])]
        for final in visibility.full_results(viewer, dropped.round):
            if final.published and (draft := dropped.results.get(final.segment.code)):
                qualifier = naming.qualifier(final.segment.name, segments)
                blocks += [_products(draft, final, qualifier), _bids(draft, final, qualifier)]
        yield Section(f"Round {dropped.round} was reopened", blocks)


def _products(draft: engine.RoundResult, final: FullResult, qualifier: str) -> DataTable:
    def figures(summary: engine.RoundSummary, code: str) -> list[Cell]:
        product = summary.products[code]
        price = summary.awards[code].price if summary.awards else product.next_price
        return [product.target, product.going, price]

    summaries, unit = (draft.summary, final.result.summary), final.segment.terms.rulebook.price_unit
    rows: list[list[Cell]] = [
        [code, *(cell for summary in summaries for cell in figures(summary, code))]
        for code in draft.summary.products
    ]
    columns = [Field("Product")]
    for name, summary in zip(("Draft", "Final"), summaries, strict=True):
        price = "awarded at" if summary.closed else "next price"
        columns += [
            tranches(f"{name}: target"),
            tranches(f"{name}: bid"),
            Field(f"{name}: {price}", unit),
        ]
    notes = ["The draft would have closed the segment."] * draft.summary.closed
    notes += ["It had a cutback."] * (draft.summary.cutback is not None)
    notes += ["It had an override."] * any(p.overridden for p in draft.summary.products.values())
    title = naming.headed("The dropped draft beside the final result", qualifier)
    return DataTable(columns, rows, title=title, note=" ".join(notes), sheet="Dropped draft")


def _bids(draft: engine.RoundResult, final: FullResult, qualifier: str) -> DataTable:
    def counted(outcome: engine.BidderOutcome) -> str:
        words = parts.bid_in_words(outcome.bid) if outcome.bid else ""
        return f"Default bid: {words}" if outcome.default_bid else words

    def held(outcome: engine.BidderOutcome) -> int:
        return sum(holding.tranches for holding in outcome.position.holdings)

    rows: list[list[Cell]] = []
    for code, after in final.result.outcomes.items():
        before = draft.outcomes[code]
        changed = counted(before) != counted(after)
        if changed or before.position.holdings != after.position.holdings:
            now = counted(after) if changed else "The same"
            rows.append([final.bidder_names[code], counted(before), now, held(before), held(after)])
    return DataTable(
        [
            *(Field(label) for label in ("Bidder", "Bid in the draft", "Final bid")),
            *(tranches(label) for label in ("Held in the draft", "Held finally")),
        ],
        sorted(rows, key=lambda row: str(row[0])),
        title=naming.headed("Bids and holdings that changed", qualifier),
        empty="No bid changed.",
        sheet="Changed bids",
    )
