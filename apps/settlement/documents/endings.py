"""Defaults, endings, termination payments and step-up offers."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from apps.auctions.models import Auction
from apps.files import (
    Block,
    Cell,
    DataTable,
    Document,
    Fact,
    Facts,
    Field,
    Paragraph,
    Section,
    format_cell,
)
from apps.settlement.documents.results import filled, local
from apps.settlement.exact import trimmed
from apps.settlement.models import (
    Account,
    Contract,
    Default,
    Ending,
    StepUp,
    StepUpAnswer,
    TerminationPayment,
)
from apps.settlement.selectors.netting import contracts_of, still_to_bill, supplier_can_read


def _parties(account: Account) -> list[Fact]:
    return [("Supplier", account.supplier.name), ("Utility", account.utility.name)]


def default_facts(default: Default) -> list[Fact]:
    return filled(
        ("In default", str(getattr(default.account, default.party))),
        ("Event", f"({default.clause}) {default.event.label}"),
        ("What happened", default.description),
        ("Happened on", default.occurred_on),
        ("Notice counts from", default.noticed_on),
        ("May be remedied until", default.cure_by or "There is no right to remedy it"),
    )


def default_document(auction: Auction, default: Default) -> Document:
    course = filled(
        ("Recorded", local(auction, default.recorded_at)),
        ("Outcome", default.get_outcome_display() or "Open"),
        ("Closed", local(auction, default.closed_at)),
    )
    sections = [Section("The default", [Facts([*default_facts(default), *course])])]
    return Document("Notice of default", auction.name, _parties(default.account), sections)


def ended_contracts(ending: Ending) -> DataTable:
    return DataTable(
        [
            *(Field("Contract"), Field("Tranches"), Field("Share of load", "%")),
            *(Field("Was to end"), Field("Last day of supply")),
        ],
        [
            [str(c), c.tranches, c.share_percent, c.ends, c.last_day if c.supplies else "None"]
            for c in contracts_of(ending)
        ],
    )


def unread_warning(ending: Ending) -> str:
    """For the utility, when the page and its mail are no notice to the supplier."""
    if ending.cause == Ending.Cause.CALLED_OFF or supplier_can_read(ending):
        return ""
    return (
        f"Nobody at {ending.account.supplier} can read this here, since none of its people has a "
        "seat in every auction that it covers. Download it and serve it in writing: its dates run "
        "either way."
    )


def _if_unread(ending: Ending) -> list[Block]:
    return [Paragraph(text)] if (text := unread_warning(ending)) else []


def ending_consequences(ending: Ending) -> list[Block]:
    text = (
        f"{ending.account.supplier} is paid for no day after {format_cell(ending.last_day)}. Any "
        "that is billed already comes back as a correction. From then its tranches leave the "
        "customer price and its exposure, and fall to the utility’s contingency plan until "
        "another supplier takes them."
    )
    if ending.default:
        text += " Open margin notices lapse, and the security stays until the termination payment."
    return [ended_contracts(ending), Paragraph(text), *_if_unread(ending)]


def payment_blocks(payment: TerminationPayment) -> list[Block]:
    account = payment.ending.account
    payer, payee = account.supplier, account.utility
    if payment.total < 0:
        payer, payee = payee, payer
    table = DataTable(
        [Field("Item"), Field("Working"), Field("Owed by the supplier", "$")],
        [[e["label"], e["working"], trimmed(Decimal(e["amount"]), 2)] for e in payment.lines],
        total=["Termination payment", None, payment.total],
    )
    facts = filled(
        ("Payable by", payer.name),
        ("To", payee.name),
        ("Amount ($)", abs(payment.total)),
        ("Due", payment.due_on),
        ("Paid", payment.paid_on),
    )
    return [table, Facts(facts) if payment.total else Paragraph("Nothing is payable.")]


def payment_consequences(payment: TerminationPayment) -> list[Block]:
    text = "The statements listed count as paid, and the security applied leaves the account."
    if unbilled := still_to_bill(payment.ending):
        text += f" {' '.join(unbilled)} That is paid apart, or netted by a later notice."
    return [*payment_blocks(payment), Paragraph(text), *_if_unread(payment.ending)]


def ending_document(auction: Auction, ending: Ending) -> Document:
    facts = filled(
        *_parties(ending.account),
        ("Declared", local(auction, ending.declared_at)),
        ("Termination date", ending.last_day),
        ("Reason", ending.reason),
    )
    sections = [Section("Contracts ended", [ended_contracts(ending)])]
    for payment in ending.payments.all():
        noticed = Facts([("Notice given", local(auction, payment.noticed_at))])
        sections.append(Section(str(payment), [noticed, *payment_blocks(payment)]))
    return Document(str(ending), auction.name, facts, sections)


def offer_facts(offer: StepUp) -> list[Fact]:
    """They do not name the supplier whose contract ended."""
    contract = offer.contract
    return [
        ("Utility", contract.account.utility.name),
        ("Product", contract.product.label),
        ("Tranches on offer", offer.tranches),
        ("Tranche size (% of load)", trimmed(contract.tranche_size_percent, 2)),
        (f"Price ({contract.unit})", contract.shown_price),
        ("Summer factor", contract.summer_factor),
        ("Winter factor", contract.winter_factor),
        ("Supply starts", offer.starts),
        ("Supply ends", contract.ends),
        ("Answers are due by", local(contract.auction, offer.answer_by)),
    ]


def offer_consequences(offer: StepUp) -> list[Block]:
    names = ", ".join(map(str, offer.answers.select_related("supplier")))
    text = f"This goes to {names}. None is told whose contract ended, or who else is asked."
    if offer.starts <= offer.answer_by.astimezone(offer.contract.auction.zone).date():
        text += " Supply starts before the answers are due, so a taker is paid for days gone by."
    return [Facts(offer_facts(offer)), Paragraph(text)]


def offer_document(offer: StepUp, answers: Iterable[StepUpAnswer]) -> Document:
    auction = offer.contract.auction
    table = DataTable(
        [
            *(Field("Supplier"), Field("Answered"), Field("Will take", "tranches", align="right")),
            Field("Assigned", "tranches", align="right"),
        ],
        [
            [
                *(each.supplier.name, local(auction, each.answered_at) or "No answer"),
                *(each.tranches, each.assigned if offer.closed_at else None),
            ]
            for each in answers
        ],
    )
    return Document(
        "Step-up offer", auction.name, offer_facts(offer), [Section("Answers", [table])]
    )


def takeover_consequences(contracts: Sequence[Contract]) -> list[Block]:
    if not contracts:
        return [Paragraph("The offer closes, and nobody takes its tranches. It can be made again.")]
    rows: list[list[Cell]] = [
        [c.account.supplier.name, c.tranches, c.share_percent, c.shown_price, c.starts, c.ends]
        for c in contracts
    ]
    columns = [Field("Supplier"), Field("Tranches"), Field("Share of load", "%")]
    columns += [Field("Price", contracts[0].unit), Field("Starts"), Field("Ends")]
    text = (
        "A new contract counts, from its first day, once both parties have signed it and its "
        "security is confirmed."
    )
    if (outgoing := contracts[0].predecessor) and not outgoing.terminated_at:
        text += f" The contract of {outgoing.account.supplier} then ends on the day before."
    return [DataTable(columns, rows, title="New contracts"), Paragraph(text)]
