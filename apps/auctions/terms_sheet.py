"""The auction's terms, as each role may read them."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from django.template.defaultfilters import pluralize

from apps.auctions import rule_sheets
from apps.auctions.access import STAFF, Viewer
from apps.auctions.amendments import amendment_sections, fingerprint_facts
from apps.auctions.models import Auction, FrozenTerms, Product, Role, Segment
from apps.auctions.rule_sheets import trimmed
from apps.auctions.selectors import joint_pause_rules
from apps.auctions.terms.tables import ALL, Owner, all_tables
from apps.auctions.terms.values import Values, as_frozen, stored_values
from apps.auctions.terms.wording import listing
from apps.files import (
    Amount,
    Block,
    Cell,
    DataTable,
    Document,
    Fact,
    Facts,
    Field,
    Joined,
    Paragraph,
    Section,
)


@dataclass(frozen=True)
class Reader:
    viewer: Viewer

    @property
    def sees_prices(self) -> bool:
        """Starting prices and their limits, and the fingerprint against which to guess them."""
        return not self.viewer.is_withheld

    @property
    def sees_parties(self) -> bool:
        """Every bidder's registration, and the people."""
        return self.viewer.role in STAFF

    @property
    def sees_secrets(self) -> bool:
        """Reservation prices and private decrement tables."""
        return self.viewer.role in STAFF and not self.viewer.is_withheld

    @cached_property
    def sees_contracts(self) -> bool:
        """A mock with no regulator makes none, and its defaults could pass for the real terms."""
        auction = self.viewer.auction
        if self.viewer.role in STAFF or auction.kind != Auction.Kind.MOCK:
            return True
        return auction.seats.filter(role=Role.REGULATOR).exists()


def terms_document(viewer: Viewer) -> Document | None:
    """Until the freeze, a bidder gets only its public decrement tables, and an observer None."""
    auction, reader = viewer.auction, Reader(viewer)
    frozen = FrozenTerms.objects.filter(auction=auction).first()
    if not frozen and viewer.role not in STAFF:
        return _decrements_document(reader)
    values = json.loads(frozen.content) if frozen else stored_values(auction)
    segments = list(auction.segments.all())
    sections = amendment_sections(auction, fingerprints=reader.sees_prices)
    for segment in segments:
        products = [as_frozen(each, values) for each in segment.products.select_related("utility")]
        sections += _segment_sections(reader, segment, products, values)
    if segments:
        sections.append(_clock_section(auction, segments))
    sections += _listed_sections(reader, values, "", auction=[auction])
    for segment in segments:
        sections += _decrement_sections(reader, segment)
    for segment in segments:
        sections += _listed_sections(reader, values, segment.name, appendix=True, segment=[segment])
    if reader.sees_parties:
        sections.append(_people_section(auction))
    facts: list[Fact] = [
        *_state_facts(reader, frozen),
        ("Time zone", auction.time_zone),
        ("SHA-256 of the lottery's seed", auction.seed_hash),
    ]
    if not reader.sees_contracts:
        facts.append(("Contracts", "None follows from this mock. The real auction has the terms"))
    if auction.withhold_from_regulator:
        facts.append(("The regulator", "Sees no bids or prices until the close"))
    return Document("Terms", auction.name, facts, sections)


def _state_facts(reader: Reader, frozen: FrozenTerms | None) -> Iterator[Fact]:
    if not frozen:
        yield "Terms", "A draft, which can still change"
        return
    amended = frozen.amendments.exclude(number=None).count()
    yield "Terms", "Frozen" + f", with {amended} amendment{pluralize(amended)}" * bool(amended)
    if reader.sees_prices:
        yield from fingerprint_facts(reader.viewer.auction)
    else:
        yield "Fingerprint of the terms", "Shown at the close, since it covers the starting prices"


