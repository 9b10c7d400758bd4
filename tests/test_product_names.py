"""Two segments share their product codes: no page or workbook may leave a reader to guess which.

The codes are in neither alphabetical order nor the order of PostgreSQL's jsonb, so whatever lists
them as they were stored lists them backwards.
"""

import io
import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from html import unescape
from html.parser import HTMLParser
from urllib.parse import parse_qsl, urlsplit

import pytest
from django.urls import resolve
from openpyxl import load_workbook

from apps.accounts.models import Organisation
from apps.auctions.models import Product, Role
from apps.rounds.models import Phase
from apps.rounds.services import discretion
from apps.rounds.services.bids import IllegalBid
from apps.settlement.selectors.scope import contracts_for
from apps.settlement.services import contracts, credit, decisions, statements
from tests.settlement.support import STRONG, load
from tests.support.factories import BIDDERS, add_segment, client_of, freeze_auction, make_auction
from tests.support.play import bid

SEGMENTS, (FIRST, SECOND) = ("wholesale", "retail"), ("Westmark", "Eastly")
PRODUCT = re.compile(f"{FIRST}|{SECOND}")
SEGMENT = re.compile("|".join(SEGMENTS), re.IGNORECASE)
HEADINGS = {f"h{level}": level for level in range(1, 7)} | {"legend": 6, "caption": 6}
#: Such as a log entry as it was hashed.
VERBATIM = ("pre", "code", "script")
LINES = {*HEADINGS, "p", "li", "tr", "dl", "title", "option", "summary", "div", "section", "svg"}


@dataclass
class Line:
    tag: str
    text: str = ""


class Reader(HTMLParser):
    """Reads a page line by line, with the headings that stand over each."""

    def __init__(self):
        super().__init__()
        self.open, self.over, self.faults, self.in_code = [Line("html")], {}, [], False

    def handle_starttag(self, tag, attributes):
        self.in_code |= tag in VERBATIM
        if tag in LINES and self.open[-1].tag not in ("tr", "dl", "svg"):
            self.open.append(Line(tag))

    def handle_data(self, data):
        if not self.in_code:
            self.open[-1].text += f" {data}"

    def handle_endtag(self, tag):
        self.in_code &= tag not in VERBATIM
        if tag != self.open[-1].tag or tag not in LINES:
            return
        text = " ".join(self.open.pop().text.split())
        if level := HEADINGS.get(tag):
            self.over = {n: above for n, above in self.over.items() if n < level} | {level: text}
        self.faults += faults_in(text, " ".join(self.over.values()))


def faults_in(line, headings):
    products = PRODUCT.findall(line)
    segments = [name.lower() for name in SEGMENT.findall(line)]
    if products and not (segments or SEGMENT.search(headings)):
        yield f"no segment: {line}"
    if (products[:1] == [SECOND] and FIRST in products) or (
        products and segments[:1] == [SEGMENTS[1]] and SEGMENTS[0] in segments
    ):
        yield f"out of order: {line}"


def faults_of_page(html):
    reader = Reader()
    reader.feed(html)
    return reader.faults


def faults_of_workbook(content):
    for sheet in load_workbook(io.BytesIO(content)):
        headings = sheet.title
        for row in sheet.values:
            cells = [str(cell) for cell in row if cell is not None]
            if len(cells) == 1 and SEGMENT.search(cells[0]):
                headings = cells[0]
            yield from faults_in(" ".join(cells), headings)


def crawl(game, who):
    """The faults in one page or workbook of each kind that links lead to."""
    client, home = client_of(game.viewer(who)), f"/a/{game.auction.slug}/"
    waiting, seen = [home], set()
    while waiting:
        parts = urlsplit(link := waiting.pop())
        match, query = resolve(parts.path), dict(parse_qsl(parts.query))
        words = [value for value in match.kwargs.values() if isinstance(value, str | int)]
        if (kind := (match.view_name, *words, *query)) in seen or re.search("pdf|csv|json", link):
            continue
        seen.add(kind)
        response = client.get(link, follow=True)
        if "spreadsheet" in response["Content-Type"]:
            faults = faults_of_workbook(response.getvalue())
        elif "html" in response["Content-Type"]:
            faults = faults_of_page(response.text)
            for found in map(unescape, re.findall(r'href="([^"#]+)', response.text)):
                found = parts.path + found if found.startswith("?") else found
                waiting += [found] * found.startswith(home)
        else:
            continue
        yield from (f"{who} at {link}: {fault}" for fault in faults)


