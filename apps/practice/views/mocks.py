from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from apps.auctions.access import Viewer, allow, find_viewer
from apps.auctions.models import Auction, Role
from apps.common.forms import refusal_shown
from apps.practice.exercises import EXERCISES
from apps.practice.forms import TrialForm
from apps.practice.models import Practice
from apps.practice.selectors import practice_of
from apps.practice.services import pacing, starting
from apps.practice.services.trials import create_trial
from apps.rounds.forms.console import RoundForm


@allow(Role.BIDDER)
def practice(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    if own := practice_of(viewer.auction):
        # Practice always starts from the auction that it prepares for.
        source = own.source and find_viewer(viewer.user, own.source.slug, request.session)
        if not source or source.role != Role.BIDDER:
            messages.error(request, "You no longer bid in the auction that this practice was for.")
            return redirect("auctions:home")
        if request.method != "POST":
            return redirect("practice:practice", source.auction.slug)
        viewer = source
    if request.method == "POST":
        with refusal_shown(request):
            started = starting.start_practice(viewer, request.POST.get("exercise", ""))
            return redirect("rounds:bid", started.slug)
        return redirect("practice:practice", viewer.auction.slug)
    mine = Practice.objects.filter(source=viewer.auction, owner=viewer.user, replaced=False)
    latest = {each.exercise: each for each in mine.select_related("auction")}
    offers = []
    for key, exercise in EXERCISES.items():
        segment, rulebook = starting.rulebook_for(viewer, key)
        attempt, steps = latest.get(key), len(exercise.scripts[rulebook.mechanism])
        offers.append(
            {
                "key": key,
                "exercise": exercise,
                "rounds": steps,
                "applies": segment is not None,
                "attempt": attempt,
                "done": attempt and attempt.steps_done == steps,
            }
        )
    offers.sort(key=lambda offer: not offer["applies"])
    trials = viewer.auction.trials.filter(
        auction__seats__user=viewer.user, auction__seats__suspended_at=None
    )
    context = {"free": latest.get(""), "offers": offers, "trials": trials.select_related("auction")}
    return render(request, "practice/practice.html", context)


@allow(Role.BIDDER)
@require_POST
def close_round(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    form = RoundForm(request.POST)
    if form.is_valid():
        with refusal_shown(request):
            pacing.close_round(viewer, form.cleaned_data["round"])
    return redirect("rounds:bid", viewer.auction.slug)


@allow(Role.MANAGER)
def trials(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    if viewer.auction.kind == Auction.Kind.MOCK:
        raise Http404
    form = TrialForm(request.POST or None, viewer.auction)
    if form.is_valid():
        with refusal_shown(form):
            trial = create_trial(viewer, **form.cleaned_data)
            if trial.status == Auction.Status.READY:
                messages.success(
                    request, "The trial is ready. Its people find it on their home page."
                )
            else:
                messages.warning(request, "The trial is a draft: its checklist says what it lacks.")
            return redirect("auctions:enter", trial.slug)
    made = viewer.auction.trials.select_related("auction").order_by("-auction__created_at")
    return render(request, "practice/trials.html", {"form": form, "trials": made})
