import re
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import DecimalField, IntegerField, Q

from apps.accounts.models import Organisation
from apps.auctions.models import Auction, Product
from apps.common import fields as typed
from apps.common.forms import keep_unposted
from apps.qualification.ratings import AGENCIES, SCALES
from apps.settlement.exact import trimmed
from apps.settlement.importers.base import FIRST_DAY, LAST_DAY
from apps.settlement.importers.earlier import MOST_YEARS
from apps.settlement.models import Account, Contract, Guarantee, Load, Posting, Terms
from apps.settlement.selectors.earlier import companies_of
from apps.settlement.selectors.results import RELEASABLE
from apps.settlement.selectors.scope import UTILITY
from apps.settlement.selectors.terms import products_of
from apps.settlement.services.terms import FIXED_AT_CLOSE

MOST_DOLLARS = 10**12


class FigureField(typed.FigureField):
    """Shown with its thousands separated, and without the zeros that its column pads it with."""

    def __init__(self, **options: Any) -> None:
        options.setdefault("decimal_places", 2)
        super().__init__(padded=True, **options)

    def prepare_value(self, value: Any) -> Any:
        return f"{trimmed(value):,}" if isinstance(value, Decimal) else value


def amount(label: str, least: Decimal | int = 0, **options: Any) -> FigureField:
    return FigureField(
        label=label, decimal_places=2, min_value=least, max_value=MOST_DOLLARS, **options
    )


class DecisionForm(forms.Form):
    outcome = forms.ChoiceField(
        label="Your decision",
        choices=[("approve", "Approve the result"), ("reject", "Reject the result")],
        widget=forms.RadioSelect,
    )
    reason = forms.CharField(
        label="Reasons",
        max_length=5000,
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text="Needed for a rejection. The parties see them only if you release them.",
    )
    final = forms.BooleanField(label="I understand that this decision cannot be changed")