def _decrements_document(reader: Reader) -> Document | None:
    auction, bidder = reader.viewer.auction, reader.viewer.bidder_id
    segments = auction.segments.filter(registrations__bidder=bidder) if bidder else []
    sections = [
        section
        for segment in segments
        if segment.rulebook.decrements_public
        for section in (
            Section(segment.name, [Paragraph(rule_sheets.ratio_sentence(segment.rulebook))]),
            *_decrement_sections(reader, segment),
        )
    ]
    facts = [("Terms", "A draft, which can still change. The rest appears once it is frozen.")]
    return Document("Terms", auction.name, facts, sections) if sections else None


def _listed_sections(
    reader: Reader,
    values: Values,
    heading: str,
    *,
    appendix: bool = False,
    **owners: Sequence[Owner],
) -> Iterator[Section]:
    """Every term that this module does not word for itself, so that none can be forgotten."""
    for table in all_tables().values() if reader.sees_contracts else ():
        belongs = table.level in owners and table.is_appendix == appendix
        is_shown = reader.sees_prices or table.not_for_mocks is not ALL
        if belongs and is_shown and (blocks := list(listing(table, values, owners[table.level]))):
            title = f"{heading}: {table.title.lower()}" if heading else table.title
            yield Section(title, blocks)


def price(segment: Segment, value: Decimal | None) -> Decimal | None:
    return None if value is None else round(value, segment.rulebook.price_places)


def _segment_sections(
    reader: Reader, segment: Segment, products: list[Product], values: Values
) -> Iterator[Section]:
    rulebook = segment.rulebook
    volume = sum(product.target for product in products)
    facts: list[Fact] = [
        ("Rulebook", segment.rulebook_title),
        ("Mechanism", rule_sheets.MECHANISMS[rulebook.mechanism]),
        rule_sheets.final_price_fact(rulebook),
        ("Volume", Amount(volume, "tranches")),
        ("Load cap", Amount(segment.load_cap, "tranches")),
    ]
    for label, limit in (
        ("Minimum starting price", segment.minimum_starting_price),
        ("Maximum starting price", segment.maximum_starting_price),
    ):
        if limit and reader.sees_prices:
            facts.append((label, Amount(round(limit, rulebook.price_places), rulebook.price_unit)))
    if segment.early_close_rounds:
        free = trimmed(segment.early_close_free_percent or Decimal())
        rule = (
            f"After {Amount(segment.early_close_rounds, 'rounds')} in a row with no product in "
            f"excess, if free eligibility is at most {free}% of the volume"
        )
        facts.append(("Early close", rule))
    facts += rule_sheets.recess_facts(rulebook.pauses)
    blocks: list[Block] = [Facts(facts), _products_table(reader, segment, products)]
    if reader.sees_contracts:
        blocks.append(_supply_table(products))
    if caps := segment.shared_caps.prefetch_related("products"):
        columns = [Field("Cap"), Field("Products"), Field("At most", "tranches")]
        rows: list[list[Cell]] = [[c.code, _codes(c.products.all()), c.load_cap] for c in caps]
        blocks.append(
            DataTable(columns, rows, title="Caps shared by several products", sheet="Shared caps")
        )
    if reader.sees_parties or segment.registrations.filter(bidder=reader.viewer.bidder_id):
        blocks.append(_bidders_table(reader, segment))
    blocks.append(Paragraph(rule_sheets.range_sentence(rulebook, volume)))
    if rulebook.decrements_public or reader.sees_secrets:
        blocks.append(Paragraph(rule_sheets.ratio_sentence(rulebook)))
    if not rulebook.decrements_public:
        blocks.append(Paragraph("The decrement tables are not shown to bidders."))
    yield Section(segment.name, blocks, segment.qualifier)
    yield from _listed_sections(reader, values, segment.name, segment=[segment], product=products)


def _codes(products: Iterable[Product]) -> str:
    return ", ".join(product.code for product in products)


