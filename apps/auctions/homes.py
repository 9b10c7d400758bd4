"""A person's home in an auction: its stages, what waits for them, and what they wait for.

Each app contributes through `steps(viewer)` and `matters(viewer)` in an `agenda` module. These tell
only what the pages that they link to would, and their queries do not grow with the parties.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from django.urls import reverse

from apps.auctions.access import Viewer
from apps.auctions.discovery import modules_named
from apps.auctions.models import Auction, Upload
from apps.auctions.navigation import menu
from apps.auctions.services.importing import PREVIEW_LASTS
from apps.common import timing
from apps.common.remembering import remembering

BIDDING = "Bidding"
#: A deadline this near is marked.
SOON = timedelta(days=2)


@dataclass(frozen=True)
class Step:
    order: int
    title: str
    #: As far as this person may know.
    is_reached: bool
    day: date | None = None
    #: What happens on that day.
    event: str = "From"


@dataclass(frozen=True)
class Matter:
    text: str
    url: str
    due: datetime | date | None
    #: Otherwise the person is waiting for somebody else.
    is_mine: bool
    ends_at: datetime | None

    @property
    def has_hour(self) -> bool:
        return isinstance(self.due, datetime)

    @property
    def urgency(self) -> str:
        if self.ends_at is None or (left := self.ends_at - timing.now()) > SOON:
            return ""
        return "overdue" if left < timedelta(0) else "soon"


def matter(
    viewer: Viewer,
    text: str,
    route: str,
    *keys: object,
    due: datetime | date | None = None,
    mine: bool = True,
) -> Matter:
    """A deadline without an hour lasts to the end of its day."""
    auction, url = viewer.auction, reverse(route, args=[viewer.auction.slug, *keys])
    if due is None or isinstance(due, datetime):
        return Matter(text, url, due, mine, due)
    return Matter(text, url, due, mine, datetime.combine(due, time.max, auction.zone))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def today(viewer: Viewer) -> date:
    return timing.now().astimezone(viewer.auction.zone).date()


def unfinished_imports(viewer: Viewer) -> Iterator[tuple[str, str]]:
    """The table and a reminder, where the last file that this person sent was only previewed."""
    recent = Upload.objects.filter(
        auction=viewer.auction, user=viewer.user, uploaded_at__gt=timing.now() - PREVIEW_LASTS
    )
    rows = recent.order_by("uploaded_at").values_list("table", "filename", "imported_at")
    for table, (name, imported_at) in {table: rest for table, *rest in rows}.items():
        if not imported_at:
            yield table, f"Send {name} again: it was previewed, but not imported"


@dataclass(frozen=True)
class Home:
    steps: list[Step]
    to_do: list[Matter]
    awaited: list[Matter]

    @property
    def stage(self) -> Step:
        return stage_of(self.steps)


def stage_of(steps: Iterable[Step]) -> Step:
    return [step for step in steps if step.is_reached][-1]


def timeline(viewer: Viewer) -> list[Step]:
    sources = [each.steps for each in modules_named("agenda") if hasattr(each, "steps")]
    steps = sorted((step for source in sources for step in source(viewer)), key=lambda s: s.order)
    if viewer.auction.status == Auction.Status.CANCELLED:
        return [step for step in steps if step.is_reached]
    return steps


@remembering()
def home_of(viewer: Viewer) -> Home:
    """The nearest deadline comes first."""
    matters = [one for each in modules_named("agenda") for one in each.matters(viewer)]
    matters.sort(key=lambda one: one.ends_at.timestamp() if one.ends_at else float("inf"))
    return Home(
        timeline(viewer),
        [one for one in matters if one.is_mine],
        [one for one in matters if not one.is_mine],
    )


def landing(viewer: Viewer) -> str:
    """Where an auction's own address leads: home, or from the first bidding day the live screen."""
    items = menu(viewer)
    if viewer.seat is None:
        return items[0].url
    screen = next((item.url for item in items if item.group == "Live"), None)
    return screen if screen and _is_live(viewer) else items[0].url


def _is_live(viewer: Viewer) -> bool:
    status = viewer.auction.status
    if status in (Auction.Status.DRAFT, Auction.Status.RUNNING):
        return status == Auction.Status.RUNNING
    steps = timeline(viewer)
    if status == Auction.Status.READY:
        first_day = next(step.day for step in steps if step.title == BIDDING)
        return first_day is None or first_day <= today(viewer)
    return stage_of(steps).title == BIDDING
