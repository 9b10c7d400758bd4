"""Mail that did not arrive, on a manager's home."""

from collections.abc import Iterator

from apps.auctions.access import Viewer
from apps.auctions.homes import Matter, counted, matter
from apps.common.mail import lately_undelivered


def matters(viewer: Viewer) -> Iterator[Matter]:
    lost = lately_undelivered().filter(about=viewer.auction.pk)
    if viewer.is_manager and (count := lost.count()):
        text = f"Send again {counted(count, 'mail')} that did not arrive"
        yield matter(viewer, text, "operations:mail")
