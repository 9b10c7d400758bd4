"""Auctions and people for tests."""

import secrets
from decimal import Decimal

import pytest
from django.test import Client

from apps.accounts.models import Organisation
from apps.accounts.services import create_user
from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.auctions.models import Auction, Role
from apps.auctions.services.freezing import freeze
from apps.auctions.services.parties import grant_seat, register_bidder
from apps.engine import RULEBOOKS

#: code: (target, cap, starting price)
PRODUCTS = {"North": (4, 4, "15.000"), "South": (3, 3, "15.000")}
BIDDERS = {"A": 6, "B": 6, "C": 4}


def make_user(name, **options):
    return create_user(f"{name}-{secrets.token_hex(3)}@example.com", name, **options)


def seat_person(auction, role, organisation=None, *, name=None, **options):
    user = make_user(name or role.value, is_site_manager=role == Role.MANAGER)
    with locked(auction.pk, None) as change:
        return Viewer.of(grant_seat(change, user, role, organisation, **options))


def add_segment(auction, code, rulebook, products, bidders, load_cap, **fields):
    segment = auction.segments.create(
        code=code,
        name=code.title(),
        order=auction.segments.count(),
        family=rulebook,
        rulebook_data=RULEBOOKS[rulebook].model_dump(mode="json"),
        load_cap=load_cap,
        **fields,
    )
    for order, (product, (target, cap, price)) in enumerate(products.items()):
        segment.products.create(
            code=product, order=order, target=target, load_cap=cap, starting_price=Decimal(price)
        )
    for bidder, eligibility in bidders.items():
        known = auction.bidders.filter(code=bidder).first()
        company = (
            known.organisation if known else Organisation.objects.create(name=f"Supplier {bidder}")
        )
        with locked(auction.pk, None) as change:
            register_bidder(change, company, {segment: eligibility}, code=bidder)
        if not known:
            seat_person(auction, Role.BIDDER, company, name=f"trader-{bidder}")
    return segment


def make_auction(
    rulebook="bgs-rscp-2020",
    products=PRODUCTS,
    bidders=BIDDERS,
    load_cap=7,
    *,
    frozen=True,
    seconds=(600, 300, 600),
    **fields,
):
    """An auction of one segment, `main`, with a manager, a regulator and a trader a bidder."""
    fields = {"name": "Test auction", "slug": f"t{secrets.token_hex(4)}", "kind": "demo"} | fields
    auction = Auction.objects.create(**fields)
    bidding, calculating, reporting = seconds
    auction.paces.create(
        from_round=1,
        bidding_seconds=bidding,
        calculating_seconds=calculating,
        reporting_seconds=reporting,
    )
    seat_person(auction, Role.MANAGER)
    seat_person(auction, Role.REGULATOR)
    add_segment(auction, "main", rulebook, products, bidders, load_cap)
    return freeze_auction(auction) if frozen else auction


def freeze_auction(auction):
    with locked(auction.pk, None) as change:
        freeze(change)
    return change.auction


def viewer_of(auction, who):
    """The first person in a role, or the first trader of the bidder with this code."""
    seats = auction.seats.select_related("auction", "user", "bidder").order_by("user__name")
    found = seats.filter(role=who) if isinstance(who, Role) else seats.filter(bidder__code=who)
    seat = found.first()
    seat.auction.refresh_from_db()
    return Viewer.of(seat)


def client_of(viewer):
    client = Client()
    client.force_login(viewer.user)
    return client


@pytest.fixture
def auction(db):
    return make_auction()
