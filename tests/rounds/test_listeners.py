"""Nothing that a socket learnt on connecting outlives a change to it."""

import json
from datetime import timedelta

import pytest

import apps.api.sockets  # noqa: F401 (it makes tokens a kind of credential)
from apps.accounts import assurance
from apps.api.models import Scope
from apps.api.services import create_token, revoke_token
from apps.auctions.locking import locked
from apps.auctions.models import Auction, Role, Seat
from apps.auctions.services.bidders import change_bidder
from apps.rounds.hub import ACCESS_ENDED
from tests.support.factories import client_of, freeze_auction, make_auction
from tests.support.play import ROUND_ONE

pytestmark = pytest.mark.django_db(transaction=True)


def last_state(wire):
    wire.listen()
    return json.loads(wire.heard[-1])["state"]


def recode(auction, old, new):
    bidder = auction.bidders.get(code=old)
    bidder.code, bidder.name = new, f"{bidder.name} renamed"
    with locked(auction.pk, None) as change:
        change_bidder(change, bidder, {})


@pytest.mark.parametrize("swap", [False, True], ids=["recoded", "its code given to a rival"])
def test_a_socket_follows_its_bidder_to_a_new_code(game_of, wire_of, swap):
    game = game_of(make_auction(frozen=False))
    wire = wire_of(game, "A")
    recode(game.auction, "A", "Z")
    if swap:
        recode(game.auction, "B", "A")
    freeze_auction(game.auction)
    rival = game.open().bid("A" if swap else "B", ROUND_ONE["B"])
    own = last_state(wire)["own"]
    assert (own["code"], own["name"]) == ("Z", "Supplier A renamed")
    assert (own["must_bid"], own["bid"]) == (True, None)
    assert rival.confirmation_id not in "".join(wire.heard)


@pytest.mark.parametrize(
    "change",
    [
        lambda game: {"can_bid": False},
        lambda game: {"role": Role.OBSERVER, "bidder": None},
        lambda game: {"bidder": game.viewer("B").bidder},
        lambda game: {"suspended_at": game.clock.deadline},
    ],
    ids=["rights", "role", "company", "suspension"],
)
def test_a_changed_seat_closes_the_socket(game, wire_of, change):
    wire = wire_of(game, "A")
    Seat.objects.filter(pk=game.viewer("A").seat.pk).update(**change(game))
    assert wire.listen() == [ACCESS_ENDED]


def test_withholding_applies_to_a_socket_that_is_open(game, wire_of):
    wire = wire_of(game, Role.REGULATOR)
    for withheld in (True, False):
        Auction.objects.filter(pk=game.auction.pk).update(withhold_from_regulator=withheld)
        assert (last_state(wire)["segments"] == []) == withheld


@pytest.mark.parametrize("end", ["password", "deactivation", "second factor", "expiry"])
def test_a_socket_ends_with_its_sign_in(game, wire_of, end):
    Auction.objects.filter(pk=game.auction.pk).update(mirrors_real=True)
    user, client = game.viewer("A").user, client_of(game.viewer("A"))
    wire, session = wire_of(game, "A", client), client.session
    session["anything"] = "else"
    session.save()
    assert wire.listen() == []
    if end == "password":
        user.set_password("another long password")
    elif end == "deactivation":
        user.is_active = False
    elif end == "second factor":
        del session[assurance.SECOND_FACTOR]
    else:
        game.wait(17 * 3600, ticking=False)
    user.save()
    session.save()
    assert wire.listen() == [ACCESS_ENDED]


@pytest.mark.parametrize("end", ["revocation", "expiry"])
def test_a_socket_ends_with_its_token(game, wire_of, end):
    token, _ = create_token(game.viewer("A"), "Model", Scope.READ, timedelta(minutes=1))
    wire = wire_of(game, "A", credential=("token", str(token.pk)))
    assert last_state(wire)["own"]["code"] == "A"
    if end == "revocation":
        revoke_token(game.viewer("A"), token)
    else:
        game.wait(61, ticking=False)
    assert wire.listen() == [ACCESS_ENDED]
