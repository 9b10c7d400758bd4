"""Wording and tables that several reports share."""

from collections.abc import Iterable, Mapping, Sequence

from apps import engine
from apps.auctions import naming
from apps.auctions.access import Viewer
from apps.auctions.models import Role
from apps.engine.exact import count_of
from apps.files import Block, Cell, DataTable, Fact, Field, Section
from apps.rounds.models import Bid
from apps.rounds.visibility import Receipt

WITHHELD = (
    "This auction withholds the bidding's names, prices and quantities from the regulator until it "
    "closes. They appear here then."
)
HOLDINGS = {
    engine.HoldingKind.GOING: "Bid at the going price",
    engine.HoldingKind.RETAINED: "Retained withdrawal",
    engine.HoldingKind.DENIED: "Denied switch",
    engine.HoldingKind.ROLLED_BACK: "Rolled back",
}
_CHANNELS: dict[str, str] = {
    Bid.Channel.API: ", through the API",
    Bid.Channel.FILE: ", from a file",
    Bid.Channel.BACKUP: ", as a backup bid",
}


def tranches(label: str) -> Field:
    return Field(label, "tranches")


def prepared_for(viewer: Viewer) -> Fact:
    return "Version for", viewer.bidder.name if viewer.role == Role.BIDDER else viewer.role.label


def in_segment(title: str, segment_name: str, segments: int) -> str:
    qualifier = naming.qualifier(segment_name, segments)
    return naming.headed(title[0].lower() + title[1:], qualifier) if qualifier else title


def segment_section(
    title: str, segment_name: str, segments: int, blocks: Iterable[Block]
) -> Section:
    about = naming.qualifier(segment_name, segments)
    return Section(in_segment(title, segment_name, segments), list(blocks), about)


def span(reported: tuple[int, int]) -> str:
    return f"{reported[0]} to {count_of(reported[1])}"


def bid_in_words(bid: engine.Bid) -> str:
    offered = ", ".join(f"{code} {count}" for code, count in bid.tranches.items() if count)
    parts = [offered or "No tranches"]
    parts += (
        f"withdraws {each.tranches} from {code} at {each.exit_price}"
        for code, each in bid.withdrawals.items()
        if each.tranches
    )
    if bid.priority:
        parts.append(f"priority {', then '.join(bid.priority)}")
    return "; ".join(parts)


def confirmations(
    receipts: Iterable[Receipt], viewer: Viewer, names: Mapping[str, str]
) -> DataTable:
    """One round's confirmed bids. A counted bid is shown with its outcome; a replaced one, here."""
    ordered = sorted(receipts, key=lambda each: (names[each.bidder], each.bidder, each.sequence))
    last = {receipt.bidder: receipt.sequence for receipt in ordered}
    rows: list[list[Cell]] = []
    for receipt in ordered:
        status = "Counted"
        replaced = receipt.sequence != last[receipt.bidder]
        if replaced or receipt.set_aside:
            was = (naming.headed(bid_in_words(bid), segment) for segment, bid in receipt.parts)
            status = f"{'Replaced' if replaced else 'Set aside'}. It was: {'. '.join(was)}"
        how = receipt.author + _CHANNELS.get(receipt.channel, "")
        rows.append(
            [
                names[receipt.bidder],
                receipt.confirmation_id,
                receipt.confirmed_at.astimezone(viewer.auction.zone),
                f"{how}: {receipt.note}" if receipt.note else how,
                status,
            ]
        )
    labels = ("Bidder", "Confirmation ID", "Time-stamp", "Entered by", "Status")
    return DataTable([Field(label) for label in labels], rows, empty="No bid was confirmed.")


def column_sums(rows: Sequence[Sequence[Cell]], first: int) -> list[Cell]:
    """The totals of the columns of tranches from `first` on."""
    columns = list(zip(*rows, strict=True))[first:]
    return [sum(cell for cell in column if isinstance(cell, int)) for column in columns]


def winners(awards: Mapping[str, engine.Award], names: Mapping[str, str], unit: str) -> DataTable:
    rows: list[list[Cell]] = [
        [product, names[code], award.price, count]
        for product, award in awards.items()
        for code, count in sorted(award.winners.items(), key=lambda w: (-w[1], names[w[0]]))
    ]
    return DataTable(
        [Field("Product"), Field("Winner"), Field("Final price", unit), tranches("Won")],
        rows,
        title="Winners",
        total=["Total", None, None, *column_sums(rows, 3)] if rows else None,
        empty="Nothing was awarded.",
    )
