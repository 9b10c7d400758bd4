"""An auction that closed some months ago, carried through to contracts, margin and statements."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.auctions.models import Auction, Role
from apps.auctions.services.freezing import freeze
from apps.auctions.services.parties import grant_seat, register_bidder
from apps.audit.chain import digest
from apps.common import timing
from apps.engine import RULEBOOKS
from apps.files import read_table
from apps.practice.demo import steering
from apps.practice.demo.building import company, person
from apps.practice.demo.designs import SUPPLIERS
from apps.practice.robots import seat_robot
from apps.qualification.business_days import add_business_days
from apps.rounds import uptime
from apps.settlement.exact import add_months, month_end, months_of
from apps.settlement.importers import importers_for
from apps.settlement.models import Posting
from apps.settlement.selectors import scope
from apps.settlement.selectors.credit import security_of
from apps.settlement.services import contracts, credit, decisions, guarantees, statements, terms

SLUG = "finished"
ORDER = 30
SUMMARY = (
    "This one closed months ago and was approved. Follow its awards into contracts, customers' "
    "rates, credit exposure, a margin call and monthly statements. Its figures are made up."
)
ENTRANCES = {
    "Supplier": "bidder",
    "Manager": "manager",
    "Regulator": "regulator",
    "Utility": "credit_reviewer",
}

RULEBOOK = "bgs-fp-2010"
#: Tranche target, size in percent, and the seasonal factors.
PRODUCTS = {"PSE&G": (5, "1.18", "1.0000", "1.0000"), "ACE": (2, "4.55", "1.0504", "0.9679")}
#: Initial eligibility, rating and net worth in millions of dollars. The first is the visitor's.
BIDDERS = [(5, "BBB-", 90), (5, "A", 900), (4, "BBB", 400), (4, "BBB+", 600), (3, "BBB", 250)]
#: With these costs and a fixed lottery, the visitor always wins.
COST_SEED = "c"
#: January to December.
ON_PEAK_PRICES = [71, 71, 62, 62, 57, 61, 75, 75, 59, 57, 57, 57]
MONTHLY_MWH_A_TRANCHE = 34_000


class Story:
    """The auction, and a clock that is moved by hand."""

    def __init__(self) -> None:
        self.auction = Auction(
            slug=SLUG, name="Finished auction demo", kind=Auction.Kind.DEMO, is_listed=True
        )
        self.real_now = self.moment = timing.now()
        self.today = self.real_now.astimezone(self.auction.zone).date()
        self.starts = add_months(self.today, -3)
        self.months = months_of(self.starts, add_months(self.starts, 35))

    def go_to(self, day: date, business_days: int = 0) -> date:
        day = add_business_days(day, business_days)
        self.moment = min(self.real_now, datetime.combine(day, time(10), self.auction.zone))
        return day

    def viewer(self, role: Role) -> Viewer:
        return Viewer(self.auction, self.auction.seats.get(user=person(role)))

    def load(self, name: str, rows: Iterable[Sequence[object]]) -> None:
        importer = importers_for(self.viewer(Role.MANAGER))[name]
        columns, text = importer.columns(), io.StringIO()
        csv.writer(text).writerows([[column.title for column in columns], *rows])
        importer.take(read_table(text.getvalue().encode(), f"{name}.csv", columns))

    def quote(self, day: date, rise: int) -> None:
        """The first six months one by one, and then quarters."""
        blocks = [[month] for month in self.months[:6]]
        blocks += [self.months[first : first + 3] for first in range(6, 36, 3)]
        rows = []
        for block in blocks:
            mid = Decimal(sum(ON_PEAK_PRICES[m.month - 1] for m in block) // len(block) + rise)
            for broker, spread in (("East Desk", Decimal("0.25")), ("West Desk", Decimal("0.40"))):
                rows.append([day, broker, block[0], block[-1], mid - spread, mid + spread])
        self.load("quotes", rows)


def build() -> Auction:
    story = Story()
    with timing.simulated(lambda: story.moment):
        closing_day = story.go_to(add_months(story.starts, -2), 3)
        _prepare(story)
        _load_inputs(story)
        story.quote(closing_day, rise=0)
        _bid(story)
        _decide(story, closing_day)
        _sign(story, closing_day)
        _bill(story)
        _value(story)
    return story.auction


def _prepare(story: Story) -> None:
    auction = story.auction
    auction.created_at, auction.seed = story.moment, digest(SLUG)
    auction.save()
    auction.paces.create(
        from_round=1, bidding_seconds=600, calculating_seconds=300, reporting_seconds=600
    )
    segment = auction.segments.create(
        code="fp",
        name="BGS-FP",
        family=RULEBOOK,
        rulebook_data=RULEBOOKS[RULEBOOK].model_dump(mode="json"),
        load_cap=5,
    )
    for order, (code, (target, size, summer, winter)) in enumerate(PRODUCTS.items()):
        segment.products.create(
            code=code,
            order=order,
            utility=company(code),
            target=target,
            load_cap=min(target, 3),
            starting_price=Decimal("11.500"),
            tranche_size_percent=Decimal(size),
            summer_factor=Decimal(summer),
            winter_factor=Decimal(winter),
            supply_starts=story.starts,
            supply_ends=month_end(story.months[-1]),
        )
    with locked(auction.pk, person(Role.MANAGER)) as change:
        for role in (Role.MANAGER, Role.REGULATOR):
            grant_seat(change, person(role), role)
        for role in scope.UTILITY:
            grant_seat(change, person(role), role, company("PSE&G"))
        for name, (eligibility, _, _) in zip(SUPPLIERS, BIDDERS, strict=False):
            code = name.split()[0]
            bidder = register_bidder(change, company(name), {segment: eligibility}, code=code)
            seat_robot(change, bidder, cost_seed=COST_SEED)
        grant_seat(change, person(Role.BIDDER), Role.BIDDER, company(SUPPLIERS[0]))
    manager = story.viewer(Role.MANAGER)
    terms.set_terms(manager, segment, {"fee_per_tranche": Decimal(27_000)})
    with locked(auction.pk, manager.user) as change:
        freeze(change)
    for entry in segment.registrations.select_related("bidder"):
        amount = Decimal(500_000 * entry.initial_eligibility)
        guarantees.add(manager, entry.bidder, "Letter of credit from Harbour Bank", amount)


def _load_inputs(story: Story) -> None:
    manager, months = story.viewer(Role.MANAGER), story.months
    story.load("hours", ([m, 336, "0.6284" if 6 <= m.month <= 9 else "0.7174", ""] for m in months))
    story.load("volumes", ([code, m, 16_500, 17_500] for code in PRODUCTS for m in months))
    inputs = {
        "PSE&G": (13_689_000, 21_071_000, 1_210_000_000, 1_890_000_000),
        "ACE": (3_498_000, 5_496_000, 318_395_000, 460_969_000),
    }
    classes = [("Residential", "1.042", "1.031", 60), ("Small business", "0.951", "0.962", 38)]
    classes.append(("Street lighting", "0.655", "0.742", 2))
    for product in scope.territory(manager):
        names = "summer_energy", "winter_energy", "summer_cost", "winter_cost"
        figures = dict(zip(names, map(Decimal, inputs[product.code]), strict=True))
        terms.set_rate_inputs(manager, product, figures)
    story.load(
        "classes",
        (
            [code, name, summer, winter, *(mwh * percent // 100 for mwh in inputs[code][:2])]
            for code in PRODUCTS
            for name, summer, winter, percent in classes
        ),
    )
    earlier = [
        (1, SUPPLIERS[1], "PSE&G", 5, "10.372", "1.0329", "0.9800"),
        (2, SUPPLIERS[2], "PSE&G", 5, "11.150", "1.0616", "0.9624"),
        (1, SUPPLIERS[3], "ACE", 2, "10.536", "1.0421", "0.9712"),
    ]
    rows = []
    for years, supplier, code, tranches, *prices in earlier:
        starts = add_months(story.starts, -12 * years)
        period = starts, month_end(add_months(starts, 35))
        name = f"Auction of {story.today.year - years}"
        rows.append([name, supplier, code, tranches, f"{PRODUCTS[code][1]}%", *prices, *period])
    story.load("contracts", rows)
    story.load("earlier-lines", [[name, code, "Ancillary services", "Energy", "0.50", *period]])
    story.load(
        "earlier-marks",
        (
            [name, month, ON_PEAK_PRICES[month.month - 1] + 2]
            for name in sorted({str(row[0]) for row in rows})
            for month in months[:24]
        ),
    )


def _bid(story: Story) -> None:
    uptime.assume_up(story.moment - timedelta(hours=1), story.moment + timedelta(hours=12))
    while not story.auction.ended_at:
        steering.move_on(story.auction)
        story.moment += timedelta(minutes=4)
        story.auction.refresh_from_db()
    decisions.bring_up_to_date(story.auction)


def _decide(story: Story, closing_day: date) -> None:
    story.go_to(closing_day, 1)
    regulator, segment = story.viewer(Role.REGULATOR), story.auction.segments.get()
    reason = "The auction followed its rules, and its prices are in line with the market."
    decisions.decide(regulator, segment, approve=True, reason=reason)
    decisions.release(regulator, segment, ["prices", "volumes", "winners"])


def _sign(story: Story, closing_day: date) -> None:
    day, manager = story.go_to(closing_day, 2), story.viewer(Role.MANAGER)
    seats = story.auction.seats.filter(role=Role.BIDDER).order_by("-user__name")
    signers = {seat.organisation_id: Viewer(story.auction, seat) for seat in seats}
    standings = dict(zip(SUPPLIERS, BIDDERS, strict=False))
    for account in scope.accounts_for(manager):
        _, rating, millions = standings[account.supplier.name]
        ratings = {"senior": {"sp": rating, "fitch": rating}}
        standing = {"ratings": ratings, "net_worth": Decimal(millions * 10**6)}
        credit.set_standing(manager, account, standing)
        if short := security_of(account, day).shortfall:
            letter = Posting(
                purpose="requirement", form="letter", amount=short, reference="LC-1041"
            )
            credit.record_posting(manager, account, letter)
    for contract in scope.contracts_for(manager).exclude(bidder=None):
        signer = signers[contract.account.supplier_id]
        contracts.sign(signer, contract, contracts.fingerprint(contract))
        contracts.countersign(manager, contract)
        contracts.confirm_security(manager, contract)
    for signer in signers.values():
        decisions.attest(signer)


def _bill(story: Story) -> None:
    """Two months, the second with a correction of the first. The third is left to the visitor."""
    manager = story.viewer(Role.MANAGER)
    readings = [[(0, "Preliminary", 100)], [(1, "Preliminary", 96), (0, "Final", 101)]]
    for number, rows in enumerate([*readings, [(2, "Preliminary", 98)]]):
        story.go_to(story.months[number + 1], 3)
        story.load(
            "metering",
            (
                [
                    code,
                    story.months[n],
                    basis,
                    MONTHLY_MWH_A_TRANCHE * level // Decimal(size),
                    "",
                    "",
                ]
                for code, (_, size, _, _) in PRODUCTS.items()
                for n, basis, level in rows
            ),
        )
        if number < len(readings):
            statements.issue(manager)
            for statement in scope.statements_for(manager).filter(paid_on=None):
                story.go_to(statement.due_on)
                statements.mark_paid(manager, statement)


def _value(story: Story) -> None:
    """Forward prices have risen, which takes the weakest supplier past its credit limit."""
    accounts = list(scope.accounts_for(story.viewer(Role.MANAGER)))
    for days_ago, rise in ((1, 1), (0, 5)):
        story.quote(story.go_to(story.today, -days_ago), rise)
        for account in accounts:
            credit.value(account)
