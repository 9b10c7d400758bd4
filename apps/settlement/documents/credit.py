from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from django.utils.text import capfirst

from apps.auctions.models import Auction
from apps.common.templatetags.figures import dollars
from apps.files import (
    Amount,
    Block,
    Cell,
    DataTable,
    Document,
    Fact,
    Facts,
    Field,
    MonthOf,
    Paragraph,
    Section,
    format_cell,
)
from apps.settlement.documents.results import local
from apps.settlement.exact import ZERO, rounded, trimmed
from apps.settlement.forwards import Forward
from apps.settlement.models import MarginNotice, MarketMonth, Posting
from apps.settlement.selectors.credit import ContractValue, Position
from apps.settlement.selectors.sight import UNNAMED

UNKNOWN = "Not known"
HISTORY_DAYS = 60


def money(amount: Decimal | None) -> str:
    return str(_money(amount))


def _money(amount: Decimal | None) -> Cell:
    return UNKNOWN if amount is None else Amount(rounded(amount), "$")


def notice_state(notice: MarginNotice, today: date) -> str:
    if notice.closed_at:
        met = "Met" if notice.paid == notice.amount else "Lapsed at termination"
        return "Withdrawn" if notice.withdrawn else met
    return "Overdue" if today > notice.last_due else "Open"


def account_document(auction: Auction, position: Position, *, financials: bool) -> Document:
    account = position.account
    sections = [
        Section("Exposure and margin", _exposure(position)),
        Section("Independent credit requirement", _requirement(position)),
        *([Section("Credit standing", [_standing(position)])] if financials else []),
        Section("Security and notices", _movements(auction, position)),
        *(
            Section(f"Mark-to-market: {value.contract}", [_months(value)])
            for value in position.values
            if value.months and position.sight.names(value.contract)
        ),
        Section("Daily valuations", [_history(auction, position)]),
    ]
    facts: list[Fact] = [
        ("Supplier", account.supplier.name),
        ("Utility", account.utility.name),
        ("As of", position.day),
    ]
    return Document("Credit exposure", auction.name, facts, sections)


def _exposure(position: Position) -> list[Block]:
    rows: list[list[Cell]] = []
    named = [value for value in position.values if position.sight.names(value.contract)]
    for value in named:
        name, total = str(value.contract), value.mark_to_market
        if not value.terms.marked_to_market:
            rows.append([f"{name} (as stated)", *[None] * 4, value.stated])
        elif total is None:
            rows.append([name, UNKNOWN, value.terms.multiplier, UNKNOWN, value.payable, UNKNOWN])
        else:
            figures = value.monthly_sum, value.terms.multiplier, total, value.payable
            rows.append([name, *figures, total - value.payable])
    if len(named) < len(position.values):
        rows.append([UNNAMED, *[None] * 4, "In the total"])
    labels = "Sum of the months", "Multiplier", "Mark-to-market", "Accounts payable", "Exposure"
    total_exposure, security = position.exposure, position.security
    table = DataTable(
        [
            Field("Contract"),
            *(
                Field(label, "" if label == "Multiplier" else "$", align="right")
                for label in labels
            ),
        ],
        rows,
        total=[
            "Total exposure",
            *[None] * 4,
            UNKNOWN if total_exposure is None else total_exposure,
        ],
        note="Marked contracts net against each other, and count as zero if their sum is negative. "
        "Stated exposures are added after that.",
        empty="No contract is in force.",
    )
    facts = [
        ("Credit limit", _money(security.credit_limit if security.grade else None)),
        ("Margin needed: exposure beyond the limit", _money(position.margin_needed)),
        ("Margin held", _money(position.margin_held)),
        ("Called and not yet posted", _money(position.called)),
        ("Surplus that may be asked back", _money(position.surplus)),
    ]
    return [table, Facts(facts), *map(Paragraph, position.flags())]


def _requirement(position: Position) -> list[Block]:
    security = position.security
    rows: list[list[Cell]] = [
        [str(c), c.tranches, each, c.tranches * each]
        for c, each in security.requirements
        if position.sight.names(c)
    ]
    if len(rows) < len(security.requirements):
        rows.append([UNNAMED, None, None, "In the total"])
    table = DataTable(
        [Field("Contract"), Field("Tranches"), Field("A tranche", "$"), Field("Requirement", "$")],
        rows,
        total=["Total", None, None, trimmed(security.required)],
        empty="No contract is running.",
    )
    facts = [
        ("Independent credit threshold", _money(security.threshold if security.grade else None)),
        ("To be posted: the requirement beyond it", _money(security.to_post)),
        ("Held", _money(security.good(Posting.Purpose.REQUIREMENT))),
        ("Short", _money(security.shortfall)),
    ]
    return [table, Facts(facts)]


def _standing(position: Position) -> Block:
    account, security = position.account, position.security
    if security.grade is None:
        return Paragraph("None is recorded, so no credit is granted and no margin is called.")
    share = f"{trimmed(security.percent)}% of net worth"
    facts: list[Fact] = [
        ("Ratings", ", ".join(map(str, security.grade.considered)) or "None"),
        ("Rating used: the lower of the two highest", str(security.grade.rating or "None")),
        ("Tangible net worth", _money(account.net_worth)),
    ]
    guaranty = ""
    if account.guarantor:
        guaranty = ", within the guaranty"
        facts.insert(0, ("Guarantor, whose standing this is", account.guarantor))
        for purpose, amount in (
            ("requirement", account.requirement_guaranty),
            ("exposure", account.exposure_guaranty),
        ):
            shown = "Unlimited" if amount is None else _money(amount)
            facts.append((f"Guaranty of the {purpose}", shown))
    return Facts(
        [
            *facts,
            (f"Threshold: {share}{guaranty}", _money(security.threshold)),
            (
                f"Credit limit: {share}, up to {dollars(security.limit_cap)}{guaranty}",
                _money(security.credit_limit),
            ),
        ]
    )


