"""Guards against the manager's slips, and corners of the clock."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import timezone

from apps import engine
from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.auctions.schedule import Lengths
from apps.audit.models import LogEntry
from apps.common.errors import Refused
from apps.practice.services.pacing import take_off_the_clock
from apps.qualification.deadlines import MILESTONES
from apps.qualification.models import Calendar
from apps.rounds import visibility
from apps.rounds.models import Departure, PauseRequest, Phase
from apps.rounds.services import discretion, manager
from apps.rounds.services.clock import stop_after_restore
from apps.rounds.services.pauses import request_pause
from tests.support.factories import PRODUCTS, add_segment, client_of, freeze_auction, make_auction
from tests.support.play import ROUND_ONE, START, bid
from tests.support.reviews import confirm, pending

MINUTE = timedelta(minutes=1)


def console(game):
    return reverse("rounds:console", args=[game.auction.slug])


def result(game):
    return visibility.full_results(game.manager)[0].result


def published_for(game_of, days):
    """A frozen real auction whose calendar ends so many days from now, a step a week."""
    auction, start = make_auction(kind="real"), START.date() + timedelta(days=days)
    dates = {name: start - timedelta(weeks=n) for n, name in enumerate(reversed(MILESTONES))}
    Calendar.objects.create(auction=auction, **dates)
    return game_of(auction)


def test_opening_early_warns_needs_a_reason_and_corrects_the_calendar(game_of):
    game = published_for(game_of, 51)
    client = client_of(game.manager)
    assert "51 days before its published date" in client.get(console(game)).text
    assert client.post(console(game), {"action": "open"}).status_code == 422
    review = client.post(console(game), {"action": "open", "reason": "The Board ordered it"})
    assert "Part 1 applications are open until" in pending(review).review.warnings[1]
    assert game.clock is None

    confirm(client, review)
    assert game.clock.round == 1
    assert set(Calendar.objects.get().dates.values()) == {START.date()}
    assert (
        LogEntry.objects.get(kind="auction.opened_early").data["reason"] == "The Board ordered it"
    )
    assert "round 1 is on 8 Feb 2027" in game.auction.messages.get(is_public=True).body


@pytest.mark.parametrize(("days", "announced"), [(0, 0), (-3, 1)])
def test_opening_on_the_day_or_later_needs_no_reason(game_of, days, announced):
    game = published_for(game_of, days)
    client = client_of(game.manager)
    review = client.post(console(game), {"action": "open", "reviewed": ""})
    assert (pending(review).review.warnings, game.clock) == ([], None)
    confirm(client, review)
    assert game.clock.round == 1
    assert Calendar.objects.get().auction_starts_on == START.date()
    assert game.auction.messages.count() == announced


def test_a_click_meant_for_one_time_out_does_not_end_another(game):
    manager.call_time_out(game.manager, MINUTE)
    seen = manager.time_out_stamp(game.clock)
    manager.end_time_out(game.manager, seen=seen)
    game.wait(1)
    manager.call_time_out(game.manager, MINUTE)
    with pytest.raises(Refused, match="stopped again"):
        manager.end_time_out(game.manager, seen=seen)


def test_going_back_to_the_timer_does_not_publish_a_held_result_unseen(game):
    manager.set_hold(game.manager, True)
    game.play(ROUND_ONE, until=Phase.CALCULATING).to_deadline()
    client = client_of(game.manager)
    review = client.post(console(game), {"action": "hold", "reviewed": ""})
    assert game.clock.held
    confirm(client, review)
    assert game.clock.phase == Phase.REPORTING


def test_an_announcement_is_read_back_before_it_goes_to_everyone(game):
    client, url = client_of(game.manager), reverse("rounds:messages", args=[game.auction.slug])
    review = client.post(url, {"to": "public", "body": "Hello <all>", "reviewed": ""})
    assert "“Hello &lt;all&gt;”" in review.text
    assert not game.auction.messages.exists()
    confirm(client, review)
    assert game.auction.messages.get().is_public


def test_a_restore_leaves_private_practice_running(game):
    with locked(game.auction.pk, None) as change:
        take_off_the_clock(change)
    stop_after_restore(game.auction.pk, timezone.now())
    assert game.view("A").clock.self_paced
    assert game.bid("A", ROUND_ONE["A"]).sequence == 1


@pytest.mark.parametrize(("minutes", "phase"), [(5, Phase.BIDDING), (9, Phase.BREAK)])
def test_a_break_follows_new_lengths_as_the_schedule_does(game_of, auction, minutes, phase):
    auction.blocks.create(starts_at=START - 60 * MINUTE, ends_at=START + 8 * MINUTE)
    auction.blocks.create(starts_at=START + 600 * MINUTE, ends_at=START + 900 * MINUTE)
    game = game_of(auction).open()
    assert game.clock.phase == Phase.BREAK
    manager.set_lengths(game.manager, Lengths(minutes * MINUTE, 5 * MINUTE, 10 * MINUTE))
    assert game.clock.phase == phase
    if phase == Phase.BREAK:
        planned = visibility.coming_rounds(game.manager, game.view(Role.MANAGER))
        assert planned[0].opens_at == game.clock.deadline


def test_hours_that_have_begun_do_not_end_a_break_unasked(game_of, auction):
    block = auction.blocks.create(starts_at=START + 600 * MINUTE, ends_at=START + 900 * MINUTE)
    game = game_of(auction).open()
    client, now = client_of(game.manager), START.astimezone(auction.zone)
    typed = {"day": now.date(), "starts_at": f"{now:%H:%M}", "ends_at": "23:00", "reviewed": ""}
    asked = client.post(reverse("auctions:block", args=[auction.slug, block.pk]), typed)
    assert 'name="reviewed" value=""' in asked.text
    assert game.clock.phase == Phase.BREAK
    confirm(client, asked)
    assert game.clock.phase == Phase.BIDDING


def test_a_cutback_and_an_override_reach_the_screen_together(game):
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    discretion.cut_back(game.manager, 1, "main", engine.Cutback({"South": 2}), "Thin")
    discretion.override(game.manager, 1, "main", {"North": Decimal("14.5")}, "Slow")
    game.until(Phase.REPORTING)
    (notice,) = game.view("A").notices
    assert ("cut back" in notice.body, "overridden" in notice.body) == (True, True)


def test_the_last_bid_counts_and_not_the_first(game):
    for tranches in (4, 1, 2):
        game.bid("A", bid({"North": tranches, "South": 2}))
    game.play({code: ROUND_ONE[code] for code in "BC"}, until=Phase.CALCULATING)
    assert result(game).outcomes["A"].bid.tranches == {"North": 2, "South": 2}
    assert game.view("A").own.bid.sequence == 3


def test_a_bidder_that_is_out_of_one_segment_stays_in_the_auction(game_of):
    auction = make_auction(frozen=False)
    add_segment(auction, "second", "bgs-rscp-2020", PRODUCTS, {"A": 6, "B": 6, "C": 4}, 7)
    game = game_of(freeze_auction(auction)).open()
    both = {code: {"main": each, "second": each} for code, each in ROUND_ONE.items()}
    both["C"]["main"] = bid({})
    game.play(both)
    assert not Departure.objects.exists()
    assert (game.view("C").clock.round, game.view("C").own.must_bid) == (2, True)
    game.bid("C", {"second": ROUND_ONE["C"]})


def test_a_cutback_drops_the_rounds_overrides(game):
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    discretion.override(game.manager, 1, "main", {"North": Decimal("14.5")}, "Slow")
    discretion.cut_back(game.manager, 1, "main", engine.Cutback({"South": 2}), "Thin")
    north = result(game).summary.products["North"]
    assert (north.overridden, north.next_price) == (False, north.formula_price)


def test_a_time_out_moves_the_recess_window(game):
    for _ in range(10):
        game.play(ROUND_ONE)
    game.play(ROUND_ONE, until=Phase.REPORTING)
    window = game.clock.recess_window_ends
    manager.call_time_out(game.manager, MINUTE)
    game.wait(3600)
    manager.end_time_out(game.manager)
    assert game.clock.recess_window_ends == window + 60 * MINUTE
    game.wait(1)
    request_pause(game.viewer("A"), PauseRequest.Kind.RECESS, 11)
