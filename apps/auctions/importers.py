"""The spreadsheets of products and of bidders: their columns, and what a row does."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from apps import files
from apps.auctions.companies import bidder_named
from apps.auctions.consistency import Invalid
from apps.auctions.definition import ProductEntry
from apps.auctions.exporting import product_values
from apps.auctions.locking import Change
from apps.auctions.models import Auction, Product, Role, Segment
from apps.auctions.services import bidders, invitations, terms
from apps.common.errors import Refused
from apps.engine.exact import MOST_TRANCHES
from apps.files import Column

HIGHEST_PRICE = 999_999_999


class Importer(Protocol):
    @property
    def noun(self) -> str: ...

    def columns(self) -> list[Column]: ...

    def current_rows(self) -> list[dict[str, Any]]: ...

    def apply(self, change: Change, row: Mapping[str, Any]) -> str:
        """Store a row, which has only the file's own columns, and say what that did."""


@dataclass(frozen=True)
class ProductImporter:
    segment: Segment
    noun = "products"

    def columns(self) -> list[Column]:
        rulebook, unit = self.segment.rulebook, self.segment.rulebook.price_unit
        tranches = files.Whole(minimum=1, maximum=MOST_TRANCHES)
        price = files.Money(rulebook.price_places, minimum=0, maximum=HIGHEST_PRICE)
        factor = files.Number(4, minimum=0, maximum=99)

        def optional(key: str, kind: Any, label: str, *aliases: str, default: Any = None) -> Column:
            return Column(key, kind, label=label, aliases=aliases, required=False, default=default)

        return [
            Column("code", files.Text(30), label="Product", aliases=["Product code"], unique=True),
            optional("name", files.Text(120), "Description", "Product name", default=""),
            optional("utility", files.Text(160), "Utility", "EDC", default=""),
            Column("target", tranches, label="Tranche target", aliases=["Tranches"]),
            optional("load_cap", tranches, "Load cap", "Cap"),
            optional("starting_price", price, f"Starting price ({unit})"),
            optional("reservation_price", price, f"Reservation price ({unit})"),
            optional("tranche_size_percent", files.Percent(6, maximum=100), "Tranche size (%)"),
            optional("mw_measure", files.Number(2, maximum=9_999_999), "MW-measure (MW)"),
            optional("summer_factor", factor, "Summer factor", default=1),
            optional("winter_factor", factor, "Winter factor", default=1),
            optional("supply_starts", files.Date(), "Supply starts", "Supply start"),
            optional("supply_ends", files.Date(), "Supply ends", "Supply end"),
        ]

    def current_rows(self) -> list[dict[str, Any]]:
        return [product_values(p) for p in self.segment.products.select_related("utility")]

    def apply(self, change: Change, row: Mapping[str, Any]) -> str:
        values = ProductEntry.model_validate(row).model_dump(exclude_unset=True)
        known = {product.code.casefold(): product for product in self.segment.products.all()}
        found = known.get(values["code"].casefold())
        product = found or Product(segment=self.segment, code=values["code"])
        for name in values.keys() - {"code", "utility"}:
            setattr(product, name, values[name])
        terms.save_product(change, product, values.get("utility"))
        return "Updates" if found else "New"


@dataclass(frozen=True)
class BidderImporter:
    auction: Auction
    segments: list[Segment]
    noun = "bidders"

    def columns(self) -> list[Column]:
        alone = len(self.segments) == 1
        return [
            Column("name", files.Text(160), label="Bidder", aliases=["Company"], unique=True),
            Column("code", files.Text(30), label="Code", required=False, unique=True),
            *(
                Column(
                    bidders.eligibility_field(segment),
                    files.Whole(minimum=0, maximum=MOST_TRANCHES),
                    label="Initial eligibility" if alone else f"Eligibility in {segment.code}",
                    aliases=[
                        f"Eligibility {segment.code}",
                        f"{segment.code} eligibility",
                        "Eligibility" if alone else segment.code,
                    ],
                    blank=not alone,
                )
                for segment in self.segments
            ),
            Column("email", files.Text(254), label="Email", required=False, unique=True),
        ]

    def current_rows(self) -> list[dict[str, Any]]:
        return [
            {"name": bidder.name, "code": bidder.code}
            | {
                bidders.eligibility_field(entry.segment): entry.initial_eligibility
                for entry in bidder.registrations.all()
            }
            for bidder in self.auction.bidders.prefetch_related("registrations__segment")
        ]

    def apply(self, change: Change, row: Mapping[str, Any]) -> str:
        eligibility = {
            segment: row[field]
            for segment in self.segments
            if (field := bidders.eligibility_field(segment)) in row
        }
        code = row.get("code") or ""
        if bidder := bidder_named(change.auction, row["name"]):
            bidder.code, outcome = code or bidder.code, "Updates"
            bidders.change_bidder(change, bidder, eligibility)
        else:
            bidder, outcome = bidders.add_bidder(change, row["name"], eligibility, code=code), "New"
        email = (row.get("email") or "").lower()
        waiting = invitations.unanswered(change.auction).filter(organisation=bidder.organisation)
        if not email or bidder.seats.filter(user__email=email) or waiting.filter(email=email):
            return outcome
        try:
            invitations.invite(change, email, Role.BIDDER, bidder.organisation)
        except Refused as refusal:
            raise Invalid([("email", refusal.message)]) from None
        return f"{outcome}, and invites"
