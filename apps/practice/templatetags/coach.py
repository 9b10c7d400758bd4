"""What the bid screen of a private practice auction tells its bidder."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from django import template
from django.http import HttpRequest

from apps.auctions.access import Viewer, find_seat, is_assured
from apps.auctions.models import Auction, Role
from apps.practice import exercises
from apps.practice.costs import SegmentCosts, costs_of
from apps.practice.models import Practice
from apps.practice.selectors import practice_of, script_of
from apps.rounds import store, visibility
from apps.rounds.selectors import clock_of

register = template.Library()


@dataclass
class Guidance:
    practice: Practice
    #: The real auction, if it waits for this bidder's bid at this moment.
    waiting: Auction | None
    title: str = ""
    steps: int = 0
    lesson: str = ""
    task: str = ""
    asks_for_no_bid: bool = False
    strayed: bool = False
    finished: bool = False
    #: For free practice: a product, a made-up cost of serving it, and the unit.
    costs: tuple[tuple[str, Decimal, str], ...] = ()
    segment_costs: Sequence[SegmentCosts] = ()


@register.simple_tag
def guidance(request: HttpRequest, viewer: Viewer, live: visibility.LiveView) -> Guidance | None:
    practice = practice_of(viewer.auction)
    if practice is None or viewer.role != Role.BIDDER:
        return None
    found = Guidance(practice, _waiting_for_a_bid(request, practice.source))
    script, done = script_of(practice), practice.steps_done
    if not script:
        found.segment_costs = costs_of(viewer, str(practice.pk))
        found.costs = tuple(
            (*cost, each.unit) for each in found.segment_costs for cost in each.by_product.items()
        )
        return found
    (segment,) = store.definition_of(viewer.auction, clock_of(viewer.auction)).segments
    start = segment.opening.market.prices[exercises.PRODUCTS[0]], segment.terms.rulebook.price_unit
    played = live.segments[0].reported_round or 0 if live.segments else None
    found.title, found.steps = exercises.EXERCISES[practice.exercise].title, len(script)
    found.finished = done == len(script)
    found.strayed = not found.finished and played != done
    if done and played == done:
        found.lesson = exercises.fill_in(script[done - 1].lesson, *start)
    if not found.finished:
        found.task = exercises.fill_in(script[done].task, *start)
        found.asks_for_no_bid = script[done].bid is None and not found.strayed
    return found


def _waiting_for_a_bid(request: HttpRequest, source: Auction | None) -> Auction | None:
    if source is None or source.status != Auction.Status.RUNNING:
        return None
    seat = find_seat(request.user, source.slug)
    if not (seat and seat.role == Role.BIDDER and is_assured(seat, request.session)):
        return None
    own = visibility.live_view(Viewer.of(seat)).own
    return source if own and own.owes_bid else None
