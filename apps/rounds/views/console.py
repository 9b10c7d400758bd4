"""The manager's console, and the regulator's read-only view of the same."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from datetime import timedelta
from typing import Any

from django import forms as django_forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from apps.auctions.access import STAFF, Viewer, allow, require_recent_sign_in
from apps.auctions.models import Role
from apps.auctions.schedule import Lengths
from apps.auctions.selectors import lengths_of
from apps.auctions.views.editing import posted
from apps.common.errors import Refused
from apps.common.forms import refusal_shown
from apps.rounds import visibility
from apps.rounds.forms import console as forms
from apps.rounds.models import Phase
from apps.rounds.selectors import clock_of
from apps.rounds.services import manager


@dataclass(frozen=True)
class Action:
    form: type[django_forms.Form]
    run: Callable[[Viewer, dict[str, Any]], None]
    done: str = ""


def _hurry(viewer: Viewer, data: dict[str, Any]) -> None:
    if data["seen"] not in Phase.values:
        raise Refused("invalid_value", "That is not a phase.")
    manager.hurry(viewer, data["round"], Phase(data["seen"]))


ACTIONS = {
    "open": Action(
        forms.OpenForm, lambda v, data: manager.open_auction(v, hold_for_approval=data["hold"])
    ),
    "hold": Action(forms.OpenForm, lambda v, data: manager.set_hold(v, data["hold"])),
    "approve": Action(
        forms.RoundForm, lambda v, data: manager.approve(v, data["round"], seen=data["seen"])
    ),
    "hurry": Action(forms.RoundForm, _hurry),
    "time_out": Action(forms.TimeOutForm, lambda v, data: manager.call_time_out(v, **data)),
    "lengthen": Action(forms.LengthenForm, lambda v, data: manager.lengthen_time_out(v, **data)),
    "resume": Action(forms.ResumeForm, lambda v, data: manager.end_time_out(v, **data)),
    "recess": Action(
        forms.RecessForm,
        lambda v, data: manager.set_recess_length(v, **data),
        "The length of a recess is set.",
    ),
    "lengths": Action(
        forms.LengthsForm,
        lambda v, data: manager.set_lengths(v, Lengths(**data)),
        "The lengths of coming phases are set.",
    ),
}


@allow(Role.MANAGER)
def console(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    bound = {}
    if request.method == "POST":
        name = request.POST.get("action", "")
        if name not in ACTIONS:
            raise Http404
        if name == "open":
            require_recent_sign_in(request, viewer)
        action = ACTIONS[name]
        form = bound[name] = action.form(request.POST, auto_id=f"{name}-%s")
        if form.is_valid():
            # The form itself may be gone from the page, as when a colleague acted first.
            with refusal_shown(request):
                action.run(viewer, form.cleaned_data)
                if action.done:
                    messages.success(request, action.done)
                return redirect("rounds:console", viewer.auction.slug)
    auction, clock, initial = viewer.auction, clock_of(viewer.auction), {}
    if clock:
        initial = asdict(lengths_of(auction, clock.round + 1))
        initial["length"] = timedelta(seconds=clock.recess_seconds)
    blank = {name: a.form(auto_id=f"{name}-%s", initial=initial) for name, a in ACTIONS.items()}
    context = {
        "clock": clock,
        "forms": blank | bound,
        "refused": list(bound),
        # Read before the results, so that a change in between makes the stamp stale, not them.
        "draft_stamp": manager.draft_stamp(auction),
        **_overview(viewer),
    }
    closed = [segment.code for segment in context["live"].segments if segment.closed]
    context["open_segments"] = auction.segments.exclude(code__in=closed)
    return render(request, "rounds/console.html", context, status=422 if bound else 200)


@allow(Role.REGULATOR)
def monitor(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    return render(request, "rounds/monitor.html", _overview(viewer))


@allow(*STAFF)
def round_result(request: HttpRequest, viewer: Viewer, round: int) -> HttpResponse:
    results = visibility.full_results(viewer, round)
    if not results:
        raise Http404
    return render(request, "rounds/round_result.html", {"results": results, "round": round})


@allow(Role.MANAGER, irreversible=True)
def cancel(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    form = forms.CancelForm(posted(request))
    if form.is_valid():
        with refusal_shown(form):
            manager.cancel_auction(viewer, form.cleaned_data["reason"])
            return redirect("rounds:console", viewer.auction.slug)
    return render(request, "rounds/cancel.html", {"form": form})


@allow(Role.MANAGER)
def backup_forms(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    """One blank form a bidder, to print and hand out before the auction."""
    bidders = viewer.auction.bidders.prefetch_related("registrations__segment__products")
    return render(request, "rounds/backup_forms.html", {"bidders": bidders})


def _overview(viewer: Viewer) -> dict[str, Any]:
    return {
        "live": visibility.live_view(viewer),
        "roster": visibility.roster(viewer),
        "results": visibility.full_results(viewer),
    }
