from calendar import month_name as month_names
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal

from apps.auctions.models import Auction
from apps.files import (
    Amount,
    Block,
    Cell,
    DataTable,
    Document,
    Facts,
    Field,
    MonthOf,
    Paragraph,
    Section,
)
from apps.settlement import qualified, rates
from apps.settlement.billing import CAPACITY_UNIT, Charge
from apps.settlement.documents.results import filled, local
from apps.settlement.exact import ZERO, add_months, rounded, trimmed
from apps.settlement.models import Contract, Guarantee, Statement, StatementLine
from apps.settlement.selectors.earlier import Holdings
from apps.settlement.selectors.lines import charges_of
from apps.settlement.selectors.terms import terms_of


def contract_document(contract: Contract) -> Document:
    auction, size = contract.auction, trimmed(contract.tranche_size_percent, 2)
    parties = filled(
        ("Supplier", contract.account.supplier.name),
        ("Utility", contract.account.utility.name),
        ("Product", f"{contract.product.code}, {contract.product.segment.name}"),
        ("Takes over an award of" if contract.predecessor_id else "Won in", contract.origin.source),
        ("Tranches", contract.tranches),
    )
    tranche, share = ("Tranche size", Amount(size, "%")), Amount(contract.share_percent, "%")
    price = "Price", Amount(contract.shown_price, contract.unit)
    period = ("Supply starts", contract.starts), ("Supply ends", contract.ends)
    facts = [*parties, tranche, ("Share of load", share), price, *period]
    in_csv = [
        *parties,
        ("Share of load", f"{share} ({contract.tranches} × {size}%)"),
        price,
        ("Supply period", f"{contract.starts} to {contract.ends}"),
        tranche,
        *period,
    ]
    steps = filled(
        ("Status", contract.status),
        ("Due by", local(auction, contract.sign_by)),
        ("Signed by the supplier", local(auction, contract.signed_at)),
        ("Signed on paper on", contract.signed_on_paper),
        ("The paper", contract.paper_reference or None),
        ("Signed by the utility", local(auction, contract.countersigned_at)),
        ("Security confirmed", local(auction, contract.secured_at)),
        (str(contract.ending or "Terminated"), local(auction, contract.terminated_at)),
        ("Last day of supply", contract.last_day if contract.supplies else "It supplies nothing"),
    )
    charges = list(charges_of(contract))
    sections = [
        Section("Signing and security", [Facts(steps), *_undone(contract)]),
        Section("Payment", _payment(contract)),
        *([Section("Further statement lines", [_charges(charges)])] if charges else []),
        Section("Independent credit requirement", [_schedule(contract)]),
    ]
    return Document("Contract terms", auction.name, facts, sections, facts_in_csv=in_csv)


def _undone(contract: Contract) -> list[Block]:
    rows = [
        [
            local(contract.auction, datetime.fromisoformat(each["at"])),
            *("; ".join(each["steps"]), each["reason"]),
        ]
        for each in contract.undone
    ]
    columns = [Field("When"), Field("Step"), Field("Reason")]
    return [DataTable(columns, rows, title="Undone as mistakes", sheet="Undone")] if rows else []


def _payment(contract: Contract) -> list[Block]:
    terms, blocks = terms_of(contract.product.segment), list[Block]()
    if contract.unit == CAPACITY_UNIT:
        how = "the price × its share of the load's capacity obligation × the days"
    else:
        how = "the price × the seasonal factor × its share of the metered energy"
        places = contract.product.segment.rulebook.price_places
        seasons = {
            f"Summer ({month_names[terms.summer_from]} to {month_names[terms.summer_to]})": (
                contract.summer_factor
            ),
            "Winter (the other months)": contract.winter_factor,
        }
        blocks.append(
            DataTable(
                [Field("Season"), Field("Seasonal factor"), Field("Price paid", contract.unit)],
                [
                    [s, f, rates.seasonal_price(contract.price, f, places)]
                    for s, f in seasons.items()
                ],
            )
        )
    if contract.hourly_priced or contract.unit == CAPACITY_UNIT:
        how += ", and its share of the spot energy amount"
    fee = contract.fee_per_tranche
    facts = [
        ("Fee a tranche", Amount(rounded(fee), "$")),
        ("Fee netted from the first statement", Amount(rounded(fee * contract.tranches), "$")),
    ]
    text = (
        f"Each month the supplier is paid {how}. Payment is due on the first business day after "
        f"day {terms.payment_after_day} of the next month."
    )
    return [Paragraph(text), *blocks, *([Facts(facts)] if contract.bidder_id else [])]


def _charges(charges: Iterable[Charge]) -> DataTable:
    rows: list[list[Cell]] = [
        [
            each.label + " (retained until it is final)" * each.retained,
            "Not yet known" if each.rate is None else trimmed(each.rate, 2),
            None if each.less is None else trimmed(each.less, 2),
            StatementLine.Basis(each.basis).label,
            *(None if day in (date.min, date.max) else day for day in (each.starts, each.ends)),
        ]
        for each in charges
    ]
    rates = (Field(name, align="right") for name in ("Rate", "Less the proxy price"))
    return DataTable([Field("Line"), *rates, Field("In"), Field("From"), Field("To")], rows)


