"""Bidders who lose contact together, with real pulses and the time moved by hand."""

from datetime import timedelta

import pytest
from django.urls import reverse

from apps.auctions.models import Role
from apps.common import timing
from apps.rounds import contacts, visibility
from apps.rounds.models import Contact, PauseRequest, Phase
from apps.rounds.pulse import WebPulse
from apps.rounds.services import manager
from tests.api.support import token_client
from tests.support.factories import client_of, make_auction
from tests.support.play import LAST_ROUND, ROUND_ONE

pytestmark = pytest.mark.both_stacks

BIDDING_SECONDS = 40


class Network:
    """One web process, and who can reach it."""

    def __init__(self, game):
        self.game, self.pulse = game, WebPulse()
        self.seats = {code: game.viewer(code) for code in "ABC"}

    def run(self, seconds, sockets="", polling="", every=2):
        for second in range(seconds):
            for code in polling if second % every == 0 else "":
                contacts.note_call(self.seats[code], Contact.Way.POLLING)
            self.pulse.beat(sorted(str(self.seats[code].seat.pk) for code in sockets))
            self.game.wait(0)
            self.game.wait(1, ticking=False)

    @property
    def seconds_left(self):
        """None unless the clock is stopped."""
        time_out = self.game.view("A").clock.time_out
        return time_out and time_out.seconds_left


@pytest.fixture
def network(game_of):
    """As round 2 opens."""
    contacts.store_calls()  # whatever earlier tests left
    game = game_of(make_auction(seconds=(BIDDING_SECONDS, 3, 3), milliseconds_per_minute=100))
    return Network(game.open().play(ROUND_ONE))


@pytest.mark.parametrize(
    "ways", [{"sockets": "ABC"}, {"polling": "AB"}, {"sockets": "A", "polling": "B"}]
)
def test_a_dead_proxy_stops_the_clock_and_the_time_is_given_back(network, ways):
    network.run(15, **ways)
    network.run(9)
    assert network.seconds_left is None
    network.run(60)
    assert network.seconds_left == BIDDING_SECONDS - 14
    assert "lost contact" in network.game.clock.pause_reason
    assert not PauseRequest.objects.exists()


@pytest.mark.parametrize("ways", [{"sockets": "AB"}, {"polling": "AB", "every": 1}])
@pytest.mark.parametrize(("lost_before", "out_for"), [(1, 6), (6, 5)])
def test_a_short_cut_off_at_the_deadline_stops_the_clock(network, ways, lost_before, out_for):
    network.run(BIDDING_SECONDS - lost_before, **ways)
    network.run(out_for)
    network.run(3, **ways)
    assert (network.game.clock.paused_by_outage, network.game.clock.extended) == (True, False)


@pytest.mark.parametrize("judged_in_time", [True, False])
def test_calls_on_both_sides_of_a_cut_off_at_the_deadline_do_not_hide_it(network, judged_in_time):
    network.run(BIDDING_SECONDS - 7, sockets="AB")
    network.run(5, sockets="AB", polling="C", every=5)
    network.run(2)
    network.pulse.beat([])
    if judged_in_time:
        network.run(1)
    else:
        network.game.wait(0.2, ticking=False)
    network.run(1, polling="C")
    assert (network.game.clock.paused_by_outage, network.game.clock.extended) == (True, False)


def test_nor_does_a_slow_caller_hide_a_long_one(network):
    network.run(10, sockets="AB", polling="C", every=9)
    network.run(12)
    network.run(1, polling="C")
    assert network.game.clock.paused_by_outage


def test_a_flapping_proxy_adds_up(network):
    for _ in range(2):
        network.run(3, sockets="AB")
        network.run(6)
    network.run(1, sockets="AB")
    assert network.game.clock.paused_by_outage


def test_a_cut_off_that_began_before_the_round_costs_it_no_time(network):
    for code, bid in ROUND_ONE.items():
        network.game.bid(code, bid)
    network.run(30, sockets="ABC")
    network.run(40)
    assert (network.game.clock.round, network.seconds_left) == (3, BIDDING_SECONDS)


