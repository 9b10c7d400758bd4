from datetime import datetime

from apps.auctions.access import Viewer
from apps.auctions.models import Auction, Role
from apps.files import Block, Cell, DataTable, Document, Fact, Facts, Field, Paragraph, Section
from apps.settlement.models import Decision
from apps.settlement.selectors.results import Notice

TENTATIVE = "This result is tentative until the regulator approves it."
FALLEN = "A sanction or a forfeited guarantee has ended the right to serve it."


def local(auction: Auction, moment: datetime | None) -> datetime | None:
    return moment.astimezone(auction.zone) if moment else None


def filled(*facts: Fact) -> list[Fact]:
    return [(label, value) for label, value in facts if value not in (None, "")]


def standing(decision: Decision) -> str:
    by_silence = decision.approved and decision.decided_by_id is None
    return "Approved: no objection by the deadline" if by_silence else decision.outcome.capitalize()


def notice_document(viewer: Viewer, notices: list[Notice]) -> Document:
    seat, bidder = viewer.seat, viewer.role == Role.BIDDER
    reader = viewer.bidder.name if bidder else seat and seat.organisation and seat.organisation.name
    return Document(
        "Notice of the result",
        viewer.auction.name,
        filled(("For", reader or None)),
        [
            Section(n.segment.name, own_blocks(viewer, n) if bidder else award_blocks(viewer, n))
            for n in notices
        ],
    )


def own_blocks(viewer: Viewer, notice: Notice) -> list[Block]:
    decision, auction = notice.decision, viewer.auction
    facts = filled(
        ("Result", standing(decision)),
        ("Decided", local(auction, decision.decided_at)),
        ("Sign and post security by", local(auction, decision.sign_by) if notice.awards else None),
    )
    if decision.rejected:
        return [Facts(facts), Paragraph("The regulator rejected the result. Nothing is awarded.")]
    blocks: list[Block] = [Facts(facts)]
    if notice.awards:
        unit = notice.segment.rulebook.price_unit
        columns = [Field("Product"), Field("Utility"), Field("Tranches"), Field("Price", unit)]
        rows: list[list[Cell]] = [
            [a.product.code, str(a.product.utility or ""), a.tranches, a.price]
            for a in notice.awards
        ]
        blocks.append(DataTable(columns, rows, title="You won"))
        if fallen := [award.product.code for award in notice.awards if award.fallen]:
            blocks.append(Paragraph(f"Your award of {', '.join(fallen)} has fallen. {FALLEN}"))
    else:
        blocks.append(Paragraph("You have not won any tranches."))
    return blocks if decision.approved else [*blocks, Paragraph(TENTATIVE)]


def award_blocks(viewer: Viewer, notice: Notice) -> list[Block]:
    decision, auction = notice.decision, viewer.auction
    late = decision.due_at and decision.decided_at and decision.decided_at > decision.due_at
    facts = filled(
        ("Result", standing(decision) + (", after the deadline" if late else "")),
        ("Decision due by", local(auction, decision.due_at) or "The rules set no deadline"),
        ("Decided", local(auction, decision.decided_at)),
        ("Reasons", decision.reason if viewer.role in (Role.MANAGER, Role.REGULATOR) else None),
        ("Winners sign by", local(auction, decision.sign_by)),
    )
    blocks: list[Block] = [Facts(facts)]
    if decision.rejected:
        text = "Nothing is awarded, and every tranche is left to the utility’s contingency plan."
        blocks.append(Paragraph(f"The regulator rejected the result. {text}"))
    if notice.awards:
        blocks += [_products(notice, prices=True, volumes=True), _winners(notice)]
        blocks += [] if decision.rejected else _contingency(notice)
    return blocks if decision.decided_at else [*blocks, Paragraph(TENTATIVE)]


def public_document(auction: Auction, released: list[Notice]) -> Document:
    sections = []
    for notice in released:
        decision, parts = notice.decision, notice.decision.released
        facts = filled(
            ("Result", standing(decision)),
            ("Decided", local(auction, decision.decided_at)),
            ("Reasons", decision.reason if "reason" in parts else None),
        )
        blocks: list[Block] = [Facts(facts)]
        if "prices" in parts or "volumes" in parts:
            blocks.append(_products(notice, prices="prices" in parts, volumes="volumes" in parts))
        if "shares" in parts:
            blocks.append(_winners(notice))
        elif "winners" in parts:
            names = sorted({bidder.name for award in notice.awards for bidder in award.winners})
            blocks.append(DataTable([Field("Winner")], [[name] for name in names], title="Winners"))
        sections.append(Section(notice.segment.name, blocks))
    return Document("Results", auction.name, sections=sections)


def _products(notice: Notice, *, prices: bool, volumes: bool) -> DataTable:
    columns = [Field("Product")]
    rows: list[list[Cell]] = [[award.product.code] for award in notice.awards]
    if prices:
        columns.append(Field("Final price", notice.segment.rulebook.price_unit, align="right"))
    if volumes:
        columns += [Field("Won", "tranches"), Field("Unfilled", "tranches")]
    if cut_back := volumes and any(award.cut_back for award in notice.awards):
        columns.append(Field("Cut back", "tranches"))
    for row, award in zip(rows, notice.awards, strict=True):
        row += [award.price or "Not awarded"] * prices + [award.tranches, award.unfilled] * volumes
        row += [award.cut_back] * cut_back
    return DataTable(columns, rows, title="Products")


def _contingency(notice: Notice) -> list[Block]:
    if not (awards := [award for award in notice.awards if award.left_to_contingency]):
        return []
    names = "Sought", "Cut back", "Unfilled", "Awards fallen", "Left in all"
    rows: list[list[Cell]] = [
        [
            a.product.code,
            a.product.target,
            a.cut_back,
            a.unfilled,
            a.tranches_fallen,
            a.left_to_contingency,
        ]
        for a in awards
    ]
    note = ""
    if fallen := sorted({bidder.name for award in awards for bidder in award.fallen}):
        note = f"Fallen: the awards of {', '.join(fallen)}. {FALLEN}"
    columns = [Field("Product"), *(Field(name, "tranches") for name in names)]
    return [DataTable(columns, rows, title="Left to the utility’s contingency plan", note=note)]


def _winners(notice: Notice) -> DataTable:
    awards = notice.awards
    winners = sorted({bidder for award in awards for bidder in award.winners}, key=str)
    return DataTable(
        [Field("Winner"), *(Field(a.product.code, "tranches", align="right") for a in awards)],
        [[bidder.name, *(award.winners.get(bidder) for award in awards)] for bidder in winners],
        title="Winners",
        total=["Total", *(award.tranches for award in awards)],
        empty="Nobody won a tranche.",
    )
