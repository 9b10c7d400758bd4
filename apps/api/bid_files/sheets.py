"""The bid sheet, and how a filled one becomes the bid form's entries.

A sheet only types into the form. The form alone judges the bid, so both ways in have one meaning.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from apps.auctions.access import Viewer
from apps.auctions.downloads import banner
from apps.files import Amount, Choice, Column, Number, Problem, Row, Sheet, Table, Whole
from apps.files.problems import quoted
from apps.rounds.forms.bid import BidForm, Line, SegmentForm

MOST_TYPED = 999_999
ENTRIES = ("tranches", "withdrawal", "exit_price", "priority")
NOTES = {
    "exit_price": [
        "Tranches bid: your offer at the going price. Omit any that are denied or retained.",
        "For a withdrawal, give an exit price above the going price and at most the previous one.",
        "Tranches withdrawn: needed only if it is not clear which reductions are switches.",
        "Switching priority: if you increase two or more products, rank them; 1 is kept first.",
    ],
    "rollback": ["Tranches bid: your whole holding, counting any rolled-back tranches."],
}


def columns(form: BidForm) -> list[Column]:
    """Those that are read back."""
    parts = form.segments.values()
    products = list(dict.fromkeys(code for part in parts for code in part.lines))
    count = Whole(minimum=0, maximum=MOST_TYPED)
    # No maximum: it would let the reader settle "14,600" by what is plausible.
    price = Number(max(part.market.price_places for part in parts), minimum=0)

    def price_unit(row: Mapping[str, Any]) -> str:
        return form.segments.get(row.get("segment", ""), next(iter(parts))).view.unit

    return [
        Column(
            "segment",
            Choice(list(form.segments)),
            required=len(parts) > 1,
            default=next(iter(form.segments)),
        ),
        Column("product", Choice(products)),
        Column("tranches", count, label="Tranches bid", aliases=["Bid", "Your bid"]),
        Column("withdrawal", count, label="Tranches withdrawn", required=False),
        Column("exit_price", price, required=False, unit=price_unit),
        Column("priority", count, label="Switching priority", required=False),
    ]


def sheet_for(form: BidForm, viewer: Viewer) -> Sheet:
    """It starts from the bid that stands, or else from what the bidder holds."""
    segment, product, tranches, *further = columns(form)
    parts = form.segments.values()
    prices = Number(max(part.market.price_places for part in parts))
    shown = [
        Column("unit", label="Price unit"),
        Column("going_price", prices),
        Column("previous_price", prices),
        Column("load_cap", Whole()),
        Column("held", Whole(), label="You hold"),
    ]
    notes = ["Fill in the last columns and upload this file. Nothing is placed until you confirm."]
    for part in parts:
        name = f"In {part.view.code}: " if len(parts) > 1 else ""
        denied = f", of which denied switches take {part.denied}" if part.denied else ""
        eligibility = Amount(part.position.eligibility, "tranches")
        notes.append(f"{name}Your eligibility is {eligibility}{denied}.")
        notes += [name + note for note in NOTES[part.market.mechanism]]
    has_exits = any(part.market.mechanism == "exit_price" for part in parts)
    return Sheet(
        f"Bid for round {form.round}",
        [segment, product, *shown, tranches, *(further if has_exits else [])],
        [_row(part, line) for part in parts for line in part.rows],
        facts=_facts(viewer, form.round),
        notes=notes,
        entry=ENTRIES,
        banner=banner(viewer.auction),
    )


def _row(part: SegmentForm, line: Line) -> dict[str, object]:
    code, bid = line.product.code, part.bid
    withdrawal = bid.withdrawals.get(code) if bid else None
    return {
        "segment": part.view.code,
        "product": code,
        # Plain ASCII comes back the same from whichever code page the file is saved in.
        "unit": part.view.unit.replace("¢", "cents"),
        "going_price": line.product.price,
        "previous_price": line.product.previous_price,
        "load_cap": line.product.load_cap,
        "held": line.standing,
        "tranches": int(line.tranches.value),
        # Left out where it is implied, so that changing the tranches cannot contradict it.
        "withdrawal": withdrawal.tranches if withdrawal and line.withdrawal.needed else None,
        "exit_price": withdrawal.exit_price if withdrawal else None,
        "priority": int(line.priority.value) if line.priority.value else None,
    }


def _facts(viewer: Viewer, round: int) -> list[tuple[str, str | int]]:
    # The codes are what is checked. Standing alone, Excel would take 007 or feb-2027 for a value.
    auction, bidder = viewer.auction, viewer.bidder
    return [
        ("Auction", f"{auction.name} ({auction.slug})"),
        ("Bidder", f"{bidder.name} ({bidder.code})"),
        ("Round", round),
    ]


def misaddressed(table: Table, viewer: Viewer, round: int) -> list[Problem]:
    """Why this is not the sheet for this auction, bidder and round."""
    codes = {"Auction": viewer.auction.slug, "Bidder": viewer.bidder.code, "Round": str(round)}
    for label, wanted in _facts(viewer, round):
        found, code = table.fact(label), codes[label]
        if found is None:
            fault = f"The line {quoted(label)} above the table is missing or empty."
        elif found != code and not found.endswith(f"({code})"):
            fault = f"This sheet is for {label.lower()} {quoted(found)}, not {quoted(wanted)}."
        else:
            continue
        return [Problem(f"{fault} Download your sheet for this round.")]
    return []


def enter(table: Table, form: BidForm) -> list[str]:
    """Type the table into the form, unless it has errors. Returns what the bidder should know."""
    rows = _by_line(table, form)
    if not table.ok:
        return []
    typed = {
        getattr(line, key).name: "" if row[key] is None else str(row[key])
        for _, line, row in rows
        for key in ENTRIES
    }
    form.bind(typed | {"seen": form.seen})
    return [
        *(f"{each.place} was left out. {each.why}" for each in table.left_out),
        *(f"{note}." for note in table.notes),
        *(note for part, line, row in rows for note in _unused(part, line, row)),
    ]


def _by_line(table: Table, form: BidForm) -> list[tuple[SegmentForm, Line, Row]]:
    found: dict[tuple[str, str], tuple[SegmentForm, Line, Row]] = {}
    all_were_read = table.ok
    for row in table.rows:
        segment, product = key = row["segment"], row["product"]
        part = form.segments[segment]
        if product not in part.lines:
            table.add_error(row, "product", f"{product} is not a product of {segment}.")
        elif key in found:
            first = found[key][2].number
            table.add_error(row, "product", f"{product} is already in row {first}. Keep only one.")
        else:
            found[key] = part, part.lines[product], row
    # Taking a lost row for a bid of nothing would give up eligibility for good.
    for segment, part in form.segments.items():
        for product in part.lines:
            if all_were_read and (segment, product) not in found:
                message = f"The row for {product} in {segment} is missing. To bid nothing, write 0."
                table.add_error(None, None, message)
    return list(found.values())


def _unused(part: SegmentForm, line: Line, row: Row) -> Iterator[str]:
    """The page hides entries that a bid does not need, but a sheet cannot."""
    code, stated = line.product.code, row["withdrawal"]
    if part.bid is None:
        return
    withdrawal = part.bid.withdrawals.get(code)
    implied = withdrawal.tranches if withdrawal else 0
    if stated not in (None, implied):
        line.tranches.errors.append(
            f"The sheet withdraws {stated} from {code}, but the tranches that it bids withdraw "
            f"{implied}. Check them."
        )
    elif row["exit_price"] is not None and not withdrawal:
        yield f"The sheet's exit price for {code} is not used: this bid needs none there."
