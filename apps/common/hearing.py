"""When each websocket's peer was last heard, which ASGI does not say.

The server pings every socket. Closing one for a late answer would cut off slow programs, so it is
only noted.
"""

import time
from typing import Any

from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol

PING_SECONDS = 2
#: Two pings' time, and a little for the way.
SILENT_AFTER_SECONDS = 4.5


class NotingProtocol(WebSocketsSansIOProtocol):
    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        if scope := getattr(self, "scope", None):
            scope["state"]["heard_at"] = time.monotonic()


def silence(scope: dict[str, Any]) -> float:
    """In seconds. None at all, under a server that does not note it."""
    heard_at = scope.get("state", {}).get("heard_at")
    return 0 if heard_at is None else float(time.monotonic() - heard_at)


def is_silent(scope: dict[str, Any]) -> bool:
    return silence(scope) > SILENT_AFTER_SECONDS
