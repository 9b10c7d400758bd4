"""Random sequences of every act of bidders and the manager, checked after each step.

SEQUENCE_SEEDS=20 plays that many auctions under each rulebook, in place of one.
"""

import os
import random
from collections import Counter
from datetime import timedelta
from decimal import Decimal
from itertools import count

import pytest
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from apps import engine
from apps.auctions.locking import locked
from apps.auctions.models import Block, Role
from apps.auctions.schedule import Lengths
from apps.auctions.services.parties import bar_bidder
from apps.auctions.services.scheduling import save_blocks
from apps.common.errors import Refused
from apps.practice.strategies import Strategy, choose_bid, draw_costs
from apps.rounds import holds, selectors, store, uptime, visibility
from apps.rounds.models import Bid, PauseRequest, Phase, Uptime
from apps.rounds.services import bid_rulings, discretion, manager, reopening, results
from apps.rounds.services.bids import Submission, confirm_backup_bid, confirm_bid
from apps.rounds.services.clock import stop_after_restore
from apps.rounds.services.messages import send_message
from apps.rounds.services.pauses import request_pause
from tests.reporting.test_record import download, verify
from tests.support.factories import add_segment, client_of, freeze_auction, make_auction

PRODUCTS = {"North": (4, 4, "80"), "South": (3, 3, "80")}
STEPS = 40
MINUTE = timedelta(minutes=1)
BIDDING, CALCULATING = (Phase.BIDDING,), (Phase.CALCULATING,)


def two_segments(rulebook, rng):
    bidders = dict.fromkeys("ABCD", 6)
    kind = "real" if list(engine.RULEBOOKS).index(rulebook) % 2 else "mock"
    seed = rng.randbytes(32).hex()
    auction = make_auction(rulebook, PRODUCTS, bidders, frozen=False, kind=kind, seed=seed)
    add_segment(auction, "second", rulebook, PRODUCTS, dict.fromkeys("ABE", 5), 7)
    for segment in auction.segments.all():
        if segment.rulebook_data["pauses"]["recesses"]:
            segment.rulebook_data["pauses"] |= {"recess_from_round": 1, "recess_range_top": 500}
            segment.save()
    return freeze_auction(auction)


def act(*phases):
    """It is tried mostly in these phases, and now and then in any other."""

    def mark(method):
        method.phases = phases or tuple(Phase)
        return method

    return mark


