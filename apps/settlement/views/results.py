from dataclasses import replace
from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from apps.auctions.access import EVERYONE, STAFF, Viewer, allow
from apps.auctions.downloads import FORMATS, attachment, banner
from apps.auctions.models import Auction, Role
from apps.auctions.views.editing import posted
from apps.files import Document, Section
from apps.settlement.documents.prices import supply_section
from apps.settlement.documents.results import award_blocks, notice_document, public_document
from apps.settlement.forms import DecisionForm, ReleaseForm
from apps.settlement.models import Attestation, Guarantee
from apps.settlement.selectors.guarantees import standings
from apps.settlement.selectors.results import (
    Notice,
    decisions_of,
    notices_for,
    papers_decision,
    released_results,
)
from apps.settlement.selectors.scope import PARTIES, contracts_for
from apps.settlement.selectors.supply import supplies_for
from apps.settlement.selectors.takeovers import offers_awaiting
from apps.settlement.selectors.terms import terms_of
from apps.settlement.services import decisions
from apps.settlement.views import reviews
from apps.settlement.views.common import act, edit, show, url


def _notices(viewer: Viewer) -> list[Notice]:
    """A page that is redrawn at the close can be ahead of the timer."""
    if viewer.auction.status == Auction.Status.CLOSED and not decisions_of(viewer.auction):
        decisions.bring_up_to_date(viewer.auction)
    return notices_for(viewer)


def _notice(viewer: Viewer, segment: UUID) -> Notice:
    for notice in _notices(viewer):
        if notice.segment.pk == segment:
            return notice
    raise Http404


@allow(*PARTIES)
def result(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    notices = _notices(viewer)
    if request.method == "POST":
        return act(
            request, {"attest": (lambda: decisions.attest(viewer), "Your word is recorded.")}
        )
    if not notices:
        return show(request, viewer, "result")
    auction, every = viewer.auction, decisions_of(viewer.auction)
    attestations = Attestation.objects.filter(bidder__auction=auction).select_related("by")
    attested = {each.bidder_id: each for each in attestations}
    context: dict[str, object] = {"filename": "notice"}
    if viewer.role == Role.BIDDER:
        context |= {
            "papers": papers_decision(viewer.bidder, every),
            "attestation": attested.get(viewer.bidder.pk),
            "guarantees": Guarantee.objects.filter(bidder=viewer.bidder),
            "held_because": standings(auction)[viewer.bidder].why,
            "unsigned": contracts_for(viewer).filter(
                earlier_auction="", signed_at=None, terminated_at=None
            ),
            "offers": offers_awaiting(viewer),
        }
    elif viewer.role in STAFF:
        bidders = auction.bidders.order_by("name").prefetch_related("registrations")
        context |= {
            "decisions": [(each, terms_of(each.segment).silence_approves) for each in every],
            "attestations": [
                (bidder, papers.destroy_by, attested.get(bidder.pk))
                for bidder in bidders
                if (papers := papers_decision(bidder, every))
            ],
        }
    return show(request, viewer, "result", notice_document(viewer, notices), **context)


@allow(Role.REGULATOR, irreversible=True)
def decide(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    notice, form = _notice(viewer, segment), DecisionForm(posted(request))
    effects = [s for s in supplies_for(viewer) if s.load.product.segment_id == segment]
    sections = [
        Section("The result", award_blocks(viewer, notice)),
        *(replace(s, title=f"Customer price. {s.title}") for s in map(supply_section, effects)),
    ]

    def save() -> None:
        approve, reason = form.cleaned_data["outcome"] == "approve", form.cleaned_data["reason"]
        decisions.decide(viewer, notice.segment, approve=approve, reason=reason)

    return edit(
        request,
        viewer,
        form,
        save,
        back=url(viewer, "result"),
        done="Your decision is recorded, and the notices have gone out.",
        template="decide",
        notice=notice,
        evidence=Document("", sections=sections),
    )


@allow(Role.REGULATOR, irreversible=True)
def release(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    notice = _notice(viewer, segment)
    form = ReleaseForm(posted(request), initial={"parts": notice.decision.released})
    lead = "Nothing is public until you choose it here. Any choice also shows the decision."
    if not viewer.auction.is_listed:
        lead += " The manager has not opened the public pages, so only people with a role see it."
    return edit(
        request,
        viewer,
        form,
        lambda: decisions.release(viewer, notice.segment, form.cleaned_data["parts"]),
        back=url(viewer, "public_results"),
        done="The public page now reads as below.",
        title=f"Public results of {notice.segment.name}",
        lead=lead,
        button="Publish",
        review=lambda: reviews.of_publishing(notice.segment, form.cleaned_data["parts"]),
    )


@allow(*EVERYONE)
def public_results(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction = viewer.auction
    released = released_results(auction)
    document = public_document(auction, released) if released else None
    if form := request.GET.get("format"):
        if document is None or form not in FORMATS:
            raise Http404
        write, content_type = FORMATS[form]
        content = write(replace(document, banner=banner(auction)))
        return attachment(auction, f"results.{form}", content, content_type)
    return render(request, "settlement/public_results.html", {"document": document})
