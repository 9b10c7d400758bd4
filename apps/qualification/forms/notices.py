"""Every starting price, and the confidential notices to send, on one form."""

from decimal import Decimal
from typing import Any

from django import forms

from apps.auctions.models import Auction, Product, Segment
from apps.qualification.forms import fields
from apps.qualification.models import Release
from apps.qualification.selectors.process import price_limits
from apps.qualification.services.releases import is_due


class SegmentNoticesForm(forms.Form):
    def __init__(self, segment: Segment, data: Any = None) -> None:
        super().__init__(data, prefix=str(segment.pk))
        self.segment = segment
        is_draft = segment.auction.status == Auction.Status.DRAFT
        self.products = list(segment.products.all()) if is_draft else []
        for product in self.products:
            self.fields[str(product.pk)] = self._price_field(product)
        self.fields["send"] = forms.MultipleChoiceField(
            label=f"Send for {segment.name}",
            choices=Release.Kind.choices,
            required=False,
            initial=[kind for kind in Release.Kind if is_due(segment, kind)],
            widget=forms.CheckboxSelectMultiple,
        )

    def _price_field(self, product: Product) -> forms.Field:
        rulebook, price = self.segment.rulebook, product.starting_price
        places = rulebook.price_places
        low, high = price_limits(product)
        return fields.number(
            f"{product.label}, starting price ({rulebook.price_unit})",
            places,
            1_000_000,
            required=False,
            initial=None if price is None else f"{price:.{places}f}",
            help_text=f"From {low:.{places}f} to {high:.{places}f}." if low and high else "",
        )

    def price_fields(self) -> list[forms.BoundField]:
        return [self[str(product.pk)] for product in self.products]

    def clean(self) -> None:
        for product in self.products:
            price, (low, high) = self.cleaned_data.get(str(product.pk)), price_limits(product)
            if price and low and high and not low <= price <= high:
                self.add_error(str(product.pk), "This is outside the announced limits.")

    def prices(self) -> dict[Product, Decimal | None]:
        return {product: self.cleaned_data[str(product.pk)] for product in self.products}
