"""The manager's trial: a mock copy of an auction, with its people and with robots."""

import random
import secrets
from collections.abc import Collection
from contextlib import suppress
from math import ceil

from django.db import transaction
from django.db.models import QuerySet

from apps.auctions.access import Viewer
from apps.auctions.locking import Change, locked
from apps.auctions.mock_rules import without_secrets
from apps.auctions.models import Auction, Bidder, Role, Seat, Segment
from apps.auctions.services.copying import copy_auction
from apps.auctions.services.freezing import freeze
from apps.auctions.services.parties import grant_seat, register_bidder
from apps.common.errors import Refused
from apps.practice import disguise
from apps.practice.models import Trial
from apps.practice.robots import add_robot
from apps.practice.selectors import paces_of
from apps.practice.simulation.plans import made_up_eligibility

MOST_ROBOTS = 100


def _people(source: Auction) -> QuerySet[Seat]:
    return source.seats.filter(suspended_at=None).exclude(user__email__endswith=".invalid")


def companies_with_people(source: Auction) -> QuerySet[Bidder]:
    """The bidders that someone could bid for. Any other's seat is empty."""
    staffed = _people(source).filter(can_bid=True)
    return source.bidders.filter(pk__in=staffed.values("bidder")).order_by("name")


def suggested_size(source: Auction) -> int:
    """Bidders are told the size, so a random number of robots keeps the real one out of it."""
    real = min(source.bidders.count(), companies_with_people(source).count() + MOST_ROBOTS // 2)
    wanted = (
        disguise.robots_wanted(segment.load_cap, _volume(segment))
        for segment in source.segments.all()
    )
    return max([real, *wanted]) + 1 + secrets.randbelow(8)


@transaction.atomic
def create_trial(
    viewer: Viewer,
    *,
    name: str,
    attending: Collection[Bidder],
    size: int,
    speed: int,
    with_observers: bool = False,
) -> Auction:
    """Every segment gets `size` bidders. The trial is ready to open, unless its checklist fails."""
    source = viewer.auction
    if not source.segments.exists() or source.segments.filter(products=None).exists():
        raise Refused("not_ready", "A trial needs a segment, and products in every segment.")
    if not len(attending) < size <= len(attending) + MOST_ROBOTS:
        raise Refused(
            "invalid_value",
            f"With {len(attending)} companies, a trial has from {len(attending) + 1} to "
            f"{len(attending) + MOST_ROBOTS} bidders, since at least one is a robot.",
        )
    if any(segment.registrations.count() == size for segment in source.segments.all()):
        raise Refused("invalid_value", f"{size} is the real number of bidders. Choose another.")
    slug = f"trial-{secrets.token_hex(5)}"
    trial = copy_auction(source, viewer.user, name=name, slug=slug, kind=Auction.Kind.MOCK)
    Trial.objects.create(auction=trial, source=source)
    with locked(trial.pk, viewer.user) as change:
        _set_pace(change.auction, source, speed)
        for segment in trial.segments.all():
            _disguise(segment, source.segments.get(code=segment.code))
        _add_bidders(change, attending, size)
        _seat_people(change, source, attending, with_observers)
        with suppress(Refused):
            freeze(change)
    with locked(source.pk, viewer.user) as logged:
        logged.log("trial.created", trial=slug)
    return change.auction


def _volume(segment: Segment) -> int:
    return sum(product.target for product in segment.products.all())


def _set_pace(trial: Auction, source: Auction, speed: int) -> None:
    trial.milliseconds_per_minute, trial.description = 60_000 // speed, ""
    trial.save(update_fields=["milliseconds_per_minute", "description"])
    trial.paces.all().delete()
    for first, lengths in paces_of(source):
        seconds = {
            f"{phase}_seconds": ceil(getattr(lengths, phase).total_seconds() / speed)
            for phase in ("bidding", "calculating", "reporting")
        }
        trial.paces.create(from_round=first, **seconds)


def _disguise(segment: Segment, original: Segment) -> None:
    rulebook = segment.rulebook
    real = original.products.values_list("starting_price", "reservation_price")
    price = disguise.made_up_price(rulebook, {price for pair in real for price in pair})
    segment.products.update(starting_price=price, reservation_price=None)
    segment.minimum_starting_price = segment.maximum_starting_price = None
    segment.rulebook_data = without_secrets(rulebook).model_dump(mode="json")
    segment.save()


def _add_bidders(change: Change, attending: Collection[Bidder], size: int) -> None:
    real: dict[Bidder, dict[Segment, int]] = {bidder: {} for bidder in attending}
    robots: list[dict[Segment, int]] = [{} for _ in range(size)]
    for segment in change.auction.segments.all():
        entered = [b for b in attending if b.registrations.filter(segment__code=segment.code)]
        drawn = made_up_eligibility(segment.load_cap, _volume(segment), size, random.SystemRandom())
        places = [*(real[bidder] for bidder in entered), *robots]
        for eligibility, tranches in zip(places, drawn, strict=False):
            eligibility[segment] = tranches
    for bidder, eligibility in real.items():
        register_bidder(change, bidder.organisation, eligibility)
    for number, eligibility in enumerate(filter(None, robots), 1):
        add_robot(change, number, eligibility)


def _seat_people(
    change: Change, source: Auction, attending: Collection[Bidder], with_observers: bool
) -> None:
    roles = [Role.MANAGER, Role.REGULATOR, *([Role.OBSERVER] if with_observers else [])]
    seats = _people(source).exclude(user=change.actor)
    for seat in seats.select_related("user", "organisation", "bidder"):
        if seat.role in roles or seat.bidder in attending:
            grant_seat(change, seat.user, Role(seat.role), seat.organisation, can_bid=seat.can_bid)
