"""Segments, products and caps. The services judge the rules; these only read what was typed."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.http import HttpRequest

from apps.accounts.models import User
from apps.auctions.companies import managed_by, utilities_of
from apps.auctions.forms.auction import RulebookChoice
from apps.auctions.forms.parts import Count, Figure, Grouped, Suggesting, day_field
from apps.auctions.models import BidderCap, Product, Segment, SharedCap
from apps.common.fields import WholeField


class SegmentForm(Grouped, forms.ModelForm):  # type: ignore[type-arg]
    headings = {
        "minimum_starting_price": "Limits on starting prices (optional)",
        "early_close_rounds": "Early close (optional)",
    }

    load_cap = Count("Load cap (tranches)", help_text="The most that one bidder may hold in all.")

    class Meta:
        model = Segment
        fields = [
            "name",
            "code",
            "load_cap",
            "minimum_starting_price",
            "maximum_starting_price",
            "early_close_rounds",
            "early_close_free_percent",
        ]
        field_classes = dict.fromkeys(
            ["minimum_starting_price", "maximum_starting_price", "early_close_free_percent"], Figure
        ) | {"early_close_rounds": WholeField}
        labels = {
            "early_close_rounds": "Rounds in a row with no product in excess",
            "early_close_free_percent": "Free eligibility at most (% of volume)",
        }
        help_texts = {"code": "A short name, used in files and in the lottery."}

    def __init__(self, request: HttpRequest, data: Any, instance: Segment) -> None:
        super().__init__(data, instance=instance)
        if instance._state.adding:
            # The other fields depend on the rulebook's unit and mechanism, so they come after.
            basics = {name: self.fields[name] for name in ("name", "code", "load_cap")}
            self.fields = basics | {"rulebook": RulebookChoice(request, instance.auction.kind)}
            return
        _add_unit(self, instance, ["minimum_starting_price", "maximum_starting_price"])
        if instance.rulebook.mechanism != "rollback":
            del self.fields["early_close_rounds"], self.fields["early_close_free_percent"]


class ProductForm(Grouped, forms.ModelForm):  # type: ignore[type-arg]
    headings = {
        "target": "Volume and prices",
        "tranche_size_percent": "For the contracts (optional)",
    }
    field_order = ["code", "name", "company"]

    company = forms.CharField(
        label="Utility", max_length=160, required=False, help_text="The company that buys it."
    )
    target = Count("Tranche target")
    load_cap = Count("Load cap (tranches)", required=False)
    supply_starts = day_field("First day of supply", required=False)
    supply_ends = day_field("Last day of supply", required=False)

    class Meta:
        model = Product
        fields = [
            "code",
            "name",
            "target",
            "load_cap",
            "starting_price",
            "reservation_price",
            "tranche_size_percent",
            "mw_measure",
            "summer_factor",
            "winter_factor",
            "supply_starts",
            "supply_ends",
        ]
        field_classes = dict.fromkeys(
            [
                "starting_price",
                "reservation_price",
                "tranche_size_percent",
                "mw_measure",
                "summer_factor",
                "winter_factor",
            ],
            Figure,
        )
        labels = {"code": "Product", "name": "Description", "mw_measure": "MW-measure (MW)"}
        help_texts = {
            "code": "Its short name, as bidders see it.",
            "name": "Optional.",
            "starting_price": "It can wait until you freeze the terms.",
            "reservation_price": "Optional and secret. Above it, nothing is awarded.",
        }

    def __init__(self, user: User, data: Any, instance: Product) -> None:
        super().__init__(data, instance=instance)
        segment = instance.segment
        _add_unit(self, segment, ["starting_price", "reservation_price"])
        known = utilities_of(managed_by(user)).values_list("name", flat=True)
        self.fields["company"].widget = Suggesting(known)
        self.initial["company"] = instance.utility.name if instance.utility else ""
        also = " and the target" if segment.rulebook.target_limits_cap else ""
        self.fields["load_cap"].help_text = f"Optional. At most {segment.load_cap}{also}."


def _add_unit(form: forms.BaseForm, segment: Segment, names: Iterable[str]) -> None:
    for name in names:
        form.fields[name].label = f"{form.fields[name].label} ({segment.rulebook.price_unit})"


def _products_field(segment: Segment) -> forms.Field:
    return forms.ModelMultipleChoiceField(
        segment.products.all(), label="Across these products", widget=forms.CheckboxSelectMultiple
    )


class SharedCapForm(Grouped, forms.ModelForm):  # type: ignore[type-arg]
    load_cap = Count("Cap (tranches)")

    class Meta:
        model = SharedCap
        fields = ["code", "load_cap", "products"]
        labels = {"code": "Name"}
        help_texts = {"code": "Such as a customer class or a delivery period."}

    def __init__(self, data: Any, instance: SharedCap) -> None:
        super().__init__(data, instance=instance)
        self.fields["products"] = _products_field(instance.segment)


class BidderCapForm(Grouped, forms.ModelForm):  # type: ignore[type-arg]
    load_cap = Count("Cap (tranches)", 0)

    class Meta:
        model = BidderCap
        fields = ["load_cap", "reason", "products"]
        help_texts = {"reason": "Optional. The bidder sees the cap, but not the reason."}

    def __init__(self, data: Any, instance: BidderCap) -> None:
        super().__init__(data, instance=instance)
        self.fields["products"] = _products_field(instance.registration.segment)
