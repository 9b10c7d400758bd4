"""The site managers' page."""

from typing import cast

from allauth.core.exceptions import ReauthenticationRequired
from django import forms
from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from apps.accounts import assurance
from apps.accounts.models import User
from apps.common.access import site_manager
from apps.common.forms import refusal_shown
from apps.common.review import Review, is_confirmed
from apps.operations import people


class PersonForm(forms.Form):
    email = forms.EmailField(label="Email address", max_length=254)

    def clean_email(self) -> str:
        return str(self.cleaned_data["email"]).lower()


class ResetForm(PersonForm):
    reason = forms.CharField(
        label="How you know that it is them, for the log",
        max_length=300,
        help_text="Such as a call back to a number that you already had.",
    )


@site_manager
def site_people(request: HttpRequest) -> HttpResponse:
    actor, act = cast(User, request.user), request.POST.get("act")
    if settings.DEMO:  # where any visitor can be a site manager
        raise Http404
    if not assurance.has_second_factor(request.session, actor):
        raise assurance.SecondFactorNeeded("Managing the site")
    if request.method == "POST" and not assurance.is_recent(request.session):
        raise ReauthenticationRequired
    appointing = PersonForm(request.POST if act == "appoint" else None, auto_id="appoint_%s")
    resetting = ResetForm(request.POST if act == "reset" else None, auto_id="reset_%s")
    if (removing := PersonForm(request.POST if act == "remove" else None)).is_valid():
        with refusal_shown(request):
            people.remove(actor, email := removing.cleaned_data["email"])
            return _done(request, f"{email} is no longer a site manager.")
    if appointing.is_valid():
        with refusal_shown(appointing):
            people.appoint(actor, email := appointing.cleaned_data["email"])
            return _done(request, f"{email} is now a site manager.")
    if resetting.is_valid():
        with refusal_shown(resetting):
            person = people.resettable(actor, resetting.cleaned_data["email"])
            if is_confirmed(request, _review_of_reset(person), always=True):
                people.reset_authenticator(actor, person.email, resetting.cleaned_data["reason"])
                return _done(request, f"{person} sets up a new authenticator at the next sign-in.")
    context = {
        "managers": people.site_managers(),
        "appointing": appointing,
        "resetting": resetting,
        "page": Paginator(people.site_log(), 50).get_page(request.GET.get("page")),
        "acts": people.ACTS,
    }
    return render(request, "operations/people.html", context)


def _done(request: HttpRequest, message: str) -> HttpResponse:
    messages.success(request, message)
    return redirect(request.path)


def _review_of_reset(person: User) -> Review:
    return Review(
        f"Reset the authenticator of {person} ({person.email})?",
        "Reset it now",
        [
            "Their authenticator and recovery codes stop working.",
            "They are signed out everywhere, even in mid-round, and their API tokens end.",
            "They are told by mail, and each of their auctions logs it.",
        ],
        ["Whoever has their password can then set up the new authenticator."],
    )
