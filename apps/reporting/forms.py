import re
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Q, QuerySet

from apps.auctions.access import Viewer
from apps.auctions.forms.parts import Figure
from apps.auctions.models import Product, Segment
from apps.audit.chain import canonical
from apps.audit.models import LogEntry
from apps.common.fields import DayField, WholeField
from apps.reporting import events, selectors
from apps.rounds.visibility import reports

MOST_WORDS = 10


class LogSearchForm(forms.Form):
    words = forms.CharField(
        required=False,
        max_length=200,
        help_text="A bidder's name or code, a person, a confirmation ID or any other text.",
    )
    kind = forms.ChoiceField()  # Its choices are the kinds that this viewer may see.
    round = WholeField(required=False, min_value=1, max_value=5000)
    day = DayField(required=False)

    def __init__(self, data: Any, viewer: Viewer) -> None:
        super().__init__(data)
        self.viewer = viewer
        kinds = reports.log_entries(viewer).order_by().values_list("kind", flat=True).distinct()
        named = sorted(((kind, events.name_of(kind)) for kind in kinds), key=lambda pair: pair[1])
        self.fields["kind"] = forms.ChoiceField(
            label="Event", required=False, choices=[("", "Any"), *named]
        )

    def clean_words(self) -> list[str]:
        words: list[str] = self.cleaned_data["words"].split()
        if len(words) > MOST_WORDS:
            raise forms.ValidationError(f"Search for at most {MOST_WORDS} words.")
        return words

    def clean_day(self) -> datetime | None:
        day = self.cleaned_data["day"]
        if day and not 2000 <= day.year <= 2200:
            raise forms.ValidationError("Give a day in the years 2000 to 2200.")
        return datetime.combine(day, time(), self.viewer.auction.zone) if day else None

    def entries(self) -> QuerySet[LogEntry]:
        """Newest first."""
        if not self.is_valid():
            return LogEntry.objects.none()
        entries = self._matching(self.cleaned_data["words"])
        if kind := self.cleaned_data["kind"]:
            entries = entries.filter(kind=kind)
        if round := self.cleaned_data["round"]:
            field = f'"round":{round}'
            entries = entries.filter(Q(body__contains=f"{field},") | Q(body__contains=field + "}"))
        if start := self.cleaned_data["day"]:
            entries = entries.filter(at__gte=start, at__lt=start + timedelta(days=1))
        return entries.reverse()

    def _matching(self, words: list[str]) -> QuerySet[LogEntry]:
        """Entries that hold all the words, or that concern a bidder whose name does."""
        # The log spells “é” as an escape, and so must the search.
        entries = reports.log_entries(self.viewer, [canonical(word)[1:-1] for word in words])
        sought = _name_words(" ".join(words))
        codes = "|".join(
            re.escape(canonical(code))
            for code, name in reports.bidder_names(self.viewer).items()
            if sought and sought <= _name_words(name)
        )
        if codes:
            about = rf'"(bidder":|(asked|deemed)":\[[^]]*)({codes})'
            entries |= reports.log_entries(self.viewer).filter(body__regex=about)
        return entries


def _name_words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text.casefold()))


class EstimatesForm(forms.Form):
    def __init__(self, viewer: Viewer, data: Any) -> None:
        super().__init__(data)
        self.segments = viewer.auction.segments.prefetch_related("products")
        stored = {estimate.product_id: estimate.price for estimate in selectors.estimates(viewer)}
        for segment in self.segments:
            places = segment.rulebook.price_places
            for product in segment.products.all():
                self.fields[product.pk.hex] = Figure(
                    label=f"{product.label}, {segment.rulebook.price_unit}",
                    min_value=Decimal(1).scaleb(-places),
                    max_value=1_000_000,
                    decimal_places=places,
                    required=False,
                    initial=stored.get(product.pk),
                )

    def groups(self) -> list[tuple[Segment, list[forms.BoundField]]]:
        return [(s, [self[p.pk.hex] for p in s.products.all()]) for s in self.segments]

    def prices(self) -> dict[Product, Decimal | None]:
        return {p: self.cleaned_data[p.pk.hex] for s in self.segments for p in s.products.all()}
