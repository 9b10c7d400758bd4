"""Further statement lines, and the rates that they wait for."""

from functools import partial
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.forms.models import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from apps.auctions.access import STAFF, Viewer, allow
from apps.auctions.models import Role
from apps.auctions.views.amendments import reason_given, revised
from apps.auctions.views.editing import posted
from apps.common.forms import refusal_shown
from apps.settlement import line_forms as forms
from apps.settlement.models import EarlierLine, PublishedRate, StatementLine
from apps.settlement.selectors import scope
from apps.settlement.selectors.lines import proxy_of
from apps.settlement.services import lines as services
from apps.settlement.views.common import act, edit, show, url

PROXY = StatementLine.Basis.PROXY


def _own(model: Any, viewer: Viewer) -> QuerySet[Any]:
    rows: QuerySet[Any] = model.objects.filter(product__in=scope.territory(viewer).values("pk"))
    return rows.prefetch_related("product__segment__auction__segments")


@allow(*STAFF, *scope.UTILITY)
def lines(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    rates = _own(PublishedRate, viewer)
    if request.method == "POST":
        remove, done = partial(services.remove_rate, viewer), "The rate is removed."
        return act(request, {str(rate.pk): (partial(remove, rate), done) for rate in rates})
    terms = [*_own(StatementLine, viewer), *_own(EarlierLine, viewer).exclude(rate=None)]
    return show(
        request,
        viewer,
        "lines",
        lines=[line for line in terms if line.basis != PROXY],
        proxies=[proxy_of(line) for line in terms if line.basis == PROXY],
        changes=rates.filter(kind=PublishedRate.Kind.TRANSMISSION),
    )


@allow(Role.MANAGER)
def line(request: HttpRequest, viewer: Viewer, key: UUID | None = None) -> HttpResponse:
    found = get_object_or_404(_own(StatementLine, viewer), pk=key) if key else None
    is_proxy = found.basis == PROXY if found else "proxy" in request.GET
    initial = {}
    if found:
        year = found.starts and found.starts.year
        initial = model_to_dict(found) | {"products": [found.product], "year": year}
    form = (forms.ProxyForm if is_proxy else forms.LineForm)(
        posted(request), products=scope.territory(viewer), initial=initial
    )
    form.fields["products"].required = not found
    back = url(viewer, "lines")
    if form.is_valid():
        with refusal_shown(form):
            products = form.cleaned_data["products"]
            made = services.set_line(viewer, products, form.values(), found, reason_given(request))
            return revised(request, viewer, made, back)
    lead = "It is one of the terms, which a contract keeps as they were when it was signed."
    return show(
        request,
        viewer,
        "form",
        form=form,
        back=back,
        title="Capacity proxy price" if is_proxy else "Statement line",
        lead=lead + " To remove it, tick no product." * bool(found),
        edits_terms=True,
    )


@allow(*scope.BOOKKEEPERS)
def actual_price(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    earlier = _own(EarlierLine, viewer).filter(pk=key, basis=PROXY).first()
    found = earlier or get_object_or_404(_own(StatementLine, viewer), pk=key, basis=PROXY)
    actual = proxy_of(found).actual
    form = forms.ActualPriceForm(posted(request), initial=model_to_dict(actual) if actual else {})
    key_values = {"kind": PublishedRate.Kind.CAPACITY, "starts": found.starts}
    return edit(
        request,
        viewer,
        form,
        lambda: services.record_rate(viewer, [found.product], form.cleaned_data | key_values),
        back=url(viewer, "lines"),
        title=f"Actual capacity price of {found.product.label}",
        lead=f"For the line “{found}”. Months that are already billed get a correction.",
    )


@allow(*scope.BOOKKEEPERS)
def transmission(request: HttpRequest, viewer: Viewer, key: UUID | None = None) -> HttpResponse:
    changes = _own(PublishedRate, viewer).filter(kind=PublishedRate.Kind.TRANSMISSION)
    found = get_object_or_404(changes, pk=key) if key else None
    initial = {"name": "Transmission rate change"}
    form = forms.TransmissionForm(
        posted(request),
        products=scope.territory(viewer),
        initial=model_to_dict(found) | {"products": [found.product]} if found else initial,
    )
    for name in ("products", "name", "starts"):
        form.fields[name].disabled = bool(found)
    return edit(
        request,
        viewer,
        form,
        lambda: services.record_rate(viewer, form.cleaned_data["products"], form.values()),
        back=url(viewer, "lines"),
        title="Change in transmission rates",
        lead="If the final order allows only part of an increase, enter that part. Months that are "
        "already billed get a correction.",
    )
