"""A qualification made elsewhere or on paper."""

from typing import Any

from django import forms

from apps.qualification.forms import fields
from apps.qualification.forms.applicant import InstrumentForm
from apps.qualification.models import Instrument
from apps.qualification.terms import Terms


class OutsideForm(forms.Form):
    qualified_by = fields.text("Qualified by", help_text="The body or person that decided.")
    qualified_on = fields.day("Qualified on")
    basis = fields.passage(
        "What was checked, and why it did not apply here", help_text="The regulator reads this."
    )
    evidence = fields.upload("Evidence, such as the signed application and its acceptance")
    certified = forms.BooleanField(
        label="Its credit was assessed, and it has made every certification, including the last"
    )

    def answers(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if name != "certified"}


class GuaranteeForm(InstrumentForm):
    prefix = "guarantee"

    def __init__(self, terms: Terms, *args: Any) -> None:
        super().__init__(terms, *args)
        kind = self.fields["kind"]
        assert isinstance(kind, forms.ChoiceField)
        kind.choices = [(key, Instrument.Kind(key).label) for key in terms.guarantee_kinds]
