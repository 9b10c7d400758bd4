"""Forms for further statement lines, and for the rates that come later."""

from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet

from apps.auctions.models import Product
from apps.common.fields import FigureField, WholeField
from apps.qualification.forms.fields import day
from apps.settlement.models import PublishedRate, StatementLine

MOST_RATE = 9999
Basis = StatementLine.Basis


def _rate(label: str, least: int = -MOST_RATE, **options: Any) -> FigureField:
    return FigureField(
        label=label, decimal_places=4, min_value=least, max_value=MOST_RATE, **options
    )


class _ProductsField(forms.ModelMultipleChoiceField):  # type: ignore[type-arg]
    widget = forms.CheckboxSelectMultiple

    def label_from_instance(self, obj: Product) -> str:
        return obj.label


class ForProductsForm(forms.Form):
    def __init__(self, data: Any, *, products: QuerySet[Product], **options: Any) -> None:
        super().__init__(data, **options)
        self.fields = {"products": _ProductsField(products), **self.fields}

    def values(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if name != "products"}


class LineForm(ForProductsForm):
    name = forms.CharField(label="Name of the line", max_length=60, help_text="As on a statement.")
    basis = forms.ChoiceField(
        label="The rate is in", choices=[each for each in Basis.choices if each[0] != Basis.PROXY]
    )
    rate = _rate("Rate", unit="$", help_text="Paid to the supplier. A negative one is a charge.")
    starts = day("From", required=False, help_text="Empty for the whole supply period.")
    ends = day("To", required=False)


class ProxyForm(ForProductsForm):
    year = WholeField(label="The delivery year starts on 1 June of", min_value=2000, max_value=2098)
    rate = _rate("Capacity proxy price ($/MW-day)", 0)

    def values(self) -> dict[str, Any]:
        year = self.cleaned_data["year"]
        return {
            "name": f"Capacity price difference {year}/{(year + 1) % 100:02}",
            "basis": Basis.PROXY,
            "rate": self.cleaned_data["rate"],
            "starts": date(year, 6, 1),
            "ends": date(year + 1, 5, 31),
        }


class ActualPriceForm(forms.Form):
    rate = _rate("Actual capacity price ($/MW-day)", 0)
    known_on = day("First published on")


class TransmissionForm(ForProductsForm):
    name = forms.CharField(
        label="Name of the line",
        max_length=60,
        help_text="It replaces a change that has the same name and first day.",
    )
    rate = _rate("Change ($/MWh)", help_text="As approved for customers. Negative for a decrease.")
    starts = day("Collected from")
    ends = day("Until", required=False)
    final = forms.BooleanField(
        label="FERC’s order is final, and not subject to refund",
        required=False,
        help_text="Until then, an increase is shown on each statement and retained.",
    )

    def values(self) -> dict[str, Any]:
        return {**super().values(), "kind": PublishedRate.Kind.TRANSMISSION}
