"""Tell every web process that an auction changed. The message holds no auction data."""

import asyncio
import logging
import os
import threading
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import suppress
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
#: A listener writes to itself this often, and subscribes afresh when three such are missing.
ECHO_SECONDS = 3

_server_loop: asyncio.AbstractEventLoop | None = None


def use_loop(loop: asyncio.AbstractEventLoop | None) -> None:
    """A web process sends from its own event loop, which the in-memory layer requires."""
    global _server_loop
    _server_loop = loop


def changed(auction_id: UUID, *audiences: str | UUID) -> None:
    names = [str(audience) for audience in audiences] or [EVERYONE]
    message = {"type": "changed", "auction": str(auction_id), "audiences": names}
    transaction.on_commit(partial(_publish, message), robust=True)


async def listen(hear: Callable[[str, str], None]) -> None:
    """Pass on each change's auction and audience, for as long as the process lives."""
    while True:
        layer = get_channel_layer()
        try:
            await _listen(layer, hear)
        except Exception as error:
            logger.warning("The channel layer is unreachable: %s", error)
        with suppress(Exception):
            await layer.flush()  # closes its connections
        await asyncio.sleep(1)


async def _listen(layer: Any, hear: Callable[[str, str], None]) -> None:
    """A subscription that has been cut looks just like one on which nothing is said."""
    channel, loop = await layer.new_channel(), asyncio.get_running_loop()

    async def echo() -> None:
        while True:
            # The in-memory layer forgets a membership that is not renewed.
            await layer.group_add(GROUP, channel)
            await layer.send(channel, {"type": "echo", "audiences": []})
            await asyncio.sleep(ECHO_SECONDS)

    async with asyncio.TaskGroup() as tasks, asyncio.timeout(3 * ECHO_SECONDS) as limit:
        tasks.create_task(echo())
        while True:
            message = await layer.receive(channel)
            for audience in message["audiences"]:
                hear(message["auction"], audience)
            limit.reschedule(loop.time() + 3 * ECHO_SECONDS)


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