def _schedule(contract: Contract) -> DataTable:
    rows: list[list[Cell]] = [
        [MonthOf(month) if first > 1 else "Signing", amount, amount * contract.tranches]
        for first, amount in contract.requirement_schedule
        if (month := add_months(contract.starts, first - 1)) <= contract.ends
    ]
    columns = [Field("From"), Field("A tranche", "$"), Field("This contract", "$")]
    return DataTable(columns, rows, empty="This contract has no independent credit requirement.")


def contracts_document(auction: Auction, contracts: Iterable[Contract]) -> Document:
    names = "Supplier;Utility;Product;Won in;Tranches;Price;Unit;Summer factor;Winter factor"
    columns = [*map(Field, names.split(";")), Field("Share of load", "%")]
    columns += [
        Field("Starts"),
        Field("Ends"),
        Field("Fee a tranche", "$"),
        Field("Status"),
        Field("Segment"),
        Field("Last day of supply"),
    ]
    rows: list[list[Cell]] = [
        [
            c.account.supplier.name,
            c.account.utility.name,
            c.product.code,
            "This auction" if c.bidder_id else c.source,
            c.tranches,
            c.shown_price,
            c.unit,
            c.summer_factor,
            c.winter_factor,
            c.share_percent,
            c.starts,
            c.ends,
            c.fee_per_tranche,
            c.status,
            c.product.segment.name,
            c.supplies_until if c.supplies else None,
        ]
        for c in contracts
    ]
    table = DataTable(columns, rows, key_columns=3)
    return Document("Contracts", auction.name, sections=[Section("Contracts", [table])])


def earlier_document(auction: Auction, holdings: Holdings) -> Document:
    names = "Supplier", "Utility", "Contract", "Tranches", "Starts", "Ends"
    contracts = DataTable(
        [*map(Field, names), Field("Credit requirement today", "$")],
        [
            [
                str(c.account.supplier),
                str(c.account.utility),
                str(c),
                c.tranches,
                c.starts,
                c.ends,
                due,
            ]
            for c, due in holdings.contracts
        ],
    )
    requirements = DataTable(
        [Field("Supplier"), Field("Largest total with one utility", "$")],
        [[supplier.name, amount] for supplier, amount in holdings.previous_requirements],
    )
    counts = [Field(name, "tranches") for name in ("Load cap", "Already serves", "May win")]
    caps = DataTable(
        [Field("Bidder"), Field("Products"), *counts, Field("Applied")],
        [
            [
                str(e.registration.bidder),
                e.label,
                e.cap,
                e.held,
                e.left,
                e.applied,
            ]
            for e in holdings.caps
        ],
    )
    sections = [
        Section("Contracts", [contracts]),
        Section("Previous credit requirement", [requirements]),
        Section("Caps for single bidders", [caps]),
    ]
    return Document("Earlier contracts", auction.name, sections=sections)


def guarantees_document(auction: Auction, guarantees: Iterable[Guarantee]) -> Document:
    columns = [Field("Bidder"), Field("Guarantee"), Field("Amount", "$"), Field("Status")]
    columns += [Field("Since"), Field("Reason"), Field("Return instructions")]
    rows: list[list[Cell]] = [
        [
            each.bidder.name,
            each.description,
            each.amount,
            each.get_status_display(),
            local(auction, each.settled_at),
            each.reason,
            each.return_instructions,
        ]
        for each in guarantees
    ]
    section = Section("Guarantees", [DataTable(columns, rows)])
    return Document("Guarantees", auction.name, sections=[section])


def statement_document(statement: Statement) -> Document:
    contract = statement.contract
    days = terms_of(contract.product.segment).statement_days
    calendar = qualified.calendar_of(contract.auction)
    due = calendar.statement_due(statement.month, days) if statement.month else None
    facts = filled(
        ("Supplier", contract.account.supplier.name),
        ("Utility", contract.account.utility.name),
        ("Contract", f"{contract}; statement {statement.number}"),
        ("Issued", statement.issued_on),
        ("It was to be issued by", due if due and due < statement.issued_on else None),
        ("Payment due", statement.due_on),
        (
            "Netted in a termination payment" if statement.netted_in_id else "Paid",
            statement.paid_on,
        ),
    )
    table = DataTable(
        [Field("Item"), Field("Working"), Field("Amount", "$")],
        [[e["label"], e["working"], rounded(Decimal(e["amount"]))] for e in statement.lines],
        total=[
            "Due to the supplier" if statement.total >= 0 else "Owed by the supplier",
            None,
            statement.total,
        ],
    )
    return Document(str(statement), contract.auction.name, facts, [Section("Amounts", [table])])


def statements_document(auction: Auction, statements: Iterable[Statement]) -> Document:
    columns = [Field("Month"), Field("Supplier"), Field("Contract"), Field("Item")]
    columns += [Field("Working"), Field("Amount", "$"), Field("Due"), Field("Paid")]
    rows: list[list[Cell]] = []
    total = ZERO
    for each in statements:
        month: Cell = MonthOf(each.month) if each.month else "Corrections"
        head = [month, each.contract.account.supplier.name, str(each.contract)]
        rows += [
            [*head, e["label"], e["working"], Decimal(e["amount"]), each.due_on, each.paid_on]
            for e in each.lines
        ]
        total += each.total
    table = DataTable(columns, rows, total=["Total", *[None] * 4, total, None, None], key_columns=3)
    return Document("Statements", auction.name, sections=[Section("Statements", [table])])
