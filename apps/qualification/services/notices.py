"""Mail about qualification. It names the auction and a page, and never a company or an outcome."""

from collections.abc import Iterable
from uuid import UUID

from django.db.models import QuerySet
from django.urls import reverse

from apps.auctions.models import Auction, Role, Seat
from apps.common.mail import absolute_url, send_mail
from apps.qualification.models import Applicant


def page_url(auction: Auction, route: str) -> str:
    return absolute_url(reverse(f"qualification:{route}", args=[auction.slug]))


def subject(auction: Auction, news: str) -> str:
    mock = " (mock auction)" if auction.kind == Auction.Kind.MOCK else ""
    return f"{auction.name}{mock}: {news}"


def tell(auction: Auction, addresses: Iterable[str], news: str, route: str) -> None:
    body = f"{news[0].upper()}{news[1:]}. Sign in to read it:\n\n{page_url(auction, route)}\n"
    send_mail(addresses, subject(auction, news), body, about=auction.pk)


def addresses_of(seats: QuerySet[Seat]) -> list[str]:
    return list(seats.filter(suspended_at=None).values_list("user__email", flat=True))


def tell_companies(auction: Auction, companies: Iterable[UUID | str], route: str) -> None:
    seats = auction.seats.filter(
        organisation__in=list(companies), role__in=(Role.APPLICANT, Role.BIDDER)
    )
    tell(auction, addresses_of(seats), "there is a notice for you", route)


def tell_applicant(applicant: Applicant) -> None:
    tell_companies(applicant.auction, [applicant.organisation_id], "application")


def tell_managers(auction: Auction, route: str = "queue") -> None:
    managers = addresses_of(auction.seats.filter(role=Role.MANAGER))
    tell(auction, managers, "something awaits your review", route)
