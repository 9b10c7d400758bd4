"""Tokens on the websocket."""

from typing import Any

from channels.db import database_sync_to_async
from django.contrib.auth.models import AnonymousUser

from apps.api.models import Token
from apps.api.selectors import still_live, token_in
from apps.api.services import record_use
from apps.rounds.listeners import CREDENTIALS

CREDENTIALS["token"] = still_live


class TokenSignIn:
    """A socket that presents a token is judged by it alone, never by a cookie."""

    def __init__(self, application: Any) -> None:
        self.application = application

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        header = dict(scope["headers"]).get(b"authorization", b"").decode("latin-1")
        # A proxy in front may ask browsers for a password of its own, under another scheme.
        if header.lower().startswith("bearer"):
            scope = {**scope, "user": AnonymousUser()}
            if token := await database_sync_to_async(_token_for)(header, scope["path"]):
                scope |= {"user": token.seat.user, "credential": ("token", str(token.pk))}
        await self.application(scope, receive, send)


def _token_for(header: str, path: str) -> Token | None:
    token = token_in(header)
    if token is None or not path.startswith(f"/a/{token.seat.auction.slug}/"):
        return None
    record_use(token)
    return token
