"""An auction's menu. Each app lists its pages as `LINKS` in a `menu` module.

A link is shown to the roles that its route admits, so the menu cannot disagree with the guard.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from itertools import groupby
from typing import Any

from django.apps import apps
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from apps.auctions.access import Viewer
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


@cache
def _links() -> list[tuple[Link, frozenset[str]]]:
    roles = {route.name: route.rule.roles for route in routes([]) if route.rule}
    modules = [f"{app.name}.menu" for app in apps.get_app_configs() if app.name.startswith("apps.")]
    links = [link for name in modules if find_spec(name) for link in import_module(name).LINKS]
    links.sort(key=lambda link: (GROUPS.index(link.group), link.order))
    return [(link, roles[link.route]) for link in links]


def menu(viewer: Viewer) -> list[Item]:
    return [
        Item(link.group, link.label, reverse(link.route, args=[viewer.auction.slug]))
        for link, roles in _links()
        if viewer.role in roles and link.when(viewer)
    ]


def page_context(request: HttpRequest) -> dict[str, Any]:
    context: dict[str, Any] = {"demo": settings.DEMO, "has_outbox": settings.MAIL_TO_OUTBOX}
    if viewer := getattr(request, "viewer", None):
        items = menu(viewer)
        above = [item.url for item in items if request.path.startswith(item.url)]
        context |= {
            "viewer": viewer,
            "auction": viewer.auction,
            "menu": [(name, list(group)) for name, group in groupby(items, lambda i: i.group)],
            "current_url": max(above, key=len, default=""),
        }
    return context
