"""The spreadsheets of products, bidders and invitations: their columns, and what a row does."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import F, Model, QuerySet, Sum
from django.utils.text import slugify

from apps import files
from apps.auctions import notify
from apps.auctions.companies import (
    SUPPLIER_ROLES,
    UTILITY_ROLES,
    bidder_named,
    supplier_named,
    utility_named,
)
from apps.auctions.consistency import Invalid, product_faults, refuse
from apps.auctions.definition import ProductEntry
from apps.auctions.exporting import product_values
from apps.auctions.imports import importer
from apps.auctions.imports.importer import Identity
from apps.auctions.locking import Change
from apps.auctions.models import Auction, BidderCap, Product, Registration, Role, Segment
from apps.auctions.services import bidders, invitations, terms
from apps.auctions.services.importing import MOST_ROWS, apply_rows
from apps.common.errors import Refused
from apps.engine.exact import MOST_TRANCHES
from apps.files import Amount, Cell, Column, Table

HIGHEST_PRICE = 999_999_999
#: Its name in the first release.
Importer = importer.RowImporter


class SetupImporter(importer.Importer):
    """Each row goes through the service that its page uses, so the same rules judge it."""

    most_rows = MOST_ROWS

    @property
    def noun(self) -> str:
        return self.name

    @abstractmethod
    def current_rows(self) -> list[dict[str, Any]]: ...

    @abstractmethod
    def apply(self, change: Change, row: Mapping[str, Any]) -> str:
        """Store a row, which has only the file's own columns, and say what that did."""

    def rows(self, limit: int | None = None) -> list[dict[str, Any]]:
        return self.current_rows()[:limit]

    def require_open(self, change: Change) -> None:
        change.require_draft()

    def write(self, change: Change, table: Table) -> dict[Identity, str]:
        outcomes = apply_rows(change, self, table)
        return {self.identity(row): outcome.partition(", ")[2] for row, outcome in outcomes}

    def log(self, change: Change, rows: int, counts: Mapping[str, int]) -> None:
        change.log(f"{self.name}.imported", rows=rows)


