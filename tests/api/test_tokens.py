import asyncio
import json
from datetime import timedelta

import pytest
from asgiref.sync import async_to_sync, sync_to_async
from asgiref.testing import ApplicationCommunicator
from django.test import Client
from django.urls import reverse

from apps.api import services
from apps.api.models import Scope, Token
from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.auctions.services.parties import grant_seat, set_suspended
from apps.audit.models import LogEntry
from apps.common.errors import Refused
from apps.common.models import Mail
from apps.rounds.hub import ACCESS_ENDED, hub
from tests.api.support import new_bid, secret_of
from tests.support.factories import client_of, make_auction
from tests.support.play import ROUND_ONE
from tests.support.sockets import admitted_to_socket

FIRST = new_bid(1, ROUND_ONE["A"])


def status_with(secret):
    return Client().get("/api/v1/token/", headers={"Authorization": f"Bearer {secret}"}).status_code


def test_a_token_is_shown_once_stored_hashed_logged_and_revocable(game):
    client, url = client_of(game.viewer("A")), reverse("tools:tokens", args=[game.auction.slug])
    made = client.post(url, {"name": "Model", "scope": "bid", "days": 7})
    secret = made.context["secret"]
    assert secret in made.text
    assert secret not in client.get(url).text
    stored = [list(model.objects.values()) for model in (Token, LogEntry, Mail)]
    assert secret[4:-4] not in str(stored)
    assert Mail.objects.filter(to=game.viewer("A").user.email, subject__contains="token").exists()
    assert status_with(secret) == 200
    assert Token.objects.get().last_used_at

    revoke = reverse("tools:revoke_token", args=[game.auction.slug, Token.objects.get().pk])
    client.get(revoke)
    assert status_with(secret) == 200
    assert "Revoked" in client.post(revoke, follow=True).text
    assert status_with(secret) == 401
    logged = LogEntry.objects.filter(kind__startswith="token.")
    assert [entry.kind for entry in logged] == ["token.created", "token.revoked"]


def test_the_manager_sees_every_token_and_others_only_their_own(game):
    secret_of(game.viewer("A"))
    url = reverse("tools:tokens", args=[game.auction.slug])
    for who, count in [("A", 1), ("B", 0), (Role.REGULATOR, 0), (Role.MANAGER, 1)]:
        assert len(client_of(game.viewer(who)).get(url).context["page"]) == count


def test_a_token_is_made_only_within_its_limits(game, monkeypatch):
    a, url = game.viewer("A"), reverse("tools:tokens", args=[game.auction.slug])
    for field, value in [("scope", "manage"), ("days", 91), ("days", 0), ("name", "")]:
        page = client_of(a).post(url, {"name": "Model", "scope": "bid", "days": 7, field: value})
        assert list(page.context["form"].errors) == [field]
    with pytest.raises(Refused, match="more than you can"):
        services.create_token(a, "Model", Scope.MANAGE, timedelta(days=1))
    monkeypatch.setattr(services, "MOST_LIVE_TOKENS", 1)
    secret_of(a)
    with pytest.raises(Refused, match="Revoke one"):
        secret_of(a)


def test_a_token_expires(game):
    secret = secret_of(game.viewer("A"), days=1)
    game.wait(86_399, ticking=False)
    assert status_with(secret) == 200
    game.wait(1, ticking=False)
    assert status_with(secret) == 401


def test_a_suspension_ends_a_token_for_good(game):
    a = game.viewer("A")
    secret = secret_of(a)
    for suspended in (True, False):
        with locked(game.auction.pk, game.manager.user) as change:
            set_suspended(change, a.seat, suspended, "Lost laptop")
        assert status_with(secret) == 401
    game.wait(1)
    assert status_with(secret_of(a)) == 200


def test_neither_a_cookie_nor_a_wrong_secret_is_a_token(game):
    refused = client_of(game.viewer("A")).get("/api/v1/token/")
    assert (refused.status_code, refused["WWW-Authenticate"]) == (401, "Bearer")
    secret = secret_of(game.viewer("A"))
    for wrong in (secret[:-1], Token.objects.get().digest, "", "é"):
        assert status_with(wrong) == 401


def test_a_reading_token_changes_nothing(game, program, schema):
    readers = {role: program(game.viewer(role), "read") for role in (Role.BIDDER, Role.MANAGER)}
    admitted = {
        operation["operationId"]
        for methods in schema.raw_schema["paths"].values()
        if (operation := methods.get("post"))
        for reader in readers.values()
        if reader.send(operation["operationId"], {}).status_code != 403
    }
    assert admitted == {"check_bid", "preview_cutback"}


def test_a_token_does_no_more_than_its_seat_allows_now(game, program):
    a = program(game.viewer("A"))
    game.auction.seats.filter(bidder__code="A").update(can_bid=False)
    assert a("read_token")["scope"] == "read"
    assert a.refusal("confirm_bid", FIRST) == (403, "not_allowed")
    assert a.refusal("write_to_manager", {"body": "Hello"}) == (403, "not_allowed")


def test_a_token_opens_no_other_auction_of_its_holder(transactional_db, game):
    a, other = game.viewer("A"), make_auction()
    with locked(other.pk, None) as change:
        grant_seat(change, a.user, Role.MANAGER)
    header = f"Bearer {secret_of(a)}"
    state = Client().get(f"/api/v1/auctions/{other.slug}/state/", HTTP_AUTHORIZATION=header)
    assert state.status_code == 404
    path, signed_in = f"/a/{other.slug}/socket/", client_of(a)
    assert admitted_to_socket(signed_in, path)
    assert not admitted_to_socket(signed_in, path, [(b"authorization", header.encode())])


def test_revoking_a_token_closes_its_socket(transactional_db, game):
    from auction_platform.asgi import application

    a = game.viewer("A")
    token, secret = services.create_token(a, "Model", Scope.READ, timedelta(days=1))
    scope = {
        "type": "websocket",
        "path": f"/a/{game.auction.slug}/socket/",
        "headers": [(b"authorization", f"Bearer {secret}".encode())],
    }

    async def listen():
        socket, sweeping = (
            ApplicationCommunicator(application, scope),
            asyncio.create_task(hub.sweep()),
        )
        await socket.send_input({"type": "websocket.connect"})
        assert (await socket.receive_output(30))["type"] == "websocket.accept"
        pushed = json.loads((await socket.receive_output(30))["text"])
        assert pushed["state"]["own"]["code"] == "A"
        await sync_to_async(services.revoke_token)(a, token)
        assert await socket.receive_output(30) == {"type": "websocket.close", "code": ACCESS_ENDED}
        sweeping.cancel()
        await socket.send_input({"type": "websocket.disconnect", "code": 1000})
        await socket.wait(30)

    async_to_sync(listen)()
