"""Three ways to start an auction."""

from collections.abc import Callable
from typing import Any, cast

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.text import slugify

from apps.accounts.models import User
from apps.auctions.definition import MOST_BYTES, Unusable, read_definition
from apps.auctions.forms import auction as forms
from apps.auctions.forms.parts import faults_shown
from apps.auctions.locking import locked
from apps.auctions.models import Auction, Segment
from apps.auctions.services.copying import copy_auction
from apps.auctions.services.drafting import change_settings, new_segment, start_from_rulebook
from apps.auctions.services.repeating import carry_forward, hold_again
from apps.auctions.services.restoring import import_definition
from apps.auctions.views.editing import posted
from apps.common.access import site_manager

FORMS = {"rulebook": forms.FromRulebookForm, "copy": forms.FromCopyForm, "file": forms.FromFileForm}
COPIERS: dict[str, Callable[..., Auction]] = {"next_year": carry_forward, "again": hold_again}


@site_manager
def create(request: HttpRequest, origin: str) -> HttpResponse:
    user = cast(User, request.user)
    form = FORMS[origin](
        request, posted(request), request.FILES or None, initial=request.GET.dict()
    )
    problems: list[str] = []
    if form.is_valid():
        try:
            with faults_shown(form):
                auction = _create(user, form.cleaned_data)
                messages.success(request, f"{auction.name} has been created.")
                return redirect("auctions:setup", auction.slug)
        except Unusable as unusable:
            problems = unusable.problems
    context = {"form": form, "origin": origin, "problems": problems}
    return render(request, "auctions/create.html", context)


@transaction.atomic
def _create(user: User, data: dict[str, Any]) -> Auction:
    basics = {name: data[name] for name in ("name", "slug", "kind")}
    if "source" in data:
        auction = COPIERS.get(data["purpose"], copy_auction)(data["source"], user, **basics)
    elif "file" in data:
        definition = read_definition(data["file"].read(MOST_BYTES + 1))
        auction = import_definition(user, definition, **basics)
    else:
        family, rulebook = data["rulebook"]
        auction = start_from_rulebook(
            user,
            family,
            rulebook,
            load_cap=data["load_cap"],
            time_zone=data["time_zone"],
            segment_name=data["segment"],
            second=_second_segment(data),
            **basics,
        )
    if data["minute"]:
        with locked(auction.pk, user) as change:
            change_settings(change, milliseconds_per_minute=int(data["minute"] * 1000))
    return auction


def _second_segment(data: dict[str, Any]) -> Segment | None:
    if not (name := data["second"]):
        return None
    code = slugify(name)[:30].strip("-")
    family, rulebook = data["second_rulebook"]
    code = "second" if code in ("", "main") else code
    return new_segment(code, name, family, rulebook, data["second_load_cap"])
