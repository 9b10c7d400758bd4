"""Fields and behaviour that the set-up forms share."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from apps.auctions.consistency import Invalid, plain
from apps.common.fields import DayField, FigureField, WholeField
from apps.common.forms import refusal_shown
from apps.engine.exact import MOST_TRANCHES


class Grouped(forms.BaseForm):
    """A form whose fields are shown side by side, under headings."""

    #: From a field's name to the heading that starts there.
    headings: Mapping[str, str] = {}

    def groups(self) -> list[tuple[str, list[forms.BoundField]]]:
        groups: list[tuple[str, list[forms.BoundField]]] = []
        for field in self.visible_fields():
            if field.name in self.headings or not groups:
                groups.append((self.headings.get(field.name, ""), []))
            groups[-1][1].append(field)
        return groups


@contextmanager
def faults_shown(form: forms.BaseForm) -> Iterator[None]:
    """As `refusal_shown`, with each fault by its field where the form has that field."""
    with refusal_shown(form):
        try:
            yield
        except Invalid as invalid:
            for field, rule in invalid.faults:
                form.add_error(field if field in form.fields else None, rule)


class Count(WholeField):
    def __init__(self, label: str, least: int = 1, **options: Any) -> None:
        super().__init__(label=label, min_value=least, max_value=MOST_TRANCHES, **options)


class Figure(FigureField):
    """Shown without the zeros that its column pads it with."""

    def __init__(self, **options: Any) -> None:
        options.setdefault("max_digits", 15)
        super().__init__(**options)

    def prepare_value(self, value: Any) -> Any:
        return plain(value) if isinstance(value, Decimal) else value


class Length(forms.CharField):
    """Minutes, or minutes and seconds, cleaned to seconds."""

    def __init__(self, label: str) -> None:
        super().__init__(label=label, max_length=10, help_text="Minutes, or min:s as in 7:30.")

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, int):
            return value
        return f"{value // 60}:{value % 60:02}".removesuffix(":00")

    def clean(self, value: Any) -> int:
        match = re.fullmatch(r"([0-9]{1,4})(?::([0-5][0-9]))?", super().clean(value))
        if not match:
            raise forms.ValidationError("Enter whole minutes, as in 15, or add seconds: 7:30.")
        return int(match[1]) * 60 + int(match[2] or 0)


class Suggesting(forms.TextInput):
    """A text input that offers known names."""

    def __init__(self, names: Iterable[str]) -> None:
        super().__init__({"autocomplete": "off", "maxlength": 160})
        self.names = sorted(set(names))

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        key = f"known-{name}"
        return format_html(
            '{}<datalist id="{}">{}</datalist>',
            super().render(name, value, {**(attrs or {}), "list": key}, renderer),
            key,
            format_html_join("", '<option value="{}"></option>', ((n,) for n in self.names)),
        )


def day_field(label: str, **options: Any) -> forms.DateField:
    return DayField(label=label, **options)


class ReasonForm(Grouped, forms.Form):
    reason = forms.CharField(label="Reason, for the log", max_length=300)
