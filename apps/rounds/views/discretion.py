"""Cutting back the volume and overriding a decrement."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from apps import engine
from apps.auctions.access import Viewer, allow
from apps.auctions.models import Role
from apps.audit.chain import canonical
from apps.common.access import View
from apps.common.errors import Refused
from apps.common.forms import refusal_shown
from apps.common.review import Review, is_confirmed
from apps.common.templatetags.figures import percent
from apps.qualification.selectors.groups import sharing_caps
from apps.rounds import overrides, visibility
from apps.rounds.forms.console import CutbackForm, OverrideForm, RatioForm
from apps.rounds.selectors import clock_of
from apps.rounds.services import discretion
from apps.rounds.store import LiveSegment


@dataclass(frozen=True)
class Effect:
    name: str
    before: engine.Position
    after: engine.Position
    own_caps: engine.OwnCaps | None = None


def in_calculation(page: Callable[[HttpRequest, Viewer, LiveSegment], HttpResponse]) -> View:
    @allow(Role.MANAGER, irreversible=True)
    def view(request: HttpRequest, viewer: Viewer, round: int, segment: UUID) -> HttpResponse:
        code = get_object_or_404(viewer.auction.segments, pk=segment).code
        with refusal_shown(request):
            return page(
                request, viewer, discretion.segment_in_calculation(viewer.auction, round, code)
            )
        return redirect("rounds:console", viewer.auction.slug)

    return view


@in_calculation
def cutback(request: HttpRequest, viewer: Viewer, segment: LiveSegment) -> HttpResponse:
    auction, market = viewer.auction, segment.state.market
    if "withdraw" in request.POST:
        discretion.cut_back(viewer, market.round, segment.code, None, "")
        return _done(request, viewer, "The cutback is withdrawn.")
    plain, stored = discretion.preview(auction, segment, None), discretion.current(segment)
    tranches_bid = plain.summary.total_supply
    ratio = RatioForm(request.GET or None)
    form = CutbackForm(
        request.POST or None,
        market=market,
        associated=list(dict.fromkeys(chain(*sharing_caps(segment.frozen.id)))),
        initial={"reason": stored.cutback_reason},
    )
    start = engine.cutback_from_json(stored.cutback) if stored.cutback else engine.Cutback({})
    if ratio.is_valid():
        try:
            start = engine.propose_cutback(
                segment.frozen.terms, segment.state, tranches_bid, ratio.cleaned_data["ratio"]
            )
        except engine.RuleError as error:
            ratio.add_error("ratio", error.message)
    form.start_from(start)
    context: dict[str, Any] = {
        "proposed_volume": sum(start.targets.values()) if ratio.is_valid() else None,
        "tranches_bid": tranches_bid,
        "ratio_now": Fraction(tranches_bid, market.volume),
        "ratio": ratio,
    }
    if form.is_valid():
        with refusal_shown(form):
            chosen = form.cutback()
            # Only the figures that were previewed can be applied.
            context["previewed"] = previewed = canonical(engine.cutback_to_json(chosen))
            if request.POST.get("apply") == previewed:
                reason = form.cleaned_data["reason"]
                discretion.cut_back(viewer, market.round, segment.code, chosen, reason)
                return _done(request, viewer, "The cutback is applied to this round's result.")
            cut = discretion.preview(auction, segment, chosen)
            names = dict(auction.bidders.values_list("code", "name"))
            context["summary"] = cut.summary
            own = cut.summary.cutback.bidders if cut.summary.cutback else {}
            context["effects"] = [
                Effect(names[code], plain.outcomes[code].position, outcome.position, own.get(code))
                for code, outcome in cut.outcomes.items()
            ]
    return _page(
        request, viewer, "rounds/cutback.html", segment, form=form, stored=stored, **context
    )


@in_calculation
def override(request: HttpRequest, viewer: Viewer, segment: LiveSegment) -> HttpResponse:
    market, stored = segment.state.market, discretion.current(segment)
    if "withdraw" in request.POST:
        discretion.override(viewer, market.round, segment.code, {}, "")
        return _done(request, viewer, "The override is withdrawn.")
    form = OverrideForm(
        request.POST or None,
        market=market,
        unit=segment.frozen.terms.rulebook.price_unit,
        initial={"reason": stored.override_reason},
    )
    form.start_from(stored.next_prices)
    if form.is_valid():
        with refusal_shown(form):
            if not (prices := form.prices()):
                raise Refused("invalid_value", "Enter a next price for at least one product.")
            trial = discretion.preview_override(viewer.auction, segment, prices)
            if is_confirmed(request, _override_review(segment, trial.summary)):
                reason = form.cleaned_data["reason"]
                discretion.override(viewer, market.round, segment.code, prices, reason)
                return _done(request, viewer, "The override is applied to this round's result.")
    results = {full.segment.code: full for full in visibility.full_results(viewer, market.round)}
    full = results.get(segment.code)
    products = full.result.summary.products if full else None
    return _page(
        request,
        viewer,
        "rounds/override.html",
        segment,
        form=form,
        stored=stored,
        products=products,
    )


def _override_review(segment: LiveSegment, summary: engine.RoundSummary) -> Review:
    rulebook = segment.frozen.terms.rulebook
    changed = {code: each for code, each in summary.products.items() if each.overridden}
    consequences = [
        f"{code} falls by {percent(overrides.fall(each), 3)}, from {each.price} to "
        f"{each.next_price} {rulebook.price_unit}. The formula's fall is "
        f"{percent(each.decrement, 3)}, to {each.formula_price or 'zero'}."
        for code, each in changed.items()
    ]
    warnings = [
        w for code, each in changed.items() if (w := overrides.warning(rulebook, code, each))
    ]
    if warnings:
        consequences.append("The result will be held until you approve it.")
    consequences.append("Once the round is published, a price cannot go up again.")
    question = f"Override the next prices in {segment.frozen.name}?"
    return Review(question, "Apply the override", consequences, warnings)


def _page(
    request: HttpRequest, viewer: Viewer, template: str, segment: LiveSegment, **context: Any
) -> HttpResponse:
    context |= {
        "segment": segment.frozen,
        "market": segment.state.market,
        "clock": clock_of(viewer.auction),
    }
    return render(request, template, context)


def _done(request: HttpRequest, viewer: Viewer, message: str) -> HttpResponse:
    messages.success(request, message)
    return redirect("rounds:console", viewer.auction.slug)
