"""An applicant's smaller forms."""

from decimal import Decimal
from typing import Any

from django import forms

from apps.accounts.models import User
from apps.qualification.forms import fields
from apps.qualification.likeness import are_alike
from apps.qualification.models import Instrument, Tie
from apps.qualification.selectors.applications import own_companies
from apps.qualification.terms import Terms

LETTERS = (Instrument.Kind.LETTER_OF_INTENT, Instrument.Kind.LETTER_OF_REFERENCE)


class CompanyForm(forms.Form):
    name = fields.text("Company’s legal name")

    def __init__(self, user: User, *args: Any) -> None:
        super().__init__(*args)
        if companies := own_companies(user):
            self.fields["company"] = forms.ModelChoiceField(
                companies,
                label="Apply for",
                required=False,
                empty_label="A new company",
                initial=companies[0],
            )
            self.fields["name"] = fields.text("If it is new, its legal name", required=False)
            self.order_fields(["company"])

    def clean(self) -> None:
        company, name = self.cleaned_data.get("company"), self.cleaned_data.get("name")
        if not (company or name):
            fields.add_error(self, "name", "Give the company’s name.")
        elif company and name and not are_alike(company.name, name):
            fields.add_error(self, "name", "Choose “A new company” above, or leave this empty.")


class ColleagueForm(forms.Form):
    email = forms.EmailField(label="Colleague’s email address", max_length=254)
    can_bid = forms.BooleanField(
        label="May apply and bid for the company",
        required=False,
        initial=True,
        help_text="Otherwise they only watch.",
    )


class InstrumentForm(forms.Form):
    kind = forms.ChoiceField(label="Instrument")
    issuer = fields.text("Issuer", help_text="The bank, surety or guarantor.")
    amount = fields.money("Amount ($)", Decimal("0.01"), help_text="Such as $1,500,000.")
    expires_on = fields.day("Expires on", required=False, help_text="Cash needs none.")
    document = fields.upload("Signed document", required=False)
    return_instructions = fields.text("How to return it (optional)", 500, required=False)

    def __init__(self, terms: Terms, *args: Any) -> None:
        super().__init__(*args)
        kinds = [*terms.guarantee_kinds, *(LETTERS if terms.assesses_credit else ())]
        self.fields["kind"] = forms.ChoiceField(
            label="Instrument", choices=[(kind, Instrument.Kind(kind).label) for kind in kinds]
        )

    def clean(self) -> None:
        if self.cleaned_data.get("kind") != Instrument.Kind.CASH:
            if not self.cleaned_data.get("expires_on"):
                fields.add_error(self, "expires_on", "Give the date on which it expires.")
            if not self.cleaned_data.get("document"):
                fields.add_error(self, "document", "Attach a copy of the instrument.")


class PaperForm(forms.Form):
    paper = fields.upload("Opinion, certificate or other evidence")


class TieForm(forms.Form):
    holder = fields.text("Party", widget=forms.TextInput({"list": "parties"}))
    kind = forms.ChoiceField(label="Tie", choices=Tie.Kind.choices)
    subject = fields.text("Company", widget=forms.TextInput({"list": "parties"}))
    percent = fields.number("Share held (%)", 4, 100, required=False, help_text="For a holding.")

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("kind") != Tie.Kind.HOLDS:
            data["percent"] = None
        elif not data.get("percent"):
            fields.add_error(self, "percent", "Give the share, above 0 and up to 100%.")
