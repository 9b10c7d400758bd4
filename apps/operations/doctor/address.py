"""The checks of the public address, by the way that a bidder takes to it."""

import asyncio
import json
import ssl
import tempfile
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from websockets.asyncio.client import connect
from websockets.exceptions import WebSocketException

from apps.operations import echo
from apps.operations.doctor.services import fault

SECONDS = 10
UPLOAD_BYTES, UPLOAD_SECONDS = 20_000_000, 60
SHIPPED = "as deploy/nginx.conf does"


def _ask(body: bytes = b"", file: str = "") -> tuple[int, dict[str, Any]]:
    """The status, and what the web process saw, if it was the one to answer."""
    site = urlsplit(settings.SITE_URL)
    kind = HTTPSConnection if site.scheme == "https" else HTTPConnection
    connection = kind(site.netloc, timeout=UPLOAD_SECONDS if body else SECONDS)
    headers = {echo.HEADER: echo.token(file), "Content-Type": "multipart/form-data"}
    try:
        connection.request("POST", echo.PATH, body, headers)
        response = connection.getresponse()
        is_ours = response.getheader(echo.HEADER) is not None
        return response.status, json.load(response) if is_ours else {}
    except ssl.SSLCertVerificationError as error:
        raise fault(
            f"Give the proxy a valid certificate for {site.hostname}, with its whole chain. "
            f"({error.verify_message})"
        ) from None
    except (OSError, HTTPException) as error:
        if body:  # A proxy that refuses a body may hang up before it has all been sent.
            return 0, {}
        raise fault(
            f"{settings.SITE_URL} does not answer. Start the proxy and the site, or correct "
            f"SITE_URL. ({error})"
        ) from None
    finally:
        connection.close()


def _seen(file: str = "") -> dict[str, Any]:
    status, seen = _ask(file=file)
    if status >= 500:
        raise fault(
            f"The proxy answered {status}. Start the web process, or correct its address in the "
            "proxy's configuration."
        )
    if not seen:
        raise fault(
            f"{settings.SITE_URL} answered {status}, as another site would. Correct SITE_URL, or "
            "give this command the web processes' SECRET_KEY."
        )
    return seen


def _has_tls() -> bool:
    return bool(settings.SITE_URL.startswith("https://"))


def reachable() -> str:
    _seen()
    return f"{settings.SITE_URL}, {'with a valid certificate' if _has_tls() else 'without TLS'}"


def headers() -> str:
    seen = _seen()
    if seen["host"].lower() != urlsplit(settings.SITE_URL).netloc.lower():
        raise fault(f"The site is asked for as {seen['host']}. Pass Host on unchanged, {SHIPPED}.")
    if not _has_tls():
        return "Host is right"
    if seen["x-forwarded-proto"] != "https":
        raise fault(f"Have the proxy set X-Forwarded-Proto to https, {SHIPPED}.")
    if not seen["x-forwarded-for"]:
        raise fault(f"Have the proxy set X-Forwarded-For, {SHIPPED}.")
    if seen["scheme"] != "https":
        raise fault(f"Add the proxy's address, {seen['client']}, to FORWARDED_ALLOW_IPS.")
    return "They are set, and the site trusts them"


def shared_folder() -> str:
    with tempfile.NamedTemporaryFile(dir=settings.DATA_DIR, prefix="doctor-") as file:
        if not _seen(Path(file.name).name)["has_file"]:
            raise fault("The web process has another data folder. Give all the same DATA_DIR.")
    return "The web process has this data folder"


async def _listen() -> None:
    """The threaded client now and then hangs in a TLS handshake, past its own time limit."""
    address = f"ws{settings.SITE_URL.removeprefix('http')}{echo.PATH}"
    signed = {echo.HEADER: echo.token()}
    async with (
        asyncio.timeout(SECONDS),
        connect(address, additional_headers=signed, proxy=None) as link,
    ):
        await link.recv()


def websocket() -> str:
    try:
        asyncio.run(_listen())
    except (OSError, WebSocketException) as error:
        raise fault(
            f"Have the proxy pass Upgrade and Connection on, over HTTP/1.1, {SHIPPED}. ({error})"
        ) from None
    return "It opens, and carries a message"


def upload() -> str:
    status, seen = _ask(bytes(UPLOAD_BYTES))
    if seen.get("content-length") != str(UPLOAD_BYTES):
        raise fault(
            f"20 MB did not arrive ({status or 'the connection broke'}). Raise the proxy's limit "
            f"on a body, {SHIPPED} with client_max_body_size."
        )
    return "20 MB arrived whole"
