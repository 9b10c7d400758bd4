"""Registered bidders and their own caps."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from apps.auctions.access import Viewer, allow
from apps.auctions.forms.parties import BidderForm
from apps.auctions.forms.terms import BidderCapForm
from apps.auctions.locking import Change
from apps.auctions.models import BidderCap, Registration, Role
from apps.auctions.services import bidders as service
from apps.auctions.services.invitations import usable
from apps.auctions.views.editing import address, edit, posted, remove


@allow(Role.MANAGER)
def bidders(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    segments = list(viewer.auction.segments.prefetch_related("products", "registrations"))
    listed = viewer.auction.bidders.order_by("name").prefetch_related("registrations", "seats")
    rows = []
    for bidder in listed:
        entries = {entry.segment_id: entry for entry in bidder.registrations.all()}
        people = sum(not seat.suspended_at for seat in bidder.seats.all())
        rows.append((bidder, [entries.get(segment.pk) for segment in segments], people))
    caps = BidderCap.objects.filter(registration__bidder__auction=viewer.auction)
    context = {
        "segments": segments,
        "rows": rows,
        "invited": set(
            usable().filter(auction=viewer.auction).values_list("organisation", flat=True)
        ),
        "offered": [sum(e.initial_eligibility for e in s.registrations.all()) for s in segments],
        "volumes": [sum(product.target for product in s.products.all()) for s in segments],
        "caps": caps.prefetch_related("registration__bidder", "registration__segment", "products"),
    }
    return render(request, "auctions/bidders.html", context)


@allow(Role.MANAGER)
def edit_bidder(request: HttpRequest, viewer: Viewer, key: UUID | None = None) -> HttpResponse:
    bidder = get_object_or_404(viewer.auction.bidders, pk=key) if key else None
    form = BidderForm(viewer.auction, posted(request), bidder)

    def save(change: Change) -> None:
        data = form.cleaned_data
        if bidder:
            bidder.name, bidder.code = data["name"], data["code"]
            service.change_bidder(change, bidder, form.eligibility())
        else:
            company = data.get("applicant") or data["name"]
            service.add_bidder(change, company, form.eligibility(), code=data["code"])

    return edit(
        request,
        viewer,
        form,
        save,
        title=f"Edit {bidder}" if bidder else "Add a bidder",
        back=address(viewer, "bidders"),
        offer_again=not bidder,
        links=[
            (
                f"Add a cap of its own in {entry.segment}",
                address(viewer, "add_bidder_cap", entry.pk),
            )
            for entry in (bidder.registrations.select_related("segment") if bidder else ())
        ],
    )


@allow(Role.MANAGER)
def remove_bidder(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    bidder = get_object_or_404(viewer.auction.bidders, pk=key)
    return remove(
        request,
        viewer,
        bidder.name,
        lambda change: service.remove_bidder(change, bidder),
        lead="Its people stay as applicants, and its unanswered invitations are revoked.",
        back=address(viewer, "bidders"),
    )


def _find_registration(viewer: Viewer, key: UUID) -> Registration:
    return get_object_or_404(Registration, bidder__auction=viewer.auction, pk=key)


@allow(Role.MANAGER)
def edit_cap(
    request: HttpRequest, viewer: Viewer, registration: UUID, key: UUID | None = None
) -> HttpResponse:
    entry = _find_registration(viewer, registration)
    cap = get_object_or_404(entry.caps, pk=key) if key else BidderCap(registration=entry)
    form = BidderCapForm(posted(request), cap)
    return edit(
        request,
        viewer,
        form,
        lambda change: service.save_bidder_cap(change, cap, list(form.cleaned_data["products"])),
        title=f"A cap for {entry}",
        lead="The most that this bidder may hold on some products together. Rivals are not told.",
        back=address(viewer, "bidders"),
    )


@allow(Role.MANAGER)
def remove_cap(request: HttpRequest, viewer: Viewer, registration: UUID, key: UUID) -> HttpResponse:
    cap = get_object_or_404(_find_registration(viewer, registration).caps, pk=key)
    name, back = f"the cap for {cap.registration}", address(viewer, "bidders")
    return remove(request, viewer, name, lambda c: service.remove_bidder_cap(c, cap), back=back)
