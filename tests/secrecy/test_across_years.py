"""The comparison of `test_confidentiality`, across two auctions and two managers.

A first year is played alike twice. In the second year, two rivals change places between the
sittings, so that the supplier B wins for one utility or for the other. Seats, codes and withholding
change under open sockets on the way. Whoever may not know must get the same bytes both times, from
every page, export, API answer, socket and mail of both years.
"""

import html
import re
from datetime import timedelta
from urllib.parse import urljoin

import pytest
from django.core.management import call_command
from django.db import connection
from django.urls import reverse

from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.auctions.services.bidders import change_bidder
from apps.auctions.services.drafting import change_settings
from apps.auctions.services.parties import grant_seat, set_suspended
from apps.auctions.services.seats import change_seat
from apps.common.models import Mail
from apps.rounds import regions, uptime
from apps.rounds.feeds import RegionFeed
from apps.rounds.models import Phase
from apps.rounds.services import manager
from apps.settlement import tasks
from apps.settlement.services import decisions
from tests.api.support import token_client
from tests.settlement.support import close, decide, execute, furnished, load_market
from tests.support.factories import client_of, freeze_auction, seat_person, viewer_of
from tests.support.play import START, Game, bid
from tests.support.sockets import Wire
from tests.test_access import ROUTES
from tests.test_confidentiality import differences, seeded

pytestmark = pytest.mark.crawl

#: A later year, early enough for the first year's contracts to be still running.
SECOND_YEAR = START + timedelta(days=21)
PLAIN_ROUTES = [
    route.name for route in ROUTES if re.findall(r"<(?:\w+:)?(\w+)>", route.pattern) == ["slug"]
]
#: The other test compares these. They hold what the CSV holds, and take far longer to make.
SLOW = re.compile("format=(pdf|xlsx)")
#: The one thing masked. Its hash moves with every bid, which is why only staff get it.
CHECKPOINT = re.compile(rb"log [0-9a-f]{64}\ssignature [0-9a-f]{64}\s[0-9a-f]{64}")


