"""Mail that has not arrived. Its body is never shown, since that can hold a sign-in link."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from apps.auctions.access import Viewer, allow
from apps.auctions.models import Role
from apps.common import mail
from apps.common.access import site_manager
from apps.files import Amount


@allow(Role.MANAGER)
def of_auction(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    return _page(request, viewer.auction.pk, "auctions/base.html")


@site_manager
def of_accounts(request: HttpRequest) -> HttpResponse:
    """Only sign-in mail: who gets an auction's notices is for its own managers to know."""
    return _page(request, mail.ACCOUNTS, "base.html")


def _page(request: HttpRequest, about: UUID, base: str) -> HttpResponse:
    lost = mail.undelivered().filter(about=about)
    if request.method == "POST":
        try:
            chosen = lost.filter(pk=request.POST["mail"]) if "mail" in request.POST else lost
        except ValidationError:
            raise Http404 from None
        count = Amount(mail.send_again(chosen), "messages")
        messages.success(request, f"Queued again: {count}. Any that fails comes back to this list.")
        return redirect(request.path)
    page = Paginator(lost.defer("body"), 50).get_page(request.GET.get("page"))
    return render(request, "operations/mail.html", {"page": page, "base": base})
