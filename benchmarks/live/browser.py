"""One signed-in bidder, making the requests that its browser would."""

import html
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
    page: Reply | None = None

    @property
    def id(self) -> str | None:
        return confirmation_id(self.receipt.location) if self.receipt else None

    @property
    def shown(self) -> bool:
        page = self.page
        return bool(self.id and page and page.status == 200 and self.id.encode() in page.body)


class Browser:
    socket: Socket
    http: Http

    def __init__(self, sale: Sale, trader: Trader, port: int) -> None:
        self.sale, self.trader, self.port = sale, trader, port
        self.headers = {"Cookie": "; ".join(f"{k}={v}" for k, v in trader.cookies.items())}

    def get(self, path: str) -> bytes:
        return wire.request(self.port, path, self.headers)

    def post(self, page: str, form: Mapping[str, object]) -> bytes:
        headers = self.headers | {
            "Content-Type": "application/x-www-form-urlencoded",
            "Origin": f"http://{wire.HOST}:{self.port}",
        }
        return wire.request(self.port, self.sale.path(page), headers, urlencode(form).encode())

    async def listen(self) -> None:
        path = self.sale.path("socket/")
        self.socket = await Socket.open(self.port, path, self.headers, greeting=b'"state"')

    async def review(self, round: int) -> bytes:
        """Enter a bid, and return the request that would confirm it."""
        page = await wire.fetch(self.port, self.post("bid/", self.trader.form(round)))
        if page.status != 200:
            await to_thread(self.sale.clock)  # says so, if the cause is a time-out
            raise Failure(f"The review page's status was {page.status}.")
        return self.post("bid/confirm/", confirm_form(page.body))

    async def connect(self) -> None:
        """A connection that the server has already answered on. It keeps one for five seconds."""
        self.http = await Http.to(self.port)
        await self.http.send(wire.request(self.port, CHEAP_PATH, {}))

    async def follow(self, receipt: Awaitable[Reply]) -> Confirmation:
        """Take the answer to Confirm, and follow its redirect at once."""
        confirmation = Confirmation()
        try:
            confirmation.receipt = await receipt
            if location := confirmation.receipt.location:
                confirmation.page = await self.http.send(self.get(location))
        except Failure:
            pass  # counted as lost
        return confirmation
