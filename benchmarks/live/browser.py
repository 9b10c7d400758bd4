"""One signed-in bidder, making the requests that its browser would."""

import asyncio
import html
import json
import random
import re
from asyncio import to_thread
from collections.abc import Awaitable, Mapping
from dataclasses import dataclass
from urllib.parse import parse_qs, urlencode, urlsplit

from benchmarks.live import wire
from benchmarks.live.auctions import Sale, Trader
from benchmarks.live.wire import Failure, Http, Reply, Socket

HIDDEN = re.compile(r'<input type="hidden" name="(\w+)" value="([^"]*)"')
CHEAP_PATH = "/static/js/live.js"
#: As in static/js: how often a page pings, and how long it waits for a confirmed bid to be pushed.
PING_SECONDS, PUSH_SECONDS = 1.5, 2


def confirm_form(review_page: bytes) -> dict[str, str]:
    fields = {name: html.unescape(value) for name, value in HIDDEN.findall(review_page.decode())}
    if "token" not in fields:
        raise Failure("A legal bid did not reach its review page.")
    return fields


def confirmation_id(location: str) -> str | None:
    return parse_qs(urlsplit(location).query).get("confirmed", [None])[0]


@dataclass
class Confirmation:
    """What came of pressing Confirm. A part is None if its connection broke."""

    receipt: Reply | None = None
    #: When the desk with the confirmed bid arrived, pushed or loaded, and its text.
    desk: tuple[float, bytes] | None = None

    @property
    def id(self) -> str | None:
        ok = self.receipt and self.receipt.status == 200
        return json.loads(self.receipt.body)["confirmed"] if ok else None

    @property
    def shown(self) -> bool:
        parts = (f"<code>{self.id}</code>", f"Bid confirmed · {self.id}", "Replace this bid")
        return bool(self.id and self.desk and all(part.encode() in self.desk[1] for part in parts))


class Browser:
    socket: Socket
    http: Http

    def __init__(self, sale: Sale, trader: Trader, port: int) -> None:
        self.sale, self.trader, self.port = sale, trader, port
        self.headers = {"Cookie": "; ".join(f"{k}={v}" for k, v in trader.cookies.items())}

    def get(self, path: str) -> bytes:
        return wire.request(self.port, path, self.headers)

    def post(self, page: str, form: Mapping[str, object], accept: str = "text/html") -> bytes:
        headers = self.headers | {
            "Accept": accept,
            "Content-Type": "application/x-www-form-urlencoded",
            "Origin": f"http://{wire.HOST}:{self.port}",
        }
        return wire.request(self.port, self.sale.path(page), headers, urlencode(form).encode())

    async def listen(self) -> None:
        """Load the desk, and open the socket that its script would."""
        page = await wire.fetch(self.port, self.get(self.sale.path("bid/")))
        query = {
            "page": html.unescape(page.find(r'data-address="([^"]+)"')),
            "regions": ",".join(re.findall(r'data-live="([^"]+)"', page.body.decode())),
        }
        path = self.sale.path(f"socket/?{urlencode(query)}")
        self.socket = await Socket.open(self.port, path, self.headers, greeting=b'"screen"')
        self.socket.keep_sending(b"{}", PING_SECONDS, after=random.uniform(0, PING_SECONDS))

    async def review(self, round: int) -> bytes:
        """Enter a bid, and return the request that would confirm it."""
        page = await wire.fetch(self.port, self.post("bid/", self.trader.form(round)))
        if page.status != 200:
            await to_thread(self.sale.clock)  # says so, if the cause is a time-out
            raise Failure(f"The review page's status was {page.status}.")
        return self.post("bid/confirm/", confirm_form(page.body), "application/json")

    async def connect(self) -> None:
        """A connection that the server has already answered on. It keeps one for five seconds."""
        self.http = await Http.to(self.port)
        await self.http.send(wire.request(self.port, CHEAP_PATH, {}))

    def confirm(self, request: bytes) -> Awaitable[Confirmation]:
        pushed = self.socket.expect(b"Confirmation ID")
        return self._follow(self.http.send(request), pushed)

    async def _follow(
        self, receipt: Awaitable[Reply], pushed: asyncio.Future[tuple[float, bytes]]
    ) -> Confirmation:
        """Take the answer, and then the pushed desk. If that is late, load the page."""
        confirmation = Confirmation()
        try:
            confirmation.receipt = await receipt
            if not pushed.done():
                await asyncio.wait([pushed], timeout=PUSH_SECONDS)
            if pushed.done():
                confirmation.desk = pushed.result()
            elif confirmation.id:
                location = json.loads(confirmation.receipt.body)["location"]
                page = await self.http.send(self.get(location))
                confirmation.desk = page.at, page.body
        except Failure:
            pass  # counted as lost
        return confirmation
