"""Segments, their products and their shared caps."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from apps.auctions.access import Viewer, allow
from apps.auctions.forms.terms import ProductForm, SegmentForm, SharedCapForm
from apps.auctions.locking import Change
from apps.auctions.models import Product, Role, Segment, SharedCap
from apps.auctions.services import terms
from apps.auctions.views.editing import address, edit, posted, remove


def find_segment(viewer: Viewer, key: UUID) -> Segment:
    return get_object_or_404(viewer.auction.segments, pk=key)


@allow(Role.MANAGER)
def segments(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    rows = viewer.auction.segments.prefetch_related("products__utility", "shared_caps__products")
    return render(request, "auctions/segments.html", {"segments": rows})


@allow(Role.MANAGER)
def edit_segment(request: HttpRequest, viewer: Viewer, segment: UUID | None = None) -> HttpResponse:
    row = find_segment(viewer, segment) if segment else Segment(auction=viewer.auction)
    title = f"Edit {row}" if segment else "Add a segment"
    form = SegmentForm(request, posted(request), row)

    def save(change: Change) -> None:
        if not segment:
            row.family, rulebook = form.cleaned_data["rulebook"]
            row.rulebook_data = rulebook.model_dump(mode="json")
        terms.save_segment(change, row)

    return edit(request, viewer, form, save, title=title, back=address(viewer, "segments"))


@allow(Role.MANAGER)
def remove_segment(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    row = find_segment(viewer, segment)
    return remove(
        request,
        viewer,
        row.name,
        lambda change: terms.remove_segment(change, row),
        lead="Its rulebook, products, caps and the bidders' eligibility in it go with it.",
        back=address(viewer, "segments"),
    )


@allow(Role.MANAGER)
def edit_product(
    request: HttpRequest, viewer: Viewer, segment: UUID, key: UUID | None = None
) -> HttpResponse:
    owner = find_segment(viewer, segment)
    row = get_object_or_404(owner.products, pk=key) if key else Product(segment=owner)
    title = f"Edit {row.label}" if key else f"Add a product to {owner}"
    form = ProductForm(viewer.user, posted(request), row)

    def save(change: Change) -> None:
        utility = form.cleaned_data["company"] if "company" in form.changed_data else None
        terms.save_product(change, row, utility)

    back = address(viewer, "segments")
    return edit(request, viewer, form, save, title=title, back=back, offer_again=not key)


@allow(Role.MANAGER)
def remove_product(request: HttpRequest, viewer: Viewer, segment: UUID, key: UUID) -> HttpResponse:
    row = get_object_or_404(find_segment(viewer, segment).products, pk=key)
    back = address(viewer, "segments")
    return remove(request, viewer, row.code, lambda c: terms.remove_product(c, row), back=back)


@allow(Role.MANAGER)
def edit_shared_cap(
    request: HttpRequest, viewer: Viewer, segment: UUID, key: UUID | None = None
) -> HttpResponse:
    owner = find_segment(viewer, segment)
    row = get_object_or_404(owner.shared_caps, pk=key) if key else SharedCap(segment=owner)
    form = SharedCapForm(posted(request), row)
    return edit(
        request,
        viewer,
        form,
        lambda change: terms.save_shared_cap(change, row, list(form.cleaned_data["products"])),
        title=f"Edit the cap {row}" if key else f"Add a shared cap to {owner}",
        lead="The most that any one bidder may hold on several products together.",
        back=address(viewer, "segments"),
    )


@allow(Role.MANAGER)
def remove_shared_cap(
    request: HttpRequest, viewer: Viewer, segment: UUID, key: UUID
) -> HttpResponse:
    row = get_object_or_404(find_segment(viewer, segment).shared_caps, pk=key)
    name, back = f"the cap {row}", address(viewer, "segments")
    return remove(request, viewer, name, lambda c: terms.remove_shared_cap(c, row), back=back)
