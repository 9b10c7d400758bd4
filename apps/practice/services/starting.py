"""Starting a private practice auction. It is built from the public terms, never copied whole."""

import random
import secrets
from collections import defaultdict
from datetime import timedelta
from typing import Any

from django.db import transaction

from apps.accounts.models import User
from apps.auctions.access import Viewer
from apps.auctions.locking import Change, locked
from apps.auctions.mock_rules import without_secrets
from apps.auctions.models import Auction, Role, Segment
from apps.auctions.services.freezing import freeze
from apps.auctions.services.parties import grant_seat, register_bidder
from apps.common import timing
from apps.common.errors import Refused
from apps.engine import RULEBOOKS, PauseRules, Rulebook
from apps.practice import disguise, exercises
from apps.practice.models import Practice
from apps.practice.robots import add_robot, machine_user
from apps.practice.selectors import PRACTICE_PREFIX
from apps.practice.services.pacing import manager_of, take_off_the_clock
from apps.practice.simulation.plans import made_up_eligibility
from apps.rounds.services import manager

MOST_A_DAY, MOST_EVER = 40, 1000
#: For an exercise on a mechanism that the bidder's own auction does not use.
STAND_INS = {"exit_price": "bgs-rscp-2020", "rollback": "duquesne-dsp-x"}
#: By segment, the initial eligibility of the person and then of each robot.
Eligibility = dict[Segment, list[int]]


@transaction.atomic
def start_practice(viewer: Viewer, exercise: str = "") -> Auction:
    """A free practice auction or an exercise, open for bidding. It replaces the last of its kind.

    The real auction is neither locked nor logged to: practice must not delay a real bid.
    """
    if exercise and exercise not in exercises.EXERCISES:
        raise Refused("invalid_value", "There is no such exercise.")
    source, person = viewer.auction, viewer.user
    _check_allowance(person)
    _put_away(source, person, exercise)
    title = exercises.EXERCISES[exercise].title if exercise else source.name
    auction = Auction.objects.create(
        slug=PRACTICE_PREFIX + secrets.token_hex(8),
        name=f"{'Exercise' if exercise else 'Practice'}: {title}"[:160],
        kind=Auction.Kind.MOCK,
        mirrors_real=source.needs_second_factor,
        time_zone=source.time_zone,
        grace_rounds=1,  # so that a bidder who drops out still reads that round's result
    )
    # Long enough that no phase ends by itself while a round is being played out.
    auction.paces.create(
        from_round=1, bidding_seconds=600, calculating_seconds=300, reporting_seconds=600
    )
    Practice.objects.create(auction=auction, source=source, owner=person, exercise=exercise)
    with locked(auction.pk, person) as change:
        grant_seat(change, machine_user("manager", "Practice manager"), Role.MANAGER)
        eligibility = _lay_out(auction, viewer, exercise) if exercise else _mirror(auction, viewer)
        _add_bidders(change, viewer, eligibility)
        if not exercise:
            _copy_own_caps(auction, viewer)
        freeze(change)
    manager.open_auction(manager_of(auction))
    with locked(auction.pk, person) as change:
        take_off_the_clock(change)
    return auction


def rulebook_for(viewer: Viewer, exercise: str) -> tuple[Segment | None, Rulebook]:
    """The first of the bidder's own segments that the exercise fits, or else a stand-in."""
    scripts = exercises.EXERCISES[exercise].scripts
    for registration in viewer.bidder.registrations.select_related("segment"):
        if registration.segment.rulebook.mechanism in scripts:
            return registration.segment, registration.segment.rulebook
    return None, RULEBOOKS[STAND_INS[next(iter(scripts))]]


def _check_allowance(person: User) -> None:
    User.objects.select_for_update(no_key=True).get(pk=person.pk)  # one start at a time
    started = Practice.objects.filter(owner=person)
    if started.count() >= MOST_EVER:
        raise Refused("too_many", f"You have used all {MOST_EVER:,} of your practice auctions.")
    if started.filter(started_at__gt=timing.now() - timedelta(days=1)).count() >= MOST_A_DAY:
        raise Refused(
            "too_many",
            f"You can start {MOST_A_DAY} practice auctions in 24 hours. Carry on with one that is "
            "open, or come back later.",
        )