def _movements(auction: Auction, position: Position) -> list[Block]:
    notices = DataTable(
        [
            *(Field("Given"), Field("Notice"), Field("Amount", "$"), Field("Outstanding", "$")),
            *(Field("Cash due"), Field("Letter of credit due"), Field("Status")),
        ],
        [
            [
                *(local(auction, n.given_at), str(n), n.amount, n.outstanding),
                *(n.cash_due, n.letter_due, notice_state(n, position.day)),
            ]
            for n in reversed(position.notices)
        ],
        title="Margin calls and returns",
    )
    postings = DataTable(
        [Field("Recorded"), Field("For"), Field("Form"), Field("Reference"), Field("Amount", "$")],
        [
            [local(auction, p.at), p.get_purpose_display(), p.get_form_display(), str(p), p.amount]
            for p in reversed(position.security.postings)
        ],
        title="Security received and given back",
    )
    return [notices, postings]


def _months(value: ContractValue) -> DataTable:
    rows: list[list[Cell]] = []
    sums = [ZERO, ZERO]
    for each in value.months:
        amounts = each.amounts(value.contract.tranches)
        notes = [f"no {name}" for name in each.missing] or [each.flag]
        if each.days < each.days_in_month:
            notes.append(f"{each.days} of {each.days_in_month} days")
        volumes = [None if v is None else trimmed(v) for v in (each.on_peak_mwh, each.off_peak_mwh)]
        rows.append(
            [
                *(MonthOf(each.month), each.mark, each.forward, each.off_peak_ratio, *volumes),
                *(amounts or (UNKNOWN, UNKNOWN)),
                capfirst("; ".join(filter(None, notes))),
            ]
        )
        sums = [so_far + part for so_far, part in zip(sums, amounts or (ZERO, ZERO), strict=True)]
    return DataTable(
        [
            *(Field("Month"), Field("Mark", "$/MWh"), Field("Forward", "$/MWh")),
            *(Field("Off-peak ratio"), Field("On-peak load", "MWh"), Field("Off-peak load", "MWh")),
            *(Field("On-peak", "$", align="right"), Field("Off-peak", "$", align="right")),
            Field("Note"),
        ],
        rows,
        sheet=f"{value.contract.product.code} {value.contract.starts.year} mark-to-market",
        total=None if value.monthly_sum is None else ["Total", *[None] * 5, *sums, None],
        note=f"On-peak: (forward − mark) × load a tranche × "
        f"{Amount(value.contract.tranches, 'tranches')}. Off-peak: the same, × the off-peak ratio.",
    )


def _history(auction: Auction, position: Position) -> DataTable:
    sight, valuations = position.sight, position.account.valuations.all()
    if sight.until:
        valuations = valuations.filter(day__lt=sight.until.astimezone(auction.zone).date())
    # Stored flags name contracts, so they are for those who may read every one.
    return DataTable(
        [
            *(Field("Day"), Field("Total exposure", "$", align="right")),
            *(Field("Credit limit", "$", align="right"), Field("Flags")),
        ],
        [
            [v.day, known(v.exposure), known(v.credit_limit), " ".join(v.flags) * sight.is_whole]
            for v in valuations[:HISTORY_DAYS]
        ],
        note=f"The last {HISTORY_DAYS} at most.",
        empty="None yet.",
    )


def known(amount: Decimal | None) -> Cell:
    return UNKNOWN if amount is None else amount


def positions_document(auction: Auction, positions: Iterable[Position]) -> Document:
    labels = "Requirement;Requirement short;Total exposure;Credit limit;Margin held;Called"
    amounts = [Field(label, "$", align="right") for label in labels.split(";")]
    table = DataTable(
        [Field("Supplier"), Field("Utility"), *amounts, Field("Flags")],
        [
            [
                *(p.account.supplier.name, p.account.utility.name),
                *(p.security.required, p.security.shortfall, known(p.exposure)),
                known(p.security.credit_limit if p.security.grade else None),
                *(p.margin_held, p.called, " ".join(p.flags())),
            ]
            for p in positions
        ],
        key_columns=2,
    )
    return Document("Credit exposure", auction.name, sections=[Section("Accounts", [table])])


def marks_section(
    title: str,
    note: str,
    marks: Mapping[date, tuple[Decimal, str]],
    months: list[date],
    described: Mapping[date, MarketMonth],
) -> Section:
    rows: list[list[Cell]] = []
    for month in months or sorted(marks):
        price, working = marks.get(month, ("Missing", "No price from enough brokers"))
        ratio = described[month].off_peak_ratio if month in described else None
        rows.append([MonthOf(month), price, ratio, working])
    columns = [Field("Month"), Field("On-peak", "$/MWh", align="right"), Field("Off-peak ratio")]
    table = DataTable([*columns, Field("From")], rows, empty="No prices have been loaded yet.")
    return Section(title, [Paragraph(note), table])


def sourced(prices: Mapping[date, Forward]) -> dict[date, tuple[Decimal, str]]:
    return {
        month: (e.price, f"{e.working}, {format_cell(e.quoted_on)}") for month, e in prices.items()
    }
