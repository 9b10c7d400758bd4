"""The invited person's side of an invitation."""

from typing import cast
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from apps.accounts import assurance
from apps.accounts.models import User
from apps.auctions.services import invitations
from apps.common.access import public, signed_in
from apps.common.forms import refusal_shown


@public
def invitation(request: HttpRequest, token: str) -> HttpResponse:
    found = invitations.find_by_token(token)
    if found and not request.user.is_authenticated:
        assurance.note_mailed_link(request, found.email)
    is_mine = bool(
        found
        and request.user.is_authenticated
        and invitations.waiting_for(request.user).filter(pk=found.pk).exists()
    )
    return render(request, "auctions/invitation.html", {"invitation": found, "is_mine": is_mine})


@signed_in
def accept(request: HttpRequest, key: UUID) -> HttpResponse:
    user = cast(User, request.user)
    found = get_object_or_404(invitations.waiting_for(user), pk=key)
    if request.method != "POST":
        return render(request, "auctions/invitation.html", {"invitation": found, "is_mine": True})
    with refusal_shown(request):
        invitations.accept(found, user)
        messages.success(request, f"You have joined {found.auction.name}.")
        return redirect("auctions:enter", found.auction.slug)
    return redirect("auctions:home")
