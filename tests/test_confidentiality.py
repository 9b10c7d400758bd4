"""Whatever rivals do, a bidder's pages, exports and socket say only what it is entitled to know.

One auction is played twice from an empty database. Bidder A does the same both times; its rivals
do not, but the prices, ranges and A's own results come out alike. Everything that A can fetch must
then be the same, byte for byte. Nothing is masked: time stands still, and A's own random values
(its keys, tokens and confirmation IDs) come from a seeded source.

A's routes come from the URL configuration and `tests/*/routes.py`, and every link on its pages is
followed, so a page or export that is added later is covered too.
"""

import html
import os
import random
import re
import shutil
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from difflib import unified_diff
from unittest.mock import patch

import pytest
from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.urls import reverse

from apps.auctions.models import Role
from apps.common.errors import Refused
from apps.engine import RULEBOOKS
from apps.rounds import uptime
from apps.rounds.models import Bid, PauseRequest, Phase
from apps.rounds.selectors import auction_file
from apps.rounds.services.bids import Submission, confirm_backup_bid
from apps.rounds.services.messages import send_message
from apps.rounds.services.pauses import request_pause
from tests.support.factories import freeze_auction
from tests.support.play import START, Game, bid
from tests.support.sockets import Wire
from tests.test_access import EXPECTED, ROUTES, make_world

pytestmark = pytest.mark.crawl

EXIT_PRICE, ROLLBACK = "bgs-rscp-2020", "duquesne-dsp-x"
#: The same for every auction, or else a way out of the site.
NOT_FOLLOWED = ("/static/", "/accounts/", reverse("api:schema"))


@contextmanager
def seeded(label):
    source = random.Random(label).randbytes
    with patch.object(os, "urandom", source), patch.object(random, "_urandom", source):
        yield


class Sitting:
    """One playing of the auction, and all that bidder A got from it."""

    def __init__(self, name, rulebook, traveller):
        call_command("flush", interactive=False, inhibit_post_migrate=True)
        with connection.cursor() as cursor:
            cursor.execute("VACUUM")  # so that both sittings start from the same physical order
        shutil.rmtree(settings.MEDIA_ROOT, ignore_errors=True)
        traveller.move_to(START)
        uptime.assume_up(START.replace(year=2020), START.replace(year=2040))
        self.name, self.got, self.urls = name, {}, []
        with seeded(name):
            self.world = make_world("draft", None)
            self.find_routes("draft")
            auction = self.world.auction
            auction.segments.update(
                family=rulebook, rulebook_data=RULEBOOKS[rulebook].model_dump(mode="json")
            )
            self.world.auction = freeze_auction(auction)
        self.game = self.world.game = Game(self.world.auction, traveller).open()
        self.wire = Wire(self.world.viewers["bidder"], self.world.clients["bidder"])
        self.wire.listen()

    def find_routes(self, stage):
        for viewer in self.world.viewers.values():
            viewer.auction.refresh_from_db()
        for route in ROUTES:
            expect = EXPECTED[route.name]
            if expect.stage == stage and "bidder" in expect.admitted.split():
                named = re.search(r"[:<]slug>", route.pattern)
                slug = {"slug": self.world.auction.slug} if named else {}
                with seeded(f"{self.name} {route.name}"):
                    self.urls.append(
                        reverse(route.name, kwargs=slug | expect.arguments(self.world))
                    )

    def look(self, moment):
        waiting = [url for url in self.urls if not url.startswith(NOT_FOLLOWED)]
        for url in waiting:
            clients = self.world.programs if url.startswith("/api/") else self.world.clients
            with seeded(f"{self.name} {moment} {url}"):
                response = clients["bidder"].get(url)
                body = response.getvalue()
            assert response.status_code < 500, url
            assert len(waiting) < 1000, f"The links never end: {waiting[-3:]}"
            self.got[moment, url] = f"{response.status_code} {response.headers}\n".encode() + body
            if response.get("Content-Type", "").startswith("text/html"):
                for link in map(html.unescape, re.findall(r'href="(/[^"#]*)', body.decode())):
                    if link not in waiting and not link.startswith(NOT_FOLLOWED):
                        waiting.append(link)

    def own_bid(self, placed):
        with seeded(f"{self.name} bid {self.game.clock.round}"):
            self.game.bid("A", placed)
        self.wire.listen()

    def rivals(self, *acts):
        for act in acts:
            act(self.game)
            self.wire.listen()

    def until(self, *phases):
        for phase in phases:
            self.game.until(phase)
            self.wire.listen()

    def next_round(self):
        self.until(Phase.CALCULATING, Phase.REPORTING, Phase.BIDDING)

    def finish(self):
        self.wire.hang_up()
        self.got["socket", ""] = "\n".join(map(str, self.wire.heard)).encode()
        self.rounds = auction_file(self.game.auction)["segments"][0]["rounds"]
        return self


def bids(code, north, south, **exits):
    placed = bid({"North": north, "South": south}, exits)
    return lambda game: game.bid(code, placed, address=f"192.0.2.{north}")


def by_phone(code, north, south):
    def act(game):
        placed = {"main": bid({"North": north, "South": south})}
        backup = Submission(game.clock.round, placed, channel=Bid.Channel.BACKUP, note="By phone")
        confirm_backup_bid(game.manager, game.viewer(code).bidder, backup)

    return act


def asks_for_time(code):
    kind = PauseRequest.Kind.EXTENSION
    return lambda game: request_pause(game.viewer(code), kind, game.clock.round)


