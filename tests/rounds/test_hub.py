"""Results that are written ahead of their publication, and sockets that stall."""

import asyncio
import json
from decimal import Decimal

import pytest

from apps.auctions.locking import locked
from apps.auctions.services.parties import set_suspended
from apps.rounds.hub import ACCESS_ENDED, Hub, released
from apps.rounds.listeners import Listener
from apps.rounds.models import Phase
from apps.rounds.services import discretion, manager
from apps.rounds.visibility import LIVE_VIEW
from tests.support.factories import client_of, make_auction
from tests.support.play import LAST_ROUND, ROUND_ONE, bid

pytestmark = pytest.mark.django_db(transaction=True)


def early(game, wire):
    """What the hub would now send of the view that it wrote ahead."""
    return released(game.auction.pk, [wire.listener]).get(wire.listener, {}).get("state")


def ordinary(game, code):
    return LIVE_VIEW.dump_json(game.view(code)).decode()


def states(messages):
    return [json.loads(message)["state"] for message in messages]


@pytest.mark.parametrize("rulebook", ["bgs-rscp-2020", "duquesne-dsp-x"])
@pytest.mark.parametrize("reporting", [600, 60], ids=["recess window", "no recess window"])
def test_a_view_written_ahead_is_the_ordinary_one(game_of, wire_of, rulebook, reporting):
    game = game_of(make_auction(rulebook, seconds=(600, 300, reporting))).open()
    wire = wire_of(game, "A")
    for _ in range(4):
        game.play(ROUND_ONE, until=Phase.CALCULATING)
        wire.listen()
        assert early(game, wire) is None
        game.until(Phase.REPORTING)
        assert early(game, wire) == ordinary(game, "A")
        assert states(wire.listen()) == [json.loads(ordinary(game, "A"))]
        game.until(Phase.BIDDING)


def test_a_held_result_stays_in_until_it_is_approved(game_of, auction, wire_of):
    game = game_of(auction).open(hold_for_approval=True).play(ROUND_ONE, until=Phase.CALCULATING)
    wire = wire_of(game, "A")
    game.to_deadline()
    assert wire.listen() == []
    manager.approve(game.manager, 1)
    assert early(game, wire) == ordinary(game, "A")


def test_a_result_that_was_replaced_is_never_sent(game, wire_of):
    wire = wire_of(game.play(ROUND_ONE, until=Phase.CALCULATING), "A")
    discretion.override(game.manager, 1, "main", {"North": Decimal("14.5")}, "Too slow")
    game.until(Phase.REPORTING)
    assert states(wire.listen()) == [json.loads(ordinary(game, "A"))]


def test_the_close_and_a_departure_are_left_to_the_ordinary_view(game, wire_of):
    game.play(ROUND_ONE | {"C": bid({"North": 0, "South": 0})}, until=Phase.CALCULATING)
    staying, leaving = wire_of(game, "A"), wire_of(game, "C")
    assert [bool(wire.listener.foreseen) for wire in (staying, leaving)] == [True, False]
    game.until(Phase.BIDDING)
    game.play({code: LAST_ROUND[code] for code in "AB"}, until=Phase.CALCULATING)
    staying.listen()
    game.until(Phase.CLOSED)
    assert states(staying.listen()) == [json.loads(ordinary(game, "A"))]


def test_nobody_whose_access_has_ended_gets_it(game, wire_of):
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    client = client_of(game.viewer("B"))
    wires = [wire_of(game, "A"), wire_of(game, "B", client)]
    with locked(game.auction.pk, None) as change:
        set_suspended(change, game.viewer("A").seat, True, "Left the company")
    client.logout()
    game.until(Phase.REPORTING)
    assert all(wire.listener.foreseen for wire in wires)
    assert [wire.listen() for wire in wires] == [[ACCESS_ENDED]] * 2


def test_a_stalled_or_broken_socket_holds_up_no_other(game):
    heard = []

    class Socket:
        def __init__(self, fault):
            self.fault = fault

        async def send(self, text_data):
            if self.fault == "broken":
                raise ConnectionError
            if self.fault == "stalled":
                await asyncio.Future()
            heard.append(text_data)

    seat, hub = game.viewer("A").seat, Hub()
    credential = ("session", client_of(game.viewer("A")).session.session_key)

    async def push():
        for fault in ["stalled", "broken", None] * 5:
            hub.join(Listener(Socket(fault), seat, credential))
        await asyncio.wait_for(hub.rooms[str(game.auction.pk)].worker, 60)

    asyncio.run(push())
    hub.thread.shutdown()
    assert len(heard) == 5
