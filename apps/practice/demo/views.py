"""The demo's shortcuts. Outside the demo, none of these exists."""

from collections.abc import Callable

from django.conf import settings
from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from apps.auctions.access import find_viewer
from apps.auctions.models import Auction
from apps.common.access import Rule, View, declare
from apps.common.errors import Refused
from apps.common.forms import refusal_shown
from apps.practice.demo import building, steering
from apps.practice.demo.designs import DESIGNS
from apps.practice.models import Robot
from apps.rounds.visibility import live_view


def demo_only(step: Callable[[HttpRequest, Auction], HttpResponse]) -> View:
    def view(request: HttpRequest, slug: str) -> HttpResponse:
        if not settings.DEMO:
            raise Http404
        auction = get_object_or_404(Auction, slug=slug, kind=Auction.Kind.DEMO)
        response: HttpResponse = require_POST(step)(request, auction)
        return response

    return declare(view, Rule("demo only"))


@demo_only
def enter(request: HttpRequest, auction: Auction) -> HttpResponse:
    handle = request.POST.get("who", "").replace("\0", "")
    seat = get_object_or_404(auction.seats, user__email=f"{handle}@{building.DOMAIN}")
    if seat.bidder:
        Robot.objects.filter(seat__bidder=seat.bidder).delete()
    login(request, seat.user)
    return redirect("auctions:enter", auction.slug)


@demo_only
def move_on(request: HttpRequest, auction: Auction) -> HttpResponse:
    viewer = find_viewer(request.user, auction.slug, request.session)
    own = live_view(viewer).own if viewer and viewer.bidder_id else None
    with refusal_shown(request):
        if own and own.must_bid and not own.bid:
            raise Refused(
                "no_bid", "Confirm a bid first, or let the time run out for a default bid."
            )
        steering.move_on(auction)
    return redirect("auctions:enter", auction.slug)


@demo_only
def again(request: HttpRequest, auction: Auction) -> HttpResponse:
    name = auction.slug.rstrip("0123456789").removesuffix("-")
    if name in DESIGNS and building.latest(name) == auction:
        building.build(name)
    return redirect("auctions:home")
