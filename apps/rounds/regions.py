"""The live regions that a page and its socket draw alike: the clock bar's, and the bidder's desk's.

A region is a template and the values that it is given, and it sees nothing else. So one that is
given the same values again need not be drawn again.
"""

import re
from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache, lru_cache
from typing import Any, NamedTuple
from uuid import UUID
from zoneinfo import ZoneInfo

from django.template import Context, Engine, Template
from django.urls import reverse
from django.utils import timezone
from django.utils.safestring import SafeString

from apps.auctions.access import Viewer
from apps.common import timing
from apps.rounds.forms.bid import BidForm, form_round
from apps.rounds.models import Phase
from apps.rounds.round_chart import Panel, RoundChart
from apps.rounds.visibility import Background, LiveView
from apps.rounds.visibility.background import Course
from apps.rounds.visibility.shapes import ClockView, Notice, SegmentView

#: Any participant's page may have these.
COMMON = ("clock", "sign-in", "notices")
DESK = ("standing", "segments", "tools")
SIGN_IN_WARNING = timedelta(hours=2)
INDENTATION = re.compile(r"\n\s+")


class Region(NamedTuple):
    template: str
    values: dict[str, Any]


class Frame(NamedTuple):
    """All that a region knows of its auction. A model would compare equal whatever had changed."""

    slug: str
    kind: str
    time_zone: str

    @classmethod
    def of(cls, viewer: Viewer) -> "Frame":
        return cls(viewer.auction.slug, viewer.auction.kind, viewer.auction.time_zone)


class Painter:
    """Draws regions, and remembers the last few of each template."""

    def __init__(self, memory: int = 0, extra: Mapping[str, Any] | None = None) -> None:
        self._extra = extra or {}
        self._drawn: dict[str, deque[tuple[Region, SafeString]]] = defaultdict(
            lambda: deque(maxlen=memory)
        )

    def draw(self, region: Region, helper: "Painter | None" = None) -> SafeString:
        """`helper` draws what this painter does not remember, and may remember it itself."""
        drawn = self._drawn[region.template]
        for known, html in drawn:
            if known == region:
                return html
        html = helper.draw(region) if helper else self._render(region)
        drawn.appendleft((region, html))
        return html

    def _render(self, region: Region) -> SafeString:
        # Figures are already as they should be written, and localising them is slow.
        context = Context({**region.values, **self._extra}, use_l10n=False)
        with timezone.override(region.values["auction"].time_zone):
            html = _template(region.template).render(context)
        return SafeString(INDENTATION.sub("\n", html.strip()))


@cache
def _template(name: str) -> Template:
    return Engine.get_default().get_template(f"rounds/{name}.html")


class Bar(NamedTuple):
    """What the clock bar says of the viewer, beside the clock."""

    status: str
    tone: str
    #: For the tab's title.
    duty: str
    owes_bid: bool
    notices: tuple[Notice, ...]

    @classmethod
    def of(cls, live: LiveView) -> "Bar":
        own, staff = live.own, live.staff
        status, tone, duty = own.status if own else "", "", ""
        owes_bid = bool(own and own.owes_bid)
        if staff:
            status, tone = staff.status, "warn" if staff.held else ""
        elif owes_bid:
            tone, duty = "warn", "Bid due"
        elif own and own.bid:
            tone, duty = "good", "Bid confirmed"
        elif own and own.is_barred:
            status = "You cannot bid"
        return cls(status, tone, duty, owes_bid, tuple(live.notices))

    def title(self, clock: ClockView) -> str:
        parts = [self.duty, f"Round {clock.round}", clock.label] if clock.round else []
        return "".join(f"{part} · " for part in parts if part)


def clock_region(frame: Frame, clock: ClockView, bar: Bar) -> Region:
    until = clock.time_out.expected_end if clock.time_out else clock.deadline
    zone = ZoneInfo(frame.time_zone)
    dated = until and until.astimezone(zone).date() != timing.now().astimezone(zone).date()
    values = {"clock": clock, "bar": bar, "title": bar.title(clock), "until": until, "dated": dated}
    return Region("parts/clock_region", {"auction": frame, **values})


