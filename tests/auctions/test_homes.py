"""Each role's home and menu, through a year."""

import re
from datetime import UTC, date, datetime

from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.auctions.access import Viewer
from apps.auctions.homes import home_of, landing
from apps.auctions.models import Role
from apps.auctions.navigation import menu
from apps.auctions.services.copying import open_draft
from apps.rounds.services.manager import cancel_auction
from apps.settlement import tasks
from apps.settlement.services.terms import set_terms
from tests.auctions.desk import Desk
from tests.auctions.test_guards import forget
from tests.qualification.support import NOW, Process
from tests.settlement.supplying import at, miss_a_call, supplying
from tests.settlement.support import CLOSING_ROUND, close, decide, furnished
from tests.support.factories import client_of, make_auction, seat_person, viewer_of
from tests.support.play import ROUND_ONE, bid


def read(viewer):
    """The stage, what waits and what is awaited. Each link must open, and the menu be short."""
    viewer = Viewer.of(viewer.auction.seats.get(user=viewer.user))
    viewer.auction.refresh_from_db()
    home, client = home_of(viewer), client_of(viewer)
    for url in {one.url for one in (*home.to_do, *home.awaited)}:
        assert client.get(url).status_code == 200, url
    assert 3 < sum(item.is_main for item in menu(viewer)) <= 12 or len(menu(viewer)) <= 11
    texts = [{one.text: one.due for one in each} for each in (home.to_do, home.awaited)]
    return home.stage.title, *texts


def test_an_application_passes_between_the_supplier_and_the_manager(db, traveller):
    traveller.move_to(NOW)
    process = Process.open()
    alder, noon = process.company("Alder"), datetime(2026, 12, 15, 17, tzinfo=UTC)
    own = Viewer.of(alder.user.seats.get())
    assert read(own) == ("Applications", {"Fill in Part 1": noon}, {})
    assert "By 15 Dec 2026, 12:00 EST" in alder.client.get("/").text
    assert "Waiting for you" in alder.client.get(f"/a/{process.auction.slug}/", follow=True).text

    alder.apply()
    told = date(2026, 12, 18)
    assert read(own)[1:] == ({}, {"The manager's decision on Part 1": told})
    assert read(process.manager)[1] == {"Review 1 Part 1 application": told}
    reviewer = seat_person(process.auction, Role.CREDIT_REVIEWER)
    assert read(reviewer)[1] == {"Check the financial standing in 1 application": told}

    alder.accept(1)
    assert read(process.manager)[1] == {"Send the list of qualified bidders": told}
    process.release("qualified")
    alder.offer(3).accept(2)
    assert list(read(own)[1]) == ["Make the last certification"]


def test_the_live_screen_comes_first_until_the_result_is_told(game_of):
    game = game_of(furnished()).open()
    assert landing(game.viewer("A")).endswith("/bid/")
    assert list(read(game.viewer("A"))[1]) == ["Place your bid in round 1"]
    set_terms(game.viewer(Role.MANAGER), game.auction.segments.get(), {"signing_days": 9}, "Why")
    assert "Decide on 1 proposed amendment" in read(game.viewer(Role.REGULATOR))[1]
    with CaptureQueriesContext(connection) as viewing:
        viewer = game.viewer("A")
        before = len(viewing)
        menu(viewer)
    assert len(viewing) == before


def test_the_decision_and_the_signing_wait_for_the_right_people(game_of):
    game = close(game_of(furnished()))
    assert landing(game.manager).endswith("/home/")
    stage, to_do, _ = read(game.viewer(Role.REGULATOR))
    assert (stage, list(to_do)) == ("Decision", ["Approve or reject the result of Main"])
    decide(game)
    stage, to_do, _ = read(game.viewer("B"))
    assert (stage, "Sign 2 contracts" in to_do) == ("Contracts", True)
    assert landing(game.viewer("B")).endswith("/home/")
    assert list(read(game.auction.reviewers["South"])[2]) == [
        "The supplier's signature on 1 contract"
    ]
    assert not [text for text in read(game.viewer("C"))[1] if "contract" in text]


def test_a_call_for_margin_and_a_month_to_bill_are_listed(game_of):
    game = supplying(game_of)
    miss_a_call(game)
    at(game, "2027-07-20 10:00")
    call = "Margin call: Supplier B with North Electric"
    assert call in read(game.viewer("B"))[1]
    assert "Supplier B" not in str(read(game.viewer("A")))
    _, to_do, awaited = read(game.desk)
    assert ("Import the metering of June 2027" in to_do, call in awaited) == (True, True)


def test_no_home_tells_a_bidder_that_left_of_the_close(game_of):
    game = game_of(furnished()).open().play(ROUND_ONE | {"C": bid({})})
    client, start = client_of(game.viewer("C")), f"/a/{game.auction.slug}/"

    def seen():
        pages = [client.get(url).text for url in ("/", f"{start}home/")]
        parts = r'<nav class="menu".*?</nav>|<div class="page.*'
        return client.get(start).url, [re.findall(parts, page, re.S) for page in pages]

    before = seen()
    assert "Notice of the result" in str(before)
    game.play({"A": CLOSING_ROUND["A"], "B": CLOSING_ROUND["B"]})
    tasks.follow_closes()
    assert game.viewer("C").auction.status == "closed"
    assert seen() == before


def test_the_sites_home_keeps_a_real_auction_behind_the_second_factor(desk):
    assert "Set the bidding days" in desk.client.get("/").text
    forget(desk.client, "second_factor_of")
    assert "Set the bidding days" not in desk.client.get("/").text


def test_the_sites_home_sums_up_four_auctions_at_a_time(desk):
    for number in range(4):
        open_draft(desk.viewer.user, "a test", name="Later", slug=f"later-{number}")
    own = desk.url("add_days")
    first, second = (desk.client.get(url).text for url in ("/", "/?page=2"))
    assert (own in first, "?page=2#" in first, own in second) == (False, True, True)


def test_a_preview_left_unimported_is_recalled(desk):
    url, table = desk.url("import_products", desk.segment), b"Product,Tranche target\nEast,2\n"
    desk.preview(url, table)
    assert "previewed, but not imported" in str(read(desk.viewer)[1])
    assert not desk.upload(url, table)
    assert "previewed" not in str(read(desk.viewer)[1])


def test_a_cancelled_auction_offers_to_be_held_again(db):
    desk = Desk(make_auction(kind="real"))
    cancel_auction(desk.viewer, "A storm")
    assert read(desk.viewer) == (
        "Cancelled",
        {"Hold it again, with its registered bidders": None},
        {},
    )
    assert read(viewer_of(desk.auction, "A")) == ("Cancelled", {}, {})
