"""Repairing a round before it is published: reopening it, and ruling on a barred bidder's bid."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from apps.auctions.access import Viewer, allow
from apps.auctions.models import Role
from apps.auctions.selectors import lengths_of
from apps.auctions.views.editing import posted
from apps.common.forms import refusal_shown
from apps.rounds import visibility
from apps.rounds.forms.console import BidRulingForm, ReopenForm
from apps.rounds.models import PauseRequest, Phase
from apps.rounds.selectors import barred_bids, clock_of
from apps.rounds.services import bid_rulings, manager, reopening
from apps.rounds.visibility.attention import attention


@allow(Role.MANAGER, irreversible=True)
def reopen(request: HttpRequest, viewer: Viewer, round: int) -> HttpResponse:
    auction, clock = viewer.auction, clock_of(viewer.auction)
    if clock is None or (clock.round, clock.phase) != (round, Phase.CALCULATING):
        messages.error(
            request,
            f"Round {round} was not reopened. That is possible only from the close of its bidding "
            "until its result is published.",
        )
        return redirect("rounds:console", auction.slug)
    initial = {"length": lengths_of(auction, round).bidding, "seen": manager.draft_stamp(auction)}
    form = ReopenForm(posted(request), initial=initial)
    if form.is_valid():
        with refusal_shown(form):
            data = form.cleaned_data
            reopening.reopen(
                viewer,
                round,
                data["length"],
                data["reason"],
                return_extensions=data["return_extensions"],
                seen=data["seen"] or None,
            )
            messages.success(request, f"Round {round} is open again, and bidders have been told.")
            return redirect("rounds:console", auction.slug)
    results = visibility.full_results(viewer, round)
    deemed = auction.pause_requests.filter(
        round=round, kind=PauseRequest.Kind.EXTENSION, deemed=True
    )
    context = {
        "form": form,
        "clock": clock,
        "stamp": initial["seen"],
        "defaults": [m for m in attention(viewer, [], results) if m.kind == "default"],
        "decided": [full.segment.name for full in results if full.has_discretion],
        "charged": deemed.order_by("bidder__name").values_list("bidder__name", flat=True),
    }
    return render(request, "rounds/reopen.html", context, status=422 if form.errors else 200)


@allow(Role.MANAGER, irreversible=True)
def barred(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction, clock = viewer.auction, clock_of(viewer.auction)
    cases, answered = [], False
    for bid in barred_bids(auction, clock) if clock else ():
        mine = request.POST.get("bid") == bid.confirmation_id
        form = BidRulingForm(request.POST if mine else None, auto_id=f"{bid.confirmation_id}-%s")
        answered |= mine
        if form.is_valid():
            with refusal_shown(form):
                bid_rulings.rule(viewer, bid.round, bid.bidder, **form.cleaned_data)
                messages.success(request, f"The ruling is recorded, and {bid.bidder} is told.")
                return redirect("rounds:console", auction.slug)
        (receipt,) = visibility.bid_receipts(viewer, confirmation_id=bid.confirmation_id)
        cases.append((bid, receipt, form))
    if request.method == "POST" and not answered:
        messages.error(request, "No ruling was made: that bid can no longer be ruled on.")
    return render(request, "rounds/barred_bids.html", {"cases": cases, "clock": clock})
