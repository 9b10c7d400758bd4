"""The manager's terms, the customer price, and earlier contracts."""

from functools import partial
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from apps.auctions.access import STAFF, Viewer, allow
from apps.auctions.confidentiality import seated_in
from apps.auctions.models import Role
from apps.auctions.views.amendments import reason_given, revised
from apps.auctions.views.editing import posted
from apps.common.forms import refusal_shown
from apps.files import Document
from apps.settlement import forms
from apps.settlement.documents.contracts import earlier_document
from apps.settlement.documents.prices import supply_section
from apps.settlement.documents.terms import terms_document
from apps.settlement.selectors import earlier as earlier_selectors
from apps.settlement.selectors import scope
from apps.settlement.selectors.supply import supplies_for
from apps.settlement.selectors.terms import load_of, missing_terms, products_of, terms_of
from apps.settlement.services import earlier as earlier_services
from apps.settlement.services import terms as services
from apps.settlement.views.common import act, edit, show, url


@allow(Role.MANAGER)
def terms(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    products = [(p, load_of(p), missing_terms(p)) for p in products_of(viewer.auction)]
    segments = [
        (terms_of(segment), [row for row in products if row[0].segment_id == segment.pk])
        for segment in viewer.auction.segments.all()
    ]
    document = terms_document(viewer.auction, segments) if segments else None
    return show(request, viewer, "terms", document, segments=segments, filename="contract-terms")


@allow(Role.MANAGER)
def segment_terms(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    segment = get_object_or_404(viewer.auction.segments, pk=key)
    closed = bool(viewer.auction.ended_at)
    form = forms.TermsForm(posted(request), instance=terms_of(segment), closed=closed)
    back = url(viewer, "terms")
    if form.is_valid():
        with refusal_shown(form):
            made = services.set_terms(viewer, segment, form.cleaned_data, reason_given(request))
            return revised(request, viewer, made, back)
    return show(request, viewer, "segment_terms", form=form, back=back, segment=segment)


@allow(Role.MANAGER)
def product_terms(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    product = get_object_or_404(products_of(viewer.auction), pk=key)
    form = forms.ProductForm(posted(request), product=product)
    load = forms.LoadForm(posted(request), instance=load_of(product))
    if form.is_valid() and load.is_valid():
        with refusal_shown(form):
            values = form.values(), load.cleaned_data
            made = services.set_product(viewer, product, *values, reason_given(request))
            return revised(request, viewer, made, url(viewer, "terms"))
    return show(
        request,
        viewer,
        "form",
        form=form,
        second_form=load,
        back=url(viewer, "terms"),
        title=f"Contract terms of {product.label}",
        lead="They are frozen with the auction’s other terms, and final once a supplier signs.",
        edits_terms=True,
    )


@allow(*STAFF, *scope.UTILITY)
def prices(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    supplies = supplies_for(viewer)
    if request.method == "POST":
        adopt = partial(services.adopt_factors, viewer)
        done = "The product now has the factors that its costs give."
        return act(
            request,
            {str(s.load.product_id): (partial(adopt, s.load.product), done) for s in supplies},
        )
    sections = [supply_section(supply) for supply in supplies]
    return show(
        request,
        viewer,
        "prices",
        Document("Customer price", viewer.auction.name, sections=sections) if sections else None,
        loads=[(s.load, section.title) for s, section in zip(supplies, sections, strict=True)],
        filename="customer-price",
    )


@allow(*scope.BOOKKEEPERS)
def rate_inputs(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    product = get_object_or_404(scope.territory(viewer), pk=key)
    form = forms.RateInputsForm(posted(request), instance=load_of(product))
    return edit(
        request,
        viewer,
        form,
        lambda: services.set_rate_inputs(viewer, product, form.cleaned_data),
        back=url(viewer, "prices"),
        title=f"Seasonal energy and cost of {product.label}",
        lead="Projections for the whole load over a year. Energy weights the seasons. Cost is "
        "needed only to work out the seasonal factors.",
    )


@allow(Role.MANAGER)
def earlier(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction = viewer.auction
    if "step" in request.POST:
        apply = partial(earlier_services.apply_all_caps, viewer)
        return act(request, {"caps": (apply, "The bidders' caps are up to date.")})
    form = forms.MatchForm(posted(request), auction=auction)
    holdings = earlier_selectors.holdings(auction, seated_in(viewer))
    if "format" in request.GET:
        return show(request, viewer, "earlier", earlier_document(auction, holdings))
    return edit(
        request,
        viewer,
        form,
        lambda: earlier_services.match_supplier(viewer, **form.cleaned_data),
        back=request.path,
        template="earlier",
        holdings=holdings,
        counts_earlier=any(terms_of(s).caps_count_earlier for s in auction.segments.all()),
    )
