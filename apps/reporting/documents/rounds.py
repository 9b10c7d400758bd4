"""The round report."""

from collections.abc import Iterator

from django.http import Http404

from apps import engine
from apps.auctions.access import STAFF, Viewer
from apps.auctions.models import Role
from apps.engine import EventKind
from apps.files import (
    Amount,
    Block,
    Cell,
    DataTable,
    Document,
    Facts,
    Field,
    Paragraph,
    Section,
)
from apps.reporting import events, selectors, witness
from apps.reporting.documents import parts, reopenings, shares
from apps.reporting.documents.parts import tranches
from apps.reporting.figures import rounded
from apps.rounds import visibility
from apps.rounds.visibility import reports
from apps.rounds.visibility.staff import FullResult

_EVENTS = {
    EventKind.WITHDRAWN: "Withdrew",
    EventKind.SWITCHED_OUT: "Asked to switch out",
    EventKind.SWITCHED_IN: "Asked to switch in",
    EventKind.FREE_ELIGIBILITY_BID: "Bid free eligibility",
    EventKind.FREE_ELIGIBILITY_LOST: "Lost eligibility that was not bid",
    EventKind.DEEMED_BID: "Denied switch deemed bid at the going price",
    EventKind.WITHDRAWAL_RETAINED: "Withdrawal retained",
    EventKind.SWITCH_DENIED: "Switch denied",
    EventKind.ROLLED_BACK: "Rolled back",
    EventKind.INCREASE_UNDONE: "Increase undone",
    EventKind.UNDONE_BY_CAP: "Increase undone by a shared cap",
    EventKind.RELEASED_BY_CAP: "Retained withdrawal released by a cap",
    EventKind.FREED_BY_CUTBACK: "Freed by the cutback",
    EventKind.OUTBID: "Outbid",
    EventKind.RELEASED: "Retained withdrawal released",
    EventKind.LOST_TO_CUTBACK: "Lost to the cutback",
}
_PURPOSES = {
    "deny": "which switches are denied",
    "retain": "which withdrawals are retained",
    "outbid": "which held tranches are outbid",
    "release": "which retained withdrawals are released",
    "switched": "which reductions count as switches",
    "undo": "which increases are undone",
}


def round_report(viewer: Viewer, round: int) -> Document:
    published = reports.reported_rounds(viewer).get(round)
    if published is None:
        raise Http404
    facts = [("Published", published.astimezone(viewer.auction.zone)), parts.prepared_for(viewer)]
    sections = _for_staff(viewer, round) if viewer.role in STAFF else _for_others(viewer, round)
    return Document(f"Report of round {round}", viewer.auction.name, facts, list(sections))


def _for_others(viewer: Viewer, round: int) -> Iterator[Section]:
    for segment in visibility.history(viewer):
        for past in segment.rounds:
            if past.round == round:
                yield Section(segment.name, list(shares.round_blocks(segment, past)))
    if viewer.role == Role.BIDDER:
        receipts = visibility.bid_receipts(viewer, round=round)
        names = {viewer.bidder.code: viewer.bidder.name}
        yield Section("Your confirmed bids", [parts.confirmations(receipts, viewer, names)])


def _for_staff(viewer: Viewer, round: int) -> Iterator[Section]:
    names, titles = reports.bidder_names(viewer), selectors.rulebook_titles(viewer)
    results = visibility.full_results(viewer, round)
    for full in results:
        for title, blocks in (
            ("Supply and prices", _market(full, titles[full.segment.code])),
            ("Bids and outcomes", _bids(full)),
            ("Draws", _draws(full)),
        ):
            yield parts.segment_section(title, full.segment.name, len(results), blocks)
    yield from reopenings.sections(viewer, round)
    if visibility.sees_everything(viewer):
        receipts = visibility.bid_receipts(viewer, round=round)
        yield Section("Confirmed bids", [parts.confirmations(receipts, viewer, names)])
    else:
        yield Section("Withheld until the close", [Paragraph(parts.WITHHELD)])
    lines = [
        line
        for line in reports.log_lines(viewer, [*events.CLOCK, *events.DISCRETION])
        if line.data.get("round", line.data.get("from_round")) == round
    ]
    timeline = events.table(lines, names, rounds=False, empty="Nothing was logged.")
    yield Section("Clock, pauses and the manager's decisions", [timeline])
    checkpoint = " ".join(str(witness.checkpoint_for(viewer, round)).split())
    yield Section("Checkpoint", [Paragraph(witness.PURPOSE), Facts([("Checkpoint", checkpoint)])])


