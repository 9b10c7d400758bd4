from datetime import datetime, time, timedelta
from typing import Any

from django import forms
from django.db.models import Q, QuerySet

from apps.auctions.access import Viewer
from apps.audit.chain import canonical
from apps.audit.models import LogEntry
from apps.reporting import events
from apps.rounds.visibility import reports

MOST_WORDS = 10


class LogSearchForm(forms.Form):
    words = forms.CharField(
        required=False,
        max_length=200,
        help_text="A bidder's code, a person, a confirmation ID or any other text.",
    )
    kind = forms.ChoiceField()  # Its choices are the kinds that this viewer may see.
    round = forms.IntegerField(required=False, min_value=1, max_value=5000)
    day = forms.DateField(required=False, widget=forms.DateInput({"type": "date"}))

    def __init__(self, data: Any, viewer: Viewer) -> None:
        super().__init__(data)
        self.viewer = viewer
        kinds = reports.log_entries(viewer).order_by().values_list("kind", flat=True).distinct()
        named = sorted(((kind, events.name_of(kind)) for kind in kinds), key=lambda pair: pair[1])
        self.fields["kind"] = forms.ChoiceField(
            label="Event", required=False, choices=[("", "Any"), *named]
        )

    def clean_words(self) -> list[str]:
        words = self.cleaned_data["words"].split()
        if len(words) > MOST_WORDS:
            raise forms.ValidationError(f"Search for at most {MOST_WORDS} words.")
        # The log spells “é” as an escape, and so must the search.
        return [canonical(word)[1:-1] for word in words]

    def clean_day(self) -> datetime | None:
        day = self.cleaned_data["day"]
        if day and not 2000 <= day.year <= 2200:
            raise forms.ValidationError("Give a day in the years 2000 to 2200.")
        return datetime.combine(day, time(), self.viewer.auction.zone) if day else None

    def entries(self) -> QuerySet[LogEntry]:
        """Newest first."""
        if not self.is_valid():
            return LogEntry.objects.none()
        entries = reports.log_entries(self.viewer, self.cleaned_data["words"])
        if kind := self.cleaned_data["kind"]:
            entries = entries.filter(kind=kind)
        if round := self.cleaned_data["round"]:
            field = f'"round":{round}'
            entries = entries.filter(Q(body__contains=f"{field},") | Q(body__contains=field + "}"))
        if start := self.cleaned_data["day"]:
            entries = entries.filter(at__gte=start, at__lt=start + timedelta(days=1))
        return entries.reverse()
