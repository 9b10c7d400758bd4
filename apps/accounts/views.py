from typing import Any, cast

from allauth.account.utils import get_next_redirect_url
from allauth.mfa.totp.views import ActivateTOTPView
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.html import format_html

from apps.accounts import services
from apps.accounts.forms import NameForm
from apps.accounts.models import User
from apps.common.access import signed_in

_SENT_FROM = "enrolling_for"


class Enrol(ActivateTOTPView):
    """A person whom a page sent here goes back to it, and not to their recovery codes."""

    def get(self, request: HttpRequest, *args: Any, **options: Any) -> Any:
        request.session[_SENT_FROM] = get_next_redirect_url(request)
        return super().get(request, *args, **options)

    def get_success_url(self) -> str:
        if not (page := self.request.session.pop(_SENT_FROM, None)):
            return str(super().get_success_url())
        reminder = format_html(
            '<a href="{}">Save your recovery codes</a>. They let you in without your phone.',
            reverse("mfa_view_recovery_codes"),
        )
        messages.warning(self.request, reminder)
        return str(page)


@signed_in
def name(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
    form = NameForm(request.POST if request.method == "POST" else None, initial={"name": user.name})
    if form.is_valid():
        services.rename(user, form.cleaned_data["name"])
        messages.success(request, "Your name is changed.")
        return redirect("account_name")
    return render(request, "accounts/name.html", {"form": form})
