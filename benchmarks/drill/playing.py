"""Playing one auction through its faults, with a stand-in manager."""

import random
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime, timedelta

import httpx
import redis
from playwright.sync_api import Browser

from apps.auctions import notify
from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.audit.models import LogEntry
from apps.common import timing
from apps.common.errors import Refused
from apps.reporting.keys import public_key
from apps.rounds.models import Clock, Departure, Phase, Uptime
from apps.rounds.services import manager
from benchmarks.drill import audit, breaking
from benchmarks.drill.deployment import Deployment
from benchmarks.drill.monitor import Monitor
from benchmarks.drill.people import Trader
from benchmarks.drill.plans import IN_BIDDING, Blow, Fault, Moment, Target
from benchmarks.drill.report import Report
from benchmarks.drill.screen import Screen
from benchmarks.drill.seeding import OPEN_ENDED, seed_auction
from benchmarks.stack import StackError, sign_in

PATIENCE_SECONDS = 60
LONG_SECONDS = 12
BEFORE_DEADLINE = timedelta(seconds=2)
#: A freeze that is any shorter cannot be told from a pause between two pings.
SHORTEST_FREEZE = timedelta(seconds=7)
#: What docs/faults.md promises, in seconds.
PROMISED = {"recovery_seconds": 30, "probe_seconds": 3, "confirm_seconds": 10}


class Stuck(Exception):
    pass