def both(tranches, withdrawals=None):
    def by_product(values):
        return {code: each for code, each in zip((FIRST, SECOND), values, strict=True) if each}

    return dict.fromkeys(SEGMENTS, bid(by_product(tranches), by_product(withdrawals or (0, 0))))


@pytest.fixture
def twins(game_of):
    auction = make_auction(bidders={}, frozen=False)
    auction.segments.all().delete()
    for code in SEGMENTS:
        products = {FIRST: (4, 4, "15.000"), SECOND: (3, 3, "15.000")}
        add_segment(auction, code, "bgs-rscp-2020", products, BIDDERS, 7)
    Product.objects.update(
        utility=Organisation.objects.create(name="Valley Electric"),
        tranche_size_percent=Decimal(10),
        supply_starts=date(2027, 6, 1),
        supply_ends=date(2027, 8, 31),
    )
    return game_of(freeze_auction(auction)).open()


def play_round_one(game):
    game.bid("A", both((1, 1)))
    game.play({"A": both((4, 2)), "B": both((3, 3)), "C": both((2, 2))}, until=Phase.CALCULATING)
    prices = dict.fromkeys((FIRST, SECOND), Decimal("14.500"))
    discretion.override(game.manager, 1, SEGMENTS[0], prices, "Keep the pace")
    game.until(Phase.BIDDING)


LAST_ROUND = {
    "A": both((1, 0), ((3, "14.900"), (2, "14.900"))),
    "B": both((2, 2), ((1, "14.950"), (1, "14.950"))),
    "C": both((0, 0), ((2, "15.000"), (2, "15.000"))),
}


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        (f"<h2>Retail</h2><h2>Your bid</h2><p>{FIRST}: 2</p>", "no segment"),
        (f"<h2>Retail</h2><p><b>{SECOND}: 2</b> {FIRST}: 3</p>", "out of order"),
        (f"<p>Retail {FIRST}: 2, Wholesale {FIRST}: 3</p>", "out of order"),
    ],
)
def test_the_reader_finds_each_kind_of_fault(html, fault):
    assert [found.split(":")[0] for found in faults_of_page(html)] == [fault]


@pytest.mark.crawl
def test_while_bidding(twins):
    play_round_one(twins)
    twins.bid("A", LAST_ROUND["A"])
    faults = [fault for who in ("A", Role.MANAGER) for fault in crawl(twins, who)]
    assert not faults, "\n".join(faults)


@pytest.mark.crawl
def test_after_the_close(twins):
    play_round_one(twins)
    twins.play(LAST_ROUND)
    decisions.bring_up_to_date(twins.auction)
    manager = twins.viewer(Role.MANAGER)
    for segment in twins.auction.segments.all():
        decisions.decide(twins.viewer(Role.REGULATOR), segment, approve=True, reason="Sound.")
    faults = list(crawl(twins, "B"))
    for contract in contracts_for(manager).filter(bidder__code="B"):
        credit.set_standing(manager, contract.account, STRONG)
        contracts.sign(twins.viewer("B"), contract, contracts.fingerprint(contract))
        contracts.countersign(manager, contract)
        contracts.confirm_security(manager, contract)
    twins.wait(150 * 86_400, ticking=False)
    load(
        manager,
        "metering",
        "\n".join(f"{code} {FIRST},2027-06,Preliminary,1000,," for code in SEGMENTS),
    )
    assert statements.issue(manager) == 2
    faults += crawl(twins, Role.MANAGER)
    assert not faults, "\n".join(faults)


def test_a_refusal_names_its_segment(twins):
    bids = both((1, 1)) | {"retail": bid({FIRST: 5})}
    with pytest.raises(IllegalBid, match=f"^Retail: .*{FIRST}"):
        twins.bid("A", bids)
