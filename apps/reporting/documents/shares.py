"""A bidder's and a utility observer's versions, made only from their own history."""

from collections.abc import Iterator

from apps.files import (
    Amount,
    Block,
    Cell,
    DataTable,
    Fact,
    Facts,
    Field,
    Paragraph,
)
from apps.reporting import charts
from apps.reporting.documents import parts
from apps.rounds.visibility.history import PastRound, SegmentHistory

NO_FINAL_PRICE = (
    "A final price is left blank where the product was not awarded, or where the rulebook tells "
    "it only to the product's winners."
)


def round_blocks(segment: SegmentHistory, past: PastRound) -> Iterator[Block]:
    facts: list[Fact] = [(segment.range_measure, parts.span(past.reported_range))]
    if past.cut_back:
        facts.append(("Cutback", "The manager cut back the volume. The targets are the new ones."))
    if past.overridden:
        facts.append(("Next price set by the manager", ", ".join(past.overridden)))
    facts.append(("Outcome", "The segment closed" if past.closed else "Bidding goes on"))
    yield Facts(facts)
    yield _prices(segment, past, "Going price", past)
    if past.own:
        position = past.own.position
        made = parts.bid_in_words(past.own.bid) if past.own.bid else "None was due"
        yield Facts(
            [
                ("Your default bid" if past.own.default_bid else "Your bid", made),
                ("Your eligibility left", Amount(position.eligibility, "tranches")),
            ]
        )
        if past.explanation:
            yield Paragraph(" ".join(past.explanation))
        yield _holdings(segment, past, "What you hold after the round")


def closing_blocks(segment: SegmentHistory) -> Iterator[Block]:
    first, last = segment.rounds[0], segment.rounds[-1]
    yield Facts([("Closed in round", last.round)])
    yield _prices(segment, last, "Starting price", first)
    if last.own:
        yield _holdings(segment, last, "What you held at the close")
    yield from charts.of_history(segment)


def _prices(segment: SegmentHistory, past: PastRound, label: str, earlier: PastRound) -> DataTable:
    later = past.final_prices if past.closed else past.next_prices
    rows: list[list[Cell]] = [
        [code, past.targets[code], earlier.prices[code], later.get(code)]
        for code in segment.products
    ]
    columns = [
        Field("Product"),
        parts.tranches("Target"),
        Field(label, segment.unit),
        Field("Final price" if past.closed else "Next price", segment.unit, align="right"),
    ]
    note = NO_FINAL_PRICE if None in later.values() else ""
    return DataTable(columns, rows, title="Prices", note=note)


def _holdings(segment: SegmentHistory, past: PastRound, title: str) -> DataTable:
    held = past.own.position.holdings if past.own else ()
    return DataTable(
        [Field("Product"), Field("Held as"), Field("Tranches"), Field("Price", segment.unit)],
        [[each.product, parts.HOLDINGS[each.kind], each.tranches, each.price] for each in held],
        title=title,
        empty="No tranches.",
    )
