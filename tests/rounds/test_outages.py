from datetime import timedelta
from itertools import chain, repeat
from uuid import UUID

import psycopg
import pytest
from django.db import connection
from django.utils import timezone

from apps.common import arrivals, timing
from apps.common.errors import Refused
from apps.rounds import outages, uptime
from apps.rounds.models import PauseRequest, Result, Uptime
from apps.rounds.pulse import WebPulse
from apps.rounds.services import manager
from apps.rounds.services.clock import advance
from tests.support import stack
from tests.support.play import ROUND_ONE, START


def at(seconds):
    return START + timedelta(seconds=seconds)


ALWAYS = [(-5, 999)]


@pytest.mark.parametrize(
    ("web", "timer", "now", "lost", "undecided"),
    [
        (ALWAYS, ALWAYS, 100, None, False),
        ([(0, 20), (30, 999)], ALWAYS, 100, None, False),
        ([(0, 20), (31, 999)], ALWAYS, 50, 11, False),
        ([(0, 20), (26, 40), (46, 999)], ALWAYS, 50, 12, False),
        (ALWAYS, [(0, 20), (35, 999)], 50, 15, False),
        # The same seconds are not lost twice.
        ([(0, 20), (28, 999)], [(0, 20), (28, 999)], 100, None, False),
        # A second web process covers for the first.
        ([(0, 20), (10, 999)], ALWAYS, 100, None, False),
        # Each web process is awaited at the deadline, until it is taken for dead.
        ([(0, 99), (0, 101)], ALWAYS, 101, None, True),
        ([(0, 99), (0, 103)], ALWAYS, 103, None, False),
        # Out at the deadline, however briefly.
        ([(0, 99), (101, 999)], ALWAYS, 101, 1, False),
        ([(0, 98), (99, 999)], ALWAYS, 100, 1, False),
        ([(0, 99)], ALWAYS, 101, None, True),
        ([(0, 99)], ALWAYS, 104, 1, False),
        # Bids need no timer, and time after the deadline is not bidding time.
        (ALWAYS, [(0, 95), (500, 999)], 500, None, False),
    ],
)
def test_a_phase_of_100_seconds(web, timer, now, lost, undecided):
    spans = [[(at(since), at(until)) for since, until in runs] for runs in (web, timer)]
    assert outages.judge(*spans, at(0), at(100), at(now)) == outages.Verdict(
        lost and timedelta(seconds=lost), undecided
    )


def go_down(game, seconds):
    Uptime.objects.update(until=timezone.now())
    game.wait(seconds, ticking=False)
    uptime.assume_up(timezone.now(), timezone.now() + timedelta(days=1))


def test_an_outage_over_the_deadline_defaults_and_charges_nobody(game):
    game.play(ROUND_ONE).wait(200)
    go_down(game, 5000)
    advance(game.auction.pk)
    time_out = game.view("A").clock.time_out
    assert (time_out.seconds_left, time_out.expected_end) == (400, None)
    assert not PauseRequest.objects.exists()
    assert Result.objects.count() == 1

    game.wait(600)
    manager.end_time_out(game.manager)
    game.wait(1)
    assert (game.clock.paused_at, game.clock.deadline) == (
        None,
        timezone.now() + timedelta(seconds=399),
    )


def test_a_moment_lost_at_the_deadline_leaves_a_minute_to_bid(game):
    game.wait(599)
    go_down(game, 2)
    game.wait(0)
    assert game.view("A").clock.time_out.seconds_left == 60


def test_a_bid_that_gets_through_is_taken(game):
    go_down(game, 60)
    assert game.bid("A", ROUND_ONE["A"]).sequence == 1


def test_pulses_join_into_one_run_until_they_fall_silent(db, traveller):
    pulse = WebPulse()
    for seconds in (0, 1, 3, 10, 11):
        traveller.move_to(at(seconds))
        pulse.beat([])
        uptime.record_timer(at(seconds))
    for component in Uptime.Component:
        runs = Uptime.objects.filter(component=component).order_by("since")
        assert list(runs.values_list("since", "until")) == [(at(0), at(3)), (at(10), at(11))]


def bid_after_waiting(game, asked, admitted):
    """Both in seconds from the deadline: when the bid arrives, and when it wins the lock."""
    first, later = (game.clock.deadline + timedelta(seconds=s) for s in (asked, admitted))
    times = chain([first], repeat(later))
    with timing.simulated(lambda: next(times)):
        game.bid("A", ROUND_ONE["A"])


@pytest.mark.parametrize(
    ("path", "early", "stops"),
    [
        ("/a/{}/bid/confirm/", 2, True),
        (f"/a/{{}}/console/backup/{UUID(int=1)}/confirm/", 2, True),
        ("/api/v1/auctions/{}/bids/", 2, True),
        ("/api/v1/auctions/{}/console/backup-bids/", 2, True),
        ("/a/{}/bid/confirm/", 0.25, False),
        ("/a/another/bid/confirm/", 2, False),
        ("/a/{}/messages/", 2, False),
        ("/nowhere/", 2, False),
    ],
)
def test_a_bid_stuck_in_one_web_process_stops_the_clock_though_another_is_free(
    game, path, early, stops
):
    pulse = WebPulse()
    game.play(ROUND_ONE).wait(600 - early)
    with arrivals.unanswered({"method": "POST", "path": path.format(game.auction.slug)}):
        pulse.beat([])
        game.wait(early)
        assert (game.clock.paused_at, game.clock.extended) == (None, False)
        pulse.beat([])
        game.wait(0)
    assert (game.clock.paused_by_outage, PauseRequest.objects.exists()) == (stops, not stops)


def test_a_pulse_vouches_only_for_the_moment_at_which_it_looked_at_its_queue(db):
    times = chain([at(0)], repeat(at(1)))
    with timing.simulated(lambda: next(times)):
        WebPulse().beat([])
    assert Uptime.objects.get().until == at(0)


@pytest.mark.parametrize(("asked", "admitted"), [(-1, 20), (-2.5, 0.3)])
def test_a_bid_that_we_hold_past_the_deadline_stops_the_clock(game, asked, admitted):
    game.play(ROUND_ONE)
    with pytest.raises(Refused, match="during a time-out"):
        bid_after_waiting(game, asked, admitted)
    assert game.clock.paused_by_outage
    assert not PauseRequest.objects.exists()


@pytest.mark.parametrize(("asked", "admitted"), [(-0.1, 0.1), (0, 20)])
def test_a_short_wait_or_a_late_bid_is_no_outage(game, asked, admitted):
    game.play(ROUND_ONE)
    bid_after_waiting(game, asked, admitted)
    assert (game.clock.paused_at, game.clock.extended) == (None, True)


@pytest.mark.skipif(not stack.PRODUCTION, reason="SQLite has no connections to lose")
def test_a_pulse_that_loses_the_database_begins_a_new_run(transactional_db):
    pulse = WebPulse()
    pulse.beat([])
    own = connection.connection.info.backend_pid
    with psycopg.connect(stack.POSTGRES_URL) as server:
        server.execute("SELECT pg_terminate_backend(%s, 10000)", [own])
    pulse.beat([])
    pulse.beat([])
    assert Uptime.objects.count() == 2
