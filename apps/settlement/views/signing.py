"""Bringing many contracts into force at once, and undoing a mistaken step."""

from copy import copy
from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from apps.auctions.access import Viewer, allow
from apps.auctions.models import Role
from apps.auctions.views.editing import posted
from apps.common.forms import refusal_shown
from apps.common.remembering import remembering
from apps.common.review import Review, is_confirmed
from apps.files import DataTable, Document, Field, Paragraph, Section, format_cell
from apps.settlement.models import Contract
from apps.settlement.selectors import scope
from apps.settlement.services import signing as services
from apps.settlement.services.contracts import Step, fingerprint
from apps.settlement.signing_forms import StepsForm, UndoForm
from apps.settlement.views.common import confirm, show, url


def steps_for(viewer: Viewer) -> dict[Step, str]:
    if viewer.role == Role.BIDDER:
        ours = "My company has signed the supply agreement on these terms"
        return {Step.SIGN: ours} if scope.acts_for_supplier(viewer) else {}
    steps = {}
    if viewer.is_manager:
        steps[Step.SIGN] = "The supplier has signed on paper"
    if viewer.role in (*scope.UTILITY, Role.MANAGER):
        steps[Step.COUNTERSIGN] = "The utility has signed"
    if viewer.role in scope.BOOKKEEPERS:
        steps[Step.SECURE] = "The security is in place"
    return steps


def awaiting(viewer: Viewer, contracts: list[Contract]) -> list[Contract]:
    """Those on which this person can take a step now."""
    steps = steps_for(viewer).keys()

    def next_steps(contract: Contract) -> set[Step]:
        return {*Step} - {*services.undoable(contract)} if contract.signed_at else {Step.SIGN}

    live = (each for each in contracts if not (each.terminated_at or each.earlier_auction))
    return [each for each in live if steps & next_steps(each)]


def _named(contract: Contract) -> str:
    return f"{contract.account.supplier}, {contract.product.label}"


def _review(viewer: Viewer, progress: services.Progress) -> Review:
    table = DataTable(
        [Field("Contract"), Field("Tranches"), Field("It will be")],
        [[_named(each), each.tranches, each.status] for each in progress.contracts],
    )
    consequences = [
        "A supplier’s guarantees go back once all its contracts are in force. That is final.",
        "Any other mistake can be undone, with a reason, until a statement is issued.",
    ]
    # A utility may not learn how a supplier stands with the others.
    if viewer.is_manager and (names := sorted({each.bidder.name for each in progress.released})):
        consequences.insert(1, f"This releases those of: {'; '.join(names)}")
    stopped = progress.stopped
    return Review(
        "Record these steps?",
        "Confirm the steps",
        consequences,
        [f"{_named(each)}: {stopped[each]}" for each in progress.contracts if each in stopped],
        Document("", sections=[Section("What follows", [table])]),
    )


@allow(Role.BIDDER, *scope.UTILITY, Role.MANAGER, irreversible=True)
def signing(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    rows = scope.contracts_for(viewer).order_by(
        "account__supplier__name", "product__segment__order", "product__order"
    )
    only = request.GET.get("supplier")
    listed = [each for each in rows if only in (None, str(each.account.supplier_id))]
    with remembering():
        terms = {each: fingerprint(each) for each in awaiting(viewer, listed)}
    form = StepsForm(posted(request), terms, steps_for(viewer), on_paper=viewer.is_manager)
    if form.is_valid():
        with refusal_shown(form), transaction.atomic():
            # Copies, since the list below a review must not show what was only tried.
            seen = {copy(contract): terms for contract, terms in form.seen().items()}
            progress = services.take_steps(viewer, seen, form.cleaned_data["steps"], form.paper())
            # A supplier has the terms before it, and its signing releases nothing.
            review = _review(viewer, progress)
            if viewer.role == Role.BIDDER or is_confirmed(request, review, always=True):
                done = len(progress.contracts) - len(progress.stopped)
                messages.success(request, f"Recorded for {done} of {len(progress.contracts)}.")
                return redirect(url(viewer, "contracts"))
            transaction.set_rollback(True)
    return show(request, viewer, "signing", form=form)


def _after_undoing(contract: Contract, undone: list[Step]) -> list[Paragraph]:
    sentences = [
        *(f"{step.label} is undone." for step in undone),
        f"The contract of {_named(contract)} is then {contract.status.lower()}.",
        "Both parties are told.",
    ]
    if contract.sign_by:
        due = format_cell(contract.sign_by.astimezone(contract.auction.zone))
        sentences.append(f"Signing and security are still due by {due}.")
    sentences.append("A guarantee that has been released stays released.")
    return [Paragraph(sentence) for sentence in sentences]


@allow(*scope.BOOKKEEPERS, irreversible=True)
def undo(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    found = get_object_or_404(scope.contracts_for(viewer), pk=key)
    form = UndoForm(posted(request), services.undoable(found))
    return confirm(
        request,
        viewer,
        form,
        lambda: services.undo(viewer, found, **form.cleaned_data),
        lambda undone: _after_undoing(found, undone),
        back=url(viewer, "contract", key),
        done="It is undone.",
        title="Undo a mistaken step",
        lead=f"{_named(found)}. The step and your reason stay on record.",
        button="Confirm the undoing",
    )