class Years:
    def __init__(self, traveller, north_winner):
        call_command("flush", interactive=False, inhibit_post_migrate=True)
        with connection.cursor() as cursor:
            cursor.execute("VACUUM")
        traveller.move_to(START)
        uptime.assume_up(START.replace(year=2020), START.replace(year=2040))
        self.got, self.wires, self.traveller = {}, {}, traveller
        with seeded("first year"):
            self.first_year()
        traveller.move_to(SECOND_YEAR)
        with seeded("second draft"):
            self.second_draft()
        self.second_bidding(north_winner, *{"A", "B"} - {north_winner})
        self.second_result()

    def first_year(self):
        auction = furnished(name="First year", frozen=False)
        self.ousted = seat_person(auction, Role.MANAGER, name="zz-ousted")
        self.reviewer = auction.reviewers["North"]
        self.first = decide(close(Game(freeze_auction(auction), self.traveller)))
        self.account = execute(self.first, "B").account
        load_market(self.first.manager)
        tasks.value_accounts()
        self.mover = self.first.viewer("B")

    def second_draft(self):
        """B's trader comes back for B, and is moved to C. One of the managers is suspended."""
        utilities = {"North": self.account.utility}
        auction = furnished(name="Second year", utilities=utilities, frozen=False)
        company = self.account.supplier
        auction.seats.filter(bidder__code="B").update(organisation=company)
        auction.bidders.filter(code="B").update(organisation=company)
        observer = seat_person(auction, Role.OBSERVER, self.account.utility)
        with locked(auction.pk, self.first.manager.user) as change:
            grant_seat(change, self.first.manager.user, Role.MANAGER)
            ousted = grant_seat(change, self.ousted.user, Role.MANAGER)
            moved = grant_seat(change, self.mover.user, Role.BIDDER, company)
        self.watchers = {"regulator": viewer_of(auction, Role.REGULATOR), "observer": observer}
        for name, viewer in self.watchers.items():
            self.connect(name, viewer)
        self.connect("ousted", Viewer.of(ousted))
        self.connect("mover, for B", Viewer.of(moved))
        a, c = auction.bidders.filter(code__in="AC")
        with locked(auction.pk, self.first.manager.user) as change:
            change_seat(change, moved, Role.BIDDER, c.organisation, can_bid=True)
            set_suspended(change, ousted, True, "Left the firm")
            change_settings(change, withhold_from_regulator=True)
        self.listen()
        self.moved = Viewer.of(auction.seats.get(pk=moved.pk))
        self.connect("mover, for C", self.moved)
        with locked(auction.pk, self.first.manager.user) as change:
            # The code under which that socket connected now belongs to a rival.
            for bidder, code in ((c, "Z"), (a, "C")):
                bidder.code = code
                change_bidder(change, bidder, {})
        self.listen()
        self.second = Game(freeze_auction(auction), self.traveller).open()
        self.listen()

    def second_bidding(self, north, south):
        game, codes = self.second, {"A": "C", "B": "B"}
        self.bid("Z", bid({"North": 2, "South": 2}))
        self.bid(codes[north], bid({"North": 4, "South": 2}))
        self.bid(codes[south], bid({"North": 3, "South": 3}))
        self.until(Phase.CALCULATING, Phase.REPORTING, Phase.BIDDING)
        self.bid("Z", bid({}, {"North": (2, "15.000"), "South": (2, "15.000")}))
        self.bid(codes[north], bid({"North": 4}, {"South": (2, "14.900")}))
        self.bid(codes[south], bid({"South": 3}, {"North": (3, "14.900")}))
        # Everyone else is told a time-out's reason, so only the regulator's socket listens to it.
        manager.call_time_out(game.manager, timedelta(minutes=5), f"{north} leads on North")
        self.listen("regulator")
        self.look("regulator", self.watchers["regulator"], game.auction)
        manager.end_time_out(game.manager)
        self.until(Phase.CALCULATING)
        self.look("observer", self.watchers["observer"], game.auction)
        self.hang_up("regulator", "observer")
        self.until(Phase.CLOSED)
        self.hang_up(*self.wires)

    def second_result(self):
        decisions.bring_up_to_date(self.second.auction)
        self.second.manager = self.second.viewer(Role.MANAGER)
        decide(self.second)
        self.joined = self.account.contracts.count() > 1
        if self.joined:
            execute(self.second, "B")
        self.look("reviewer", self.reviewer, self.first.auction, "/settlement/")
        self.traveller.shift(timedelta(days=1))
        tasks.value_accounts()
        self.look("mover", self.mover, self.first.auction)
        self.look("mover", self.moved, self.second.auction)
        self.look("ousted", self.ousted, self.first.auction, "/settlement/")
        for viewer in (self.mover, self.ousted):
            mails = Mail.objects.filter(to=viewer.user.email).values_list("subject", "body")
            self.got["mail", viewer.user.name] = repr(sorted(mails)).encode()

    def connect(self, name, viewer):
        """A program's socket, which carries the state, and a page's, which carries HTML."""
        names = regions.COMMON + (regions.DESK if viewer.role == Role.BIDDER else ())
        client = client_of(viewer)
        self.wires[name] = [Wire(viewer, client, feed=feed) for feed in (None, RegionFeed(names))]
        self.listen(name)

    def listen(self, *names):
        for wire in (wire for name in names or self.wires for wire in self.wires[name]):
            if not any(isinstance(each, int) for each in wire.heard):  # it has not been closed
                wire.listen()

    def hang_up(self, *names):
        for name in names:
            for kind, wire in zip(("state", "html"), self.wires.pop(name), strict=True):
                wire.hang_up()
                self.got[kind, name] = "\n".join(map(str, wire.heard)).encode()

    def bid(self, code, placed):
        with seeded(f"bid {code} {self.second.clock.round}"):
            self.second.bid(code, placed)
        self.listen()

    def until(self, *phases):
        for phase in phases:
            self.second.until(phase)
            self.listen()

    def look(self, name, viewer, auction, about=""):
        """The routes that take only the auction, and their links, that have `about` in them."""
        with seeded(f"{name} signs in to {auction}"):
            browser = client_of(viewer)
            program = token_client(viewer) if viewer.role != Role.CREDIT_REVIEWER else browser
        waiting = [reverse(route, args=[auction.slug]) for route in PLAIN_ROUTES]
        waiting = [url for url in waiting if about in url]
        for url in waiting:
            with seeded(f"{name} {url}"):
                response = (program if url.startswith("/api/") else browser).get(url)
            body = response.getvalue()
            if viewer.role == Role.REGULATOR:
                body = CHECKPOINT.sub(b"", body)
            assert response.status_code < 500, url
            self.got[name, url] = f"{response.status_code} {response.headers}\n".encode() + body
            if response.get("Content-Type", "").startswith("text/html"):
                for href in re.findall(r'href="([/?][^"#]*)', body.decode()):
                    link = urljoin(url, html.unescape(href))
                    followed = auction.slug in link and about in link
                    if followed and link not in waiting and not SLOW.search(link):
                        waiting.append(link)


def test_nobody_learns_across_sides_auctions_or_years(transactional_db, traveller):
    one, other = (Years(traveller, winner) for winner in "AB")
    assert (one.joined, other.joined) == (False, True)
    found = differences(one, other)
    assert not found, "\n".join(f"{key}\n{lines}" for key, lines in found.items())

    account = reverse("settlement:account", args=[one.first.auction.slug, one.account.pk])
    for name in ("mover", "reviewer", "ousted"):
        assert b"North, First year" in one.got[name, f"{account}?format=csv"]
    for kind in ("state", "html"):
        for name in ("ousted", "mover, for B"):
            assert one.got[kind, name].endswith(b"4403")
        assert b"Bid confirmed" in one.got[kind, "mover, for C"]
        assert b"Time-out in bidding" in one.got[kind, "regulator"]