def common_regions(viewer: Viewer, live: LiveView, sign_in_ends: datetime) -> dict[str, Region]:
    assert viewer.seat
    frame = Frame.of(viewer)
    sign_in = {
        "auction": frame,
        "place": f"{viewer.seat.pk} {viewer.seat.role} {viewer.bidder_id}",
        "ends": sign_in_ends,
        "is_ending": not viewer.auction.ended_at and sign_in_ends - timing.now() < SIGN_IN_WARNING,
    }
    notices = {"auction": frame, "live": replace(live, segments=[], own=None)}
    return {
        "clock": clock_region(frame, live.clock, Bar.of(live)),
        "sign-in": Region("parts/sign_in", sign_in),
        "notices": Region("parts/notices", notices),
    }


@dataclass(frozen=True)
class DeskUrls:
    """Where a bid's steps go. A manager's backup bid has steps of its own."""

    slug: str
    backup_for: UUID | None = None

    def __getitem__(self, step: str) -> str:
        if self.backup_for:
            return reverse(f"rounds:backup_{step}", args=[self.slug, self.backup_for])
        return _url(step, self.slug)


@lru_cache(maxsize=1024)
def _url(step: str, slug: str) -> str:
    return reverse(f"rounds:{step}", args=[slug])


def desk_regions(
    viewer: Viewer,
    live: LiveView,
    background: Background,
    urls: DeskUrls,
    begun: BidForm | None = None,
) -> dict[str, Region]:
    """`begun` is a form that the person is working on. It is shown even beside a confirmed bid."""
    own, clock = live.own, live.clock
    assert own
    assert viewer.seat
    shared = {"auction": Frame.of(viewer), "urls": urls, "is_backup": bool(urls.backup_for)}
    round = form_round(live)
    form = begun or (BidForm(live) if round and not own.bid else None)
    standing: dict[str, Any] = {
        "own": replace(own, segments={}),
        "phase": clock.phase,
        "round": clock.round,
        "left_because": background.left_because,
        "has_eligibility": any(
            own.segments[segment.code].position.eligibility
            for segment in live.segments
            if segment.code in own.segments and not segment.closed
        ),
    }
    segments: dict[str, Any] = {
        "cards": [
            {
                "segment": segment,
                "mine": own.segments.get(segment.code),
                "part": form and form.segments.get(segment.code),
                "confirmed": own.bid.bids.get(segment.code) if own.bid and not form else None,
                "megawatts": background.megawatts.get(segment.code),
                "chart": _chart(index, segment, background.courses.get(segment.code)),
            }
            for index, segment in enumerate(live.segments)
        ],
        "round": round,
        "form": form,
        "begun": begun is not None,
        "replaces": own.bid is not None,
        "seat": viewer.seat.pk,
    }
    over = clock.phase in (Phase.CLOSED, Phase.CANCELLED)
    tools: dict[str, Any] = {
        "own": replace(own, code="", name="", bid=None, status="", segments={}),
        "phase": clock.phase,
        "round": clock.round,
        "has_pauses": bool(live.segments) and not (over or clock.self_paced),
        "may_bid": bool(round),
    }
    values = zip(DESK, (standing, segments, tools), strict=True)
    return {name: Region(f"desk/{name}", shared | each) for name, each in values}


def _chart(index: int, segment: SegmentView, course: Course | None) -> RoundChart:
    """Prices, the supply range and the bidder's own tranches. Round 1 has only its prices."""
    opening = {product.code: {1: product.price} for product in segment.products}
    panels = [Panel("Going price", segment.unit, "lines", course.prices if course else opening)]
    if course:
        panels.append(Panel(segment.range_measure, "tranches", "ranges", {"": course.ranges}))
    if course and course.held:
        panels.append(Panel("You held", "tranches", "bars", course.held))
    return RoundChart(f"course-{index}", f"{segment.name} by round", panels)
