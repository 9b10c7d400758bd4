"""Nobody takes what one seat showed them to a seat that may not know it."""

from importlib import import_module

import pytest
from django.apps import apps
from django.urls import reverse

from apps.accounts.models import Organisation
from apps.auctions.access import find_seat
from apps.auctions.locking import locked
from apps.auctions.models import Auction, Role, Seat
from apps.auctions.services.freezing import thaw
from apps.auctions.services.parties import set_suspended
from apps.auctions.services.seats import change_seat
from apps.common.errors import Refused
from apps.practice.services.trials import create_trial
from tests.support.factories import client_of, freeze_auction, make_auction, seat_person, viewer_of

pytestmark = pytest.mark.django_db
MANAGER, REGULATOR = Role.MANAGER, Role.REGULATOR
OBSERVER, REVIEWER = Role.OBSERVER, Role.CREDIT_REVIEWER


class People:
    """A place is a bidder's code, a role, or a role with the name of its utility."""

    def __init__(self, **fields):
        self.auction = make_auction(frozen=False, **fields)
        self.manager = viewer_of(self.auction, MANAGER)

    def place(self, place):
        if isinstance(place, Role):
            return place, None
        if isinstance(place, tuple):
            return place[0], Organisation.objects.get_or_create(name=place[1])[0]
        return Role.BIDDER, self.auction.bidders.get(code=place).organisation

    def seat(self, place):
        return seat_person(self.auction, *self.place(place), name="zz").seat

    def moves(self, seat, place, can_bid=True):
        try:
            with locked(self.auction.pk, self.manager.user) as change:
                change_seat(change, seat, *self.place(place), can_bid=can_bid)
        except Refused:
            return False
        return True


#: From, to, and whether that is allowed in a first draft and from the freeze on.
MOVES = [
    (REGULATOR, "A", False, False),
    (MANAGER, "A", False, False),
    ((REVIEWER, "North"), "A", False, False),
    ((OBSERVER, "North"), "A", True, False),
    ("B", "A", True, False),
    ("B", (OBSERVER, "North"), True, False),
    ("B", MANAGER, True, False),
    (REGULATOR, (OBSERVER, "North"), True, False),
    (MANAGER, (REVIEWER, "North"), True, False),
    ((REVIEWER, "North"), (OBSERVER, "North"), True, False),
    ((OBSERVER, "North"), (OBSERVER, "South"), True, False),
    (OBSERVER, (OBSERVER, "North"), True, True),
    ((OBSERVER, "North"), REGULATOR, True, True),
    (REGULATOR, MANAGER, True, True),
    (MANAGER, REGULATOR, True, True),
    ("B", "B", True, True),
]


@pytest.mark.parametrize("stage", ["draft", "frozen", "thawed", "running", "closed"])
def test_who_may_move_where(stage):
    people = People()
    seats = [people.seat(start) for start, *_ in MOVES]
    if stage != "draft":
        freeze_auction(people.auction)
    if stage == "thawed":
        with locked(people.auction.pk, None) as change:
            thaw(change, "A slip")
    elif stage in ("running", "closed"):
        Auction.objects.update(status=stage)
    moved = {move[:2]: people.moves(seat, move[1]) for seat, move in zip(seats, MOVES, strict=True)}
    assert moved == {move[:2]: move[2 if stage == "draft" else 3] for move in MOVES}


def test_a_past_seat_counts_and_is_read_from_the_log_at_the_upgrade():
    people = People()
    seat = people.seat(REGULATOR)
    assert people.moves(seat, OBSERVER)
    assert not people.moves(seat, "A")
    Seat.objects.update(former_roles=[])
    import_module("apps.auctions.migrations.0002_former_roles").read_from_the_log(apps, None)
    assert not people.moves(seat, "A")
    freeze_auction(people.auction)
    assert not people.moves(seat, (OBSERVER, "North"))


def test_someone_who_moved_in_the_draft_can_still_be_made_a_watcher():
    people = People()
    seat = people.seat("B")
    assert people.moves(seat, "A")
    freeze_auction(people.auction)
    assert people.moves(seat, "A", can_bid=False)


def test_nobody_who_follows_the_prices_becomes_a_regulator_from_whom_they_are_withheld():
    people = People(withhold_from_regulator=True)
    seats = [people.seat(place) for place in (MANAGER, OBSERVER, (REVIEWER, "North"))]
    freeze_auction(people.auction)
    assert [people.moves(seat, REGULATOR) for seat in seats] == [False, False, True]


def test_the_page_gives_the_reason():
    people = People()
    seat, (_, company) = people.seat(REGULATOR), people.place("A")
    url = reverse("auctions:seat", args=[people.auction.slug, seat.pk])
    page = client_of(people.manager).post(url, {"role": "bidder", "company": company.pk})
    assert "has been a regulator in this auction" in page.text


def test_a_move_ends_the_old_seat_in_a_trial_for_good():
    people = People()
    seat, attending = people.seat("B"), list(people.auction.bidders.all())
    trial = create_trial(people.manager, name="Dry run", attending=attending, size=5, speed=5)
    assert find_seat(seat.user, trial.slug)
    assert people.moves(seat, "A")
    assert find_seat(seat.user, trial.slug) is None
    seat.refresh_from_db()
    for suspended in (True, False):
        with locked(people.auction.pk, people.manager.user) as change:
            set_suspended(change, seat, suspended, "A check")
    assert find_seat(seat.user, trial.slug) is None
