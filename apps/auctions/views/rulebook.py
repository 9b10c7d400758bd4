"""A segment's own copy of its rulebook."""

from uuid import UUID

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from apps.auctions import rule_sheets
from apps.auctions.access import Viewer, allow
from apps.auctions.forms.auction import RulebookChoice
from apps.auctions.forms.rulebook import RegimeForm, RulesForm
from apps.auctions.locking import Change
from apps.auctions.models import Role
from apps.auctions.services import terms
from apps.auctions.views.editing import address, edit, posted, remove
from apps.auctions.views.segments import find_segment
from apps.files import Document, Section


@allow(Role.MANAGER)
def rulebook(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    row = find_segment(viewer, segment)
    rules = row.rulebook
    volume = sum(product.target for product in row.products.all())
    facts = [
        ("Title", rules.title),
        ("Mechanism", rule_sheets.MECHANISMS[rules.mechanism]),
        ("Prices", f"{rules.price_unit}, to {rules.price_places} decimal places"),
        ("Ranges", rule_sheets.range_sentence(rules, volume)),
        ("Oversupply ratio", rule_sheets.ratio_sentence(rules)),
        ("Decrement tables", "Shown to bidders" if rules.decrements_public else "Secret"),
        rule_sheets.final_price_fact(rules),
        *rule_sheets.pause_facts(rules.pauses),
        *rule_sheets.recess_facts(rules.pauses),
    ]
    regimes = range(1, len(rules.regimes) + 2)
    sections = [Section(f"Regime {n}", rule_sheets.regime_blocks(rules, n)) for n in regimes]
    context = {"segment": row, "regimes": regimes, "document": Document("", "", facts, sections)}
    return render(request, "auctions/rulebook.html", context)


@allow(Role.MANAGER)
def edit_rules(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    row = find_segment(viewer, segment)
    form = RulesForm(row.rulebook, posted(request))
    return edit(
        request,
        viewer,
        form,
        lambda change: terms.edit_rulebook(change, row, form.rulebook),
        title=f"Ranges and pauses of {row}",
        back=address(viewer, "rulebook", segment),
    )


@allow(Role.MANAGER)
def edit_regime(request: HttpRequest, viewer: Viewer, segment: UUID, regime: int) -> HttpResponse:
    """The regime after the last is a new one."""
    row = find_segment(viewer, segment)
    count = len(row.rulebook.regimes) + 1
    if not 1 <= regime <= count + 1:
        raise Http404
    form = RegimeForm(row.rulebook, regime, posted(request))
    form.is_valid()
    context = {
        "curve": rule_sheets.curve(form.rulebook, min(regime, len(form.rulebook.regimes) + 1)),
        "segment": row,
        "is_removable": 1 < regime == count,
        "title": f"Regime {regime} of {row}",
        "back": address(viewer, "rulebook", segment),
    }
    if "preview" in request.POST:
        return render(request, "auctions/regime.html", context | {"form": form, "unsaved": True})
    return edit(
        request,
        viewer,
        form,
        lambda change: terms.edit_rulebook(change, row, form.rulebook),
        template="auctions/regime.html",
        **context,  # type: ignore[arg-type]
    )


@allow(Role.MANAGER)
def remove_regime(request: HttpRequest, viewer: Viewer, segment: UUID, regime: int) -> HttpResponse:
    row = find_segment(viewer, segment)
    return remove(
        request,
        viewer,
        f"regime {regime} of {row}",
        lambda change: terms.remove_regime(change, row, regime),
        back=address(viewer, "rulebook", segment),
    )


@allow(Role.MANAGER)
def replace_rulebook(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    row = find_segment(viewer, segment)
    form = forms.Form(posted(request))
    form.fields["rulebook"] = RulebookChoice(request, viewer.auction.kind, "Rulebook to copy")

    def save(change: Change) -> None:
        family, copied = form.cleaned_data["rulebook"]
        terms.set_rulebook(change, row, copied, family)

    return edit(
        request,
        viewer,
        form,
        save,
        title=f"Copy another rulebook into {row}",
        lead="It replaces this segment's rulebook, with any edits that you made.",
        button="Copy it",
        back=address(viewer, "rulebook", segment),
    )