@dataclass(frozen=True)
class ProductImporter(SetupImporter):
    segment: Segment
    name = "products"
    title = "Products"
    help = "A row with a known code updates that product. Nothing is removed."
    key = ("code",)
    comparable = ("starting_price", "reservation_price", "summer_factor", "winter_factor")

    @property
    def table_name(self) -> str:
        return f"products of {self.segment.pk}"

    def columns(self) -> list[Column]:
        rulebook, unit = self.segment.rulebook, self.segment.rulebook.price_unit
        tranches = files.Whole(minimum=1, maximum=MOST_TRANCHES)
        price = files.Money(rulebook.price_places, minimum=0, maximum=HIGHEST_PRICE)
        factor = files.Ratio(4, minimum=0, maximum=99, rounds=True)
        size = files.Percent(6, maximum=100, rounds=True)
        measure = files.Number(2, maximum=9_999_999, rounds=True)

        def optional(key: str, kind: Any, label: str, *aliases: str, default: Any = None) -> Column:
            return Column(key, kind, label=label, aliases=aliases, required=False, default=default)

        return [
            Column("code", files.Text(30), label="Product", aliases=["Product code"], unique=True),
            optional("name", files.Text(120), "Description", "Product name", default=""),
            optional("utility", files.Text(160, company=True), "Utility", "EDC", default=""),
            Column("target", tranches, label="Tranche target", aliases=["Tranches", "Target"]),
            optional("load_cap", tranches, "Load cap", "Cap"),
            optional("starting_price", price, f"Starting price ({unit})"),
            optional("reservation_price", price, f"Reservation price ({unit})"),
            optional("tranche_size_percent", size, "Tranche size (%)"),
            optional("mw_measure", measure, "MW-measure (MW)"),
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

    def touches(self, table: Table) -> list[QuerySet[Any]]:
        return [self.segment.products.all()]

    def effects(self) -> dict[str, Cell]:
        total = self.segment.products.aggregate(total=Sum("target"))["total"] or 0
        return {f"To be bought in {self.segment.name}": Amount(total, "tranches")}

    def after_undo(self, change: Change, restored: Sequence[Model]) -> None:
        segment = terms.current_segment(change, self.segment.pk)
        for product in segment.products.filter(pk__in=[row.pk for row in restored]):
            refuse(product_faults(segment, product))


@dataclass(frozen=True)
class BidderImporter(SetupImporter):
    auction: Auction
    segments: list[Segment]
    name = "bidders"
    title = "Bidders"
    help = (
        "A row with a known name updates that bidder, and an email address gets an invitation to "
        "bid. No bidder is removed."
    )
    key = ("name",)

    def _by_name(self, segment: Segment) -> list[str]:
        """Pages show a segment's name, not its code, so a header may too if it fits no other."""
        others = (each for each in self.segments if each != segment)
        taken = {slugify(word) for each in others for word in (each.code, each.name)}
        return [] if slugify(segment.name) in taken else [f"Eligibility in {segment.name}"]

    def columns(self) -> list[Column]:
        alone = len(self.segments) == 1
        return [
            Column(
                "name",
                files.Text(160, company=True),
                label="Bidder",
                aliases=["Company"],
                unique=True,
            ),
            Column("code", files.Text(30, company=True), label="Code", required=False, unique=True),
            *(
                Column(
                    bidders.eligibility_field(segment),
                    files.Whole(minimum=0, maximum=MOST_TRANCHES),
                    label="Initial eligibility" if alone else f"Eligibility in {segment.code}",
                    aliases=[
                        f"Eligibility {segment.code}",
                        f"{segment.code} eligibility",
                        "Eligibility" if alone else segment.code,
                        *self._by_name(segment),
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

    def touches(self, table: Table) -> list[QuerySet[Any]]:
        caps = BidderCap.objects.filter(registration__segment__in=self.segments)
        return [
            self.auction.bidders.all(),
            Registration.objects.filter(segment__in=self.segments),
            caps,
            BidderCap.products.through.objects.filter(biddercap__in=caps),
            self.auction.invitations.all(),
        ]

    def effects(self) -> dict[str, Cell]:
        return {
            f"Initial eligibility in {segment.name}, in all": Amount(
                segment.registrations.aggregate(total=Sum("initial_eligibility"))["total"] or 0,
                "tranches",
            )
            for segment in self.segments
        }

    def follow(self, change: Change) -> None:
        notify.changed(self.auction.pk)

    def after_undo(self, change: Change, restored: Sequence[Model]) -> None:
        for entry in (row for row in restored if isinstance(row, Registration)):
            if entry.initial_eligibility > entry.segment.load_cap:
                message = f"The former eligibility of {entry.bidder} is above today's load cap."
                raise Refused("invalid_value", message)


@dataclass(frozen=True)
class InvitationImporter(SetupImporter):
    auction: Auction
    name = "invitations"
    title = "Invitations"
    help = (
        "Each row is sent an invitation, unless it has one or a seat already. A supplier's or a "
        "utility's person needs a company."
    )
    key = ("email",)

    def columns(self) -> list[Column]:
        roles = {
            role.label: role.value for role in Role if role not in (Role.PUBLIC, Role.APPLICANT)
        }
        roles |= {"Supplier": "bidder", "Applicant": "bidder", "Observer": "observer"}
        return [
            Column("email", files.Text(254), label="Email", aliases=["Email address"], unique=True),
            Column("role", files.Choice(roles), label="Role"),
            Column("company", files.Text(160, company=True), label="Company", required=False),
            Column("can_bid", files.YesNo(), label="May bid", required=False, default=True),
        ]

    def current_rows(self) -> list[dict[str, Any]]:
        waiting = invitations.unanswered(self.auction)
        rows = waiting.values("email", "role", "can_bid", company=F("organisation__name"))
        return [
            {**row, "can_bid": row["can_bid"] if row["role"] in SUPPLIER_ROLES else None}
            for row in rows
        ]

    def require_open(self, change: Change) -> None:
        """People can be invited at any time."""

    def apply(self, change: Change, row: Mapping[str, Any]) -> str:
        email, role, name = row["email"].lower(), Role(row["role"]), row.get("company")
        if self.auction.seats.filter(user__email=email).exists():
            return "Unchanged, has a seat already"
        if invitations.unanswered(self.auction).filter(email=email).exists():
            return "Unchanged, has an invitation already"
        is_supplier = role in SUPPLIER_ROLES
        if bool(name) != (is_supplier or role in UTILITY_ROLES):
            needs = "belongs to no company" if name else "needs a company"
            raise Invalid([("company", f"A {role.label.lower()} {needs}.")])
        find = supplier_named if is_supplier else utility_named
        company = find(change, name, "company") if name else None
        can_bid = not is_supplier or row.get("can_bid") is not False
        invitations.invite(change, email, role, company, can_bid=can_bid)
        return "New"

    def touches(self, table: Table) -> list[QuerySet[Any]]:
        return [self.auction.invitations.all()]