def _products_table(reader: Reader, segment: Segment, products: list[Product]) -> DataTable:
    unit, rulebook = segment.rulebook.price_unit, segment.rulebook
    prices = {"starting_price": "Starting price"} if reader.sees_prices else {}
    if reader.sees_secrets:
        prices["reservation_price"] = "Reservation price, secret"
    return DataTable(
        [
            Field("Product"),
            Field("Utility"),
            Field("Target", "tranches"),
            Field("Load cap", "tranches"),
            *(Field(label, unit, align="right") for label in prices.values()),
        ],
        [
            [
                f"{product.code}: {product.name}" if product.name else product.code,
                product.utility.name if product.utility else None,
                product.target,
                product.load_cap or rulebook.widest_cap(product.target, segment.load_cap),
                *(price(segment, getattr(product, name)) for name in prices),
            ]
            for product in products
        ],
        title="Products",
        empty="No product yet.",
    )


def _supply_table(products: list[Product]) -> DataTable:
    periods = [f"{p.supply_starts} to {p.supply_ends}" if p.supply_ends else None for p in products]
    return DataTable(
        [
            Field("Product"),
            Field("Supply starts"),
            Field("Supply ends"),
            Field("Tranche size", "% of load", align="right"),
            Field("MW-measure", "MW", align="right"),
            Field("Summer factor"),
            Field("Winter factor"),
        ],
        [
            [
                product.code,
                product.supply_starts,
                product.supply_ends,
                product.tranche_size_percent and trimmed(product.tranche_size_percent),
                product.mw_measure,
                product.summer_factor,
                product.winter_factor,
            ]
            for product in products
        ],
        title="Supply",
        joined_in_csv=Joined(1, "Supply period", periods),
    )


def _bidders_table(reader: Reader, segment: Segment) -> DataTable:
    entries = segment.registrations.select_related("bidder").prefetch_related("caps__products")
    if not reader.sees_parties:
        entries = entries.filter(bidder=reader.viewer.bidder)
    return DataTable(
        [
            Field("Bidder"),
            Field("Code"),
            Field("Caps of its own"),
            Field("Eligibility", "tranches"),
        ],
        [
            [
                entry.bidder.name,
                entry.bidder.code,
                "; ".join(f"{c.load_cap} on {_codes(c.products.all())}" for c in entry.caps.all()),
                entry.initial_eligibility,
            ]
            for entry in entries
        ],
        title="Registered bidders" if reader.sees_parties else "Your registration",
    )


def _decrement_sections(reader: Reader, segment: Segment) -> Iterator[Section]:
    rulebook = segment.rulebook
    if rulebook.decrements_public or reader.sees_secrets:
        for regime in range(1, len(rulebook.regimes) + 2):
            title = f"{segment.name}: decrements in regime {regime}"
            yield Section(title, rule_sheets.regime_blocks(rulebook, regime), segment.qualifier)


def _clock_section(auction: Auction, segments: list[Segment]) -> Section:
    facts = rule_sheets.pause_facts(joint_pause_rules(segment.rulebook for segment in segments))
    further = f"{auction.grace_rounds} more" if auction.grace_rounds else "no later one"
    facts.append(("A bidder that leaves", f"Gets that round's report, and {further}"))
    if (seconds := auction.minutes(1).total_seconds()) != 60:
        facts.append(("Time scale", f"Each minute above lasts {seconds:g} s in this auction"))
    return Section("The clock", [Facts(facts)])


def _people_section(auction: Auction) -> Section:
    seats = auction.seats.select_related("user", "organisation").order_by("role", "user__name")
    rows: list[list[Cell]] = [
        [
            seat.user.name,
            seat.get_role_display() + ", suspended" * bool(seat.suspended_at),
            seat.organisation.name if seat.organisation else None,
        ]
        for seat in seats
    ]
    return Section("People", [DataTable([Field("Name"), Field("Role"), Field("Company")], rows)])
