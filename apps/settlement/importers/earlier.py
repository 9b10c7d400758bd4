from collections.abc import Hashable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import Model, QuerySet

from apps.accounts.models import Organisation
from apps.auctions.imports.importer import Identity, Values
from apps.auctions.locking import Change
from apps.files import Column, Date, Number, Percent, Ratio, Row, Table, Text, Whole
from apps.settlement.billing import CAPACITY_UNIT
from apps.settlement.exact import trimmed
from apps.settlement.importers import effects
from apps.settlement.importers.base import Counts, Importer, decisions_on
from apps.settlement.models import Account, Contract
from apps.settlement.qualified import vetted_companies
from apps.settlement.selectors.earlier import earlier_contracts
from apps.settlement.selectors.scope import all_contracts, statements_for
from apps.settlement.selectors.terms import load_key, load_of, terms_of
from apps.settlement.services.contracts import account_for

MOST_CONTRACTS = 2000
MOST_YEARS = 20
FIGURES = (
    "tranches",
    "tranche_size_percent",
    "price",
    "summer_factor",
    "winter_factor",
    "starts",
    "ends",
)


class EarlierContracts(Importer):
    name = "contracts"
    title = "Contracts from earlier auctions"
    help = (
        "One row for each auction, supplier and product. The product is the one in this auction "
        "whose customers the contract serves, and the price is in that product's unit unless the "
        "file names another."
    )
    key = ("earlier_auction", "supplier", "product", "starts", "ends")
    comparable = ("price", "summer_factor", "winter_factor")
    leads_to = (effects.rates, effects.statements, effects.margin)
    most_rows = MOST_CONTRACTS

    def columns(self) -> list[Column]:
        units = [segment.rulebook.price_unit for segment in self.auction.segments.all()]

        def unit(row: Values) -> str:
            return str(
                row["product"].segment.rulebook.price_unit
                if "product" in row
                else next(iter(units), "")
            )

        price = Number(
            6, minimum=Decimal("0.000001"), maximum=9999 if CAPACITY_UNIT in units else 999
        )
        factor = Ratio(4, minimum=Decimal("0.0001"), maximum=9, rounds=True)
        size = Percent(6, minimum=Decimal("0.000001"), maximum=100, rounds=True)
        return [
            Column("earlier_auction", Text(max_length=60), label="Auction"),
            Column("supplier", Text(max_length=160, company=True), aliases=["Company", "Winner"]),
            self.product_column(),
            Column("tranches", Whole(minimum=1, maximum=10_000)),
            Column("tranche_size_percent", size, label="Tranche size (%)"),
            Column("price", price, aliases=["Contract price"], unit=unit),
            Column("summer_factor", factor, required=False, default=Decimal(1)),
            Column("winter_factor", factor, required=False, default=Decimal(1)),
            Column("starts", Date(), label="Supply starts"),
            Column("ends", Date(), label="Supply ends"),
        ]

    def stored(self) -> QuerySet[Any]:
        return all_contracts().filter(auction=self.auction).exclude(earlier_auction="")

    def values(self, found: QuerySet[Any]) -> list[dict[str, Any]]:
        return [_as_row(contract) for contract in found]

    def peers(self, row: Values) -> Hashable:
        return str(row["product"].segment.rulebook.price_unit)

    def write(self, change: Change, table: Table) -> Mapping[Identity, str]:
        # Read afresh, since an earlier preview's rows and companies were rolled back.
        for name in ("_imported", "_companies"):
            vars(self).pop(name, None)
        return super().write(change, table)

    def issued(self, touched: Sequence[Model]) -> dict[str, str]:
        billed = statements_for(self.viewer).filter(contract__in=[row.pk for row in touched])
        statements = {
            str(each.pk): f"statement {each.number} of {each.contract}" for each in billed
        }
        return statements | decisions_on(touched) | super().issued(touched)

    def after_undo(self, change: Change, restored: Sequence[Model]) -> None:
        utilities = self.auction.segments.values("products__utility")
        Account.objects.filter(utility__in=utilities, contracts=None, postings=None).delete()

    def check(self, table: Table, row: Row, today: date) -> None:
        if not row["product"].utility_id:
            table.add_error(row, "product", "Name this product's utility under Contract terms.")
        if not 0 <= (row["ends"] - row["starts"]).days <= MOST_YEARS * 366:
            table.add_error(row, "ends", f"Supply ends after it starts, within {MOST_YEARS} years.")
        if row["tranches"] * row["tranche_size_percent"] > 100:
            table.add_error(row, "tranches", "These tranches come to more than the whole load.")
        if len(self._companies.get(row["supplier"].casefold(), ())) > 1:
            table.add_error(row, "supplier", "Two companies here have this name. Rename one.")
        found = self._imported.get(self.identity(row))
        if found and _differences(found, row) and _is_relied_on(found):
            table.add_error(
                row, None, "This contract is billed, ended or passed on, so its terms stay."
            )

    def store(self, change: Change, table: Table) -> Counts:
        counts = Counts()
        elsewhere = {
            (c.account.supplier_id, load_key(c.product), c.tranches, c.price, c.starts, c.ends)
            for c in earlier_contracts(self.auction)
            if c.auction_id != self.auction.pk
        }
        for row in table.rows:
            product = row["product"]
            if found := self._imported.get(self.identity(row)):
                if differing := _differences(found, row):
                    counts.changed += Contract.objects.filter(pk=found.pk).update(**differing)
                continue
            supplier = self._supplier(row["supplier"])
            same = [row[key] for key in ("tranches", "price", "starts", "ends")]
            if (supplier.pk, load_key(product), *same) in elsewhere:
                self.remarks[self.identity(row)] = "left out: a related auction holds it"
                continue
            Contract.objects.create(
                auction=self.auction,
                product=product,
                account=account_for(self.auction, supplier, product.utility),
                earlier_auction=row["earlier_auction"],
                supplier_as_imported=row["supplier"],
                hourly_priced=load_of(product).hourly_priced,
                requirement_schedule=terms_of(product.segment).requirement_schedule,
                **{key: row[key] for key in FIGURES},
            )
            counts.added += 1
        return counts

    @cached_property
    def _imported(self) -> dict[Identity, Contract]:
        return {self.identity(_as_row(each)): each for each in self.stored()}

    @cached_property
    def _companies(self) -> dict[str, list[Organisation]]:
        """By name. Only companies that this auction knows, so that a file cannot reach others."""
        named: dict[str, list[Organisation]] = {}
        for company in vetted_companies(self.auction):
            named.setdefault(company.name.casefold(), []).append(company)
        for contract in earlier_contracts(self.auction):
            supplier = contract.account.supplier
            named.setdefault(supplier.name.casefold(), [supplier])
            named.setdefault(contract.supplier_as_imported.casefold(), [supplier])
        return named

    def _supplier(self, name: str) -> Organisation:
        if name.casefold() not in self._companies:
            self._companies[name.casefold()] = [Organisation.objects.create(name=name)]
        return self._companies[name.casefold()][0]


def _as_row(contract: Contract) -> dict[str, Any]:
    return {key: getattr(contract, key) for key in ("earlier_auction", "product", *FIGURES)} | {
        "supplier": contract.supplier_as_imported,
        "price": contract.shown_price,
        "tranche_size_percent": trimmed(contract.tranche_size_percent),
    }


def _is_relied_on(contract: Contract) -> bool:
    return bool(contract.ending_id) or contract.statements.exists() or contract.successors.exists()


def _differences(contract: Contract, row: Row) -> dict[str, Any]:
    return {key: row[key] for key in FIGURES if getattr(contract, key) != row[key]}
