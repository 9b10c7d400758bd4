"""The manager's decisions on applications and conduct."""

from datetime import datetime
from typing import Any

from django import forms

from apps.accounts.models import Organisation
from apps.auctions.models import Auction, Segment
from apps.qualification.forms import fields
from apps.qualification.models import Ruling, Sanction
from apps.qualification.selectors.conduct import contenders


class DecisionForm(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput)
    note = fields.passage(
        "Note to the applicant",
        required=False,
        help_text="Needed for a deficiency notice, a rejection, or a declined certification.",
    )
    answer_by = forms.DateTimeField(
        label="Deadline for answering a deficiency notice",
        required=False,
        widget=forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M"),
        help_text="In the auction’s time zone.",
    )

    def clean_answer_by(self) -> datetime | None:
        answer_by: datetime | None = self.cleaned_data["answer_by"]
        if answer_by and not 2000 <= answer_by.year <= 2099:
            raise forms.ValidationError("Enter a date from 2000 to 2099.")
        return answer_by


class InstrumentDecisionForm(forms.Form):
    decision = forms.ChoiceField(choices=[("accept", "Accept"), ("refuse", "Refuse")])
    note = fields.text("Reason", 500, required=False)


class RulingForm(forms.Form):
    """The second step of a ruling: the members were chosen in the first."""

    outcome = forms.ChoiceField(
        label="Decision", choices=Ruling.Outcome.choices, widget=forms.RadioSelect
    )
    reason = fields.passage("Reasons", help_text="The companies concerned read this.")

    def __init__(self, segment: Segment, chosen: list[str], *args: Any) -> None:
        super().__init__(*args)
        self.segment = segment
        self.members = [member for member in contenders(segment) if str(member.pk) in chosen]
        choices = [(str(member.pk), str(member)) for member in self.members]
        self.fields["lead"] = forms.ChoiceField(
            label="The company that bids for all",
            choices=[("", "Choose"), *choices],
            required=False,
        )
        self.fields["excluded"] = forms.MultipleChoiceField(
            label="Excluded", choices=choices, required=False, widget=forms.CheckboxSelectMultiple
        )
        for key, name in choices:
            label = f"Share of {name} (tranches)"
            self.fields[f"share_{key}"] = fields.count(label, segment.load_cap, required=False)

    def share_fields(self) -> list[forms.BoundField]:
        return [self[f"share_{member.pk}"] for member in self.members]

    def clean(self) -> None:
        data, keys = self.cleaned_data, [str(member.pk) for member in self.members]
        self.shares: dict[str, int] = {}
        match data.get("outcome"):
            case Ruling.Outcome.ONE_ENTITY:
                if not data.get("lead"):
                    fields.add_error(self, "lead", "Choose the company that bids.")
                self.shares = {key: 0 for key in keys if key != data.get("lead")}
            case Ruling.Outcome.EXCLUDED:
                if not data.get("excluded"):
                    fields.add_error(self, "excluded", "Choose who is excluded.")
                self.shares = dict.fromkeys(data.get("excluded", ()), 0)
            case Ruling.Outcome.SPLIT:
                self.shares = {key: data.get(f"share_{key}") or 0 for key in keys}
                for key, share in self.shares.items():
                    if not share:
                        message = f"Enter from 1 to {self.segment.load_cap}."
                        fields.add_error(self, f"share_{key}", message)


def _company(label: str, auction: Auction) -> "forms.ModelChoiceField[Organisation]":
    known = Organisation.objects.filter(applicants__auction=auction)
    bidders = Organisation.objects.filter(bidders__auction=auction)
    return forms.ModelChoiceField((known | bidders).distinct(), label=label, empty_label="Choose")


class SanctionForm(forms.Form):
    prefix = "sanction"
    kind = forms.ChoiceField(label="Sanction", choices=Sanction.Kind.choices)
    amount = fields.money("Amount, if any ($)", required=False)
    reason = fields.passage("Grounds, and who imposed it", help_text="The company reads this.")

    def __init__(self, auction: Auction, *args: Any) -> None:
        super().__init__(*args)
        self.fields = {"organisation": _company("Company", auction), **self.fields}


class SubstitutionForm(forms.Form):
    prefix = "substitution"
    successor = fields.text("Successor’s legal name")
    requested_on = fields.day("Request received on", help_text="Before the day Part 2 is due.")
    reason = fields.passage("The merger or consolidation")

    def __init__(self, auction: Auction, *args: Any) -> None:
        super().__init__(*args)
        self.fields = {"organisation": _company("Qualified bidder", auction), **self.fields}


class TellApartForm(forms.Form):
    reason = fields.passage(
        "How you know that it is another company", 1000, help_text="The regulator reads this."
    )


class MergeForm(forms.Form):
    reason = fields.passage(
        "How you know that it is the same company", 1000, help_text="The regulator reads this."
    )

    def __init__(self, known: list[Organisation], alike: list[Organisation], data: Any) -> None:
        super().__init__(data)
        self.fields["company"] = forms.ModelChoiceField(
            Organisation.objects.filter(pk__in=[company.pk for company in known]),
            label="It is",
            empty_label="Choose",
            initial=alike[0] if len(alike) == 1 else None,
        )
        self.order_fields(["company"])
