"""Making the demo's people and auctions."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import count

from django.db import transaction
from django.db.models import QuerySet

from apps.accounts.models import Organisation, User
from apps.accounts.services import create_user
from apps.auctions.locking import Change, locked
from apps.auctions.models import Auction, Role, Segment
from apps.auctions.services.freezing import freeze
from apps.auctions.services.parties import grant_seat, register_bidder
from apps.engine import RULEBOOKS
from apps.practice.demo.designs import DESIGNS, SUPPLIERS, SegmentDesign
from apps.practice.robots import seat_robot

DOMAIN = "demo.example"


def address(handle: str) -> str:
    return f"{handle}@{DOMAIN}"


def person(handle: str) -> User:
    """The demo's one person with this handle, such as a role's name."""
    email, name = address(handle), f"Demo {handle.replace('_', ' ').replace('-', ' ')}"
    return User.objects.filter(email=email).first() or create_user(
        email, name, is_site_manager=handle == Role.MANAGER
    )


def company(name: str) -> Organisation:
    return Organisation.objects.filter(name=name).first() or Organisation.objects.create(name=name)


def _of_design(name: str) -> QuerySet[Auction]:
    return Auction.objects.filter(kind=Auction.Kind.DEMO, slug__regex=rf"^{name}(-\d+)?$")


def design_of(auction: Auction) -> str | None:
    name = auction.slug.rstrip("0123456789").removesuffix("-")
    return name if auction.kind == Auction.Kind.DEMO and name in DESIGNS else None


def latest(name: str) -> Auction | None:
    return _of_design(name).first()


@transaction.atomic
def build(name: str) -> Auction:
    """A new auction of this design, ready to open."""
    # An auction that a visitor created may have taken an address.
    taken = set(Auction.objects.values_list("slug", flat=True))
    slugs = (f"{name}-{number}" if number > 1 else name for number in count(1))
    auction = draft(name, next(slug for slug in slugs if slug not in taken))
    with locked(auction.pk, person(Role.MANAGER)) as change:
        add_bidders(change, name)
        freeze(change)
    return change.auction


def draft(name: str, slug: str) -> Auction:
    """The design's terms and its staff, with no bidders yet."""
    design = DESIGNS[name]
    auction = Auction.objects.create(
        slug=slug,
        name=design.name,
        kind=Auction.Kind.DEMO,
        time_zone=design.time_zone,
        milliseconds_per_minute=2000,
    )
    auction.paces.create(
        from_round=1, bidding_seconds=60, calculating_seconds=8, reporting_seconds=12
    )
    for order, segment in enumerate(design.segments):
        _add_segment(auction, order, segment)
    utility = company(design.segments[0].products[0].utility)
    with locked(auction.pk, person(Role.MANAGER)) as change:
        for role in (Role.MANAGER, Role.REGULATOR):
            grant_seat(change, person(role), role)
        for role in (Role.OBSERVER, Role.CREDIT_REVIEWER):
            grant_seat(change, person(role), role, utility)
    return auction


def add_bidders(change: Change, name: str, suppliers: Sequence[str] = SUPPLIERS) -> None:
    """A robot for each supplier. The visitor's robot stands in until the visitor enters."""
    segments = {segment.code: segment for segment in change.auction.segments.all()}
    for number, supplier in enumerate(suppliers):
        eligibility = {
            segments[design.code]: design.eligibility[number]
            for design in DESIGNS[name].segments
            if number < len(design.eligibility) and design.eligibility[number]
        }
        if eligibility:
            bidder = register_bidder(
                change, company(supplier), eligibility, code=supplier.split()[0]
            )
            seat_robot(change, bidder, cost_seed=change.auction.slug, stands_in=number == 0)
    grant_seat(change, person(Role.BIDDER), Role.BIDDER, company(suppliers[0]))


def _add_segment(auction: Auction, order: int, design: SegmentDesign) -> Segment:
    segment = auction.segments.create(
        code=design.code,
        name=design.name,
        order=order,
        family=design.rulebook,
        rulebook_data=RULEBOOKS[design.rulebook].model_dump(mode="json"),
        load_cap=design.load_cap,
    )
    for position, product in enumerate(design.products):
        segment.products.create(
            code=product.code,
            order=position,
            utility=company(product.utility),
            target=product.target,
            load_cap=product.load_cap,
            mw_measure=Decimal(product.mw_measure),
            starting_price=Decimal(product.starting_price),
            reservation_price=product.reservation_price and Decimal(product.reservation_price),
        )
    for code, (products, load_cap) in design.shared_caps.items():
        cap = segment.shared_caps.create(code=code, load_cap=load_cap)
        cap.products.set(segment.products.filter(code__in=products))
    return segment
