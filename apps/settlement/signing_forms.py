"""The forms that bring contracts into force, and that undo a step."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms

from apps.common.fields import DayField
from apps.settlement.models import Contract
from apps.settlement.services.contracts import Paper, Step


class StepsForm(forms.Form):
    """A contract's box carries the fingerprint of the terms that stood beside it."""

    steps = forms.MultipleChoiceField(
        label="Record for each",
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Tick what you want to record."},
    )
    signed_on = DayField(label="Signed on paper on", required=False)
    reference = forms.CharField(
        label="Who signed, and where the original is kept", max_length=300, required=False
    )

    def __init__(
        self,
        data: Any,
        fingerprints: Mapping[Contract, str],
        steps: Mapping[Step, str],
        *,
        on_paper: bool,
    ) -> None:
        super().__init__(data)
        self.boxes = {f"{each.pk}:{terms}": each for each, terms in fingerprints.items()}
        self.on_paper = on_paper
        field = self.fields["steps"]
        assert isinstance(field, forms.MultipleChoiceField)
        field.choices = list(steps.items())
        self.ticked = data.getlist("contract") if self.is_bound else list(self.boxes)

    def clean(self) -> None:
        if not self.ticked:
            raise forms.ValidationError("Tick at least one contract.")
        if not self.boxes.keys() >= set(self.ticked):
            raise forms.ValidationError("A contract has changed. Read the list, and tick again.")
        if self._has_paper():
            for name in ("signed_on", "reference"):
                if not self.cleaned_data.get(name) and name not in self.errors:
                    self.add_error(name, "A signature on paper needs this.")
            if len({each.account.supplier_id for each in self.seen() if not each.signed_at}) > 1:
                raise forms.ValidationError("Record one supplier’s paper signatures at a time.")

    def _has_paper(self) -> bool:
        return self.on_paper and Step.SIGN in self.cleaned_data.get("steps", ())

    def seen(self) -> dict[Contract, str]:
        return {c: box.partition(":")[2] for box, c in self.boxes.items() if box in self.ticked}

    def paper(self) -> Paper | None:
        data = self.cleaned_data
        return Paper(data["signed_on"], data["reference"]) if self._has_paper() else None


class UndoForm(forms.Form):
    reason = forms.CharField(
        label="Why it was a mistake",
        max_length=1000,
        widget=forms.Textarea({"rows": 3}),
        help_text="The supplier, the utility and the regulator read this.",
    )

    def __init__(self, data: Any, steps: Sequence[Step]) -> None:
        super().__init__(data)
        choices = [(step.value, step.label) for step in steps]
        self.fields["step"] = forms.ChoiceField(
            label="Undo", choices=choices, widget=forms.RadioSelect
        )
        self.order_fields(["step"])
