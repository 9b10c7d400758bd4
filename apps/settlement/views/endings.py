"""From a default through termination to its payment."""

from dataclasses import asdict
from functools import partial
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from apps.auctions.access import Viewer, allow
from apps.auctions.models import Role
from apps.auctions.views.editing import posted
from apps.common import timing
from apps.common.forms import refusal_shown
from apps.files import Facts, Paragraph, format_cell
from apps.settlement import ending_forms as forms
from apps.settlement import qualified
from apps.settlement.documents import endings as documents
from apps.settlement.models import Ending
from apps.settlement.selectors import scope
from apps.settlement.selectors.breaches import (
    defaults_for,
    grounds_of,
    other_party,
    termination_window,
)
from apps.settlement.selectors.credit import position_of
from apps.settlement.selectors.netting import endings_for, may_read, security_held
from apps.settlement.selectors.sight import sight_of
from apps.settlement.selectors.takeovers import vacancies_among
from apps.settlement.services import breaches, netting
from apps.settlement.views.common import act, confirm, found_if, show, today, url

DECLARERS = (Role.BIDDER, *scope.BOOKKEEPERS)


def _needs_every_seat(request: HttpRequest, back: str) -> HttpResponse:
    messages.error(
        request,
        "A termination covers the whole account, so it needs a seat in each auction in which the "
        "supplier has bid for this utility. Their managers can invite you.",
    )
    return redirect(back)


@allow(*DECLARERS, irreversible=True)
def record_default(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    account = get_object_or_404(scope.accounts_for(viewer), pk=key)
    party = found_if(other_party(viewer))
    position = position_of(account, today(viewer), sight=sight_of(viewer, account))
    grounds = [
        asdict(ground)
        for ground in grounds_of(position)
        if (ground.party, ground.clause) == (party, request.GET.get("clause"))
    ]
    initial = grounds[0] if grounds else {"occurred_on": today(viewer)}
    form = forms.DefaultForm(posted(request), party=party, initial=initial)
    ends_nothing = Paragraph("Both parties are told. No contract ends until you terminate it.")
    return confirm(
        request,
        viewer,
        form,
        lambda: breaches.record_default(viewer, account, **form.cleaned_data),
        lambda default: [Facts(documents.default_facts(default)), ends_nothing],
        then=lambda default: url(viewer, "default", default.pk),
        back=url(viewer, "account", key),
        title=f"Record a default of {getattr(account, party)}",
        lead=f"It concerns every contract of {account}.",
        button="Record the default",
        done="The default is recorded.",
    )


@allow(*scope.PARTIES)
def default(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    found = get_object_or_404(defaults_for(viewer), pk=key)
    outcomes = breaches.outcomes_of(found)
    if request.method == "POST":
        close = partial(breaches.close_default, viewer, found)
        return act(request, {o: (partial(close, o), "The default is closed.") for o in outcomes})
    return show(
        request,
        viewer,
        "default",
        documents.default_document(viewer.auction, found),
        default=found,
        outcomes=outcomes,
        may_act=other_party(viewer) == found.party,
    )


@allow(*DECLARERS, irreversible=True)
def terminate(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    found = get_object_or_404(defaults_for(viewer), pk=key, party=found_if(other_party(viewer)))
    back = url(viewer, "default", key)
    if not sight_of(viewer, found.account).is_whole:
        return _needs_every_seat(request, back)
    with refusal_shown(request):
        first, last = termination_window(found, qualified.calendar_of(viewer.auction), timing.now())
        lead = f"Choose a date from {format_cell(first)} to {format_cell(last)}."
        if found.event.immediate:
            lead = (
                f"The agreement ends on the day of such a default, {format_cell(first)}. "
                "Choose a later day only if the parties have carried on until then."
            )
        form = forms.TerminationForm(posted(request), initial={"last_day": first})
        return confirm(
            request,
            viewer,
            form,
            lambda: breaches.terminate(viewer, found, **form.cleaned_data),
            documents.ending_consequences,
            then=lambda ending: url(viewer, "ending", ending.pk),
            back=back,
            title=f"Terminate the contracts of {found.account}",
            lead=lead,
            button="Terminate",
            done="The termination is declared.",
        )
    return redirect(back)


@allow(*scope.PARTIES)
def ending(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    found = get_object_or_404(endings_for(viewer), pk=key)
    if not may_read(sight_of(viewer, found.account), found):
        return _needs_every_seat(request, url(viewer, "account", found.account_id))
    payments = list(found.payments.exclude(total=0))
    if request.method == "POST":
        steps = {
            f"{word} {payment.number}": (
                partial(netting.mark_paid, viewer, payment, paid=word == "paid"),
                f"It is marked as {word}.",
            )
            for payment in payments
            for word in ("paid", "unpaid")
        }
        return act(request, steps)
    is_settled = found.payments.exists() and all(payment.paid_on for payment in payments)
    return show(
        request,
        viewer,
        "ending",
        documents.ending_document(viewer.auction, found),
        ending=found,
        payments=payments,
        may_claim=found.cause in Ending.AT_FAULT and other_party(viewer) == found.party_at_fault,
        vacancies=vacancies_among(viewer, scope.all_contracts().filter(ending=found)),
        unread="" if is_settled else documents.unread_warning(found),
        filename="termination",
    )


@allow(*DECLARERS, irreversible=True)
def termination_payment(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    found = get_object_or_404(endings_for(viewer), pk=key, cause__in=Ending.AT_FAULT)
    found_if(other_party(viewer) == found.party_at_fault)
    if not sight_of(viewer, found.account).is_whole:
        return _needs_every_seat(request, url(viewer, "account", found.account_id))
    held = security_held(found.account, today(viewer))
    form = forms.NettingForm(posted(request), ending=found, held=held)
    lead = f"{found.account}. These amounts, unpaid statements and security net to one sum."
    if found.payments.exists():
        lead += " Enter the whole of each amount: what earlier notices claimed is taken off."
    return confirm(
        request,
        viewer,
        form,
        lambda: netting.give_notice(viewer, found, **form.values()),
        documents.payment_consequences,
        back=url(viewer, "ending", key),
        title="Termination payment",
        lead=lead,
        button="Give notice of the payment",
        done="Notice of the termination payment is given.",
    )
