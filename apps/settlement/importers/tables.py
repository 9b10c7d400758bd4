from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Model, QuerySet

from apps.auctions.locking import Change
from apps.files import (
    Choice,
    Column,
    Date,
    Money,
    Month,
    Number,
    Problem,
    Ratio,
    ReadOptions,
    Row,
    Table,
    Text,
    Unreadable,
    Whole,
    format_cell,
)
from apps.files.hourly import read_hourly
from apps.settlement.billing import CAPACITY_UNIT
from apps.settlement.exact import month_end, months_apart
from apps.settlement.importers import effects
from apps.settlement.importers.base import FIRST_DAY, Counts, Importer, decisions_on
from apps.settlement.importers.hourly import HourlyTable, keep_hours, monthly_table
from apps.settlement.models import (
    HourlyMonth,
    Mark,
    MarketMonth,
    Metering,
    Quote,
    RateClass,
    Volume,
)
from apps.settlement.selectors.scope import statements_for, territory
from apps.settlement.selectors.terms import load_of

MONTH = Column("month", Month(), aliases=["Billing month", "Delivery month"])
PRICE = Money(minimum=Decimal("0.01"), maximum=9999)
CALCULATED_PRICE = replace(PRICE, rounds=True)
#: About twice what the largest market consumes in a month.
MOST_MWH = 200_000_000


class _Market(Importer):
    """A table from which the marks are fixed, at the close or as soon afterwards as they can be."""

    def touches(self, table: Table) -> list[QuerySet[Any]]:
        return [self.near(table), Mark.objects.filter(auction=self.auction, earlier_auction="")]

    def issued(self, touched: Sequence[Model]) -> dict[str, str]:
        closed = {"close": "the marks fixed at the close"} if self.auction.ended_at else {}
        return closed | super().issued(touched)


class Quotes(_Market):
    name = "quotes"
    title = "Broker quotes"
    help = (
        "On-peak bids and offers, one row for each broker and month or block. Write a block as its "
        "first and last month, or as Q1 27, Cal 28 or Jan-Feb 27. A quote counts only if it has "
        "both a bid and an offer, so emptying them takes a quote back."
    )
    key = ("day", "broker", "first_month", "last_month")
    comparable = ("bid", "offer")

    def columns(self) -> list[Column]:
        return [
            Column("day", Date(), label="Date", aliases=["Quote date", "Trade date"]),
            Column("broker", Text(max_length=60, company=True)),
            Column(
                "first_month",
                Month("first"),
                aliases=[
                    "Month",
                    "From",
                    "Start",
                    "Start month",
                    "Period",
                    "Term",
                    "Block",
                    "Strip",
                ],
            ),
            Column(
                "last_month",
                Month("last"),
                aliases=["To", "End", "End month", "Through", "Thru"],
                required=False,
                fallback="first_month",
            ),
            Column("bid", PRICE, label="Bid ($/MWh)", blank=True),
            Column("offer", PRICE, label="Offer ($/MWh)", aliases=["Ask"], blank=True),
        ]

    def stored(self) -> QuerySet[Any]:
        return Quote.objects.filter(auction=self.auction)

    def near(self, table: Table) -> QuerySet[Any]:
        """Years of quotes may be on file, and only the last days' are like today's."""
        days = [row["day"] for row in table.rows] or [FIRST_DAY]
        return self.stored().filter(day__range=(min(days) - timedelta(days=60), max(days)))

    def rows_near(self, table: Table) -> list[dict[str, Any]]:
        return self.values(self.near(table))

    def check(self, table: Table, row: Row, today: date) -> None:
        if row["day"] > today:
            table.add_error(row, "day", f"{format_cell(row['day'])} has not come yet.")
        if not 0 <= months_apart(row["first_month"], row["last_month"]) < 12:
            table.add_error(row, "last_month", "A block runs forward, for at most 12 months.")
        if row["bid"] and row["offer"] and row["bid"] > row["offer"]:
            table.add_error(row, "bid", "The bid is above the offer.")