class Play:
    def __init__(self, stack: Deployment, number: int, seed: int, browser: Browser, report: Report):
        plan, slug = stack.plan, f"drill-{number}-seed-{seed}"
        self.plan, self.stack, self.number, self.report = plan, stack, number, report
        self.rng, self.site = random.Random(slug), stack.site
        self.auction = seed_auction(plan, slug, self.rng)
        seats = self.auction.seats.select_related("auction", "user", "bidder")
        self.manager = Viewer.of(seats.get(role=Role.MANAGER))
        self.traders = [
            Trader(seat.bidder.code, stack, slug, sign_in(seat.user), seat.user.email)
            for seat in seats.filter(role=Role.BIDDER).order_by("bidder__code")
            if seat.bidder
        ]
        self.screen = Screen(browser, self.site, slug, self.traders[0].cookies)
        self.hands = ThreadPoolExecutor(len(self.traders))
        self.round, self.last_round = 0, len(plan.faults) + 1
        #: The late bidder confirms once the blow has fallen. Busy ones stop once it is mended.
        self.struck, self.mended = threading.Event(), threading.Event()

    @property
    def clock(self) -> Clock:
        return Clock.objects.get(auction=self.auction)

    def run(self) -> None:
        try:
            self._wait("the stack to start", lambda: self._timer_has_run(timing.now(), 1))
            manager.open_auction(self.manager)
            for fault in self.plan.faults:
                self.round += 1
                self._suffer(fault)
                if self._someone_has_left():
                    manager.cancel_auction(self.manager, "A default bid has spoilt the drill.")
                    return
            self.round = self.last_round
            self._close_bidding(self._everyone_bids())
            self._wait("the auction to close", lambda: self.clock.phase == Phase.CLOSED)
            self._audit()
            self._verify_record()
        except Stuck as stuck:
            self.report.note(self.report.stuck, f"{self.auction.slug}, round {self.round}: {stuck}")
            self._audit_bids()
            with suppress(Refused):
                manager.cancel_auction(self.manager, "The drill could not go on.")
        finally:
            for trader in self.traders:
                trader.leave()
                self.report.acknowledged_bids += len(trader.acknowledged)
                self.report.resent_confirmations += trader.resent
            self.struck.set()
            self.hands.shutdown(wait=False)
        self.screen.context.close()

    def _suffer(self, fault: Fault) -> None:
        self.struck.clear()
        self.mended.clear()
        earlier_time_outs = self._time_outs()
        bids, down_until = self._lead_up_to(fault.moment)
        with Monitor(self.stack) as monitor:
            breaking.strike(self.stack, fault)
            self.struck.set()
            if fault.blow == Blow.FREEZE:
                down_until = max(down_until, timing.now() + SHORTEST_FREEZE)
            _sleep_until(down_until)
            if fault.moment == Moment.LONG and fault.blow != Blow.SILENCE:
                self._check_that_it_shows(fault, monitor)
            breaking.mend(self.stack, fault)
            self.mended.set()
            recovery = self._await_recovery(fault, monitor)
        if fault.moment == Moment.TIME_OUT:
            if not self.clock.paused_at:
                raise Stuck("The manager's time-out ended by itself.")
            manager.end_time_out(self.manager)
        self._finish_round(fault, bids)

        stopped = self._time_outs() > earlier_time_outs
        waits = {
            "recovery_seconds": recovery,
            "probe_seconds": monitor.slowest,
            "confirm_seconds": max(trader.longest_wait for trader in self.traders),
        }
        for trader in self.traders:
            trader.longest_wait = 0
        if (fault.target, fault.blow) == (Target.PROXY, Blow.FREEZE):
            waits |= {"probe_seconds": 0, "confirm_seconds": 0}  # nothing is there to answer
        rounded = {name: round(seconds, 1) for name, seconds in waits.items()}
        self.report.faults.append({"fault": str(fault), "stopped_clock": stopped, **rounded})
        outcome = f"back in {recovery:4.1f} s{', time-out' * stopped}"
        print(f"{self.number:2} {fault!s:44} {outcome}", flush=True)
        for name, seconds in waits.items():
            if seconds > PROMISED[name]:
                self._broken(f"{fault}: {name} was {seconds:.1f}.")
        if fault.must_stop_clock not in (None, stopped):
            self._wrong(f"{fault} {'stopped' if stopped else 'did not stop'} the clock.")
        self._audit()

    def _check_that_it_shows(self, fault: Fault, monitor: Monitor) -> None:
        if (fault.target, fault.blow) != (Target.PROXY, Blow.FREEZE):
            if monitor.healthy["readyz"]:
                self._broken(f"{fault}: /readyz said that all was well.")
            if monitor.healthy["healthz"] == fault.keeps_bids_out:
                self._broken(f"{fault}: /healthz was wrong.")
        if fault.keeps_bids_out and self.screen.says_live():
            self._broken(f"{fault}: the page said Live.")

    def _await_recovery(self, fault: Fault, monitor: Monitor) -> float:
        """In seconds from the fault's end. A silence ends as it begins: new connections work."""
        mended = timing.now()
        # What was already on its way when the connections fell silent proves nothing.
        since = mended + timedelta(seconds=fault.blow == Blow.SILENCE)
        for what, condition in {
            "the timer to run again": lambda: self._timer_has_run(since),
            "every web process to report again": lambda: self._webs_have_reported(since),
            "every web process to subscribe again": self._subscribed,
            "the mail to go": breaking.mail_has_gone,
            "both probes to answer 200": monitor.all_is_well,
        }.items():
            self._wait(what, condition, resume=False)
        return (timing.now() - mended).total_seconds()

    def _lead_up_to(self, moment: Moment) -> tuple[list[Future[None]], datetime]:
        """Play up to the moment. Returns the bids under way, and when the outage is to end."""
        if moment == Moment.BIDDING:
            bids = [self.hands.submit(self._keep_bidding, trader) for trader in self.traders]
            self._wait("the first bids", lambda: all(map(self._has_bid, self.traders)))
            time.sleep(self.rng.uniform(0, 0.3))
            return bids, timing.now()
        if moment in (Moment.DEADLINE, Moment.LONG, Moment.TIME_OUT):
            bids = self._all_but_one_bid()
            if moment == Moment.TIME_OUT:
                manager.call_time_out(self.manager, timedelta(minutes=1))
                return bids, timing.now()
            if moment == Moment.LONG:
                return bids, timing.now() + timedelta(seconds=LONG_SECONDS)
            deadline = self._deadline_of(Phase.BIDDING)
            _sleep_until(deadline - BEFORE_DEADLINE)
            return bids, deadline
        self._close_bidding(self._everyone_bids(), then_break=moment == Moment.BREAK)
        if moment == Moment.RECESS:
            self.traders[0].ask_for_recess(self.round)
        # The phase's end falls within the outage.
        return [], self._deadline_of(Phase(moment.value))

    def _finish_round(self, fault: Fault, bids: list[Future[None]]) -> None:
        if fault.moment in IN_BIDDING:
            self._await_bids(bids)
            self._await_screens()
            self._close_bidding(bids)
        elif fault.moment == Moment.DEADLINE:
            self._await_bids(bids)
            # Unless it was resumed with more time, the round ends on the timer.
            if (deadline := self.clock.deadline) and deadline > timing.now() + timedelta(minutes=1):
                self._close_bidding(bids)
        self._wait("the next round", lambda: self.clock.round > self.round)
        if fault.moment not in IN_BIDDING and not self._someone_has_left():
            self._await_screens()

    def _everyone_bids(self) -> list[Future[None]]:
        last = self.round == self.last_round
        return [self.hands.submit(trader.bid, self.round, last) for trader in self.traders]

    def _all_but_one_bid(self) -> list[Future[None]]:
        """One bidder has the review page open, and presses Confirm only after the blow."""
        *prompt, late = self.rng.sample(self.traders, len(self.traders))
        reviewing = threading.Event()

        def hesitate() -> None:
            reviewing.set()
            self.struck.wait()

        bids = [self.hands.submit(trader.bid, self.round, False) for trader in prompt]
        bids.append(self.hands.submit(late.bid, self.round, False, hesitate))
        self._wait("the first bids", lambda: reviewing.is_set() and all(map(self._has_bid, prompt)))
        return bids

    def _keep_bidding(self, trader: Trader) -> None:
        while not self.mended.is_set():
            before = len(trader.acknowledged)
            trader.bid(self.round, False)
            if len(trader.acknowledged) == before:
                return

    def _someone_has_left(self) -> bool:
        """Before the last round only a default bid does that, and the audit reports it."""
        return Departure.objects.filter(bidder__auction=self.auction).exists()

    def _has_bid(self, trader: Trader) -> bool:
        return any(bid.round == self.round for bid in trader.acknowledged)

    def _await_bids(self, bids: list[Future[None]]) -> None:
        self._wait("the bidders to get through", lambda: all(bid.done() for bid in bids))
        for bid in bids:
            bid.result()

    def _close_bidding(self, bids: list[Future[None]], *, then_break: bool = False) -> None:
        self._await_bids(bids)
        if then_break:
            with locked(self.auction.pk, self.manager.user) as change:
                start = change.now + timedelta(seconds=5)
                self.auction.blocks.create(starts_at=start, ends_at=start + timedelta(days=1))

        def closed() -> bool:
            with suppress(Refused):  # a time-out, which the next wait ends
                manager.hurry(self.manager, self.round, Phase.BIDDING)
                return True
            return False

        self._wait("bidding to close", closed)

    def _deadline_of(self, phase: Phase) -> datetime:
        self._wait(f"the {phase} phase", lambda: self.clock.phase == phase)
        clock = self.clock
        if (clock.round, clock.phase) != (self.round, phase) or not clock.deadline:
            raise Stuck(f"The drill was too slow to strike in the {phase} phase.")
        return clock.deadline

    def _await_screens(self) -> None:
        def current(trader: Trader) -> bool:
            version = trader.state.get("clock", {}).get("version")
            return trader.connected and version == self.clock.version

        self._wait("the sockets to catch up", lambda: all(map(current, self.traders)))
        self._wait("Chromium to catch up", lambda: self.screen.shows(self.traders[0].state))

    def _timer_has_run(self, since: datetime, slack: float = 0) -> bool:
        runs = Uptime.objects.filter(component=Uptime.Component.TIMER)
        return runs.filter(until__gt=since - timedelta(seconds=slack)).exists()

    def _webs_have_reported(self, since: datetime) -> bool:
        runs = Uptime.objects.filter(component=Uptime.Component.WEB, until__gt=since)
        return runs.count() >= len(self.stack.webs)

    def _subscribed(self) -> bool:
        """Web processes also poll, which would hide a subscription that never came back."""
        if self.plan.embedded:
            return True
        with redis.Redis.from_url(self.stack.redis_url) as client:
            groups = client.pubsub_channels(f"*{notify.GROUP}")
            listeners = sum(count for _, count in client.pubsub_numsub(*groups))
        return listeners >= len(self.stack.webs)

    def _wait(self, what: str, condition: Callable[[], object], *, resume: bool = True) -> None:
        """Meanwhile the manager ends any time-out that an outage caused."""
        give_up = time.monotonic() + PATIENCE_SECONDS
        while not condition():
            if time.monotonic() > give_up:
                raise Stuck(f"Waited {PATIENCE_SECONDS} s for {what}.")
            if resume and Clock.objects.filter(auction=self.auction, paused_by_outage=True):
                manager.end_time_out(self.manager, timedelta(seconds=OPEN_ENDED))
            time.sleep(0.05)

    def _time_outs(self) -> int:
        return LogEntry.objects.filter(chain=self.auction.pk, kind="time_out.outage").count()

    def _audit_bids(self) -> None:
        for trader in self.traders:
            told, shown = trader.acknowledged.copy(), trader.confirmation_ids.copy()
            for finding in audit.lost_bids(self.auction, told, shown):
                self.report.note(self.report.lost_bids, f"{self.auction.slug}: {finding}")
            for complaint in trader.complaints.copy():
                self._wrong(f"For {trader.code}, {complaint}.")

    def _audit(self) -> None:
        self._audit_bids()
        for finding in audit.wrong_results(self.auction, self.round):
            self._wrong(finding)

    def _wrong(self, finding: str) -> None:
        self.report.note(self.report.wrong_results, f"{self.auction.slug}: {finding}")

    def _broken(self, finding: str) -> None:
        self.report.note(self.report.broken_promises, f"{self.auction.slug}: {finding}")

    def _verify_record(self) -> None:
        address = f"{self.site}/a/{self.auction.slug}/record/download/"
        cookies, path = sign_in(self.manager.user), self.stack.folder / "record.json"
        with httpx.Client(cookies=cookies, verify=self.stack.tls, trust_env=False) as http:
            path.write_bytes(http.get(address, timeout=60).content)
        try:
            self.stack.manage(
                "verify", path, "--key", public_key(), "--seed-hash", self.auction.seed_hash
            )
        except StackError as error:
            self._wrong(f"The record does not verify: {error}")
        else:
            self.report.records_verified += 1


def _sleep_until(moment: datetime) -> None:
    time.sleep(max(0, (moment - timing.now()).total_seconds()))
