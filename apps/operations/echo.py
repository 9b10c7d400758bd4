"""Telling `doctor` how its request arrived through the proxy. For anyone else it is not there."""

import json
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from django.conf import settings
from django.core import signing

from apps.common import bodies

PATH = "/doctor"
HEADER = "x-doctor"
VALID_SECONDS = 300


def token(file: str = "") -> str:
    """The answer says whether the web process sees this file in its data folder."""
    return signing.dumps(file, salt=__name__)


def is_signed(scope: dict[str, Any]) -> bool:
    try:
        _file(scope)
    except signing.BadSignature:
        return False
    return True


async def answer(scope: dict[str, Any], receive: Any, send: Any) -> None:
    if scope["type"] == "websocket":
        await receive()
        await send({"type": "websocket.accept"})
        await send({"type": "websocket.send", "text": "heard"})
        await receive()
        return
    with TemporaryFile() as body:
        if not (taken := await bodies.take_in(scope, receive, send, body)):
            return
    seen = {
        name: _header(taken, name)
        for name in ("host", "x-forwarded-for", "x-forwarded-proto", "content-length")
    }
    found = {
        "scheme": scope["scheme"],
        "client": (scope.get("client") or [""])[0],
        "has_file": Path(settings.DATA_DIR, _file(scope)).is_file(),
    }
    await send({"type": "http.response.start", "status": 200, "headers": [(HEADER.encode(), b"1")]})
    await send({"type": "http.response.body", "body": json.dumps(seen | found).encode()})


def _file(scope: dict[str, Any]) -> str:
    return str(signing.loads(_header(scope, HEADER), salt=__name__, max_age=VALID_SECONDS))


def _header(scope: dict[str, Any], name: str) -> str:
    return bytes(dict(scope["headers"]).get(name.encode(), b"")).decode("latin-1")
