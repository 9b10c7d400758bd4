from functools import partial
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from apps.auctions.access import STAFF, Viewer, allow
from apps.auctions.models import Role
from apps.auctions.views.editing import posted
from apps.common import timing
from apps.common.forms import refusal_shown
from apps.common.remembering import remembering
from apps.common.review import is_confirmed, review_page
from apps.settlement.documents import contracts as documents
from apps.settlement.forms import AmountsForm, ForfeitForm, GuaranteeForm
from apps.settlement.models import Guarantee
from apps.settlement.selectors import scope, takeovers
from apps.settlement.selectors.breaches import with_alerts
from apps.settlement.selectors.credit import security_of
from apps.settlement.selectors.guarantees import standings
from apps.settlement.selectors.results import notices_for
from apps.settlement.selectors.sight import sight_of
from apps.settlement.selectors.terms import missing_terms, terms_of
from apps.settlement.services import contracts as services
from apps.settlement.services import guarantees as guarantee_services
from apps.settlement.services.takeovers import call_off
from apps.settlement.views import reviews
from apps.settlement.views.common import act, edit, show, today, url
from apps.settlement.views.signing import awaiting


@allow(*scope.PARTIES)
@remembering()
def contracts(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    rows = list(with_alerts(viewer, scope.contracts_for(viewer), today(viewer)))
    waiting = [
        (award.product, missing)
        for notice in notices_for(viewer)
        for award in notice.awards
        if notice.decision.approved and award.winners and (missing := missing_terms(award.product))
    ]
    document = documents.contracts_document(viewer.auction, rows) if rows else None
    groups = {
        "Won in this auction": [row for row in rows if row.bidder_id],
        "Taken over from another supplier": [row for row in rows if row.predecessor_id],
        "From earlier auctions": [row for row in rows if row.earlier_auction],
    }
    return show(
        request,
        viewer,
        "contracts",
        document,
        groups=groups,
        awaiting=len(awaiting(viewer, rows)),
        waiting=waiting,
        vacancies=takeovers.vacancies_among(viewer, scope.contracts_for(viewer)),
        offers=takeovers.offers_awaiting(viewer),
    )


@allow(*scope.PARTIES, irreversible=True)
def contract(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    own = scope.contracts_for(viewer).filter(pk=key)
    found = get_object_or_404(with_alerts(viewer, own, today(viewer)))
    if request.POST.get("step") == "remove":
        if not is_confirmed(request, reviews.of_removing(found)):
            return review_page(request)
        with refusal_shown(request):
            services.remove_imported(viewer, found)
            messages.success(request, "The contract is removed.")
        return redirect(url(viewer, "contracts"))
    if request.method == "POST":
        seen = request.POST.get("terms", "")
        return act(
            request,
            {
                "sign": (lambda: services.sign(viewer, found, seen), "Your signing is recorded."),
                "countersign": (
                    lambda: services.countersign(viewer, found),
                    "The utility's signing is recorded.",
                ),
                "secure": (
                    lambda: services.confirm_security(viewer, found),
                    "The security is confirmed.",
                ),
                "call off": (lambda: call_off(viewer, found), "The takeover is called off."),
            },
        )
    return show(
        request,
        viewer,
        "contract",
        documents.contract_document(found),
        contract=found,
        fingerprint=services.fingerprint(found),
        shortfall=security_of(
            found.account, today(viewer), sight_of(viewer, found.account)
        ).shortfall,
        may_sign=takeovers.may_sign(viewer, found),
        vacancies=takeovers.vacancies_among(viewer, own),
        takers=[] if viewer.role == Role.BIDDER else takeovers.takers_of(found),
        may_countersign=services.may_take(viewer, found, services.Step.COUNTERSIGN),
    )


@allow(*scope.BOOKKEEPERS)
def amounts(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    found = get_object_or_404(scope.contracts_for(viewer), pk=key)
    marked = terms_of(found.product.segment).marked_to_market
    form = AmountsForm(posted(request), instance=found, marked=marked)
    return edit(
        request,
        viewer,
        form,
        lambda: services.state_amounts(viewer, found, **form.cleaned_data),
        back=url(viewer, "account", found.account_id),
        title="Accounts payable" if marked else "Stated exposure",
        lead=f"{found.account.supplier}: {found}",
    )


@allow(*STAFF, irreversible=True)
@remembering()
def guarantees(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction = viewer.auction
    if request.method == "POST":
        release, done = partial(guarantee_services.release, viewer), "The guarantees are released."
        bidders = {str(bidder.pk): bidder for bidder in auction.bidders.all()}
        return act(
            request,
            {key: (partial(release, bidder), done) for key, bidder in bidders.items()},
            {key: reviews.of_releasing(bidder) for key, bidder in bidders.items()},
        )
    rows = Guarantee.objects.filter(bidder__auction=auction).select_related("bidder")
    standing, now = standings(auction), timing.now()
    listed = list(rows) if standing else []
    holding = {row.bidder for row in listed if row.status == Guarantee.Status.HELD}
    return show(
        request,
        viewer,
        "guarantees",
        documents.guarantees_document(auction, listed) if listed else None,
        rows=[(row, row.reason or standing[row.bidder].why) for row in listed],
        in_default=[
            (bidder, each)
            for bidder, each in standing.items()
            if each.forfeitable(now, holding=bidder in holding)
        ],
    )


@allow(Role.MANAGER)
def add_guarantee(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    form = GuaranteeForm(posted(request), auction=viewer.auction)
    return edit(
        request,
        viewer,
        form,
        lambda: guarantee_services.add(viewer, **form.cleaned_data),
        back=url(viewer, "guarantees"),
        title="Record a guarantee",
        lead="For one lodged outside this platform. Those accepted here are listed already.",
    )


@allow(Role.MANAGER, irreversible=True)
def forfeit(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    bidder, form = get_object_or_404(viewer.auction.bidders, pk=key), ForfeitForm(posted(request))
    won = scope.contracts_for(viewer).filter(bidder=bidder, terminated_at=None)
    ends = "; ".join(f"{c.tranches} of {c.product.label} ({c.status.lower()})" for c in won)
    return edit(
        request,
        viewer,
        form,
        lambda: guarantee_services.forfeit(viewer, bidder, form.cleaned_data["reason"]),
        back=url(viewer, "guarantees"),
        done="The forfeiture is recorded.",
        title=f"Forfeit the guarantees of {bidder.name}",
        lead="This ends today every award of its in this auction, and cannot be undone."
        + (f" Tranches that it loses: {ends}." if ends else ""),
        button="Forfeit",
        dangerous=True,
    )
