from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from apps.auctions.locking import Change
from apps.files import Choice, Column, Date, Money, Month, Number, Row, Table, Text, Whole
from apps.settlement.billing import CAPACITY_UNIT
from apps.settlement.exact import month_end, months_apart
from apps.settlement.importers.base import Counts, Importer
from apps.settlement.models import (
    Contract,
    Mark,
    MarketMonth,
    Metering,
    Quote,
    RateClass,
    Volume,
)
from apps.settlement.selectors.scope import territory
from apps.settlement.selectors.terms import load_of

MONTH = Column("month", Month(), aliases=["Billing month", "Delivery month"])
PRICE = Money(minimum=Decimal("0.01"), maximum=9999)
#: About twice what the largest market consumes in a month.
MOST_MWH = 200_000_000


class Quotes(Importer):
    name = "quotes"
    title = "Broker quotes"
    help = (
        "On-peak bids and offers, one row for each broker and month or block. For a single month, "
        "leave the last month empty. A quote counts only if it has both a bid and an offer, so "
        "emptying them takes a quote back."
    )
    key = ("day", "broker", "first_month", "last_month")

    def columns(self) -> list[Column]:
        return [
            Column("day", Date(), label="Date", aliases=["Quote date", "Trade date"]),
            Column("broker", Text(max_length=60)),
            Column("first_month", Month(), aliases=["Month", "From"]),
            Column("last_month", Month(), aliases=["To"], required=False),
            Column("bid", PRICE, label="Bid ($/MWh)", blank=True),
            Column("offer", PRICE, label="Offer ($/MWh)", aliases=["Ask"], blank=True),
        ]

    def stored(self) -> QuerySet[Any]:
        return Quote.objects.filter(auction=self.auction)

    def check(self, table: Table, row: Row, today: date) -> None:
        row.cells["last_month"] = row["last_month"] or row["first_month"]
        if row["day"] > today:
            table.add_error(row, "day", f"{row['day']} has not come yet. Enter {today} or earlier.")
        if not 0 <= months_apart(row["first_month"], row["last_month"]) < 12:
            table.add_error(row, "last_month", "A block runs forward, for at most 12 months.")
        if row["bid"] and row["offer"] and row["bid"] > row["offer"]:
            table.add_error(row, "bid", "The bid is above the offer.")


class Months(Importer):
    name = "hours"
    title = "Hours and off-peak ratios"
    help = (
        "One row a month. On-peak hours split a block into months, and the ratio gives the "
        "off-peak price. The estimate is the mark for a month that no broker quotes."
    )
    key = ("month",)

    def columns(self) -> list[Column]:
        ratio = Number(4, minimum=Decimal("0.0001"), maximum=5)
        return [
            MONTH,
            Column("on_peak_hours", Whole(minimum=1, maximum=744), label="On-peak hours"),
            Column("off_peak_ratio", ratio, label="Off-peak ratio"),
            Column("estimate", PRICE, label="Estimate ($/MWh)", required=False),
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

    def columns(self) -> list[Column]:
        imported = Contract.objects.filter(auction=self.auction, bidder=None)
        names = sorted(set(imported.values_list("earlier_auction", flat=True)))
        return [
            Column("earlier_auction", Choice(names), label="Auction"),
            MONTH,
            Column("price", PRICE, label="Mark ($/MWh)"),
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
    model = Volume

    def columns(self) -> list[Column]:
        energy = Number(3, minimum=0, maximum=900_000)
        return [
            self.product_column(),
            MONTH,
            Column("on_peak_mwh", energy, label="On-peak (MWh)"),
            Column("off_peak_mwh", energy, label="Off-peak (MWh)"),
        ]


class Readings(_ByProduct):
    name = "metering"
    title = "Metered energy"
    help = (
        "The whole load's month, of which each supplier is paid its share. A product priced by "
        "the MW-day needs the capacity obligation instead of energy. It and an hourly-priced "
        "product need the whole load's spot energy amount."
    )
    key = ("product", "month", "final")
    model = Metering

    def columns(self) -> list[Column]:
        energy = Number(3, minimum=0, maximum=MOST_MWH)
        capacity = Number(3, minimum=0, maximum=200_000)
        dollars = Money(minimum=-(10**11), maximum=10**11)
        return [
            self.product_column(),
            MONTH,
            Column("final", Choice({"Preliminary": False, "Final": True}), label="Basis"),
            Column("energy_mwh", energy, label="Energy (MWh)", required=False),
            Column("capacity_mw", capacity, label="Capacity (MW)", required=False),
            Column("spot_amount", dollars, label="Spot energy ($)", required=False),
        ]

    def check(self, table: Table, row: Row, today: date) -> None:
        product = row["product"]
        if month_end(row["month"]) >= today:
            table.add_error(row, "month", "This month has not ended yet.")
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
    model = RateClass

    def columns(self) -> list[Column]:
        factor, energy = Number(5, minimum=0, maximum=99), Number(2, minimum=0, maximum=10**10)
        return [
            self.product_column(),
            Column("name", Text(max_length=60), label="Class", aliases=["Rate class"]),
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
