"""The demo's shortcuts. Outside the demo, none of these exists."""

from collections.abc import Callable

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from apps.accounts import assurance
from apps.auctions.access import find_viewer
from apps.auctions.models import Auction
from apps.common.access import Rule, View, declare
from apps.common.errors import Refused
from apps.common.forms import refusal_shown
from apps.practice.demo import building, steering, visitor
from apps.rounds.selectors import clock_of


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
    entered = _enter(request, auction)
    return redirect("auctions:create") if "create" in request.POST else entered


@demo_only
def move_on(request: HttpRequest, auction: Auction) -> HttpResponse:
    viewer = find_viewer(request.user, auction.slug, request.session)
    owing = visitor.owing(auction, clock_of(auction))
    with refusal_shown(request):
        if owing and viewer and viewer.bidder_id == owing.pk:
            raise Refused("no_bid", "Confirm a bid first, or let the clock run for a default bid.")
        steering.move_on(auction)
        if owing and not visitor.owing(auction, clock_of(auction)):
            messages.info(request, f"A robot made this round's bid for {owing}, your bidder.")
    return redirect("auctions:enter", auction.slug)


@demo_only
def wait(request: HttpRequest, auction: Auction) -> HttpResponse:
    with refusal_shown(request):
        steering.set_waiting(auction, request.POST.get("wait") != "no")
    return redirect("auctions:enter", auction.slug)


@demo_only
def again(request: HttpRequest, auction: Auction) -> HttpResponse:
    """With `who`, straight into the new auction in that role."""
    if design := building.design_of(auction):
        fresh = steering.start_again(auction, design)
        if request.POST.get("who"):
            return _enter(request, fresh)
    return redirect("auctions:home")


def _enter(request: HttpRequest, auction: Auction) -> HttpResponse:
    handle = request.POST.get("who", "").replace("\0", "")
    seat = get_object_or_404(auction.seats, user__email=building.address(handle))
    if seat.bidder:
        visitor.take_over(seat.bidder)
    login(request, seat.user)
    assurance.waive_in_demo(request)
    return redirect("auctions:enter", auction.slug)
