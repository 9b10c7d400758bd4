"""The two pages that most of set-up is made of: a form, and a confirmation before removing."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from apps.auctions.access import Viewer
from apps.auctions.forms.parts import faults_shown
from apps.auctions.locking import Change, locked
from apps.auctions.models import Auction


def posted(request: HttpRequest) -> Any:
    """What to bind a form to. Unlike `POST or None`, it binds a form with nothing ticked."""
    return request.POST if request.method == "POST" else None


def address(viewer: Viewer, page: str, *keys: Any) -> str:
    return reverse(f"auctions:{page}", args=[viewer.auction.slug, *keys])


def is_draft(viewer: Viewer) -> bool:
    return viewer.auction.status == Auction.Status.DRAFT


def edit(
    request: HttpRequest,
    viewer: Viewer,
    form: forms.BaseForm,
    save: Callable[[Change], object],
    *,
    title: str,
    back: str,
    done: str = "Saved.",
    is_term: bool = True,
    template: str = "auctions/form.html",
    **context: Any,
) -> HttpResponse:
    """Show the form; once it is valid, save under the auction's lock and go back."""
    if form.is_valid():
        with faults_shown(form):
            with locked(viewer.auction.pk, viewer.user) as change:
                save(change)
            messages.success(request, done)
            return redirect(request.path if "again" in request.POST else back)
    frozen = is_term and not is_draft(viewer)
    context |= {"form": form, "title": title, "back": back, "frozen": frozen}
    return render(request, template, context)


def remove(
    request: HttpRequest,
    viewer: Viewer,
    name: str,
    service: Callable[[Change], object],
    *,
    back: str,
    lead: str = "",
    is_term: bool = True,
    **wording: Any,
) -> HttpResponse:
    usual = {"title": f"Remove {name}?", "done": f"Removed {name}.", "button": "Remove"}
    return edit(
        request,
        viewer,
        forms.Form(posted(request)),
        service,
        back=back,
        is_term=is_term,
        lead=lead,
        tone="danger",
        **(usual | wording),
    )
