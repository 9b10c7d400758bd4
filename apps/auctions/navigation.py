"""An auction's menu. Each app lists its pages as `LINKS` in a `menu` module.

A link is shown to the roles that its route admits, so the menu cannot disagree with the guard.
Those that matter at the auction's stage come first, and the rest are folded away. The menu is on
every page, the bid screen among them, so nothing here queries the database.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import groupby
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from apps.auctions.access import Viewer
from apps.auctions.discovery import modules_named
from apps.auctions.models import Auction, Role
from apps.common.access import routes

HOME = "Home"
GROUPS = (HOME, "Live", "After the close", "Set-up", "Qualification", "Reports", "About", "Tools")
#: A menu no longer than this folds nothing away.
SHORT = 11

Status = Auction.Status
DRAFT, READY, RUNNING, CLOSED = Status.DRAFT, Status.READY, Status.RUNNING, Status.CLOSED
Test = Callable[[Viewer], bool]


def known_status(viewer: Viewer) -> str:
    """A supplier learns of the close from its own screen or its notice, and never from this."""
    status = viewer.auction.status
    is_outside = viewer.role in (Role.BIDDER, Role.APPLICANT, Role.PUBLIC)
    return RUNNING if status == CLOSED and is_outside else status


def during(*statuses: str, but: tuple[Role, ...] = ()) -> Test:
    """A cancelled auction has the short menu of one that is running."""

    def test(viewer: Viewer) -> bool:
        status = RUNNING if viewer.auction.status == Status.CANCELLED else known_status(viewer)
        return status in statuses and viewer.role not in but

    return test


@dataclass(frozen=True)
class Link:
    group: str
    order: int
    label: str
    route: str
    #: A further test of whether it is in the menu at all.
    when: Test = lambda viewer: True
    #: Whether it is among the few that are not folded away.
    main: Test = lambda viewer: False
    #: The role that does its work on a draft here. For that time the page is its home.
    home_of: Role | None = None


@dataclass(frozen=True)
class Item:
    group: str
    label: str
    url: str
    is_main: bool = False


@dataclass(frozen=True)
class Group:
    """For a caller that folds the items of `menu` in its own way."""

    name: str
    items: list[Item]
    is_open: bool


@cache
def _links() -> list[tuple[Link, frozenset[str]]]:
    roles = {route.name: route.rule.roles for route in routes([]) if route.rule}
    links = [link for module in modules_named("menu") for link in module.LINKS]
    links.sort(key=lambda link: (GROUPS.index(link.group), link.order))
    return [(link, roles[link.route]) for link in links]


@lru_cache(maxsize=4096)
def _url(route: str, slug: str) -> str:
    return reverse(route, args=[slug])


def menu(viewer: Viewer) -> list[Item]:
    """A seated person's starts with their home."""
    role, slug = viewer.role, viewer.auction.slug
    links = [link for link, roles in _links() if role in roles and link.when(viewer)]
    items = [
        Item(link.group, link.label, _url(link.route, slug), link.main(viewer)) for link in links
    ]
    if viewer.seat is None:
        return items
    home = Item(HOME, HOME, _url("auctions:own_home", slug), True)
    for position, link in enumerate(links if viewer.auction.status == DRAFT else ()):
        if link.home_of == role:
            home = Item(HOME, link.label, items.pop(position).url, True)
    return [home, *items]


def _parts(items: list[Item], current_url: str) -> dict[str, Any]:
    rest = [item for item in items if not item.is_main] if len(items) > SHORT else []
    groups = [(name, list(group)) for name, group in groupby(rest, lambda item: item.group)]
    return {
        "main": [item for item in items if item.is_main or not rest],
        "rest": groups,
        "is_unfolded": any(item.url == current_url for item in rest),
    }


def page_context(request: HttpRequest) -> dict[str, Any]:
    context: dict[str, Any] = {"demo": settings.DEMO, "has_outbox": settings.MAIL_TO_OUTBOX}
    if viewer := getattr(request, "viewer", None):
        items = menu(viewer)
        above = [item.url for item in items if request.path.startswith(item.url)]
        current_url = max(above, key=len, default="")
        context |= {
            "viewer": viewer,
            "auction": viewer.auction,
            "menu": _parts(items, current_url),
            "current_url": current_url,
            "is_home": bool(viewer.seat) and request.path == items[0].url,
        }
    return context
