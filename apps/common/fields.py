"""Form fields that read what is typed by the same parsers as a spreadsheet's cells."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from django import forms

from apps.files import Unreadable, parse_date, parse_figure, unit_of


@contextmanager
def _as_form_error() -> Iterator[None]:
    try:
        yield
    except Unreadable as fault:
        raise forms.ValidationError(str(fault), code="invalid") from None


def _is_blank(value: Any) -> bool:
    return value is None or not str(value).strip()


class FigureField(forms.DecimalField):
    """Takes "1,095.25", "$60", "1.18%" or "103.72 $/MWh", and never rounds.

    Its unit is `unit`, or else the one in its label's brackets. A factor or a ratio may be typed
    as a percentage. With `padded` it has all its `decimal_places`, and otherwise those typed.
    """

    widget = forms.TextInput({"inputmode": "decimal"})

    def __init__(self, *, unit: str = "", padded: bool = False, **options: Any) -> None:
        super().__init__(**options)
        self.unit, self.padded = unit, padded

    def to_python(self, value: Any) -> Any:
        if _is_blank(value):
            return None
        with _as_form_error():
            unit = self.unit or unit_of(str(self.label or ""))
            figure = parse_figure(str(value), unit, self.decimal_places)
        return round(figure, self.decimal_places or 0) if self.padded else figure


class WholeField(forms.IntegerField):
    """Takes "1,200" and "12 tranches". The browser's number box would take neither."""

    widget = forms.TextInput({"inputmode": "numeric"})

    def to_python(self, value: Any) -> int | None:
        if _is_blank(value):
            return None
        with _as_form_error():
            return int(parse_figure(str(value), unit_of(str(self.label or "")), 0))


class DayField(forms.DateField):
    """The browser's date picker. A date posted in another form is read as a cell's would be."""

    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    input_formats = ["%Y-%m-%d"]

    def to_python(self, value: Any) -> date | None:
        if _is_blank(value):
            return None
        try:
            return super().to_python(value)
        except forms.ValidationError:
            with _as_form_error():
                return parse_date(str(value))