class Sequence:
    def __init__(self, game, rng):
        self.game, self.rng, self.auction, self.boss = game, rng, game.auction, game.manager
        self.bidders = {code: game.viewer(code) for code in "ABCDE"}
        self.regulator = game.viewer(Role.REGULATOR)
        self.done, self.turn = Counter(), count()

    @property
    def round(self):
        return self.game.clock.round

    @property
    def segments(self):
        clock = self.game.clock
        return store.live_segments(store.definition_of(self.auction, clock), clock)

    def anyone(self):
        return self.rng.choice(list(self.bidders.values()))

    def submission(self, code, **options):
        bids = {
            segment.code: choose_bid(
                self.rng.choice([Strategy.ERRATIC, Strategy.STRAIGHTFORWARD]),
                draw_costs(self.auction.seed, code, segment.frozen.opening.market, 70, 85),
                segment.state.market,
                segment.state.positions[code],
                self.rng,
            )
            for segment in self.segments
            if segment.expects_bid(code)
        }
        return Submission(self.round, bids, **options)

    def move_on(self):
        """What a manager does about a stopped clock, and then wait for its next step."""
        clock = self.game.clock
        if clock.paused_at:
            manager.end_time_out(self.boss)
        for bid in holds.unruled_bids(self.auction, clock) if clock.held else ():
            bid_rulings.rule(self.boss, clock.round, bid.bidder, stands=True, reason="Why")
        if self.game.clock.held:
            manager.approve(self.boss, clock.round)
        if clock.phase == Phase.BREAK and not clock.deadline:
            self.add_a_block()
        if (after := self.game.clock).phase == clock.phase and after.deadline:
            due = after.recess_window_ends or after.deadline
            self.game.wait(max(0, (due - timezone.now()).total_seconds()))

    def play_on(self):
        clock = self.game.clock
        if clock.phase == Phase.BIDDING and not clock.paused_at:
            for code in selectors.owing_a_bid(self.auction, clock):
                if clock.round == 1 or self.rng.random() < 0.93:
                    confirm_bid(self.bidders[code], self.submission(code))
        self.move_on()

    @act(*BIDDING)
    def bid(self):
        viewer = self.anyone()
        confirm_bid(viewer, self.submission(viewer.bidder.code))

    @act(*BIDDING)
    def backup_bid(self):
        bidder = self.anyone().bidder
        submission = self.submission(bidder.code, channel=Bid.Channel.BACKUP, note="Phone")
        confirm_backup_bid(self.boss, bidder, submission)

    @act(*BIDDING)
    def ask_for_an_extension(self):
        request_pause(self.anyone(), PauseRequest.Kind.EXTENSION, self.round)

    @act(Phase.CALCULATING, Phase.REPORTING)
    def ask_for_a_recess(self):
        request_pause(self.anyone(), PauseRequest.Kind.RECESS, self.round)

    @act()
    def write(self):
        send_message(self.rng.choice([self.boss, self.anyone()]), "Hello")

    @act()
    def call_a_time_out(self):
        manager.call_time_out(self.boss, MINUTE)
        self.game.wait(self.rng.choice([0, 5, 5000]))

    @act()
    def lengthen_or_end_the_time_out(self):
        self.rng.choice([manager.lengthen_time_out, manager.end_time_out])(self.boss, MINUTE)

    @act()
    def hold_or_not(self):
        manager.set_hold(self.boss, not self.game.clock.hold_for_approval)

    @act(*CALCULATING)
    def approve(self):
        manager.approve(self.boss, self.round)

    @act()
    def set_lengths(self):
        manager.set_lengths(self.boss, Lengths(*(self.rng.randint(5, 12) * MINUTE for _ in "123")))

    @act()
    def set_the_recess(self):
        manager.set_recess_length(self.boss, self.rng.randint(20, 60) * MINUTE)

    @act()
    def add_a_block(self):
        last = self.auction.blocks.last()
        start = max(timezone.now(), last.ends_at if last else timezone.now()) + 30 * MINUTE
        with locked(self.auction.pk, self.boss.user) as change:
            save_blocks(change, [Block(starts_at=start, ends_at=start + 45 * MINUTE)])

    @act()
    def hurry(self):
        manager.hurry(self.boss, self.round, Phase(self.game.clock.phase))

    @act(*CALCULATING)
    def cut_back(self):
        segment = self.rng.choice(self.segments)
        north = max(1, segment.state.market.targets["North"] - 1)
        cutback = self.rng.choice([engine.Cutback({"North": north})] * 3 + [None])
        discretion.cut_back(self.boss, self.round, segment.code, cutback, "Why")

    @act(*CALCULATING)
    def override(self):
        full = self.rng.choice(visibility.full_results(self.boss) or [None])
        products = full.result.summary.products if full else {}
        fall = self.rng.choice([Decimal("0.01"), Decimal(2), Decimal(6)])
        prices = {code: each.price - fall for code, each in products.items() if each.excess_supply}
        discretion.override(self.boss, self.round, full.segment.code if full else "", prices, "Why")

    @act(*CALCULATING)
    def reopen(self):
        give_back = self.rng.random() < 0.5
        reopening.reopen(self.boss, self.round, 5 * MINUTE, "Why", return_extensions=give_back)

    @act(*BIDDING, *CALCULATING)
    def bar_or_admit(self):
        bidders = list(self.auction.bidders.all())
        bidder = next((each for each in bidders if each.is_barred), self.rng.choice(bidders))
        with locked(self.auction.pk, self.boss.user) as change:
            bar_bidder(change, bidder, "" if bidder.is_barred else "Sanctioned.")

    @act(*BIDDING, *CALCULATING)
    def rule_on_a_barred_bid(self):
        barred = selectors.barred_bids(self.auction, self.game.clock)
        bidder = barred[0].bidder if barred else self.anyone().bidder
        stands = self.rng.random() < 0.4
        bid_rulings.rule(self.boss, self.round, bidder, stands=stands, reason="Why")

    @act()
    def suffer_an_outage(self):
        Uptime.objects.filter(until__gt=timezone.now()).update(until=timezone.now())
        self.game.wait(self.rng.choice([2, 30, 3000]), ticking=False)
        uptime.assume_up(timezone.now(), timezone.now() + timedelta(days=3650))
        self.game.wait(0)

    @act()
    def restore_a_backup(self):
        taken_at = timezone.now()
        self.game.wait(3000, ticking=False)
        stop_after_restore(self.auction.pk, taken_at)

    def step(self):
        """Acts that have yet to succeed are the likeliest, so that a short run has them all."""
        phase, rng = self.game.clock.phase, self.rng
        acts = [name for name, each in vars(Sequence).items() if hasattr(each, "phases")]
        weights = [
            (1 if self.done[name] else 6) * (3 if len(phases) < 3 else 1)
            if phase in phases
            else 0.2
            for name in acts
            for phases in [getattr(self, name).phases]
        ]
        name = "play_on" if rng.random() < 0.33 else rng.choices(acts, weights)[0]
        if phase == Phase.CALCULATING and not self.done["reopen"]:
            name = "reopen"  # no auction goes without one
        try:
            getattr(self, name)()
        except Refused:
            assert name != "play_on"
        else:
            self.done[name] += 1

    def check_pages(self):
        """The console and a bidder's screen every time, and the other pages in turn."""
        bidder, round, turn = self.anyone(), self.round, next(self.turn)
        segment = self.auction.segments.first().pk
        others = [
            (self.regulator, "rounds:monitor"),
            (self.boss, "rounds:reopen", round),
            (bidder, "rounds:history"),
            (self.boss, "rounds:barred_bids"),
            (bidder, "rounds:schedule"),
            (self.boss, "rounds:cutback", round, segment),
            (self.boss, "rounds:backup_bid", bidder.bidder.pk),
            (self.boss, "rounds:override", round, segment),
            (self.regulator, "reporting:log"),
            (self.boss, "rounds:messages"),
        ]
        pages = [(self.boss, "rounds:console"), (bidder, "rounds:bid"), others[turn % len(others)]]
        for viewer, route, *args in pages:
            answer = client_of(viewer).get(reverse(route, args=[self.auction.slug, *args]))
            back_to_console = answer.get("Location", "").endswith("/console/")
            assert answer.status_code == 200 or back_to_console, route

    def check_results(self):
        replayed = engine.replay(selectors.auction_file(self.auction)).results
        drafts = {f.segment.code: f for f in visibility.full_results(self.boss) if not f.published}
        for segment in self.segments:
            assert list(selectors.published_results(segment.frozen.id)) == replayed[segment.code]
            due = self.game.clock.phase == Phase.CALCULATING and not segment.closed
            assert (segment.code in drafts) == due
            if due:
                draft = drafts[segment.code]
                assert draft.result == results.work_out(self.auction, segment, draft.discretion)

    def check_the_clock_can_move(self):
        """Tried, and then undone."""

        def place():
            clock = self.game.clock
            return clock.round, clock.phase, clock.extended, bool(clock.recess_window_ends)

        before, now = place(), timezone.now()
        with transaction.atomic():
            # A time-out can give way to another, or a break to a longer one, before it moves.
            assert any(self.move_on() or place() != before for _ in range(3)), before
            transaction.set_rollback(True)
        self.game.traveller.move_to(now)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEQUENCE_SEEDS", 1))))
@pytest.mark.parametrize("rulebook", engine.RULEBOOKS)
def test_any_sequence_of_acts_ends_in_a_record_that_verifies(game_of, rulebook, seed):
    rng = random.Random(f"{rulebook} {seed}")
    game = game_of(two_segments(rulebook, rng)).open()
    sequence = Sequence(game, rng)
    for _ in range(STEPS):
        sequence.step()
        sequence.check_pages()
        sequence.check_results()
        if game.clock.phase == Phase.CLOSED:
            break
        sequence.check_the_clock_can_move()
    while game.clock.phase != Phase.CLOSED:
        sequence.move_on()  # with nobody bidding, which ends it soon
    sequence.check_results()
    report = verify(download(game))
    assert report.count("was reopened") == sequence.done["reopen"]
    assert seed or sequence.done["reopen"]
