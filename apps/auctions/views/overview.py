"""The checklist, the settings, the freeze, and the terms that come of it."""

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from apps.auctions import downloads
from apps.auctions.access import PARTICIPANTS, STAFF, Viewer, allow
from apps.auctions.amendments import fingerprinted_for
from apps.auctions.exporting import export_definition
from apps.auctions.forms.auction import SettingsForm
from apps.auctions.forms.parts import ReasonForm
from apps.auctions.models import Role
from apps.auctions.readiness import checklist
from apps.auctions.services import freezing
from apps.auctions.services.deleting import delete_draft
from apps.auctions.services.drafting import change_settings
from apps.auctions.terms_sheet import Reader, terms_document
from apps.auctions.views.editing import address, edit, is_draft, posted, remove


@allow(Role.MANAGER)
def setup(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction = viewer.auction
    checks = checklist(auction) if auction.status in ("draft", "ready") else []
    context = {
        "checks": checks,
        "is_blocked": any(check.blocking for check in checks),
        "segments": auction.segments.count(),
        "bidders": auction.bidders.count(),
        "people": auction.seats.filter(suspended_at=None).count(),
    }
    return render(request, "auctions/setup.html", context)


@allow(Role.MANAGER)
def settings(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    form = SettingsForm(viewer.auction, posted(request))
    return edit(
        request,
        viewer,
        form,
        lambda change: change_settings(change, **form.values()),
        title="Settings",
        lead="" if is_draft(viewer) else "The terms are frozen. The presentation can still change.",
        back=address(viewer, "setup"),
        is_term=False,
    )


@allow(Role.MANAGER)
def freeze(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    return edit(
        request,
        viewer,
        forms.Form(posted(request)),
        freezing.freeze,
        title="Freeze the terms?",
        lead="This fixes the bidding, qualification and contract terms, the fee among them. "
        "Bidders will see them, with the starting prices and the hash of the lottery's seed. You "
        "can take the terms back until you open the auction. After that, a change needs the "
        "regulator's approval.",
        warnings=[problem for check in checklist(viewer.auction) for problem in check.problems],
        button="Freeze the terms",
        done="The terms are frozen.",
        back=address(viewer, "setup"),
    )


@allow(Role.MANAGER)
def thaw(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    form = ReasonForm(posted(request))
    return edit(
        request,
        viewer,
        form,
        lambda change: freezing.thaw(change, form.cleaned_data["reason"]),
        title="Take the terms back?",
        lead="Bidders stop seeing the terms until you freeze them again. The seed stays the same.",
        button="Take the terms back",
        done="The terms can be edited again.",
        back=address(viewer, "setup"),
        is_term=False,
    )


@allow(Role.MANAGER, irreversible=True)
def delete(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    name = viewer.auction.name
    return remove(
        request,
        viewer,
        name,
        delete_draft,
        title=f"Delete {name}?",
        lead="Its terms, calendar, documents, bidders, seats and imported data go for good, and "
        "its people are told by mail. Once a company has begun an application, it can only be "
        "cancelled.",
        links=[
            ("Cancel the auction instead", reverse("rounds:cancel", args=[viewer.auction.slug]))
        ],
        button="Delete the draft",
        done=f"{name} is deleted.",
        back=reverse("auctions:home"),
    )


@allow(*STAFF)
def definition(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    if not Reader(viewer).sees_secrets:
        raise Http404
    content = export_definition(viewer.auction).model_dump_json(indent=2, exclude_none=True)
    name = "definition.json"
    downloads.log_download(viewer, name)
    return downloads.attachment(viewer.auction, name, content.encode(), "application/json")


@allow(*PARTICIPANTS)
def terms(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    context = {
        "document": terms_document(viewer),
        "sees_secrets": Reader(viewer).sees_secrets,
        "has_fingerprint": bool(fingerprinted_for(viewer)),
    }
    return render(request, "auctions/terms.html", context)


@allow(*PARTICIPANTS)
def fingerprinted(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    """The very bytes whose SHA-256 is the fingerprint."""
    if not (frozen := fingerprinted_for(viewer)):
        raise Http404
    name = "terms.json"
    downloads.log_download(viewer, name)
    return downloads.attachment(viewer.auction, name, frozen.content.encode(), "application/json")


@allow(*PARTICIPANTS)
def terms_file(request: HttpRequest, viewer: Viewer, form: str) -> HttpResponse:
    document = terms_document(viewer)
    if document is None:
        raise Http404
    return downloads.confidential_download(viewer, document, "terms", form)