class Months(_Market):
    name = "hours"
    title = "Hours and off-peak ratios"
    help = (
        "One row a month. On-peak hours split a block into months, and the ratio gives the "
        "off-peak price. The estimate is the mark for a month that no broker quotes."
    )
    key = ("month",)
    comparable = ("on_peak_hours", "off_peak_ratio", "estimate")

    def columns(self) -> list[Column]:
        ratio = Ratio(4, minimum=Decimal("0.0001"), maximum=5, rounds=True)
        return [
            MONTH,
            Column(
                "on_peak_hours",
                Whole(minimum=1, maximum=744),
                label="On-peak hours",
                aliases=["Peak hours"],
            ),
            Column("off_peak_ratio", ratio, label="Off-peak ratio"),
            Column("estimate", CALCULATED_PRICE, label="Estimate ($/MWh)", required=False),
        ]

    def stored(self) -> QuerySet[Any]:
        return MarketMonth.objects.filter(auction=self.auction)


class EarlierMarks(Importer):
    name = "earlier-marks"
    title = "Marks of earlier auctions"
    help = (
        "The on-peak marks fixed at each earlier auction's close. Import its contracts first, and "
        "name it as they do."
    )
    key = ("earlier_auction", "month")
    comparable = ("price",)

    def columns(self) -> list[Column]:
        return [
            self.earlier_auction_column(),
            MONTH,
            Column("price", CALCULATED_PRICE, label="Mark ($/MWh)"),
        ]

    def stored(self) -> QuerySet[Any]:
        return Mark.objects.filter(auction=self.auction).exclude(earlier_auction="")


class _ByProduct(Importer):
    own_load = True
    model: Any

    def stored(self) -> QuerySet[Any]:
        rows: QuerySet[Any] = self.model.objects.select_related("product")
        return rows.filter(product__in=territory(self.viewer).values("pk"))


class Volumes(_ByProduct):
    name = "volumes"
    title = "Volumes a tranche"
    help = "The load that one tranche is expected to serve. Load it again as forecasts change."
    key = ("product", "month")
    comparable = ("on_peak_mwh", "off_peak_mwh")
    model = Volume

    def columns(self) -> list[Column]:
        energy = Number(3, minimum=0, maximum=900_000, rounds=True)
        return [
            self.product_column(),
            MONTH,
            Column("on_peak_mwh", energy, label="On-peak (MWh)", aliases=["Peak", "On-peak load"]),
            Column("off_peak_mwh", energy, label="Off-peak (MWh)", aliases=["Off-peak load"]),
        ]


