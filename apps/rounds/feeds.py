"""What a socket is sent: its viewer's state for a program, and its regions for a page.

A feed writes parts, in the hub's thread, and then makes a message of those that have changed. So a
socket hears nothing when only rivals act.
"""

import asyncio
import json
import time
from collections.abc import Awaitable, Callable, Collection
from datetime import datetime
from functools import cache
from typing import NamedTuple

from pydantic_core import to_json

from apps.auctions.access import Viewer
from apps.rounds import regions
from apps.rounds.visibility import LIVE_VIEW, Background, LiveView, state_message
from apps.rounds.visibility.foresight import CLOCK_VIEW, after_clock
from apps.rounds.visibility.shapes import ClockView

#: JSON, by name.
Parts = dict[str, str]

RETRY_SECONDS = 2


class Scene(NamedTuple):
    """All that one socket may know at one moment."""

    viewer: Viewer
    live: LiveView
    background: Background | None
    sign_in_ends: datetime | None


class Press:
    """Shared by the feeds of one push, so that what is the same for many is written once."""

    def __init__(self) -> None:
        self.painter = painter = regions.Painter(memory=4)
        self.clock_json = cache(lambda clock: CLOCK_VIEW.dump_json(clock).decode())
        self.clock_region = cache(
            lambda *values: _quoted(painter.draw(regions.clock_region(*values)))
        )


#: Parts that were written ahead, and that lack only the clock.
Unfinished = Callable[[ClockView, Press], Parts]


class _AfterClock(str):
    """An `Unfinished` state. As text, it is also what `visibility.release` takes."""

    def __call__(self, clock: ClockView, press: Press) -> Parts:
        return {"state": f'{{"clock":{press.clock_json(clock)},{self}'}


class Feed:
    """The API's `state` messages."""

    needs_background = False
    #: Since when, by the monotonic clock, a change has been waiting in the feed itself.
    behind_since: float | None = None

    def __init__(self) -> None:
        self._sent: Parts = {}

    def write(self, scene: Scene, press: Press) -> Parts:
        return {"state": LIVE_VIEW.dump_json(scene.live).decode()}

    def write_ahead(self, scene: Scene, press: Press) -> Unfinished | None:
        return _AfterClock(after_clock(scene.live))

    def news(self, parts: Parts, now: str) -> str | None:
        changed = [text for name, text in parts.items() if self._sent.get(name) != text]
        self._sent = parts
        return self._message(changed, now) if changed else None

    def _message(self, changed: list[str], now: str) -> str | None:
        return state_message(changed[0], now)


class RegionFeed(Feed):
    """For a page that has only regions that `regions` draws."""

    def __init__(self, names: Collection[str]) -> None:
        super().__init__()
        self._names = names
        self.needs_background = not set(names).isdisjoint(regions.DESK)
        # What is on the screen, and what was written ahead.
        self._painter = regions.Painter(memory=2)

    def write(self, scene: Scene, press: Press) -> Parts:
        viewer, live, background, sign_in_ends = scene
        assert sign_in_ends
        found = regions.common_regions(viewer, live, sign_in_ends)
        if background:
            urls = regions.DeskUrls(viewer.auction.slug)
            found |= regions.desk_regions(viewer, live, background, urls)
        return {
            name: _quoted(self._painter.draw(region, press.painter))
            for name, region in found.items()
            if name in self._names
        }

    def write_ahead(self, scene: Scene, press: Press) -> Unfinished | None:
        parts = self.write(scene, press)
        frame, bar = regions.Frame.of(scene.viewer), regions.Bar.of(scene.live)
        return lambda clock, press: parts | {"clock": press.clock_region(frame, clock, bar)}

    def _message(self, changed: list[str], now: str) -> str | None:
        return _screen_message(changed)


class PageFeed(RegionFeed):
    """For any other page. Its own view draws it again whenever its viewer's state changes."""

    def __init__(self) -> None:
        super().__init__(("clock", "sign-in"))
        self._changed = asyncio.Event()

    def write(self, scene: Scene, press: Press) -> Parts:
        return super().write(scene, press) | Feed.write(self, scene, press)

    def write_ahead(self, scene: Scene, press: Press) -> Unfinished | None:
        return None

    def _message(self, changed: list[str], now: str) -> str | None:
        self.behind_since = self.behind_since or time.monotonic()
        self._changed.set()
        return None

    async def follow(
        self, draw: Callable[[], Awaitable[str | None]], send: Callable[[str], Awaitable[None]]
    ) -> None:
        """`draw` gives the page, or None if its view did not."""
        while True:
            await self._changed.wait()
            self._changed.clear()
            began = time.monotonic()
            if page := await draw():
                await send(_screen_message([_quoted(page)]))
            else:
                await send(_screen_message([self._sent[name] for name in self._names], whole=False))
                asyncio.get_running_loop().call_later(RETRY_SECONDS, self._changed.set)
            self.behind_since = began if self._changed.is_set() else None


def _quoted(html: str) -> str:
    return to_json(html).decode()


def _screen_message(html: list[str], *, whole: bool = True) -> str:
    return f'{{"type":"screen","whole":{json.dumps(whole)},"html":[{",".join(html)}]}}'
