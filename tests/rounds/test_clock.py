from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from apps import engine
from apps.auctions.locking import locked
from apps.auctions.schedule import Lengths
from apps.audit.models import LogEntry
from apps.common.errors import Refused
from apps.rounds import selectors, tasks
from apps.rounds.models import Phase, Result
from apps.rounds.services import manager
from apps.rounds.services.clock import advance
from tests.support.factories import make_auction
from tests.support.play import LAST_ROUND, ROUND_ONE, START


def minutes(count):
    return timedelta(minutes=count)


def test_a_round_goes_through_its_three_phases(game):
    seen = []
    for code, each in ROUND_ONE.items():
        game.bid(code, each)
    for _ in range(5):
        clock = game.clock
        seen.append((clock.round, clock.phase, clock.extended, clock.deadline - START))
        game.to_deadline()
    assert seen == [
        (1, "bidding", False, minutes(10)),
        (1, "bidding", True, minutes(25)),
        (1, "calculating", True, minutes(30)),
        (1, "reporting", True, minutes(40)),
        (2, "bidding", False, minutes(50)),
    ]


def test_the_award_equals_the_replay_of_the_stored_bids(game):
    game.play(ROUND_ONE).play(LAST_ROUND)
    stored = list(selectors.published_results(game.auction.segments.get().pk))
    assert stored == engine.replay(selectors.auction_file(game.auction)).results["main"]
    assert stored[-1].summary.awards == {
        "North": engine.Award(Decimal("14.600"), {"A": 2, "B": 2}, 0),
        "South": engine.Award(stored[-1].summary.products["South"].price, {"B": 3}, 0),
    }
    assert (game.auction.status, game.clock.phase) == ("closed", "closed")


def test_the_seed_is_logged_only_at_the_close(game):
    log = LogEntry.objects.filter(chain=game.auction.pk, body__contains=game.auction.seed)
    game.play(ROUND_ONE).play(LAST_ROUND, until=Phase.CALCULATING)
    assert not log.exists()
    game.to_deadline()
    assert log.get().kind == "auction.closed"


def test_a_doubled_tick_changes_nothing(game):
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    before = game.clock.version, LogEntry.objects.count(), Result.objects.get().pk
    advance(game.auction.pk)
    assert (game.clock.version, LogEntry.objects.count(), Result.objects.get().pk) == before


def test_a_late_tick_skips_no_phase_and_shortens_none(game):
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    game.wait(86_400)
    assert (game.clock.phase, game.clock.deadline) == ("reporting", timezone.now() + minutes(10))


def test_an_auction_opens_once_and_only_when_frozen(game, game_of):
    with pytest.raises(Refused, match="already been opened"):
        game.open()
    with pytest.raises(Refused, match="Freeze"):
        game_of(make_auction(frozen=False)).open()


def test_a_held_round_waits_for_approval(game):
    manager.set_hold(game.manager, True)
    game.play(ROUND_ONE, until=Phase.CALCULATING).wait(3600)
    assert game.clock.phase == "calculating"
    with pytest.raises(Refused, match="has changed"):
        manager.approve(game.manager, 1, seen="another result")
    manager.approve(game.manager, 1, seen=manager.draft_stamp(game.auction))
    assert game.clock.phase == "reporting"


def test_approval_does_not_cut_the_calculating_phase_short(game):
    manager.set_hold(game.manager, True)
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    manager.approve(game.manager, 1)
    assert game.clock.phase == "calculating"
    game.until(Phase.BIDDING)
    game.play(LAST_ROUND, until=Phase.CALCULATING)
    assert game.clock.held


def test_a_time_out_stops_the_clock_and_gives_the_time_back(game):
    game.wait(240)
    manager.call_time_out(game.manager, minutes(15), "Fire drill")
    manager.lengthen_time_out(game.manager, minutes(5))
    time_out = game.view("A").clock.time_out
    assert (time_out.expected_end, time_out.seconds_left) == (START + minutes(24), 360)
    game.wait(7200)
    with pytest.raises(Refused, match="during a time-out"):
        game.bid("A", ROUND_ONE["A"])
    manager.end_time_out(game.manager, minutes(2))
    assert (game.clock.extended, game.clock.deadline) == (False, timezone.now() + minutes(8))


def test_new_lengths_apply_to_phases_that_have_not_begun(game):
    deadline = game.clock.deadline
    manager.set_lengths(game.manager, Lengths(minutes(3), minutes(1), minutes(2)))
    assert game.clock.deadline == deadline
    game.play(ROUND_ONE)
    assert game.clock.deadline == START + minutes(10 + 15 + 1 + 2 + 3)


def test_a_real_auction_keeps_its_rulebooks_minimums(game_of):
    products = {"North": (4, 4, "80.00")}
    game = game_of(make_auction("duquesne-dsp-x", products, {"A": 4}, 4, kind="real")).open()
    with pytest.raises(Refused, match="at least 5 minutes"):
        manager.set_lengths(game.manager, Lengths(minutes(4), minutes(3), minutes(3)))
    with pytest.raises(Refused, match="together must last"):
        manager.set_lengths(game.manager, Lengths(minutes(5), minutes(2), minutes(2)))
    with pytest.raises(Refused, match="cannot be cut short"):
        manager.hurry(game.manager, 1, Phase.BIDDING)


def test_rounds_keep_to_the_blocks_of_the_schedule(game_of, auction):
    for start, end in [(60, 105), (180, 225)]:
        auction.blocks.create(starts_at=START + minutes(start), ends_at=START + minutes(end))
    game = game_of(auction).open()
    assert (game.clock.phase, game.clock.deadline) == ("break", START + minutes(60))
    game.until(Phase.BIDDING)
    game.play(ROUND_ONE, until=Phase.BREAK)
    assert game.clock.deadline == START + minutes(180)

    with locked(auction.pk, None) as change:
        auction.blocks.filter(starts_at=START + minutes(180)).update(starts_at=START + minutes(120))
        manager.follow_schedule(change)
    assert game.clock.deadline == START + minutes(120)


def test_editing_the_schedule_redraws_pages_and_leaves_the_deadline(game):
    before = game.view("A").clock
    with locked(game.auction.pk, None) as change:
        manager.follow_schedule(change)
    after = game.view("A").clock
    assert (after.version, after.deadline) == (before.version + 1, before.deadline)


def test_cancelling_stops_bidding_and_tells_everyone(game):
    manager.cancel_auction(game.manager, "A court order.")
    with pytest.raises(Refused, match="cancelled"):
        game.bid("A", ROUND_ONE["A"])
    game.wait(7200)
    view = game.view("A")
    assert (view.clock.phase, view.notices[0].body) == (
        "cancelled",
        "The auction is cancelled. A court order.",
    )
    assert not Result.objects.exists()


@pytest.mark.parametrize(("seconds_left", "taken_at"), [(0.2, [600]), (0.4, [])])
def test_a_tick_stays_for_a_deadline_that_comes_before_the_next(
    game, monkeypatch, seconds_left, taken_at
):
    game.wait(600 - seconds_left)
    monkeypatch.setattr("time.sleep", lambda seconds: game.wait(seconds, ticking=False))
    tasks.tick()
    steps = LogEntry.objects.filter(kind="bidding.extended")
    assert [(step.at - START).total_seconds() for step in steps] == taken_at