@pytest.mark.parametrize(
    "course",
    [
        pytest.param([(10, {"sockets": "A"}), (31, {})], id="the only bidder leaves"),
        pytest.param([(10, {"sockets": "AB"}), (31, {"sockets": "B"})], id="one of two leaves"),
        pytest.param([(5, {"sockets": "AB"}), (9, {"sockets": "B"}), (27, {})], id="one by one"),
        pytest.param([(9, {"sockets": "AB"}), (8, {}), (24, {"sockets": "AB"})], id="a short gap"),
        pytest.param([(38, {"sockets": "AB"}), (1, {}), (2, {"sockets": "AB"})], id="a blink"),
        pytest.param([(10, {"sockets": "AB"}), (33, {"polling": "B"})], id="sockets blocked"),
        pytest.param([(43, {"polling": "AB", "every": 7})], id="slow programs"),
        pytest.param([(1, {"polling": "AB"}), (40, {})], id="single calls"),
    ],
)
def test_what_is_no_outage(network, course):
    for seconds, ways in course:
        network.run(seconds, **ways)
    assert network.game.clock.paused_at is None
    assert PauseRequest.objects.filter(deemed=True).count() == 3


def test_nothing_is_lost_when_no_bid_is_owed(network):
    for code, bid in LAST_ROUND.items():
        network.game.bid(code, bid)
    network.run(10, sockets="ABC")
    network.run(40)
    assert network.game.clock.phase == Phase.CLOSED


def test_the_manager_can_go_on_without_those_who_stay_away(network):
    network.run(5, sockets="AB")
    network.run(15)
    manager.end_time_out(network.game.manager, timedelta(seconds=30))
    network.run(15)
    assert network.seconds_left is None
    network.run(3, sockets="AB")
    network.run(12)
    assert network.game.clock.paused_by_outage


def test_the_manager_sees_how_each_is_in_contact_and_when_it_was_last_heard(network):
    game, slug = network.game, network.game.auction.slug
    network.run(1, sockets="AC")
    lost_at = network.pulse.last_pulse
    network.run(1, sockets="A")
    client_of(game.viewer("A")).get(reverse("rounds:state", args=[slug]))
    token_client(game.viewer("B")).get(reverse("api:read_state", args=[slug]))
    network.run(1, sockets="A")
    assert [(line.contact, line.last_heard) for line in visibility.roster(game.manager)] == [
        (["socket", "polling"], None),
        (["api"], None),
        ([], lost_at),
    ]
    for role, route in ((Role.MANAGER, "console"), (Role.REGULATOR, "monitor")):
        page = client_of(game.viewer(role)).get(reverse(f"rounds:{route}", args=[slug])).text
        assert "Supplier C owes a bid and is out of contact." in page
        assert all(words in page for words in (">Polling<", ">API<", "Last heard"))


def run_pinged(network, seconds, frozen_after=None):
    """Sockets that are heard every other second, and count as open for 4.5 s after that."""
    heard = {}
    for second in range(seconds):
        now = timing.now()
        if second % 2 == 0 and (frozen_after is None or second <= frozen_after):
            heard = {str(viewer.seat.pk): now for viewer in network.seats.values()}
        network.pulse.beat(
            sorted(seat for seat in heard if now - heard[seat] < timedelta(seconds=4.5)), heard
        )
        network.game.wait(0)
        network.game.wait(1, ticking=False)


@pytest.mark.parametrize("frozen_after", [14, BIDDING_SECONDS - 2])
def test_a_frozen_proxy_whose_sockets_stay_open_stops_the_clock(network, frozen_after):
    run_pinged(network, BIDDING_SECONDS + 8, frozen_after)
    assert network.seconds_left == BIDDING_SECONDS - frozen_after
    assert not PauseRequest.objects.exists()


def test_the_pause_between_two_pings_is_no_outage(network):
    network.game.wait(1)
    run_pinged(network, BIDDING_SECONDS + 1)
    assert (network.seconds_left, network.game.clock.extended) == (None, True)
