"""The financial figures, as an applicant states them and as a credit reviewer corrects them."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.forms import BoundField

from apps.auctions.models import Segment
from apps.qualification.forms import fields
from apps.qualification.ratings import AGENCIES
from apps.qualification.selectors.security import money

PLACES = ("incorporated_in", "guarantor_incorporated_in")


class CreditForm(forms.Form):
    def __init__(self, segment: Segment, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        products = segment.products.select_related("utility")
        self.utilities = {
            f"obligation_{p.utility_id or p.pk}": p.utility.name if p.utility else p.code
            for p in products
        }
        self.fields["guarantor"] = fields.text(
            "Guarantor",
            required=False,
            help_text="Leave this empty to rely on the company’s own standing. If you name a "
            "guarantor, give its ratings and net worth.",
        )
        self.fields["guarantor_incorporated_in"] = fields.text(
            "Guarantor’s state or country of incorporation",
            required=False,
            help_text="Leave this empty if it is the same as the company’s.",
        )
        for key, agency in AGENCIES.items():
            self.fields[key] = fields.rating(f"{agency} senior unsecured rating", key)
            self.fields[f"{key}_issuer"] = fields.rating(f"{agency} issuer rating", key)
        self.fields["tangible_net_worth"] = fields.money(
            "Tangible net worth ($)", -fields.LARGEST_AMOUNT, help_text="Such as $150,000,000."
        )
        for name, utility in self.utilities.items():
            self.fields[name] = fields.money(f"Owed to {utility} ($)", required=False)
        self.credit_fields = list(self.fields)[list(self.fields).index("guarantor") :]

    def rating_rows(self) -> list[tuple[str, BoundField, BoundField]]:
        return [(agency, self[key], self[f"{key}_issuer"]) for key, agency in AGENCIES.items()]

    def obligation_fields(self) -> list[BoundField]:
        return [self[name] for name in self.utilities]

    def figures(self) -> dict[str, Any]:
        data = self.cleaned_data
        return {
            "guarantor": data["guarantor"],
            **{name: data[name] for name in PLACES if data.get(name)},
            "ratings": {key: data[key] for key in AGENCIES if data[key]},
            "issuer_ratings": {key: found for key in AGENCIES if (found := data[f"{key}_issuer"])},
            "tangible_net_worth": str(data["tangible_net_worth"]),
            "obligations": {
                utility: str(data[name]) for name, utility in self.utilities.items() if data[name]
            },
        }

    def start_from(self, figures: Mapping[str, Any]) -> None:
        amounts = {name: figures["obligations"].get(who) for name, who in self.utilities.items()}
        amounts["tangible_net_worth"] = figures["tangible_net_worth"]
        self.initial = {
            **self.initial,
            "guarantor": figures["guarantor"],
            **{name: figures.get(name) for name in PLACES},
            **figures["ratings"],
            **{f"{key}_issuer": symbol for key, symbol in figures["issuer_ratings"].items()},
            **{name: money(Decimal(amount)) for name, amount in amounts.items() if amount},
        }


class FindingForm(CreditForm):
    incorporated_in = fields.text("Company’s state or country of incorporation", required=False)
    note = fields.passage("Why the figures differ", help_text="The applicant reads this.")
