"""Who has a seat, and who is invited."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from apps.auctions.access import Viewer, allow, require_recent_sign_in
from apps.auctions.forms.inviting import AddressesForm, EarlierPeopleForm
from apps.auctions.forms.parties import InvitationForm, SeatForm
from apps.auctions.forms.parts import ReasonForm, faults_shown
from apps.auctions.homes import counted
from apps.auctions.locking import Change, locked
from apps.auctions.models import Role
from apps.auctions.services import invitations
from apps.auctions.services.parties import set_suspended
from apps.auctions.services.seats import change_seat
from apps.auctions.views.editing import address, edit, posted
from apps.common import timing
from apps.common.forms import refusal_shown


@allow(Role.MANAGER)
def people(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    seats = viewer.auction.seats.select_related("user", "organisation", "bidder")
    context = {
        "seats": seats.order_by("-role", "organisation__name", "user__name"),
        "invitations": invitations.unanswered(viewer.auction).select_related("organisation"),
        "now": timing.now(),
    }
    return render(request, "auctions/people.html", context)


@allow(Role.MANAGER, irreversible=True)
def invite(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    initial = {"company": request.GET.get("company")}
    form = InvitationForm(viewer.auction, posted(request), initial=initial)

    def save(change: Change) -> None:
        data, company = form.cleaned_data, form.organisation(change)
        invitations.invite(
            change, data["email"], Role(data["role"]), company, can_bid=data["can_bid"]
        )

    return edit(
        request,
        viewer,
        form,
        save,
        title="Invite a person",
        lead=f"The invitation lasts {invitations.VALID_DAYS} days, and only the owner of the "
        "address can accept it. A supplier's people are applicants until it is a bidder.",
        button="Send the invitation",
        done="The invitation is on its way.",
        back=address(viewer, "people"),
        is_term=False,
        offer_again=True,
    )


@allow(Role.MANAGER, irreversible=True)
def invite_many(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    again = "again" in request.POST
    people = EarlierPeopleForm(viewer, request.POST if again else None)
    form = AddressesForm(viewer.auction, None if again else posted(request))
    if (sent := people if again else form).is_valid():
        with faults_shown(sent):
            with locked(viewer.auction.pk, viewer.user) as change:
                count = sent.invite(change)
            messages.success(request, f"{counted(count, 'invitation')} sent.")
            return redirect(address(viewer, "people"))
    return render(request, "auctions/invite_many.html", {"form": form, "people": people})


@allow(Role.MANAGER)
@require_POST
def resend_or_revoke(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    invitation = get_object_or_404(viewer.auction.invitations, pk=key)
    revoking = "revoke" in request.POST
    with refusal_shown(request):
        with locked(viewer.auction.pk, viewer.user) as change:
            (invitations.revoke if revoking else invitations.resend)(change, invitation)
        done = "is revoked" if revoking else "has been sent again"
        messages.success(request, f"The invitation of {invitation.email} {done}.")
    return redirect(address(viewer, "people"))


@allow(Role.MANAGER, irreversible=True)
def edit_seat(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    seat = get_object_or_404(viewer.auction.seats, pk=key)
    role = Role.BIDDER if seat.role == Role.APPLICANT else seat.role
    initial = {"role": role, "company": seat.organisation_id, "can_bid": seat.can_bid}
    form = SeatForm(viewer.auction, posted(request), initial=initial)

    def save(change: Change) -> None:
        data, company = form.cleaned_data, form.organisation(change)
        change_seat(change, seat, Role(data["role"]), company, can_bid=data["can_bid"])

    title, back = f"The role of {seat.user}", address(viewer, "people")
    lead = (
        "A person takes what they have seen with them. So staff and credit reviewers never move to "
        "a supplier, and once the terms have been frozen nobody moves to a seat that knows less."
    )
    return edit(request, viewer, form, save, title=title, lead=lead, back=back, is_term=False)


@allow(Role.MANAGER)
def suspend(request: HttpRequest, viewer: Viewer, key: UUID, suspended: bool) -> HttpResponse:
    seat = get_object_or_404(viewer.auction.seats, pk=key)
    if request.method == "POST" and not suspended:  # shutting someone out must never wait
        require_recent_sign_in(request, viewer)
    form, verb = ReasonForm(posted(request)), "Suspend" if suspended else "Restore"
    return edit(
        request,
        viewer,
        form,
        lambda change: set_suspended(change, seat, suspended, form.cleaned_data["reason"]),
        title=f"{verb} the access of {seat.user}?",
        lead="It ends at once, on open pages too. Bids already confirmed stand." * suspended,
        button=verb,
        tone="danger" * suspended,
        done=f"The access of {seat.user} is {'suspended' if suspended else 'restored'}.",
        back=address(viewer, "people"),
        is_term=False,
    )
