from typing import Any

from django import template

from apps.auctions.access import Viewer
from apps.auctions.homes import home_of

register = template.Library()


@register.inclusion_tag("auctions/parts/home.html")
def home_panel(viewer: Viewer) -> dict[str, Any]:
    return {"home": home_of(viewer)}