def _market(full: FullResult, rulebook_title: str) -> Iterator[Block]:
    summary, rulebook = full.result.summary, full.segment.terms.rulebook
    outcomes = full.result.outcomes
    defaulted = sorted(full.bidder_names[c] for c, each in outcomes.items() if each.default_bid)
    yield Facts(
        [
            ("Segment", f"{full.segment.name}, under {rulebook_title}"),
            ("Total excess supply", Amount(summary.total_excess_supply, "tranches")),
            ("Eligibility left", Amount(summary.total_supply, "tranches")),
            ("Range told to bidders", parts.span(summary.reported_range)),
            ("Default bids", ", ".join(defaulted) or "None"),
            ("Outcome", "The segment closed" if summary.closed else "Bidding goes on"),
        ]
    )
    rows: list[list[Cell]] = [
        [code, each.price, each.target, each.going, each.held, each.excess_supply]
        for code, each in summary.products.items()
    ]
    columns = [tranches(label) for label in ("Target", "Bid", "Held", "Excess supply")]
    yield DataTable(
        [Field("Product"), Field("Going price", rulebook.price_unit), *columns],
        rows,
        title="Supply",
        total=["Total", None, *parts.column_sums(rows, 2)],
        note="Bid: at the going price, after this round's denials. Held: retained withdrawals, "
        "denied switches and rolled-back tranches.",
    )
    if summary.cutback:
        yield _cutback(full)
    if summary.awards:
        yield parts.winners(summary.awards, full.bidder_names, rulebook.price_unit)
    else:
        yield _decrements(full)


def _decrements(full: FullResult) -> DataTable:
    summary, rulebook = full.result.summary, full.segment.terms.rulebook
    overridden = any(each.overridden for each in summary.products.values())
    rows: list[list[Cell]] = []
    for code, each in summary.products.items():
        fall = full.falls[code]
        remarks = ["Bumped up"] * each.bumped + ["Overridden"] * each.overridden
        rows.append(
            [
                code,
                each.excess_supply,
                each.ratio_denominator,
                None if each.oversupply_ratio is None else rounded(each.oversupply_ratio, 4),
                None if each.decrement is None else rounded(100 * each.decrement, 4),
                each.formula_price,
                each.next_price,
                ", ".join(remarks) or ("Formula" if each.excess_supply else "No excess"),
                *([None if fall is None else rounded(100 * fall, 4)] if overridden else []),
            ]
        )
    divisor = "the tranche target"
    if rulebook.ratio_basis != "target":
        top = max(summary.reported_range[1], rulebook.least_range_top)
        divisor = (
            f"the lesser of {top} (the top of the reported range, or the rulebook's floor) and "
            f"{Amount(len(full.segment.terms.bidders), 'registered bidders')} × the product's cap "
            "− its target"
        )
    note = (
        f"The divisor is {divisor}. The decrement is the rulebook's for that ratio and target in "
        f"regime {summary.regime}. The formula's price is the going price less the decrement, "
        "rounded half up."
    )
    if full.discretion and full.discretion.next_prices:
        note += f" The manager's reason for the override: {full.discretion.override_reason}"
    columns = [
        Field("Product"),
        tranches("Excess"),
        tranches("Divisor"),
        Field("Oversupply ratio"),
        Field("Decrement", "%"),
        Field("Formula's price", rulebook.price_unit),
        Field("Next price", rulebook.price_unit),
        Field("Set by"),
        *([Field("Real fall", "%")] if overridden else []),
    ]
    return DataTable(
        columns, rows, title="How the next prices were set", sheet="Next prices", note=note
    )


