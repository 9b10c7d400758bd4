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
from apps.auctions.models import Auction, Role
from apps.auctions.schedule import Lengths
from apps.auctions.selectors import lengths_of
from apps.auctions.views.editing import posted
from apps.common import timing
from apps.common.errors import Refused
from apps.common.forms import refusal_shown
from apps.common.review import Review, is_confirmed
from apps.common.templatetags.figures import moment
from apps.rounds import opening, visibility
from apps.rounds.charts import course_chart
from apps.rounds.forms import console as forms
from apps.rounds.models import Phase
from apps.rounds.selectors import clock_of
from apps.rounds.services import manager
from apps.rounds.visibility.attention import attention
from apps.rounds.visibility.staff import RosterLine, courses


@dataclass(frozen=True)
class Action:
    form: type[django_forms.Form]
    run: Callable[[Viewer, dict[str, Any]], None]
    done: str = ""


def _hurry(viewer: Viewer, data: dict[str, Any]) -> None:
    if data["seen"] not in Phase.values:
        raise Refused("invalid_value", "That is not a phase.")
    manager.hurry(viewer, data["round"], Phase(data["seen"]))


def _open(viewer: Viewer, data: dict[str, Any]) -> None:
    manager.open_auction(viewer, hold_for_approval=data["hold"], reason=data.get("reason", ""))


ACTIONS = {
    "open": Action(forms.OpenForm, _open),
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
    auction, bound, actions = viewer.auction, {}, ACTIONS
    ready = auction.status == Auction.Status.READY
    if early := opening.too_early(auction, timing.now()) if ready else []:
        actions = ACTIONS | {"open": Action(forms.EarlyOpenForm, _open)}
    if request.method == "POST":
        name = request.POST.get("action", "")
        if name not in ACTIONS:
            raise Http404
        if name == "open":
            require_recent_sign_in(request, viewer)
        action = actions[name]
        form = bound[name] = action.form(request.POST, auto_id=f"{name}-%s")
        review = form.is_valid() and _review_of(name, form.cleaned_data, auction, early)
        if form.is_valid() and (not review or is_confirmed(request, review, always=bool(early))):
            # The form itself may be gone from the page, as when a colleague acted first.
            with refusal_shown(request):
                action.run(viewer, form.cleaned_data)
                if action.done:
                    messages.success(request, action.done)
                return redirect("rounds:console", viewer.auction.slug)
    clock, initial = clock_of(auction), {}
    if clock:
        initial = asdict(lengths_of(auction, clock.round + 1))
        initial["length"] = timedelta(seconds=clock.recess_seconds)
        initial["seen"] = manager.time_out_stamp(clock)
    blank = {name: a.form(auto_id=f"{name}-%s", initial=initial) for name, a in actions.items()}
    context = {
        "clock": clock,
        "early": early,
        "forms": blank | bound,
        "refused": list(bound),
        # Read before the results, so that a change in between makes the stamp stale, not them.
        "draft_stamp": manager.draft_stamp(auction),
        **_overview(viewer),
    }
    closed = [segment.code for segment in context["live"].segments if segment.closed]
    context["open_segments"] = auction.segments.exclude(code__in=closed)
    refused = bound and not hasattr(request, "pending_review")
    return render(request, "rounds/console.html", context, status=422 if refused else 200)


def _review_of(
    name: str, data: dict[str, Any], auction: Auction, early: list[str]
) -> Review | None:
    """For an act that cannot be undone as things stand."""
    if name == "open" and auction.status == Auction.Status.READY:
        return _opening_review(auction, early)
    clock = clock_of(auction)
    if name == "hold" and not data["hold"] and clock and clock.held and not clock.hold_reason:
        consequences = [
            f"The result of round {clock.round} is no longer held. It is published as soon as its "
            "calculating phase is over, which may be at once, and is then final.",
            "Later rounds are published without your approval.",
        ]
        return Review("Publish results on the timer?", "Stop holding results", consequences)
    return None


def _opening_review(auction: Auction, early: list[str]) -> Review:
    now = timing.now()
    start = opening.first_round_at(auction, now)
    when = "at once" if start == now else f"on {moment(start)}" if start else "when you add a block"
    consequences = [
        f"Round 1 starts {when}, for {auction.bidders.count()} registered bidders.",
        "The terms can no longer be taken back, and no further bidder can be registered.",
        "An opening cannot be undone. You can only stop the clock, or cancel the auction.",
    ]
    if early:
        consequences.append("The public calendar is corrected, and the change is announced.")
    return Review(f"Open {auction.name}?", "Confirm the opening", consequences, early)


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
    live, results = visibility.live_view(viewer), visibility.full_results(viewer)
    roster = visibility.roster(viewer)
    defaulted = {
        code
        for full in results
        if full.result.summary.round == live.clock.round
        for code, outcome in full.result.outcomes.items()
        if outcome.default_bid
    }

    def most_pressing_first(line: RosterLine) -> tuple[bool, bool, bool, bool, str]:
        gone, silent = bool(line.left_in_round), line.owes_bid and not line.contact
        return line.code not in defaulted, not line.owes_bid, not silent, gone, line.name.lower()

    return {
        "live": live,
        "roster": sorted(roster, key=most_pressing_first),
        "defaulted": defaulted,
        "results": results,
        "matters": attention(viewer, roster, results),
        "charts": [course_chart(course) for course in courses(viewer) if course.rounds],
    }
