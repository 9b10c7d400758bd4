"""Every route, sockets included, against every role. The routes come from the URL configuration."""

import re
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db import transaction
from django.test import Client
from django.urls import path, reverse

from apps.accounts.models import Organisation
from apps.auctions.access import Viewer
from apps.auctions.models import Auction, Role
from apps.common.access import require_rules, routes
from apps.rounds import sockets
from tests.api.support import token_client
from tests.settlement.support import CLOSING_ROUND, SUPPLY
from tests.support.factories import (
    BIDDERS,
    PRODUCTS,
    client_of,
    freeze_auction,
    make_auction,
    make_user,
    seat_person,
    viewer_of,
)
from tests.support.play import LAST_ROUND, ROUND_ONE, bid
from tests.support.routes import PEOPLE
from tests.support.sockets import admitted_to_socket

EXPECTED = {
    name: expect
    for module in sorted(Path(__file__).parent.glob("*/routes.py"))
    if module.parent.name != "support"
    for name, expect in import_module(f"tests.{module.parent.name}.routes").ROUTES.items()
}
ROUTES = [route for route in routes([]) if not route.pattern.startswith("accounts/")]
GROUPS = sorted({(name.split(":")[0], expect.stage) for name, expect in EXPECTED.items()})


@dataclass
class World:
    auction: Auction
    #: By the names in PEOPLE, for those who have a seat here.
    viewers: dict[str, Viewer]
    clients: dict[str, Client]
    #: The same people as programs, each with the widest token that its seat allows.
    programs: dict[str, Client]
    game: object = None
    #: For objects that several routes' arguments share.
    made: dict = field(default_factory=dict)


def make_world(stage, game_of, crowd=0):
    """A crowd is that many more bidders, X0 and on, who each win one further tranche of North."""
    others = {f"X{n}": bid({"North": 1, "South": 0}) for n in range(crowd)}
    products = PRODUCTS | {"North": (4 + crowd, 4, "15.000")}
    bidders = BIDDERS | dict.fromkeys(others, 1)
    auction = make_auction(products=products, bidders=bidders, frozen=False, is_listed=True)
    utility = Organisation.objects.create(name="Utility")
    auction.segments.get().products.update(
        utility=utility, tranche_size_percent=10, supply_starts=SUPPLY[0], supply_ends=SUPPLY[1]
    )
    if stage != "draft":
        auction = freeze_auction(auction)
    company = auction.bidders.get(code="A").organisation
    viewers = {
        "bidder": viewer_of(auction, "A"),
        "rival": viewer_of(auction, "B"),
        "manager": viewer_of(auction, Role.MANAGER),
        "regulator": viewer_of(auction, Role.REGULATOR),
        "observer": seat_person(auction, Role.OBSERVER, utility),
        "credit_reviewer": seat_person(auction, Role.CREDIT_REVIEWER, utility),
        "applicant": seat_person(auction, Role.APPLICANT, Organisation.objects.create(name="New")),
        "suspended": seat_person(auction, Role.BIDDER, company, name="zz-suspended"),
    }
    auction.seats.filter(pk=viewers["suspended"].seat.pk).update(suspended_at=auction.created_at)
    game = None
    if stage != "draft":
        game = game_of(auction).open().play(ROUND_ONE | others)
        if stage == "closed":
            game.play((CLOSING_ROUND if crowd else LAST_ROUND) | others)
    for viewer in viewers.values():
        viewer.auction.refresh_from_db()
    clients = {name: client_of(viewer) for name, viewer in viewers.items()}
    outsider = viewer_of(make_auction(frozen=False), Role.MANAGER)
    clients["outsider"] = client_of(outsider)
    clients["anonymous"], clients["stranger"] = Client(), Client()
    clients["stranger"].force_login(make_user("stranger"))
    seated = viewers | {"outsider": outsider}
    programs = clients | {name: token_client(viewer) for name, viewer in seated.items()}
    return World(auction, viewers, clients, programs, game)


def gets_in(client, method, url):
    with transaction.atomic():
        response = getattr(client, method)(url)
        transaction.set_rollback(True)
    assert response.status_code < 500, url
    to_sign_in = response.get("Location", "").startswith(reverse("account_login"))
    return not to_sign_in and response.status_code not in (401, 403, 404, 405)


def opens_socket(client, url):
    token = client.defaults.get("HTTP_AUTHORIZATION")
    return admitted_to_socket(client, url, [(b"authorization", token.encode())] if token else [])


def test_every_route_has_a_rule_and_an_expectation():
    require_rules(sockets.urlpatterns)
    assert {route.name for route in ROUTES} == EXPECTED.keys()


def test_the_server_refuses_to_start_with_an_undeclared_route():
    with pytest.raises(ImproperlyConfigured, match="forgotten/"):
        require_rules([path("forgotten/", lambda request: None)])


@pytest.mark.parametrize(("app", "stage"), GROUPS)
def test_each_route_admits_exactly_its_roles(app, stage, game_of):
    world, wrong = make_world(stage, game_of), {}
    for route in ROUTES:
        expect = EXPECTED.get(route.name)
        if expect is None or (route.name.split(":")[0], expect.stage) != (app, stage):
            continue
        slug = {"slug": world.auction.slug} if re.search(r"[:<]slug>", route.pattern) else {}
        url = reverse(route.name, kwargs=slug | expect.arguments(world))
        clients = world.programs if route.pattern.startswith("api/") else world.clients
        admitted = {
            name
            for name in PEOPLE.split()
            if gets_in(clients[name], "get", url) or gets_in(clients[name], "post", url)
        }
        if difference := admitted ^ set(expect.admitted.split()):
            wrong[route.name] = {name: name in admitted for name in difference}
    assert not wrong


@pytest.mark.parametrize("route", sockets.urlpatterns, ids=lambda route: route.name)
def test_each_socket_admits_exactly_its_roles(route, transactional_db, game_of):
    world = make_world("running", game_of)
    url = "/" + str(route.pattern).replace("<slug:slug>", world.auction.slug)
    expected = {"socket": {"bidder", "rival", "observer", "regulator", "manager"}}[route.name]
    for clients in (world.clients, world.programs):
        assert {name for name in clients if opens_socket(clients[name], url)} == expected


def test_a_strangers_account_pages_need_a_sign_in(client, db):
    open_to_all = {
        route.name
        for route in routes([])
        if route.pattern.startswith("accounts/")
        and "<" not in route.pattern
        and client.get("/" + route.pattern).status_code == 200
    }
    assert open_to_all == {
        "account_email_verification_sent",
        "account_inactive",
        "account_login",
        "account_reset_password",
        "account_reset_password_done",
        "account_reset_password_from_key_done",
        "account_signup",
    }
