"""An auction's menu. Each app lists its pages as `LINKS` in a `menu` module.

A link is shown to the roles that its route admits, so the menu cannot disagree with the guard.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import import_module
from importlib.util import find_spec
from itertools import groupby
from typing import Any

from django.apps import apps
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from apps.auctions.access import STAFF, Viewer
from apps.auctions.models import Auction
from apps.common.access import routes

GROUPS = ("Live", "Reports", "After the close", "Qualification", "Set-up", "About", "Tools")


@dataclass(frozen=True)
class Link:
    group: str
    order: int
    label: str
    route: str
    #: A further test. It runs on every page, so it must not query the database.
    when: Callable[[Viewer], bool] = lambda viewer: True


@dataclass(frozen=True)
class Item:
    group: str
    label: str
    url: str


@dataclass(frozen=True)
class Group:
    name: str
    items: list[Item]
    is_open: bool


@cache
def _links() -> list[tuple[Link, frozenset[str]]]:
    roles = {route.name: route.rule.roles for route in routes([]) if route.rule}
    modules = [f"{app.name}.menu" for app in apps.get_app_configs() if app.name.startswith("apps.")]
    links = [link for name in modules if find_spec(name) for link in import_module(name).LINKS]
    links.sort(key=lambda link: (GROUPS.index(link.group), link.order))
    return [(link, roles[link.route]) for link in links]


@lru_cache(maxsize=4096)
def _url(route: str, slug: str) -> str:
    return reverse(route, args=[slug])


def menu(viewer: Viewer) -> list[Item]:
    return [
        Item(link.group, link.label, _url(link.route, viewer.auction.slug))
        for link, roles in _links()
        if viewer.role in roles and link.when(viewer)
    ]


def _groups(viewer: Viewer, items: list[Item], current_url: str) -> list[Group]:
    """Groups that are not in use are folded, except for those who are still finding their way."""
    preparing = viewer.auction.status in (Auction.Status.DRAFT, Auction.Status.READY)
    unfolded = preparing and viewer.role not in STAFF
    in_use = {"Live", *(item.group for item in items if item.url == current_url)}
    return [
        Group(name, list(group), unfolded or name in in_use)
        for name, group in groupby(items, lambda item: item.group)
    ]


def page_context(request: HttpRequest) -> dict[str, Any]:
    context: dict[str, Any] = {"demo": settings.DEMO, "has_outbox": settings.MAIL_TO_OUTBOX}
    if viewer := getattr(request, "viewer", None):
        items = menu(viewer)
        above = [item.url for item in items if request.path.startswith(item.url)]
        current_url = max(above, key=len, default="")
        context |= {
            "viewer": viewer,
            "auction": viewer.auction,
            "menu": _groups(viewer, items, current_url),
            "current_url": current_url,
        }
    return context
