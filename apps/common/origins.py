from typing import Any
from urllib.parse import urlsplit

from channels.security.websocket import WebsocketDenier
from django.conf import settings


class SameOrigin:
    """Refuse a socket that another site's page opens with our cookies.

    A browser always names the origin, down to the port. A program names none, and is let through
    to sign in.
    """

    def __init__(self, application: Any) -> None:
        self.application = application

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        headers = {name: value.decode("latin-1") for name, value in scope["headers"]}
        origin = headers.get(b"origin")
        scheme = urlsplit(settings.SITE_URL).scheme
        allowed = origin in (None, settings.SITE_URL, f"{scheme}://{headers.get(b'host')}")
        await (self.application if allowed else WebsocketDenier.as_asgi())(scope, receive, send)
