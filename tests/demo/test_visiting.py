"""The demo as a visitor meets it."""

import pytest
from django.urls import reverse

from apps.auctions.models import Auction, Role
from apps.practice.demo import building, steering
from apps.practice.tasks import move_robots
from apps.reporting import keys
from apps.reporting.verifier import Verifier
from apps.rounds import contacts, visibility
from apps.rounds.models import Contact, PauseRequest, Phase
from apps.rounds.services import pauses
from tests.reporting.support import get
from tests.support.play import bid

FIRST_BID = {"dsp": bid({"Residential 12": 5, "Small C&I 12": 3})}


@pytest.fixture
def demo(request, settings, game_of, client):
    """Round 1 of a small demo, with the visitor in the bidder's seat."""
    settings.DEMO = True
    game = game_of(building.build(getattr(request, "param", "duquesne")))

    def press(route, **data):
        return client.post(reverse(f"demo:{route}", args=[game.auction.slug]), data, follow=True)

    game.press = press
    press("enter", who="bidder")
    press("move_on")
    return game


def idle(game, minutes):
    for _ in range(minutes * 2):
        move_robots()
        game.wait(30)


def position(game):
    return game.clock.round, game.clock.phase


def test_a_slow_visitor_is_waited_for_at_no_cost(demo, client):
    idle(demo, minutes=4)
    assert position(demo) == (1, Phase.BIDDING)
    assert "the demo waits for your bid" in client.get("/a/duquesne/", follow=True).text
    assert not demo.auction.pause_requests.exists()

    demo.bid("Alder", FIRST_BID)
    move_robots()
    assert position(demo) == (1, Phase.CALCULATING)
    demo.until(Phase.BIDDING)
    assert demo.clock.deadline
    assert demo.view("Alder").own.segments["dsp"].position.eligibility == 8


def test_the_console_does_not_take_the_visitor_for_a_robot(demo):
    contacts.note_call(demo.viewer("Alder"), Contact.Way.POLLING)
    contacts.store_calls()
    people = [line.code for line in visibility.roster(demo.manager) if not line.is_robot]
    assert people == ["Alder"]


def test_the_record_of_an_auction_that_waited_verifies(demo):
    idle(demo, minutes=2)
    demo.bid("Alder", FIRST_BID)
    while not demo.auction.ended_at:
        steering.move_on(demo.auction)
        demo.auction.refresh_from_db()
    record = get(demo, Role.REGULATOR, "record").json()
    assert "gives the published results" in " ".join(Verifier(record, keys.public_key()).check())


def test_a_visitor_who_has_bid_holds_nothing_up(demo):
    demo.bid("Alder", FIRST_BID)
    idle(demo, minutes=3)
    assert position(demo) == (2, Phase.BIDDING)


@pytest.mark.parametrize("demo", ["ameren"], indirect=True)
def test_an_extension_that_the_visitor_asks_for_comes_before_the_wait(demo):
    steering.move_on(demo.auction)
    demo.until(Phase.BIDDING)
    pauses.request_pause(demo.viewer("Alder"), PauseRequest.Kind.EXTENSION, 2)
    demo.to_deadline()
    assert demo.clock.extended
    assert demo.clock.deadline
    demo.to_deadline()
    assert (*position(demo), demo.clock.deadline) == (2, Phase.BIDDING, None)


@pytest.mark.parametrize("minutes_before", [0, 2])
def test_letting_the_clock_run_gives_a_default_bid(demo, minutes_before):
    idle(demo, minutes_before)
    assert "Wait for my bids" in demo.press("wait", wait="no").text
    idle(demo, minutes=3)
    assert demo.view("Alder").own.left_in_round == 1


def test_the_visitor_can_go_back_to_being_waited_for(demo):
    demo.press("wait", wait="no")
    assert "Let the clock run" in demo.press("wait", wait="yes").text
    idle(demo, minutes=3)
    assert position(demo) == (1, Phase.BIDDING)


def test_skipping_in_another_role_does_not_default_the_visitors_bidder(demo):
    demo.press("enter", who="manager")
    assert "A robot made this round" in demo.press("move_on").text
    demo.until(Phase.BIDDING)
    assert demo.view("Alder").own.segments["dsp"].position.eligibility == 8
    idle(demo, minutes=2)
    assert position(demo) == (2, Phase.BIDDING)


def test_outside_the_demo_nobody_is_waited_for(demo, settings):
    settings.DEMO = False
    idle(demo, minutes=3)
    assert demo.view("Alder").own.left_in_round == 1


def test_only_the_bidder_is_given_costs(demo):
    assert "Your costs" in demo.press("enter", who="bidder").text
    assert "Your costs" not in demo.press("enter", who="manager").text


def test_starting_again_keeps_the_role_and_ends_the_old_auction(demo):
    demo.wait(1)
    for _ in range(2):  # as a double click would
        page = demo.press("again", who="bidder")
        assert page.request["PATH_INFO"].startswith("/a/duquesne-2/")
    assert "Start round 1" in page.text
    assert dict(Auction.objects.values_list("slug", "status")) == {
        "duquesne": "cancelled",
        "duquesne-2": "ready",
    }


def test_a_real_auction_can_be_created_and_staffed_long_after_entering(demo, client):
    form = demo.press("enter", who="manager", create="")
    demo.wait(3600, ticking=False)
    fields = {"rulebook": "bgs-rscp-2020", "load_cap": 10, "time_zone": "UTC", "kind": "real"}
    page = client.post(form.request["PATH_INFO"], fields | {"name": "Duquesne 2"}, follow=True)
    assert "Duquesne 2 has been created" in page.text

    inviting = reverse("auctions:invite", args=["duquesne-2"])
    client.post(inviting, {"email": "regulator@demo.example", "role": "regulator"})
    assert Auction.objects.get(slug="duquesne-2").invitations.count() == 1
    assert demo.press("again", who="manager").request["PATH_INFO"].startswith("/a/duquesne-3/")
