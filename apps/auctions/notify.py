"""Tell every web process that an auction changed. The message holds no auction data."""

import asyncio
import logging
import os
import threading
from concurrent.futures import wait
from functools import cache, partial
from typing import Any
from uuid import UUID

from channels.layers import get_channel_layer
from django.conf import settings
from django.db import transaction

logger = logging.getLogger(__name__)

GROUP = "auctions"
#: Audiences. Any other is one bidder's id, and reaches that bidder and the staff.
EVERYONE = "everyone"
STAFF = "staff"
GIVE_WAY_SECONDS = 0.005

_server_loop: asyncio.AbstractEventLoop | None = None


def use_loop(loop: asyncio.AbstractEventLoop | None) -> None:
    """A web process sends from its own event loop, which the in-memory layer requires."""
    global _server_loop
    _server_loop = loop


def changed(auction_id: UUID, *audiences: str | UUID) -> None:
    names = [str(audience) for audience in audiences] or [EVERYONE]
    message = {"type": "changed", "auction": str(auction_id), "audiences": names}
    transaction.on_commit(partial(_publish, message), robust=True)


def _publish(message: dict[str, Any]) -> None:
    # Nothing depends on Redis here: the change is already safe, and web processes also poll for it.
    if _server_loop:
        asyncio.run_coroutine_threadsafe(_send(message), _server_loop)
    elif not settings.EMBEDDED:
        sending = asyncio.run_coroutine_threadsafe(_send(message), _own_loop(os.getpid()))
        # Carrying on at once would keep the interpreter from the thread that sends.
        wait([sending], GIVE_WAY_SECONDS)


async def _send(message: dict[str, Any]) -> None:
    try:
        async with asyncio.timeout(5):
            await get_channel_layer().group_send(GROUP, message)
    except Exception as error:
        logger.warning("A change was not broadcast: %s", error)


@cache
def _own_loop(process_id: int) -> asyncio.AbstractEventLoop:
    """One loop, and so one Redis connection, for each process: a thread does not survive a fork."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="notify", daemon=True).start()
    return loop
