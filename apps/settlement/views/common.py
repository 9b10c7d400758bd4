"""What settlement's pages share."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any, TypeVar

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from apps.auctions.access import Viewer
from apps.auctions.downloads import confidential_download
from apps.auctions.models import Role
from apps.common import timing
from apps.common.forms import refusal_shown
from apps.common.review import Review, is_confirmed, review_page
from apps.files import Block, Document, Paragraph, Section
from apps.settlement.selectors import scope

Made = TypeVar("Made")

#: A bidder's menu cannot list these: it would tell one who has left that the auction has closed.
SUPPLIER_TABS = {
    "result": "Result",
    "contracts": "Contracts",
    "accounts": "Credit exposure",
    "statements": "Statements",
}


def url(viewer: Viewer, route: str, *keys: object) -> str:
    return reverse(f"settlement:{route}", args=[viewer.auction.slug, *keys])


def today(viewer: Viewer) -> date:
    return timing.now().astimezone(viewer.auction.zone).date()


def found_if(value: Made | None) -> Made:
    if not value:
        raise Http404
    return value


def show(
    request: HttpRequest,
    viewer: Viewer,
    name: str,
    document: Document | None = None,
    /,
    **context: Any,
) -> HttpResponse:
    """The page `name` or, with `?format=`, its document as a download."""
    if form := request.GET.get("format"):
        if document is None:
            raise Http404
        return confidential_download(viewer, document, context.get("filename", name), form)
    if viewer.role == Role.BIDDER and scope.contracts_for(viewer).exists():
        tabs = {url(viewer, route): label for route, label in SUPPLIER_TABS.items()}
        current = max((tab for tab in tabs if request.path.startswith(tab)), key=len, default="")
        context |= {"tabs": tabs if current else {}, "current_tab": current}
    context |= {
        "document": document,
        "keeps_books": viewer.role in scope.BOOKKEEPERS,
        "acts_for_supplier": scope.acts_for_supplier(viewer),
        "now": timing.now(),
        "today": today(viewer),
    }
    return render(request, f"settlement/{name}.html", context)


def act(
    request: HttpRequest,
    steps: Mapping[str, tuple[Callable[[], object], str]],
    reviews: Mapping[str, Review] | None = None,
) -> HttpResponse:
    """Take the step that the pressed button names, say so, and show the page again."""
    name = request.POST.get("step", "")
    if reviews and name in reviews and not is_confirmed(request, reviews[name]):
        return review_page(request)
    if step := steps.get(name):
        with refusal_shown(request):
            step[0]()
            messages.success(request, step[1])
    return redirect(request.path)


def edit(
    request: HttpRequest,
    viewer: Viewer,
    form: forms.BaseForm,
    save: Callable[[], object],
    *,
    back: str,
    done: str = "Saved.",
    template: str = "form",
    review: Callable[[], Review] | None = None,
    **context: Any,
) -> HttpResponse:
    if form.is_valid() and (review is None or is_confirmed(request, review())):
        with refusal_shown(form):
            save()
            messages.success(request, done)
            return redirect(back)
    return show(
        request, viewer, template, form=form, back=back, reviewed=review is not None, **context
    )


def confirm(
    request: HttpRequest,
    viewer: Viewer,
    form: forms.BaseForm,
    save: Callable[[], Made],
    describe: Callable[[Made], Sequence[Block]],
    *,
    back: str,
    done: str,
    title: str,
    lead: str,
    button: str,
    then: Callable[[Made], str] | None = None,
) -> HttpResponse:
    """An act that cannot be undone. It is made, described and rolled back, for the person to read.

    It is kept only when they confirm it and it still gives that same description.
    """
    if form.is_valid():
        with refusal_shown(form), transaction.atomic():
            made = save()
            blocks = describe(made)
            sentences = [each.text for each in blocks if isinstance(each, Paragraph)]
            figures = [each for each in blocks if not isinstance(each, Paragraph)]
            document = Document("", sections=[Section("What follows", figures)] * bool(figures))
            if is_confirmed(request, Review(title, button, sentences, (), document), always=True):
                messages.success(request, done)
                return redirect(then(made) if then else back)
            transaction.set_rollback(True)
    context = {"title": title, "lead": lead, "button": "Show what follows"}
    return show(request, viewer, "form", form=form, back=back, **context)
