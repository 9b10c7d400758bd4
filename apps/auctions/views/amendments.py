"""Amendments to frozen terms, for those who propose them and those who decide."""

from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from apps.auctions.access import STAFF, Viewer, allow
from apps.auctions.amendments import amendments_of, lines
from apps.auctions.forms.parts import faults_shown
from apps.auctions.models import Amendment, Role
from apps.auctions.models.amendments import LONGEST_REASON
from apps.auctions.services import amending
from apps.auctions.terms.wording import segment_names
from apps.auctions.views.editing import address, posted
from apps.common.forms import refusal_shown


class DecisionForm(forms.Form):
    outcome = forms.ChoiceField(
        label="Your decision",
        choices=[("approve", "Approve the amendment"), ("reject", "Reject it")],
        widget=forms.RadioSelect,
    )
    remark = forms.CharField(
        max_length=LONGEST_REASON,
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text="Needed for a rejection. It goes to the manager and into the record.",
    )


def reason_given(request: HttpRequest) -> str:
    """What was typed into `auctions/parts/amending.html`, on a page that edits terms."""
    return request.POST.get("amendment_reason", "")


def revised(
    request: HttpRequest, viewer: Viewer, amendment: Amendment | None, back: str, done: str = ""
) -> HttpResponse:
    """Say what came of `amending.revise`, and go on."""
    if amendment is None:
        messages.success(request, done or "Saved.")
    elif amendment.number:
        messages.success(request, f"Filled in, and announced as amendment {amendment.number}.")
    else:
        messages.success(request, "Proposed. Nothing changes until the regulator approves.")
        back = address(viewer, "amendments")
    return redirect(back)


@allow(*STAFF)
def amendments(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    segments = segment_names(viewer.auction)
    found = amendments_of(viewer.auction).select_related("proposed_by", "decided_by").reverse()
    listed = sorted(found, key=lambda each: each.status != Amendment.Status.PROPOSED)
    context = {
        "amendments": [(each, lines(each.changes, segments)) for each in listed],
        "is_open": viewer.auction.status in amending.OPENED,
    }
    return render(request, "auctions/amendments.html", context)


@allow(Role.REGULATOR, irreversible=True)
def decide(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    amendment = get_object_or_404(amendments_of(viewer.auction), pk=key)
    form = DecisionForm(posted(request))
    if form.is_valid():
        approves = form.cleaned_data["outcome"] == "approve"
        with faults_shown(form):
            step = amending.approve if approves else amending.reject
            step(viewer, key, form.cleaned_data["remark"])
            messages.success(request, "Approved, and announced." if approves else "Rejected.")
            return redirect(address(viewer, "amendments"))
    changes = lines(amendment.changes, segment_names(viewer.auction))
    context = {"amendment": amendment, "changes": changes, "form": form}
    return render(request, "auctions/amendment.html", context)


@allow(Role.MANAGER)
def withdraw(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    if request.method == "POST":
        with refusal_shown(request):
            amending.withdraw(viewer, key)
            messages.success(request, "Withdrawn.")
    return redirect(address(viewer, "amendments"))
