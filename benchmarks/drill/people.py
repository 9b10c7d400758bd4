"""Bidders who know only what their pages and their socket tell them."""

import asyncio
import html
import json
import logging
import random
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import httpx
from django.core import signing
from websockets.asyncio.client import connect
from websockets.exceptions import WebSocketException
from websockets.typing import Origin

from apps.rounds.views.bidding import SALT
from benchmarks.drill.deployment import Deployment
from benchmarks.drill.seeding import draw_tranches

logging.getLogger("websockets.client").disabled = True  # losing a socket is no news here

RETRY_SECONDS = 0.3
#: What the error page must tell someone who has just pressed Confirm.
ADVICE = "reload this page to send it again"


@dataclass(frozen=True)
class Acknowledged:
    bidder: str
    round: int
    key: str
    tranches: dict[str, int]


class Gone(Exception):
    """The drill has ended."""


class Trader:
    def __init__(
        self, code: str, stack: Deployment, slug: str, cookies: dict[str, str], seed: str
    ) -> None:
        self.code, self.stack, self.slug, self.cookies = code, stack, slug, cookies
        self.rng = random.Random(seed)
        self.http = httpx.Client(
            base_url=f"{stack.site}/a/{slug}/",
            headers={"Origin": stack.site},
            cookies=cookies,
            verify=stack.tls,
            timeout=30,
            trust_env=False,
        )
        self.state: dict[str, Any] = {}
        self.connected = False
        self.acknowledged: list[Acknowledged] = []
        self.confirmation_ids: set[str] = set()
        self.complaints: set[str] = set()
        self.resent = 0
        #: The longest wait for a receipt or advice after pressing Confirm, in seconds.
        self.longest_wait = 0.0
        self._gone = threading.Event()
        threading.Thread(target=asyncio.run, args=[self._listen()], daemon=True).start()

    def leave(self) -> None:
        self._gone.set()

    def bid(
        self, round: int, last_round: bool, hesitate: Callable[[], object] | None = None
    ) -> None:
        """Enter, review and confirm, until a bid is acknowledged or the round is over."""
        while self._wait_for_bidding(round):
            tranches = draw_tranches(self.rng, last_round=last_round)
            form = {"round": str(round)}
            for row, product in enumerate(self.state["segments"][0]["products"]):
                form[f"tranches-0-{row}"] = str(tranches[product["code"]])
                form[f"exit-0-{row}"] = product["previous_price"] or ""
            review = self._send("POST", "bid/", form)
            if found := re.search(r'name="token" value="([^"]+)"', review.text):
                if hesitate:
                    hesitate()
                if self._confirm(round, html.unescape(found[1]), tranches):
                    return
            elif review.status_code != 302:
                self.complaints.add(f"a legal bid was answered with {review.status_code}")
                return
            self._pause(RETRY_SECONDS)

    def ask_for_recess(self, round: int) -> None:
        self._send("POST", "bid/recess/", {"round": str(round)})

    def _confirm(self, round: int, token: str, tranches: dict[str, int]) -> bool:
        answer = self._send("POST", "bid/confirm/", {"token": token})
        # A refusal redirects too, but leaves a message for the next page. The redirect is what
        # counts, since after a crash that page would simply not show a bid that had been lost.
        taken = answer.status_code == 302 and not answer.cookies.get("messages")
        if taken:
            key = signing.loads(token, salt=SALT)["key"]
            self.acknowledged.append(Acknowledged(self.code, round, key, tranches))
        page = self._send("GET", "bid/")
        self.confirmation_ids.update(re.findall(r"<code>(\w{4}-\w{4}-\w{4})</code>", page.text))
        return taken

    def _send(self, method: str, path: str, form: dict[str, str] | None = None) -> httpx.Response:
        """Reload until there is an answer."""
        data = form and {**form, "csrfmiddlewaretoken": self.cookies["csrftoken"]}
        confirming = path == "bid/confirm/"
        while True:
            self.http.cookies.delete("messages")
            sent = time.monotonic()
            with suppress(httpx.TransportError):
                try:
                    response = self.http.request(method, path, data=data)
                finally:
                    if confirming:
                        self.longest_wait = max(self.longest_wait, time.monotonic() - sent)
                if response.status_code < 500:
                    return response
                if confirming and ADVICE not in response.text:
                    self.complaints.add("a failed confirmation did not say what to do")
            self.resent += confirming
            self._pause(RETRY_SECONDS)

    def _wait_for_bidding(self, round: int) -> bool:
        while True:
            clock = self.state.get("clock")
            if clock and clock["phase"] == "left":
                return False
            if clock and clock["round"] >= round:
                if (clock["round"], clock["phase"]) != (round, "bidding"):
                    return False
                if not clock["time_out"]:
                    return True
            self._pause(0.02)

    def _pause(self, seconds: float) -> None:
        if self._gone.wait(seconds):
            raise Gone

    async def _listen(self) -> None:
        """The threaded client now and then hangs in a TLS handshake, past its own time limit."""
        address = f"{self.stack.site.replace('http', 'ws', 1)}/a/{self.slug}/socket/"
        headers = {"Cookie": "; ".join(f"{name}={value}" for name, value in self.cookies.items())}
        while not self._gone.is_set():
            with suppress(OSError, EOFError, WebSocketException):
                async with connect(
                    address,
                    ssl=self.stack.tls,
                    origin=Origin(self.stack.site),
                    additional_headers=headers,
                    proxy=None,
                    # As a page does, it gives up on a socket that has fallen silent.
                    ping_interval=1.5,
                    ping_timeout=5,
                    close_timeout=0,
                ) as socket:
                    while not self._gone.is_set():
                        with suppress(TimeoutError):
                            self._hear(json.loads(await asyncio.wait_for(socket.recv(), 0.5)))
            self.connected = False
            await asyncio.sleep(RETRY_SECONDS)

    def _hear(self, message: dict[str, Any]) -> None:
        if message["type"] == "state":
            self.state, self.connected = message["state"], True
            if bid := self.state["own"]["bid"]:
                self.confirmation_ids.add(bid["confirmation_id"])
