"""The schedule editor."""

from itertools import groupby
from typing import Any
from uuid import UUID

from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from apps.auctions.access import Viewer, allow
from apps.auctions.forms.timetable import BlockForm, DaysForm, PaceForm
from apps.auctions.models import Auction, Block, Pace, Role
from apps.auctions.services import scheduling
from apps.auctions.views.editing import address, edit, posted, remove
from apps.common import timing
from apps.common.review import Review, is_confirmed

ENDING_A_BREAK = Review(
    "End the break now?",
    "Save, and end the break",
    [
        "The next round can open the moment that you save, and its opening cannot be undone.",
        "A bidder that is away until the time that the schedule gave would get a default bid.",
        "To give notice, let the block start later and announce it under Messages.",
    ],
    ["These hours have already begun."],
)


@allow(Role.MANAGER)
def timetable(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction = viewer.auction
    by_day = groupby(auction.blocks.all(), lambda b: b.starts_at.astimezone(auction.zone).date())
    context = {
        "days": [(day, list(blocks)) for day, blocks in by_day],
        "paces": auction.paces.all(),
        "now": timing.now(),
    }
    return render(request, "auctions/timetable.html", context)


@allow(Role.MANAGER)
def add_days(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    form = DaysForm(viewer.auction, posted(request))
    return _edit_blocks(
        request,
        viewer,
        form,
        form.blocks if form.is_valid() else [],
        title="Add bidding days",
        lead=f"Times are in {viewer.auction.time_zone}. The lunch break lies between the two "
        "blocks. Clear a block's times to leave it out.",
    )


@allow(Role.MANAGER)
def edit_block(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    block = get_object_or_404(viewer.auction.blocks, pk=key)
    return _edit_blocks(
        request,
        viewer,
        BlockForm(block, posted(request)),
        [block],
        title="Edit a block",
        lead=f"Times are in {viewer.auction.time_zone}. A round under way is not cut short.",
    )


def _edit_blocks(
    request: HttpRequest, viewer: Viewer, form: BaseForm, blocks: list[Block], **words: str
) -> HttpResponse:
    page: dict[str, Any] = {"back": address(viewer, "timetable"), "review_first": True, **words}
    ends_a_break = form.is_valid() and _ends_a_break(viewer.auction, blocks)
    if ends_a_break and not is_confirmed(request, ENDING_A_BREAK):
        return render(request, "auctions/form.html", {"form": form, **page})
    return edit(
        request,
        viewer,
        form,
        lambda change: scheduling.save_blocks(change, blocks),
        is_term=False,
        **page,
    )


def _ends_a_break(auction: Auction, blocks: list[Block]) -> bool:
    now = timing.now()
    return (
        auction.status == Auction.Status.RUNNING
        and any(block.starts_at <= now < block.ends_at for block in blocks)
        and auction.blocks.exists()
        and not auction.blocks.filter(starts_at__lte=now, ends_at__gt=now).exists()
    )


@allow(Role.MANAGER)
def remove_block(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    block = get_object_or_404(viewer.auction.blocks, pk=key)
    return remove(
        request,
        viewer,
        f"the block of {scheduling.describe_block(viewer.auction, block)}",
        lambda change: scheduling.remove_block(change, block),
        back=address(viewer, "timetable"),
        is_term=False,
    )


@allow(Role.MANAGER)
def edit_pace(request: HttpRequest, viewer: Viewer, key: UUID | None = None) -> HttpResponse:
    pace = get_object_or_404(viewer.auction.paces, pk=key) if key else Pace()
    return edit(
        request,
        viewer,
        PaceForm(posted(request), instance=pace),
        lambda change: scheduling.save_pace(change, pace),
        title="Phase lengths",
        lead="They hold from this round until later lengths take over, and are in real time.",
        back=address(viewer, "timetable"),
        is_term=False,
    )


@allow(Role.MANAGER)
def remove_pace(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    pace = get_object_or_404(viewer.auction.paces, pk=key)
    return remove(
        request,
        viewer,
        f"the lengths from round {pace.from_round}",
        lambda change: scheduling.remove_pace(change, pace),
        back=address(viewer, "timetable"),
        is_term=False,
    )