def makes_a_fuss(game):
    with suppress(Refused):
        game.bid("B", bid({"North": 99}))
    send_message(game.viewer("B"), "Our line is bad.")
    send_message(game.viewer(Role.MANAGER), "We will call you.", to=game.viewer("B").bidder)


@dataclass
class Script:
    rulebook: str
    #: A's bid in each of two rounds, after which the auction closes.
    own: list
    #: What the rivals do in each round, in the one sitting and in the other.
    one: list
    other: list


SCRIPTS = {
    # Totals, extensions, a default bid, the other winners and the draws all differ.
    "exit price": Script(
        EXIT_PRICE,
        [
            bid({"North": 4, "South": 2}),
            bid({"North": 1, "South": 0}, {"North": (3, "14.600"), "South": (2, "14.900")}),
        ],
        [
            [bids("B", 3, 3), bids("C", 2, 2)],
            [
                asks_for_time("B"),
                bids("B", 2, 3, North=(1, "14.950")),
                bids("C", 0, 0, North=(2, "15.000"), South=(2, "15.000")),
            ],
        ],
        [
            [bids("C", 4, 0), makes_a_fuss, by_phone("B", 4, 2), bids("C", 2, 2), bids("B", 4, 2)],
            [
                bids("B", 2, 1, North=(2, "14.601"), South=(1, "14.999")),
                bids("C", 0, 2, North=(2, "14.777")),
                asks_for_time("C"),
            ],
        ],
    ),
    # A wins nothing on South, so it may not learn even that South's final price differs.
    "rollback": Script(
        ROLLBACK,
        [bid({"North": 4, "South": 0}), bid({"North": 4, "South": 0})],
        [[bids("B", 3, 3), bids("C", 2, 2)], [bids("B", 0, 3), bids("C", 0, 0)]],
        [[makes_a_fuss, by_phone("B", 4, 2), bids("C", 1, 3)], [bids("C", 0, 1)]],
    ),
}


def play(name, script, rivals, traveller):
    sitting = Sitting(name, script.rulebook, traveller)
    sitting.own_bid(script.own[0])
    sitting.rivals(*rivals[0])
    sitting.next_round()
    sitting.find_routes("running")
    sitting.own_bid(script.own[1])
    sitting.rivals(*rivals[1])
    sitting.look("bidding")
    sitting.until(Phase.CALCULATING)
    sitting.look("calculating")
    sitting.until(Phase.CLOSED)
    assert sitting.game.clock.phase == Phase.CLOSED
    sitting.find_routes("closed")
    sitting.look("closed")
    return sitting.finish()


def differences(one, other):
    found = {}
    for key in one.got.keys() | other.got.keys():
        ours, theirs = (each.got.get(key, b"").decode(errors="replace") for each in (one, other))
        if one.got.get(key) != other.got.get(key):
            lines = unified_diff(ours.splitlines(), theirs.splitlines(), n=0)
            found[key] = "\n".join(lines)[:1500]
    return found


@pytest.mark.parametrize("name", SCRIPTS)
def test_nothing_that_a_bidder_gets_moves_with_its_rivals_bids(name, transactional_db, traveller):
    script = SCRIPTS[name]
    one, other = (play(name, script, rivals, traveller) for rivals in (script.one, script.other))
    assert all(ours != theirs for ours, theirs in zip(one.rounds, other.rounds, strict=True))
    assert not differences(one, other)

    everything = b"".join(one.got.values())
    for sign in (b"%PDF", b"PK\x03\x04", b"text/csv", b"bid-receipt", b"Closing report"):
        assert sign in everything
    assert one.got["socket", ""].count(b'"type":"state"') >= 8


def test_a_bidder_that_has_left_learns_no_later_price(transactional_db, traveller):
    def after_leaving(second_round):
        sitting = Sitting("left", EXIT_PRICE, traveller)
        sitting.own_bid(bid({"North": 0, "South": 0}))
        sitting.rivals(bids("B", 3, 3), bids("C", 3, 1))
        sitting.next_round()
        sitting.find_routes("running")
        sitting.rivals(*second_round)
        sitting.next_round()
        sitting.look("round 3")
        return sitting.finish(), sitting.game.view("B").segments[0].products[0].price

    one, price = after_leaving([bids("B", 3, 3), bids("C", 3, 1)])
    other, other_price = after_leaving([bids("B", 3, 3), bids("C", 1, 1, North=(2, "15.000"))])
    assert price != other_price
    assert not differences(one, other)


def test_the_comparison_notices_what_a_bidder_is_entitled_to_know(transactional_db, traveller):
    """The control: when rivals move a price, the page, each export and the socket all differ."""

    def first_round(*rivals):
        sitting = Sitting("control", EXIT_PRICE, traveller)
        sitting.own_bid(bid({"North": 4, "South": 2}))
        sitting.rivals(*rivals)
        sitting.next_round()
        sitting.urls = [f"{report(sitting)}?format={form}" for form in ("pdf", "xlsx", "csv")]
        sitting.look("round 2")
        return sitting.finish()

    def report(sitting):
        return reverse("reporting:round", args=[sitting.world.auction.slug, 1])

    one = first_round(bids("B", 3, 3), bids("C", 2, 2))
    other = first_round(bids("B", 0, 3), bids("C", 0, 2))
    assert differences(one, other).keys() == one.got.keys()
    assert len(one.got) == 4
