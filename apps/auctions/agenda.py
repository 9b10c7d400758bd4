"""What setting up, people and amendments put on a home."""

import re
from collections.abc import Iterator

from django.db.models import Count, Min, Q
from django.urls import reverse

from apps.auctions.access import STAFF, Viewer
from apps.auctions.amendments import amendments_of
from apps.auctions.homes import Matter, Step, counted, matter, unfinished_imports
from apps.auctions.models import Amendment, Auction, Product, Role
from apps.auctions.services.invitations import unanswered
from apps.auctions.services.repeating import earlier_people, is_followed
from apps.common import timing

Status = Auction.Status
YEAR = re.compile(r"\b20\d\d\b")


def steps(viewer: Viewer) -> Iterator[Step]:
    auction = viewer.auction
    yield Step(10, "Set-up", True)
    if auction.ended_at and auction.status == Status.CANCELLED:
        yield Step(99, "Cancelled", True, auction.ended_at.astimezone(auction.zone).date(), "On")
    else:
        yield Step(40, "Terms frozen", auction.status != Status.DRAFT)


def matters(viewer: Viewer) -> Iterator[Matter]:
    status = viewer.auction.status
    if viewer.is_manager:
        if status == Status.DRAFT:
            yield from _drafting(viewer)
        if status != Status.CANCELLED:
            yield from _people(viewer)
        yield from _repeating(viewer)
    elif status == Status.DRAFT and viewer.role in (Role.BIDDER, Role.OBSERVER, Role.REGULATOR):
        yield matter(viewer, "The manager to freeze the terms", "auctions:terms", mine=False)
    elif status == Status.READY and viewer.role in (Role.BIDDER, Role.REGULATOR):
        yield matter(viewer, "Read the frozen terms", "auctions:terms")
    if viewer.role in STAFF:
        yield from _amendments(viewer)


def _drafting(viewer: Viewer) -> Iterator[Matter]:
    auction = viewer.auction
    segments = list(
        auction.segments.annotate(
            offered=Count("products", distinct=True),
            entered=Count("registrations", distinct=True),
        )
    )
    if not segments:
        yield matter(viewer, "Add the first segment", "auctions:add_segment")
    for segment in segments:
        if not segment.offered:
            yield matter(viewer, f"List the products of {segment}", "auctions:segments")
    pages = {f"products of {each.pk}": ("auctions:import_products", each.pk) for each in segments}
    for table, reminder in unfinished_imports(viewer):
        if table in pages:
            yield matter(viewer, reminder, *pages[table])
        elif table in ("bidders", "invitations"):
            yield matter(viewer, reminder, f"auctions:import_{table}")
    if auction.kind == Auction.Kind.REAL and not auction.blocks.exists():
        yield matter(viewer, "Set the bidding days", "auctions:add_days")
    if segments and all(segment.offered and segment.entered for segment in segments):
        if Product.objects.filter(segment__auction=auction, starting_price=None).exists():
            yield matter(viewer, "Set the starting prices", "qualification:notices")
        else:
            yield matter(viewer, "When the checklist is clear, freeze the terms", "auctions:freeze")


def _people(viewer: Viewer) -> Iterator[Matter]:
    auction, open_now = viewer.auction, Q(expires_at__gt=timing.now())
    invited = unanswered(auction).aggregate(
        waiting=Count("pk", filter=open_now),
        expired=Count("pk", filter=~open_now),
        regulators=Count("pk", filter=Q(role=Role.REGULATOR)),
        first=Min("expires_at", filter=open_now),
    )
    earlier = earlier_people(viewer) if auction.status == Status.DRAFT else []
    regulators = auction.seats.filter(role=Role.REGULATOR, suspended_at=None)
    if earlier and not auction.invitations.exists():
        text = f"Invite the people of {earlier[0].auction}"
        yield matter(viewer, text, "auctions:invite_many")
    elif auction.kind == Auction.Kind.REAL and not (invited["regulators"] or regulators.exists()):
        yield matter(viewer, "Invite the regulator and the utilities", "auctions:invite_many")
    if invited["expired"]:
        text = f"Send again or revoke {counted(invited['expired'], 'expired invitation')}"
        yield matter(viewer, text, "auctions:people")
    if invited["waiting"]:
        text = f"An answer to {counted(invited['waiting'], 'invitation')}"
        yield matter(viewer, text, "auctions:people", due=invited["first"], mine=False)


def _repeating(viewer: Viewer) -> Iterator[Matter]:
    auction = viewer.auction
    may_create = viewer.user.is_site_manager and auction.kind == Auction.Kind.REAL
    if may_create and auction.ended_at and not is_followed(auction):
        text, query = "Start next year's auction", {"purpose": "next_year"}
        if auction.status == Status.CANCELLED:
            text, query = "Hold it again, with its registered bidders", {"purpose": "again"}
        elif (name := YEAR.sub(lambda year: str(int(year[0]) + 1), auction.name)) != auction.name:
            query["name"] = name
        url = reverse("auctions:create_copy", query={"source": str(auction.pk), **query})
        yield Matter(text, url, None, True, None)


def _amendments(viewer: Viewer) -> Iterator[Matter]:
    if count := amendments_of(viewer.auction).filter(status=Amendment.Status.PROPOSED).count():
        start = "The regulator's decision on" if viewer.is_manager else "Decide on"
        text = f"{start} {counted(count, 'proposed amendment')}"
        yield matter(viewer, text, "auctions:amendments", mine=not viewer.is_manager)
