"""Editing terms through their pages."""

from django.urls import reverse

from apps.auctions.amendments import amendments_of
from apps.auctions.models import FrozenTerms, Role
from tests.support.factories import client_of, viewer_of


def url(auction, route, *rows):
    return reverse(route, args=[auction.slug, *(getattr(row, "pk", row) for row in rows)])


def page(auction, who, route="auctions:terms", *rows):
    return client_of(viewer_of(auction, who)).get(url(auction, route, *rows))


def fingerprint(auction):
    return FrozenTerms.objects.get(auction=auction).fingerprint


def north(auction):
    return auction.segments.get(code="main").products.get(code="North")


def edit(auction, route, row, **typed):
    """Submit the manager's form as it opens, with these changes. Returns the page that follows."""
    client, address = client_of(viewer_of(auction, Role.MANAGER)), url(auction, route, row)
    context = client.get(address).context
    fields = [*context["form"], *(context.get("second_form") or ())]
    values = {field.name: field.value() for field in fields if field.value() is not None}
    return client.post(address, values | typed, follow=True).text


def edit_product(auction, **typed):
    return edit(auction, "settlement:product_terms", north(auction), **typed)


def edit_contract_terms(auction, **typed):
    return edit(auction, "settlement:segment_terms", auction.segments.get(code="main"), **typed)


def decide(auction, outcome="approve", who=Role.REGULATOR, **typed):
    """Decide on the oldest amendment that is waiting."""
    waiting = amendments_of(auction).filter(status="proposed").first()
    address = url(auction, "auctions:amendment", waiting)
    client = client_of(viewer_of(auction, who))
    return client.post(address, {"outcome": outcome, **typed}, follow=True)
