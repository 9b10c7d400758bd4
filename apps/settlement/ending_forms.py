"""Forms for defaults, terminations, takeovers and letters of credit."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import QuerySet

from apps.accounts.models import Organisation
from apps.common.fields import FigureField, WholeField
from apps.common.templatetags.figures import dollars
from apps.qualification.forms.fields import day, passage
from apps.qualification.ratings import AGENCIES, SCALES
from apps.settlement import breaches
from apps.settlement.exact import ZERO
from apps.settlement.forms import MOST_DOLLARS, amount
from apps.settlement.models import Contract, Default, Ending, StepUpAnswer
from apps.settlement.selectors.netting import OTHER, contracts_of


class DefaultForm(forms.Form):
    clause = forms.ChoiceField(label="Event of default")
    occurred_on = day("It happened on")
    description = passage("What happened", 1000, help_text="The other party reads this.")
    noticed_on = day(
        "Written notice was received on",
        required=False,
        help_text="Leave it empty if this record is the notice, or if the event needs none.",
    )

    def __init__(self, data: Any, *, party: str, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        groups: dict[bool, list[tuple[str, str]]] = {True: [], False: []}
        for clause, event in breaches.EVENTS.items():
            if party in event.parties:
                groups[event.immediate].append((clause, f"({clause}) {event.label}"))
        self.fields["clause"].choices = [  # type: ignore[attr-defined]
            ("", "Choose"),
            ("A default at once", groups[True]),
            (f"After notice and {breaches.CURE_DAYS} business days to remedy it", groups[False]),
        ]


class TerminationForm(forms.Form):
    last_day = day("Early termination date", help_text="It is the last day of supply.")


class AgreedEndForm(forms.Form):
    last_day = day("Last day of supply")
    reason = passage(
        "The termination agreement",
        1000,
        help_text="Its date and main terms. The supplier reads this.",
    )


class NettingForm(forms.Form):
    def __init__(self, data: Any, *, ending: Ending, held: Decimal) -> None:
        super().__init__(data)
        earlier, party = ending.payments.last(), ending.party_at_fault
        self.claimed = {
            str(contract.pk): amount(
                f"Settlement amount of {contract} ($)",
                -MOST_DOLLARS,
                help_text="Losses and costs, less gains. It is negative if the gains are greater.",
            )
            for contract in contracts_of(ending)
        }
        self.claimed[OTHER] = amount(
            f"Other amounts that the {party} owes ($)",
            -MOST_DOLLARS,
            initial=ZERO,
            help_text="Negative for what it is owed. Unpaid statements are netted without this.",
        )
        self.fields.update(self.claimed)
        if earlier:
            self.initial = {key: Decimal(value) for key, value in earlier.entered.items()}
        if party == Default.Party.SUPPLIER:
            self.fields["security"] = amount(
                "Security to apply ($)",
                initial=held if ending.default else ZERO,
                help_text=f"What is drawn and kept, of the {dollars(held, 2)} held.",
            )
            self.fields["retain"] = forms.BooleanField(
                label="Retain any sum due to the supplier until the damages are final",
                required=False,
            )

    def values(self) -> dict[str, Any]:
        data = dict(self.cleaned_data)
        return {"claims": {key: data.pop(key) for key in self.claimed}, **data}


class StepUpForm(forms.Form):
    suppliers = forms.ModelMultipleChoiceField(
        Organisation.objects.none(), label="Offer them to", widget=forms.CheckboxSelectMultiple
    )
    starts = day("Supply starts")
    answer_by = day("Answers are due by the end of")

    def __init__(self, data: Any, *, suppliers: QuerySet[Organisation], **initial: date) -> None:
        super().__init__(data, initial={"suppliers": suppliers, **initial})
        self.fields["suppliers"].queryset = suppliers  # type: ignore[attr-defined]


class AnswerForm(forms.Form):
    def __init__(self, data: Any, *, reply: StepUpAnswer) -> None:
        super().__init__(data, prefix=str(reply.pk))
        self.reply = reply
        self.fields["tranches"] = WholeField(
            label=f"The most tranches that {reply.supplier} will take",
            min_value=0,
            max_value=reply.offer.tranches,
            initial=reply.tranches,
            help_text="Enter 0 to decline, which costs nothing.",
        )


class SharesForm(forms.Form):
    def __init__(self, data: Any, *, proposed: dict[StepUpAnswer, int]) -> None:
        super().__init__(data)
        self.replies = list(proposed)
        for reply, share in proposed.items():
            self.fields[str(reply.pk)] = WholeField(
                label=f"Tranches for {reply.supplier}",
                min_value=0,
                max_value=reply.tranches,
                initial=share,
                help_text=f"It will take up to {reply.tranches}.",
            )

    def shares(self) -> dict[StepUpAnswer, int]:
        return {reply: self.cleaned_data[str(reply.pk)] for reply in self.replies}


class ReplacementForm(forms.Form):
    company = forms.ModelChoiceField(
        Organisation.objects.none(),
        label="Replacement",
        required=False,
        empty_label="A new company",
    )
    name = forms.CharField(label="A new company’s legal name", max_length=160, required=False)
    starts = day("Its supply starts")

    def __init__(
        self, data: Any, *, contract: Contract, companies: QuerySet[Organisation], **initial: Any
    ) -> None:
        super().__init__(data, initial=initial)
        self.fields["company"].queryset = companies  # type: ignore[attr-defined]
        if contract.terminated_at:
            places = contract.product.segment.rulebook.price_places
            self.fields["tranches"] = WholeField(min_value=1, max_value=contract.tranches)
            self.fields["price"] = FigureField(
                label=f"Price ({contract.unit})",
                decimal_places=max(places, -int(contract.shown_price.as_tuple().exponent)),
                min_value=Decimal(1).scaleb(-places),
                max_value=9999,
                initial=contract.shown_price,
            )

    def clean(self) -> None:
        if not self.errors and bool(self.cleaned_data["company"]) == bool(
            self.cleaned_data["name"]
        ):
            self.add_error("name", "Either choose a company or name a new one.")

    def values(self) -> dict[str, Any]:
        data = dict(self.cleaned_data)
        name = data.pop("name")
        return data | {"company": data["company"] or name}


def _rating(agency: str) -> forms.ChoiceField:
    choices = [("", "Not rated"), *((symbol, symbol) for symbol in SCALES[agency])]
    return forms.ChoiceField(
        label=f"Its rating by {AGENCIES[agency]}", choices=choices, required=False
    )


class LetterForm(forms.Form):
    bank = forms.CharField(label="Issuing bank", max_length=160)
    sp = _rating("sp")
    moodys = _rating("moodys")
    issuer_ratings = forms.BooleanField(
        label="These are issuer ratings, which count one notch down", required=False
    )
    expires_on = day(
        "It ends on",
        required=False,
        help_text="Its expiry or cancellation date. Leave it empty while it renews itself.",
    )
