"""Robots in live auctions. They see only their own bidder's view."""

import random
import secrets
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from uuid import UUID, uuid5

from django.contrib.auth.hashers import make_password

from apps.accounts.models import Organisation, User
from apps.auctions.access import Viewer
from apps.auctions.locking import Change
from apps.auctions.models import Auction, Bidder, Role, Segment
from apps.auctions.services.parties import grant_seat, register_bidder
from apps.common import timing
from apps.common.errors import Refused
from apps.engine import Market
from apps.practice.costs import persons_costs
from apps.practice.models import Robot
from apps.practice.strategies import Costs, Strategy, choose_bid, draw_costs
from apps.rounds import store
from apps.rounds.models import Bid, Clock, Phase
from apps.rounds.selectors import clock_of
from apps.rounds.services.bids import Submission, confirm_bid
from apps.rounds.visibility import Projector

LONGEST_THOUGHT = timedelta(seconds=15)
#: Robots' accounts and companies are found by keys made from this, which no person can choose.
NAMESPACE = UUID("6f0c5a52-3d1e-4b7a-9c44-0e8b1f7a2d63")


def machine_user(key: str, name: str) -> User:
    """An account that nobody can sign in to, shared by all auctions that ask with this key."""
    email = f"robot-{secrets.token_hex(6)}@robots.invalid"
    defaults = {"email": email, "name": name, "password": make_password(None)}
    return User.objects.get_or_create(pk=uuid5(NAMESPACE, key), defaults=defaults)[0]


def robot_user(bidder: Bidder) -> User:
    return machine_user(str(bidder.organisation_id), "Robot")


def add_robot(change: Change, number: int, eligibility: Mapping[Segment, int]) -> Robot:
    """Register a made-up company, with a straightforward robot in its seat."""
    name = f"Robot {number:02}"
    company, _ = Organisation.objects.get_or_create(
        pk=uuid5(NAMESPACE, name), defaults={"name": name}
    )
    bidder = register_bidder(change, company, eligibility, code=f"R{number:02}")
    return seat_robot(change, bidder, cost_seed=secrets.token_hex(16))


def seat_robot(
    change: Change,
    bidder: Bidder,
    cost_seed: str,
    strategy: Strategy = Strategy.STRAIGHTFORWARD,
    *,
    stands_in: bool = False,
) -> Robot:
    if change.auction.kind == Auction.Kind.REAL:
        raise Refused("not_allowed", "Robots do not bid in a real auction.")
    seat = grant_seat(change, robot_user(bidder), Role.BIDDER, bidder.organisation)
    return Robot.objects.create(
        seat=seat, strategy=strategy, cost_seed=cost_seed, stands_in=stands_in
    )


def play(auction: Auction, *, at_once: bool = False, stand_ins: Iterable[Robot] = ()) -> None:
    """Confirm a bid for each robot that owes one and, unless `at_once`, has thought long enough."""
    clock = clock_of(auction)
    if clock is None or clock.phase != Phase.BIDDING or clock.paused_at:
        return
    have_bid = auction.bids.filter(round=clock.round).values("bidder")
    waiting = Robot.objects.filter(
        seat__auction=auction, seat__suspended_at=None, seat__bidder__isnull=False
    ).exclude(seat__bidder__in=have_bid)
    waiting = waiting.select_related("seat__bidder", "seat__user").order_by("seat__bidder__code")
    now, definition = timing.now(), store.definition_of(auction, clock)
    segments = store.live_segments(definition, clock)
    robots = [
        (robot, Viewer(auction, robot.seat))
        for robot in [*waiting, *stand_ins]
        if at_once or _has_thought(robot, clock, now)
    ]
    robots = [(r, v) for r, v in robots if any(s.expects_bid(v.bidder.code) for s in segments)]
    if not robots:
        return
    projector = Projector.load(auction, [viewer.bidder.pk for _, viewer in robots])
    openings = {segment.code: segment.opening.market for segment in definition.segments}
    for robot, viewer in robots:
        live, code = projector.view(viewer), viewer.bidder.code
        if not (live.own and live.own.must_bid) or live.own.barred_because:
            continue
        rng = random.Random(f"{robot.cost_seed}|{code}|{live.clock.round}")
        bids = {
            segment.code: choose_bid(
                Strategy(robot.strategy),
                _costs(robot, code, openings[segment.code]),
                segment.market,
                own.position,
                rng,
            )
            for segment in live.segments
            if not segment.closed
            and (own := live.own.segments.get(segment.code))
            and own.position.eligibility
        }
        key = f"robot-{live.clock.round}"
        try:
            confirm_bid(viewer, Submission(live.clock.round, bids, key, "", Bid.Channel.ROBOT))
        except Refused as refusal:
            if refusal.code in ("too_late", "wrong_round", "time_out", "cancelled"):
                return
            if refusal.code != "bid_changed":
                raise


def _costs(robot: Robot, code: str, opening: Market) -> Costs:
    if robot.stands_in:
        return persons_costs(robot.cost_seed, opening)
    return draw_costs(robot.cost_seed, code, opening)


def _has_thought(robot: Robot, clock: Clock, now: datetime) -> bool:
    """Robots bid at scattered moments early in the phase, as people would."""
    if not (clock.watched_since and clock.deadline):
        return True
    longest = min(LONGEST_THOUGHT, (clock.deadline - clock.watched_since) / 4)
    return now >= clock.watched_since + longest * random.Random(f"{robot.pk}{clock.round}").random()
