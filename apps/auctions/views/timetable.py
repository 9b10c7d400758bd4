"""The schedule editor."""

from itertools import groupby
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from apps.auctions.access import Viewer, allow
from apps.auctions.forms.timetable import BlockForm, DaysForm, PaceForm
from apps.auctions.models import Pace, Role
from apps.auctions.services import scheduling
from apps.auctions.views.editing import address, edit, posted, remove
from apps.common import timing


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
    return edit(
        request,
        viewer,
        form,
        lambda change: scheduling.save_blocks(change, form.blocks),
        title="Add bidding days",
        lead=f"Times are in {viewer.auction.time_zone}. The lunch break lies between the two "
        "blocks. Clear a block's times to leave it out.",
        back=address(viewer, "timetable"),
        is_term=False,
    )


@allow(Role.MANAGER)
def edit_block(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    block = get_object_or_404(viewer.auction.blocks, pk=key)
    return edit(
        request,
        viewer,
        BlockForm(block, posted(request)),
        lambda change: scheduling.save_blocks(change, [block]),
        title="Edit a block",
        lead=f"Times are in {viewer.auction.time_zone}. A round under way is not cut short.",
        back=address(viewer, "timetable"),
        is_term=False,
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
