from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core.paginator import Paginator
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from apps.auctions.access import EVERYONE, Viewer, allow, is_assured
from apps.auctions.homes import home_of, landing
from apps.auctions.models import Auction, Role, Seat
from apps.auctions.navigation import menu
from apps.auctions.services.invitations import waiting_for
from apps.common import mail
from apps.common.access import public

#: Auctions summed up at a time: next year's, and the three whose contracts are being supplied.
SUMMED_UP = 4


@public
def home(request: HttpRequest) -> HttpResponse:
    seats = list(
        Seat.objects.filter(user=request.user.pk, suspended_at=None)
        .select_related("auction", "organisation", "bidder", "user")
        .order_by("-auction__created_at")
    )
    listed = Auction.objects.filter(is_listed=True).exclude(pk__in=[s.auction_id for s in seats])
    if settings.DEMO:  # its own auctions have cards with a way in for each role
        seats = [seat for seat in seats if seat.auction.kind != Auction.Kind.DEMO]
        listed = listed.exclude(kind=Auction.Kind.DEMO)
    invitations = waiting_for(request.user) if request.user.is_authenticated else None
    listed = listed.exclude(pk__in=[each.auction_id for each in invitations or ()])
    context = {
        "seats": seats,
        "cards": list(_cards(request, seats)),
        "listed": listed,
        "invitations": invitations,
    }
    lost_mail = _lost_mail(request, seats)
    return render(request, "auctions/home.html", {**context, "lost_mail": lost_mail})


def _cards(request: HttpRequest, seats: list[Seat]) -> Iterator[dict[str, Any]]:
    """Every seat. Those of one page come with their home, if the sign-in would open it."""
    pages = Paginator(sorted(seats, key=lambda seat: seat.auction.kind == "mock"), SUMMED_UP)
    shown = pages.get_page(request.GET.get("page")).number
    for page in pages:
        for seat in page:
            is_shut = not is_assured(seat, request.session)
            home = home_of(Viewer.of(seat)) if page.number == shown and not is_shut else None
            yield {"seat": seat, "home": home, "is_shut": is_shut, "page": page.number}


def _lost_mail(request: HttpRequest, seats: list[Seat]) -> list[tuple[str, str, int]]:
    """For whatever this person manages: its name, its page of undelivered mail, and how much."""
    pages = {
        seat.auction_id: (seat.auction.name, reverse("operations:mail", args=[seat.auction.slug]))
        for seat in seats
        if seat.role == Role.MANAGER
    }
    if getattr(request.user, "is_site_manager", False):
        pages[mail.ACCOUNTS] = "Signing up and in", reverse("operations:account_mail")
    lost = mail.lately_undelivered().filter(about__in=pages).order_by("about")
    return [(*pages[key], n) for key, n in lost.values_list("about").annotate(Count("pk")) if key]


@allow(*EVERYONE)
def enter(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    return redirect(landing(viewer))


@allow(*(role for role in Role if role != Role.PUBLIC))
def own_home(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    """The base template draws the home, on whichever page is the viewer's."""
    if (page := menu(viewer)[0].url) != request.path:
        return redirect(page)
    return render(request, "auctions/own_home.html")
