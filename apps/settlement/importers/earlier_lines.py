from collections import defaultdict
from collections.abc import Hashable, Sequence
from datetime import date
from typing import Any

from django.db.models import Model, QuerySet

from apps.auctions.imports.importer import Identity, Values
from apps.auctions.locking import Change
from apps.files import Choice, Column, Date, Number, Row, Table, Text
from apps.settlement.billing import CAPACITY_UNIT
from apps.settlement.importers import effects
from apps.settlement.importers.base import Counts, Importer
from apps.settlement.line_forms import MOST_RATE
from apps.settlement.models import EarlierLine, StatementLine
from apps.settlement.selectors.scope import statements_for

Basis = StatementLine.Basis
KINDS = {
    "Energy": Basis.ENERGY,
    "Eligible customers": Basis.ELIGIBLE,
    "Capacity": Basis.CAPACITY,
    "Capacity proxy": Basis.PROXY,
}


def _unit(row: Values) -> str:
    return CAPACITY_UNIT if row.get("basis") in (Basis.CAPACITY, Basis.PROXY) else "$/MWh"


class EarlierLines(Importer):
    name = "earlier-lines"
    title = "Statement lines of earlier auctions"
    help = (
        "The further lines on which an earlier auction's contracts were signed. Import the "
        "contracts first. The kind is Energy or Eligible customers, in $/MWh, or Capacity or "
        "Capacity proxy, in $/MW-day. Emptying a rate takes its line back."
    )
    key = ("earlier_auction", "product", "name", "starts")
    comparable = ("rate",)
    leads_to = (effects.statements,)
    most_rows = 1000

    def columns(self) -> list[Column]:
        rate = Number(4, minimum=-MOST_RATE, maximum=MOST_RATE)
        return [
            self.earlier_auction_column(),
            self.product_column(),
            Column("name", Text(max_length=60), label="Line"),
            Column("basis", Choice(KINDS), label="Kind"),
            Column("rate", rate, unit=_unit, blank=True),
            Column("starts", Date(), label="From"),
            Column("ends", Date(), label="To"),
        ]

    def stored(self) -> QuerySet[Any]:
        lines = EarlierLine.objects.filter(product__segment__auction=self.auction)
        return lines.select_related("product")

    def constants(self) -> dict[str, Any]:
        return {}

    def peers(self, row: Values) -> Hashable:
        return row["basis"], row["name"]

    def check(self, table: Table, row: Row, today: date) -> None:
        year = row["starts"].year
        if row["ends"] < row["starts"]:
            table.add_error(row, "ends", "A line ends after it starts.")
        elif row["basis"] == Basis.PROXY and (
            row["starts"] != date(year, 6, 1) or row["ends"].timetuple()[:3] != (year + 1, 5, 31)
        ):
            table.add_error(row, "starts", "A proxy price runs from 1 June to the next 31 May.")

    def store(self, change: Change, table: Table) -> Counts:
        """Two lines of one name, or two proxy prices, would pay twice for the days they share."""
        lines: dict[Identity, Values] = {self.identity(row): row for row in self.rows()}
        lines |= {self.identity(row): row for row in table.rows}
        alike = defaultdict(list)
        for (auction, product, name, _), line in lines.items():
            if line["rate"] is not None:
                alike[auction, product, None if line["basis"] == Basis.PROXY else name].append(line)
        for group in alike.values():
            for row in (line for line in group if isinstance(line, Row)):
                if any(
                    other["starts"] <= row["ends"] and row["starts"] <= other["ends"]
                    for other in group
                    if other is not row
                ):
                    table.add_error(row, "starts", "A line like it covers some of these days.")
        return super().store(change, table)

    def issued(self, touched: Sequence[Model]) -> dict[str, str]:
        lines = {(r.product_id, r.earlier_auction) for r in touched if isinstance(r, EarlierLine)}
        return {
            str(each.pk): f"statement {each.number} of {each.contract}"
            for each in statements_for(self.viewer)
            if (each.contract.product_id, each.contract.origin.earlier_auction) in lines
        }