class Readings(_ByProduct):
    name = "metering"
    title = "Metered energy"
    help = (
        "The whole load's month, of which each supplier is paid its share. A product priced by "
        "the MW-day needs the capacity obligation instead of energy. It and an hourly-priced "
        "product need the whole load's spot energy amount. PJM's hourly load and price files give "
        "the energy and that amount: import one and then the other. A standby fee needs the "
        "energy of all eligible customers."
    )
    key = ("product", "month", "final")
    comparable = ("energy_mwh", "capacity_mw", "spot_amount", "eligible_mwh")
    leads_to = (effects.statements,)
    model = Metering

    def columns(self) -> list[Column]:
        energy = Number(3, minimum=0, maximum=MOST_MWH, rounds=True)
        capacity = Number(3, minimum=0, maximum=200_000, rounds=True)
        dollars = Money(minimum=-(10**11), maximum=10**11, rounds=True)
        return [
            self.product_column(),
            MONTH,
            Column("final", Choice({"Preliminary": False, "Final": True}), label="Basis"),
            Column("energy_mwh", energy, label="Energy (MWh)", required=False),
            Column("capacity_mw", capacity, label="Capacity (MW)", required=False),
            Column("spot_amount", dollars, label="Spot energy ($)", required=False),
            Column("eligible_mwh", energy, label="Eligible customers (MWh)", required=False),
        ]

    def read(self, data: bytes, filename: str, options: ReadOptions) -> Table:
        try:
            if (file := read_hourly(data, filename, options)) is None:
                return super().read(data, filename, options)
            products = list(territory(self.viewer))
            return monthly_table(file, self.columns(), products, self.auction.zone, options)
        except Unreadable as fault:
            return Table(
                self.columns(), errors=[Problem(str(fault), fault.row, None, fault.option)]
            )

    def store(self, change: Change, table: Table) -> Counts:
        if not isinstance(table, HourlyTable):
            return super().store(change, table)
        kept = keep_hours(table)
        for (row, hours), (values, source) in zip(kept, table.hours, strict=True):
            waits = "" if hours.load else ", kept until its load is imported"
            self.remarks[self.identity(row)] = f"{len(values)} hours of {source}{waits}"
        table.rows = [row for row, _ in kept]
        change.log("settlement.hours_imported", months=len(kept))
        return super().store(change, Table(table.columns, [r for r, hours in kept if hours.load]))

    def touches(self, table: Table) -> list[QuerySet[Any]]:
        hours = HourlyMonth.objects.filter(
            product__in={row["product"] for row in table.rows},
            month__in={row["month"] for row in table.rows},
        )
        return [self.near(table), hours]

    def issued(self, touched: Sequence[Model]) -> dict[str, str]:
        months = {(r.product_id, str(r.month)) for r in touched if isinstance(r, Metering)}
        return {
            str(each.pk): f"statement {each.number} of {each.contract.account.supplier}"
            for each in statements_for(self.viewer)
            if any((each.contract.product_id, line["month"]) in months for line in each.lines)
        }

    def check(self, table: Table, row: Row, today: date) -> None:
        product = row["product"]
        if month_end(row["month"]) >= today:
            table.add_error(row, "month", f"{row['month']:%B %Y} has not ended yet.")
        if isinstance(table, HourlyTable):
            return  # it brings one figure at a time, and a statement names any that is lacking
        by_capacity = product.segment.rulebook.price_unit == CAPACITY_UNIT
        needed = ["capacity_mw" if by_capacity else "energy_mwh"]
        if row["spot_amount"] is None and (by_capacity or load_of(product).hourly_priced):
            needed.append("spot_amount")
        for key in needed:
            if row[key] is None:
                table.add_error(row, key, f"{product.label} is paid on this figure. Fill it in.")


class Classes(_ByProduct):
    name = "classes"
    title = "Customer classes"
    help = (
        "Each class's conversion factors and energy by season. The file replaces all the classes "
        "of each product that it names."
    )
    key = ("product", "name")
    comparable = ("summer_factor", "winter_factor")
    leads_to = (effects.rates,)
    model = RateClass

    def columns(self) -> list[Column]:
        factor = Ratio(5, minimum=0, maximum=99, rounds=True)
        energy = Number(2, minimum=0, maximum=10**10, rounds=True)
        return [
            self.product_column(),
            Column(
                "name", Text(max_length=60), label="Class", aliases=["Rate class", "Customer class"]
            ),
            Column("summer_factor", factor, label="Summer conversion factor"),
            Column("winter_factor", factor, label="Winter conversion factor"),
            Column("summer_energy", energy, label="Summer energy (MWh)"),
            Column("winter_energy", energy, label="Winter energy (MWh)"),
        ]

    def store(self, change: Change, table: Table) -> Counts:
        counts = super().store(change, table)
        kept = {self.identity(row) for row in table.rows}
        for old in self.stored().filter(product__in={row["product"] for row in table.rows}):
            if self.identity({"product": old.product, "name": old.name}) not in kept:
                old.delete()
                counts.removed += 1
        return counts

    def issued(self, touched: Sequence[Model]) -> dict[str, str]:
        return decisions_on(touched)