def _put_away(source: Auction, person: User, exercise: str) -> None:
    earlier = Practice.objects.filter(
        source=source, owner=person, exercise=exercise, replaced=False
    )
    for practice in earlier.select_related("auction"):
        with locked(practice.auction_id, None) as change:
            if not change.auction.ended_at:
                manager.cancel_auction(manager_of(change.auction), "A new attempt replaced it.")
            change.auction.seats.filter(user=person).update(suspended_at=change.now)
    earlier.update(replaced=True)


def _add_segment(auction: Auction, rulebook: Rulebook, **fields: Any) -> Segment:
    untimed = without_secrets(rulebook).model_copy(update={"pauses": PauseRules()})
    return auction.segments.create(rulebook_data=untimed.model_dump(mode="json"), **fields)


def _real_prices(source: Auction) -> set[Any]:
    pairs = source.segments.values_list("products__starting_price", "products__reservation_price")
    return {price for pair in pairs for price in pair}


def _lay_out(auction: Auction, viewer: Viewer, exercise: str) -> Eligibility:
    own, rulebook = rulebook_for(viewer, exercise)
    segment = _add_segment(
        auction,
        rulebook,
        code="exercise",
        name="Exercise",
        family=own.family if own else rulebook.name,
        load_cap=exercises.LOAD_CAP,
    )
    price = disguise.made_up_price(rulebook, _real_prices(viewer.auction))
    for order, code in enumerate(exercises.PRODUCTS):
        segment.products.create(
            code=code, order=order, target=exercises.TARGET, starting_price=price
        )
    return {segment: [exercises.ELIGIBILITY, exercises.LOAD_CAP, exercises.LOAD_CAP]}


def _mirror(auction: Auction, viewer: Viewer) -> Eligibility:
    """The public side of each segment that the bidder is in, with its own eligibility there."""
    eligibility, real_prices = {}, _real_prices(viewer.auction)
    for registration in viewer.bidder.registrations.select_related("segment"):
        real = registration.segment
        public = "code name order family load_cap early_close_rounds early_close_free_percent"
        segment = _add_segment(auction, real.rulebook, **_fields(real, public))
        price = disguise.made_up_price(real.rulebook, real_prices)
        products = [
            segment.products.create(
                starting_price=price, **_fields(product, "code name order target load_cap")
            )
            for product in real.products.all()
        ]
        for cap in real.shared_caps.all():
            copy = segment.shared_caps.create(code=cap.code, load_cap=cap.load_cap)
            copy.products.set(segment.products.filter(code__in=cap.products.values("code")))
        volume = sum(product.target for product in products)
        count = disguise.robots_wanted(segment.load_cap, volume)
        rivals = made_up_eligibility(segment.load_cap, volume, count, random.SystemRandom())
        eligibility[segment] = [min(registration.initial_eligibility, real.load_cap), *rivals]
    if not eligibility:
        raise Refused("not_ready", "Your company is not registered in any segment yet.")
    return eligibility


def _fields(row: object, names: str) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names.split()}


def _add_bidders(change: Change, viewer: Viewer, eligibility: Eligibility) -> None:
    by_bidder: dict[int, dict[Segment, int]] = defaultdict(dict)
    for segment, counts in eligibility.items():
        for number, tranches in enumerate(counts):
            by_bidder[number][segment] = tranches
    company = viewer.bidder.organisation
    register_bidder(change, company, by_bidder.pop(0))
    grant_seat(change, viewer.user, Role.BIDDER, company)
    for number, own in by_bidder.items():
        add_robot(change, number, own)


def _copy_own_caps(auction: Auction, viewer: Viewer) -> None:
    bidder = auction.bidders.get(organisation=viewer.bidder.organisation)
    for real in viewer.bidder.registrations.select_related("segment"):
        registration = bidder.registrations.get(segment__code=real.segment.code)
        products = registration.segment.products
        for cap in real.caps.all():
            copy = registration.caps.create(load_cap=cap.load_cap)
            copy.products.set(products.filter(code__in=cap.products.values("code")))
