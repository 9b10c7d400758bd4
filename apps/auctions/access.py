"""Who is looking at an auction, and the decorator that admits them to a page."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any
from uuid import UUID

from allauth.core.exceptions import ReauthenticationRequired
from django.contrib.auth.views import redirect_to_login
from django.db.models import CharField
from django.http import Http404, HttpRequest, HttpResponseBase
from django.utils import timezone

from apps.accounts import assurance
from apps.accounts.models import User
from apps.auctions.models import Auction, Bidder, Role, Seat
from apps.common.access import Rule, View, declare
from apps.common.compiled import CompiledGet, Slot

STAFF = (Role.MANAGER, Role.REGULATOR)
#: Those who follow the rounds.
PARTICIPANTS = (Role.BIDDER, Role.OBSERVER, *STAFF)
EVERYONE = tuple(Role)


@dataclass(frozen=True)
class Viewer:
    auction: Auction
    seat: Seat | None

    @classmethod
    def of(cls, seat: Seat) -> "Viewer":
        return cls(seat.auction, seat)

    @property
    def role(self) -> Role:
        return Role(self.seat.role) if self.seat else Role.PUBLIC

    @property
    def user(self) -> User:
        if not self.seat:
            raise Http404
        return self.seat.user

    @property
    def bidder_id(self) -> UUID | None:
        return self.seat.bidder_id if self.seat else None

    @property
    def bidder(self) -> Bidder:
        if not (self.seat and self.seat.bidder):
            raise Http404
        return self.seat.bidder

    @property
    def is_manager(self) -> bool:
        return self.role == Role.MANAGER

    @property
    def is_withheld(self) -> bool:
        """Whether names, prices and quantities are kept from this person for now."""
        withholding = self.auction.withhold_from_regulator and not self.auction.ended_at
        return self.role == Role.REGULATOR and withholding


_seat = CompiledGet(
    Seat,
    lambda: Seat.objects.filter(
        auction__slug=Slot("slug", CharField()), user=Slot("user"), suspended_at=None
    ),
    "auction",
    "bidder",
)


def find_seat(user: Any, slug: str) -> Seat | None:
    """Suspension ends a seat."""
    if not user.is_authenticated:
        return None
    if seat := _seat(slug=slug, user=user.pk):
        seat.user = getattr(user, "_wrapped", user)  # out of the request's lazy wrapper
    return seat


def find_viewer(user: Any, slug: str, session: Any) -> Viewer | None:
    """The person in their seat, or the public if the auction is listed."""
    if seat := find_seat(user, slug):
        if not is_assured(seat, session):
            raise assurance.SecondFactorNeeded
        return Viewer.of(seat)
    auction = Auction.objects.filter(slug=slug, is_listed=True).first()
    return Viewer(auction, None) if auction else None


def is_assured(seat: Seat, session: Any) -> bool:
    """Every role in a real auction, or in a mock made from one, needs two-factor sign-in."""
    return not seat.auction.needs_second_factor or assurance.has_second_factor(session, seat.user)


def require_recent_sign_in(request: HttpRequest, viewer: Viewer) -> None:
    """Ask for the password or a code. What was posted is kept, and goes through afterwards."""
    if viewer.auction.kind == Auction.Kind.REAL and not assurance.is_recent(request.session):
        raise ReauthenticationRequired


def allow(
    *roles: Role, signed_out: View | None = None, irreversible: bool = False
) -> Callable[[View], View]:
    """Admit these roles to a view of `(request, viewer, ...)`, whose route has a `slug`.

    Anyone else who is signed in gets a 404, as if the page were not there. A visitor who is not
    signed in is sent to sign in, or gets the `signed_out` view. Posting to an `irreversible` view
    needs a recent sign-in.
    """

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, slug: str, **kwargs: Any) -> HttpResponseBase:
            viewer = find_viewer(request.user, slug, request.session)
            if viewer is None or viewer.role not in roles:
                if request.user.is_authenticated:
                    raise Http404
                if signed_out:
                    return signed_out(request, slug)
                return redirect_to_login(request.get_full_path())
            if irreversible and request.method == "POST":
                require_recent_sign_in(request, viewer)
            request.viewer = viewer  # type: ignore[attr-defined]
            timezone.activate(viewer.auction.zone)
            return view(request, viewer, **kwargs)

        return declare(guarded, Rule("auction role", frozenset(roles)))

    return decorate
