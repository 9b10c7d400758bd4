"""The page on which people make and revoke their tokens."""

from datetime import timedelta
from typing import Any
from uuid import UUID

from django import forms
from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from apps.api import selectors, services
from apps.api.models import Scope
from apps.auctions.access import PARTICIPANTS, Viewer, allow
from apps.auctions.views.editing import posted
from apps.common import timing
from apps.common.fields import WholeField
from apps.common.forms import refusal_shown


class TokenForm(forms.Form):
    name = forms.CharField(max_length=80, help_text="What will use it, such as “Pricing model”.")
    scope = forms.ChoiceField(label="It may be used for", widget=forms.RadioSelect)
    days = WholeField(
        label="It ends after (days)",
        initial=7,
        min_value=1,
        max_value=services.LONGEST_LIFETIME.days,
        help_text=f"From 1 to {services.LONGEST_LIFETIME.days}. Let it outlast the last round.",
    )

    def __init__(self, data: Any, scopes: list[Scope]) -> None:
        super().__init__(data, initial={"scope": Scope.READ})
        field: Any = self.fields["scope"]
        field.choices = [(scope.value, scope.label) for scope in scopes]


@allow(*PARTICIPANTS, irreversible=True)
def tokens(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    assert viewer.seat
    scopes, secret = selectors.scopes_of(viewer.seat), ""
    form = TokenForm(posted(request), scopes)
    if form.is_valid():
        with refusal_shown(form):
            data = form.cleaned_data
            # Shown in this answer, not after a redirect, which would have to store it on the way.
            _, secret = services.create_token(
                viewer, data["name"], Scope(data["scope"]), timedelta(days=data["days"])
            )
            form = TokenForm(None, scopes)
    listed = (
        selectors.visible_tokens(viewer)
        .annotate(is_live=Exists(selectors.live_tokens().filter(pk=OuterRef("pk"))))
        .order_by("-is_live", "-created_at")
    )
    context = {
        "form": form,
        "secret": secret,
        "page": Paginator(listed, 50).get_page(request.GET.get("page")),
        "now": timing.now(),
        "site_url": settings.SITE_URL,
    }
    return render(request, "api/tokens.html", context, status=422 if form.errors else 200)


@allow(*PARTICIPANTS)
def revoke(request: HttpRequest, viewer: Viewer, token: UUID) -> HttpResponse:
    found = get_object_or_404(selectors.visible_tokens(viewer), pk=token)
    if request.method == "POST":
        services.revoke_token(viewer, found)
        messages.success(request, f"“{found.name}” is revoked. Bids that it placed still stand.")
    return redirect("tools:tokens", viewer.auction.slug)
