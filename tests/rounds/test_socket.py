"""The websocket of the running product."""

import json
from contextlib import ExitStack, suppress

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.auctions.services.parties import set_suspended
from apps.rounds.services import manager
from apps.rounds.services.bids import Submission, confirm_bid
from apps.rounds.services.messages import send_message
from tests.support.factories import client_of, make_auction, viewer_of
from tests.support.play import ROUND_ONE
from tests.support.sockets import admitted_to_socket


def next_state(socket, wanted=lambda state: True):
    while True:
        message = json.loads(socket.recv(60))
        if message["type"] == "state" and wanted(message["state"]):
            return message["state"]


def rest_of(socket):
    """Everything that arrives until the server closes the socket."""
    messages = []
    with suppress(ConnectionClosed):
        for _ in range(20):
            messages.append(socket.recv(60))
    return "".join(messages), socket.close_code


def test_each_socket_gets_its_own_view_until_its_access_ends(site):
    auction = make_auction()
    viewers = {who: viewer_of(auction, who) for who in ("A", "B", Role.MANAGER)}
    clients = {who: client_of(viewer) for who, viewer in viewers.items()}
    url = f"{site.replace('http', 'ws')}/a/{auction.slug}/socket/"
    with ExitStack() as stack:
        a, b, staff = (
            stack.enter_context(
                connect(url, additional_headers={"Cookie": f"sessionid={c.session.session_key}"})
            )
            for c in clients.values()
        )
        assert next_state(a)["clock"]["phase"] == "waiting"
        manager.open_auction(viewers[Role.MANAGER])
        for socket in (a, b):
            next_state(socket, lambda state: state["clock"]["phase"] == "bidding")

        placed = confirm_bid(viewers["A"], Submission(1, {"main": ROUND_ONE["A"]}))
        assert next_state(a)["own"]["bid"]["confirmation_id"] == placed.confirmation_id
        next_state(
            staff, lambda s: (s["staff"]["bids_confirmed"], s["staff"]["connected"]) == (1, 2)
        )

        with locked(auction.pk, None) as change:
            set_suspended(change, viewers["B"].seat, True, "Left the company")
        send_message(viewers[Role.MANAGER], "After the suspension")
        heard, code = rest_of(b)
        assert ('"state"' in heard, code) == (False, 4403)

        next_state(a, lambda state: state["notices"])
        clients["A"].logout()
        assert rest_of(a)[1] == 4403


@pytest.mark.parametrize(
    ("origin", "admitted"),
    [(b"http://127.0.0.1", True), (b"http://127.0.0.1:9", False), (b"null", False)],
)
def test_another_origins_page_cannot_open_the_socket(transactional_db, origin, admitted):
    auction = make_auction()
    client, path = client_of(viewer_of(auction, "A")), f"/a/{auction.slug}/socket/"
    assert admitted_to_socket(client, path, [(b"origin", origin)]) == admitted