class ReleaseForm(forms.Form):
    parts = forms.MultipleChoiceField(
        label="The public page shows",
        choices=list(RELEASABLE.items()),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


class TermsForm(forms.ModelForm):  # type: ignore[type-arg]
    requirement_schedule = forms.CharField(
        label="Independent credit requirement a tranche",
        required=False,
        max_length=5000,
        widget=forms.Textarea({"rows": 12}),
        help_text="One step a line: the month of supply from which it applies, a colon, and whole "
        "dollars, as in “4: 2,000,000”. Start with month 1. Leave it empty for no requirement.",
    )

    GROUPS = {
        "The decision": (*FIXED_AT_CLOSE, "destruction_days", "guarantee_days"),
        "Contracts and statements": (
            *("signing_days", "fee_per_tranche", "summer_from", "summer_to"),
            *("statement_days", "payment_after_day", "proxy_notice_days", "caps_count_earlier"),
        ),
        "Credit": (
            *("marked_to_market", "multiplier", "least_brokers", "stale_after_days"),
            *("notice_cutoff", "requirement_schedule"),
        ),
    }

    class Meta:
        model = Terms
        exclude = ["segment"]  # noqa: DJ006 (every term is the manager's to set)
        field_classes = {
            field.name: FigureField if isinstance(field, DecimalField) else typed.WholeField
            for field in Terms._meta.fields
            if isinstance(field, DecimalField | IntegerField)
        }
        widgets = {"notice_cutoff": forms.TimeInput({"type": "time"}, format="%H:%M")}

    def __init__(self, *args: Any, closed: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        steps = self.instance.requirement_schedule
        self.initial["requirement_schedule"] = "\n".join(f"{m}: {a:,}" for m, a in steps)
        for name in FIXED_AT_CLOSE:
            self.fields[name].disabled = closed
        keep_unposted(self, "proxy_notice_days")

    def groups(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [(title, [self[name] for name in names]) for title, names in self.GROUPS.items()]

    def clean_requirement_schedule(self) -> list[list[int]]:
        steps: list[list[int]] = []
        for line in filter(str.strip, self.cleaned_data["requirement_schedule"].splitlines()):
            step = re.fullmatch(
                r"\s*([0-9]{1,3})\s*:\s*\$?([0-9]{1,3}(?:,?[0-9]{3}){0,2})\s*", line
            )
            if not step:
                raise forms.ValidationError(
                    f"“{line[:40]}” is not a month and an amount below a billion dollars."
                )
            month = int(step[1])
            if month <= steps[-1][0] if steps else month != 1:
                raise forms.ValidationError("The months must start at 1 and rise.")
            steps.append([month, int(step[2].replace(",", ""))])
        return steps


def _day(label: str) -> forms.DateField:
    return typed.DayField(label=label, required=False)


def _factor(label: str) -> FigureField:
    return FigureField(label=label, decimal_places=4, min_value=Decimal("0.0001"), max_value=9)


class ProductForm(forms.Form):
    utility = forms.ModelChoiceField(
        Organisation.objects.none(),
        required=False,
        help_text="A utility is listed once it has a product or a person in this auction.",
    )
    tranche_size_percent = FigureField(
        label="Tranche size (% of load)",
        required=False,
        decimal_places=6,
        min_value=Decimal("0.000001"),
        max_value=100,
    )
    mw_measure = FigureField(
        label="MW-measure",
        required=False,
        decimal_places=2,
        min_value=Decimal("0.01"),
        max_value=1_000_000,
    )
    supply_starts = _day("Supply starts")
    supply_ends = _day("Supply ends")
    summer_factor = _factor("Summer factor")
    winter_factor = _factor("Winter factor")

    def __init__(self, data: Any, *, product: Product) -> None:
        initial = {name: getattr(product, name) for name in self.base_fields}
        super().__init__(data, initial=initial)
        self.product, auction = product, product.segment.auction
        seated = auction.seats.filter(role__in=UTILITY).values("organisation")
        known = Q(pk__in=seated) | Q(pk__in=products_of(auction).values("utility"))
        self.fields["utility"].queryset = Organisation.objects.filter(known)  # type: ignore[attr-defined]

    def values(self) -> dict[str, Any]:
        """A program that posts no MW-measure leaves it as it is."""
        given = self.cleaned_data.items()
        return {name: value for name, value in given if name != "mw_measure" or name in self.data}

    def clean(self) -> None:
        data = self.cleaned_data
        starts, ends = data.get("supply_starts"), data.get("supply_ends")
        for name in ("supply_starts", "supply_ends"):
            if data.get(name) and not FIRST_DAY <= data[name] <= LAST_DAY:
                self.add_error(name, "Enter a date from 1990 to 2100.")
        if (data.get("tranche_size_percent") or 0) * (target := self.product.target) > 100:
            message = f"With a target of {target}, this would come to more than the whole load."
            self.add_error("tranche_size_percent", message)
        if starts and ends and not 0 <= (ends - starts).days <= MOST_YEARS * 366:
            self.add_error(
                "supply_ends", f"Supply ends after it starts, within {MOST_YEARS} years."
            )


class LoadForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Load
        fields = ["name", "hourly_priced"]


class RateInputsForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Load
        fields = ["summer_energy", "winter_energy", "summer_cost", "winter_cost", "adjusts_rates"]
        field_classes = dict.fromkeys(fields[:4], FigureField)


class GuaranteeForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Guarantee
        fields = ["bidder", "description", "amount", "return_instructions"]
        field_classes = {"amount": FigureField}

    def __init__(self, *args: Any, auction: Auction, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["bidder"].queryset = auction.bidders.order_by("name")  # type: ignore[attr-defined]
        self.fields["bidder"].empty_label = "Choose"  # type: ignore[attr-defined]


class ForfeitForm(forms.Form):
    reason = forms.CharField(max_length=300, help_text="The bidder reads this.")


class AmountsForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Contract
        fields = ["accrued_payable", "stated_exposure"]
        field_classes = dict.fromkeys(fields, FigureField)

    def __init__(self, *args: Any, marked: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["stated_exposure" if marked else "accrued_payable"]


class StandingForm(forms.Form):
    net_worth = amount("Tangible net worth ($)", -MOST_DOLLARS)
    guarantor = forms.CharField(
        max_length=160, required=False, help_text="If there is one, give its ratings and net worth."
    )
    requirement_guaranty = amount(
        "Guaranty of the requirement ($)", required=False, help_text="Empty if it is unlimited."
    )
    exposure_guaranty = amount(
        "Guaranty of the exposure ($)", required=False, help_text="Empty if it is unlimited."
    )

    KINDS = {"senior": "senior unsecured", "issuer": "issuer rating"}

    def __init__(self, data: Any, *, account: Account) -> None:
        initial = {name: getattr(account, name) for name in self.base_fields}
        super().__init__(data, initial=initial)
        for kind, label in self.KINDS.items():
            for agency, name in AGENCIES.items():
                self.fields[f"{kind}_{agency}"] = forms.ChoiceField(
                    label=f"{name}, {label}",
                    choices=[("", "Not rated"), *((symbol, symbol) for symbol in SCALES[agency])],
                    required=False,
                    initial=account.ratings.get(kind, {}).get(agency),
                )

    def standing(self) -> dict[str, Any]:
        data = self.cleaned_data
        ratings = {
            kind: {agency: data[f"{kind}_{agency}"] for agency in AGENCIES} for kind in self.KINDS
        }
        return {"ratings": ratings, **{name: data[name] for name in self.base_fields}}


class PostingForm(forms.Form):
    direction = forms.ChoiceField(
        label="The utility", choices=[("in", "Received it"), ("out", "Gave it back")]
    )
    purpose = forms.ChoiceField(label="For", choices=Posting.Purpose.choices)
    form = forms.ChoiceField(choices=Posting.Form.choices)
    amount = amount("Amount ($)", Decimal("0.01"))
    reference = forms.CharField(max_length=100, help_text="The transfer's or the letter's number.")

    def posting(self) -> Posting:
        data = dict(self.cleaned_data)
        if data.pop("direction") == "out":
            data["amount"] = -data["amount"]
        return Posting(**data)


class MatchForm(forms.Form):
    named = forms.ModelChoiceField(Organisation.objects.none(), label="Supplier in the file")
    company = forms.ModelChoiceField(
        Organisation.objects.none(), label="Is this applicant or bidder"
    )

    def __init__(self, *args: Any, auction: Auction, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        imported = Contract.objects.filter(auction=auction).exclude(earlier_auction="")
        companies = companies_of(auction)
        self.unmatched = Organisation.objects.filter(
            pk__in=imported.values("account__supplier")
        ).exclude(pk__in=companies)
        self.fields["named"].queryset = self.unmatched  # type: ignore[attr-defined]
        self.fields["company"].queryset = companies  # type: ignore[attr-defined]
