"""Step-up, a replacement, and an end by agreement."""

from datetime import timedelta
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from apps.auctions.access import Viewer, allow
from apps.auctions.views.editing import posted
from apps.common import timing
from apps.common.forms import refusal_shown
from apps.settlement import ending_forms as forms
from apps.settlement import qualified
from apps.settlement.documents import endings as documents
from apps.settlement.selectors import scope, takeovers
from apps.settlement.services import takeovers as services
from apps.settlement.views.common import confirm, show, today, url

#: The business days that an offer is proposed to stay open.
ANSWER_DAYS = 2


@allow(*scope.BOOKKEEPERS, irreversible=True)
def offer_step_up(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    contract, day = get_object_or_404(scope.contracts_for(viewer), pk=key), today(viewer)
    answer_by = qualified.calendar_of(viewer.auction).after(day, ANSWER_DAYS)
    suppliers = takeovers.other_suppliers(contract, day, viewer)
    starts = max(takeovers.first_vacant_day(contract), answer_by + timedelta(days=1))
    form = forms.StepUpForm(
        posted(request), suppliers=suppliers, starts=starts, answer_by=answer_by
    )
    lead = "The utility’s other suppliers may take them over, at the same price."
    if not suppliers:
        lead = "The utility has no other supplier in good standing. Name a replacement instead."
    lead += " Only the winners of auctions in which you have a seat are counted here."
    return confirm(
        request,
        viewer,
        form,
        lambda: services.offer_step_up(viewer, contract, **form.cleaned_data),
        documents.offer_consequences,
        then=lambda offer: url(viewer, "step_up", offer.pk),
        back=url(viewer, "contract", key),
        title=f"Offer the tranches of {contract.account.supplier}, {contract.product.label}",
        lead=lead,
        button="Make the offer",
        done="The offer is made.",
    )


@allow(*scope.PARTIES, irreversible=True)
def step_up(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    offer = get_object_or_404(takeovers.offers_for(viewer), pk=key)
    answers = takeovers.answers_for(viewer, offer)
    answer_forms = [
        forms.AnswerForm(request.POST if request.POST.get("reply") == str(e.pk) else None, reply=e)
        for e in answers
        if takeovers.speaks_for(viewer, e.supplier)
    ]
    for form in answer_forms:
        if form.is_valid():
            with refusal_shown(request):
                services.answer(viewer, form.reply, form.cleaned_data["tranches"])
                messages.success(request, "The answer is recorded.")
            return redirect(request.path)
    is_open = not offer.closed_at and timing.now() <= offer.answer_by
    return show(
        request,
        viewer,
        "step_up",
        documents.offer_document(offer, answers),
        offer=offer,
        is_open=is_open,
        answer_forms=answer_forms if is_open else [],
        filename="step-up",
    )


@allow(*scope.BOOKKEEPERS, irreversible=True)
def assign_step_up(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    offer = get_object_or_404(takeovers.offers_for(viewer), pk=key)
    form = forms.SharesForm(posted(request), proposed=takeovers.proposed_shares(offer))
    lead = (
        f"Tranches on offer: {offer.tranches}. These shares are in proportion to the answers. "
        "Assign none to withdraw the offer."
    )
    return confirm(
        request,
        viewer,
        form,
        lambda: services.assign(viewer, offer, form.shares()),
        documents.takeover_consequences,
        then=lambda _: url(viewer, "contracts"),
        back=url(viewer, "step_up", key),
        title="Assign the tranches",
        lead=lead if form.fields else "Nobody has accepted, so closing the offer assigns nothing.",
        button="Close the offer",
        done="The offer is closed.",
    )


@allow(*scope.BOOKKEEPERS, irreversible=True)
def replace(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    contract, day = get_object_or_404(scope.contracts_for(viewer), pk=key), today(viewer)
    earliest = takeovers.first_vacant_day(contract) if contract.terminated_at else contract.starts
    form = forms.ReplacementForm(
        posted(request),
        contract=contract,
        companies=takeovers.possible_replacements(contract, day, viewer),
        starts=max(earliest, day + timedelta(days=1)),
        tranches=takeovers.vacant_tranches(contract),
    )
    return confirm(
        request,
        viewer,
        form,
        lambda: services.replace(viewer, contract, **form.values()),
        lambda successor: documents.takeover_consequences([successor]),
        then=lambda successor: url(viewer, "contract", successor.pk),
        back=url(viewer, "contract", key),
        title=f"Replace {contract.account.supplier}, {contract.product.label}",
        lead="The replacement supplies for the rest of the term, and must meet the same credit "
        "requirements.",
        button="Make the contract",
        done="The replacement’s contract awaits its signing.",
    )


@allow(*scope.BOOKKEEPERS, irreversible=True)
def end_by_agreement(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    contract = get_object_or_404(scope.contracts_for(viewer), pk=key)
    form = forms.AgreedEndForm(posted(request))
    return confirm(
        request,
        viewer,
        form,
        lambda: services.end_by_agreement(viewer, contract, **form.cleaned_data),
        documents.ending_consequences,
        back=url(viewer, "contract", key),
        title=f"End the contract of {contract.account.supplier}, {contract.product.label}",
        lead="For a termination agreement that both parties have signed, with no replacement.",
        button="End the contract",
        done="The termination is recorded.",
    )