def _cutback(full: FullResult) -> DataTable:
    summary, market = full.result.summary, full.result.summary.next_market
    rows: list[list[Cell]] = []
    for code, target in market.targets.items():
        removed = summary.removed_tranches.get(code, 0)
        rows.append([code, target + removed, removed, target, market.product_caps[code]])
    note = f"The segment's load cap is now {Amount(market.load_cap, 'tranches')}."
    for bidder, own in sorted(summary.cutback.bidders.items()) if summary.cutback else ():
        caps = [f"{own.load_cap} in all"] * (own.load_cap is not None)
        caps += [f"{own.product_caps[p]} on {p}" for p in market.products if p in own.product_caps]
        note += f" {full.bidder_names[bidder]} may hold {', '.join(caps)}." if caps else ""
    if summary.short_products:
        note += f" Caps cut by hand left these short: {', '.join(summary.short_products)}."
    if full.discretion:
        note += f" The manager's reason: {full.discretion.cutback_reason}"
    labels = ("Target before", "Removed", "Target now", "Load cap now")
    return DataTable([Field("Product"), *map(tranches, labels)], rows, title="Cutback", note=note)


def _bids(full: FullResult) -> Iterator[Block]:
    products, names = list(full.result.summary.products), full.bidder_names
    price = Field("Price", full.segment.terms.rulebook.price_unit)
    bids: list[list[Cell]] = []
    happened: list[list[Cell]] = []
    held: list[list[Cell]] = []
    for code, outcome in sorted(full.result.outcomes.items(), key=lambda item: names[item[0]]):
        name, position = names[code], outcome.position
        if bid := outcome.bid:
            offered = [bid.tranches.get(product, 0) for product in products]
            remark = "Default bid" if outcome.default_bid else _priority(bid)
            bids.append([name, remark, *offered, position.eligibility, position.free_eligibility])
        happened += (
            [name, _EVENTS[e.kind], e.product, e.tranches, e.price] for e in outcome.events
        )
        held += (
            [name, each.product, parts.HOLDINGS[each.kind], each.tranches, each.price]
            for each in position.holdings
        )
    labels = (*products, "Eligibility left", "Of which free")
    yield DataTable(
        [Field("Bidder"), Field("Remark"), *map(tranches, labels)],
        bids,
        title="Bids as counted",
        total=["Total", None, *parts.column_sums(bids, 2)] if bids else None,
    )
    yield DataTable(
        [Field("Bidder"), Field("What happened"), Field("Product"), Field("Tranches"), price],
        happened,
        title="Withdrawals, switches and what became of them",
        sheet="Withdrawals, switches",
        empty="Every bid stood as it was in the round before.",
        note="A withdrawal's price is its exit price, where the rulebook has exit prices.",
    )
    yield DataTable(
        [Field("Bidder"), Field("Product"), Field("Held as"), Field("Tranches"), price],
        held,
        title="Holdings after the round",
        sheet="Holdings",
    )


def _priority(bid: engine.Bid) -> str:
    return f"Priority: {', then '.join(bid.priority)}" if bid.priority else ""


def _draws(full: FullResult) -> Iterator[Block]:
    draws = full.result.summary.draws
    if not draws:
        yield Paragraph("Nothing was decided by lot in this round.")
        return
    yield Paragraph(
        "A draw takes the candidate tranches in order of ticket, from the lowest. A ticket is "
        "a SHA-256 hash made from the auction's seed. Its first 16 digits are shown here; the "
        "record has all 64, and the seed."
    )
    columns = [Field("Order"), Field("Bidder"), Field("Product"), Field("Tranche no.")]
    for number, draw in enumerate(draws, 1):
        where = f", {draw.product}" if draw.product else ""
        yield DataTable(
            [*columns, Field("Ticket"), Field("Drawn")],
            [
                [order, full.bidder_names[t.bidder], t.product, t.k, t.ticket[:16], t.drawn]
                for order, t in enumerate(draw.tickets, 1)
            ],
            title=f"Draw {number}{where}: {_PURPOSES[draw.purpose]}",
            sheet=f"Draw {number}",
        )
