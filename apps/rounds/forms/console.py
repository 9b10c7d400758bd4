"""The manager's forms."""

from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from typing import Any

from django import forms

from apps import engine
from apps.auctions.models import Bidder
from apps.auctions.models.messages import LONGEST_MESSAGE
from apps.common.fields import FigureField, WholeField


class Minutes(FigureField):
    """Minutes, with fractions for trial auctions, cleaned to a whole number of seconds."""

    def __init__(self, label: str, *, initial: Any = None) -> None:
        super().__init__(label=f"{label} (minutes)", initial=initial, min_value=0, max_value=10_080)

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, timedelta):
            return f"{(Decimal(value.total_seconds()) / 60).quantize(Decimal('.01')).normalize():f}"
        return value

    def clean(self, value: Any) -> timedelta:
        return timedelta(seconds=round(super().clean(value) * 60))


def reason_field(label: str) -> forms.CharField:
    return forms.CharField(label=label, max_length=2000, widget=forms.Textarea({"rows": 3}))


class OpenForm(forms.Form):
    hold = forms.BooleanField(label="Hold each round's result for my approval", required=False)


class EarlyOpenForm(OpenForm):
    reason = reason_field("Reason for opening early, for the regulator")


class ReopenForm(forms.Form):
    length = Minutes("Bidding stays open for")
    reason = reason_field("Reason, for the regulator")
    return_extensions = forms.BooleanField(
        label="Give back the extensions that silent bidders were charged in this round",
        required=False,
        initial=True,
    )
    seen = forms.CharField(required=False, widget=forms.HiddenInput)


class BidRulingForm(forms.Form):
    stands = forms.TypedChoiceField(
        label="The confirmed bid",
        choices=[("yes", "Stands, and can still win"), ("no", "Is set aside, for a default bid")],
        coerce=lambda choice: choice == "yes",
        widget=forms.RadioSelect,
    )
    reason = reason_field("Reason, for the regulator")


class TimeOutForm(forms.Form):
    expected = Minutes("Expected length", initial=15)
    reason = forms.CharField(label="Reason, shown to bidders", max_length=300, required=False)


class LengthenForm(forms.Form):
    more = Minutes("Lengthen by", initial=5)


class ResumeForm(forms.Form):
    added = Minutes("Add to the time left", initial=0)
    seen = forms.CharField(required=False, empty_value=None, widget=forms.HiddenInput)


class RecessForm(forms.Form):
    length = Minutes("Length of a recess")


class LengthsForm(forms.Form):
    bidding = Minutes("Bidding")
    calculating = Minutes("Calculating")
    reporting = Minutes("Reporting")


class RoundForm(forms.Form):
    """What the page showed, so that a stale button cannot act on a later round or result."""

    round = WholeField(min_value=0, max_value=100_000)
    seen = forms.CharField(required=False)


class CancelForm(forms.Form):
    reason = reason_field("Reason, shown to every participant")
    sure = forms.BooleanField(label="I understand that the auction ends for good, with no award")


class MessageForm(forms.Form):
    body = forms.CharField(
        label="Message", max_length=LONGEST_MESSAGE, widget=forms.Textarea({"rows": 3})
    )


class ManagerMessageForm(MessageForm):
    """The recipient has no default, so that a private reply cannot go to all by oversight."""

    to = forms.ChoiceField()
    field_order = ["to", "body"]

    def __init__(self, *args: Any, bidders: list[Bidder], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.bidders = {str(bidder.pk): bidder for bidder in bidders}
        self.fields["to"] = forms.ChoiceField(
            choices=[
                ("", "Choose…"),
                ("all", "All participants"),
                ("public", "All participants, and the public page"),
                ("One bidder", [(key, bidder.name) for key, bidder in self.bidders.items()]),
            ]
        )


class RatioForm(forms.Form):
    ratio = FigureField(
        label="Target eligibility ratio",
        min_value=Decimal("0.01"),
        max_value=100,
        decimal_places=4,
        help_text="Tranches bid for each tranche bought, such as 1.5.",
    )


#: Stands for the segment among product codes, none of which is empty.
SEGMENT = ""


class CutbackForm(forms.Form):
    reason = reason_field("Reason, for the regulator")

    def __init__(
        self,
        *args: Any,
        market: engine.Market,
        associated: Sequence[Bidder] = (),
        **kwargs: Any,
    ) -> None:
        super().__init__(*args, **kwargs)
        self.market, self.associated = market, associated
        #: Each cap that associated bidders have parts of.
        self.caps = {SEGMENT: market.load_cap, **market.product_caps}
        for bidder in associated:
            for code, name in self._parts(bidder).items():
                self.fields[name] = WholeField(
                    label=f"{bidder.name}: its part of the load cap of {code or 'the segment'}",
                    min_value=0,
                    max_value=self.caps[code],
                    required=False,
                )
        for row, code in enumerate(market.products):
            self.fields[f"target-{row}"] = WholeField(
                label=f"New target of {code}", min_value=0, max_value=market.targets[code]
            )
            self.fields[f"cap-{row}"] = WholeField(
                label=f"New load cap of {code}",
                min_value=0,
                max_value=market.product_caps[code],
                required=False,
            )
        self.fields["load_cap"] = WholeField(
            label="New load cap of the segment",
            min_value=1,
            max_value=market.load_cap,
            required=False,
            help_text=f"Now {market.load_cap}. A cap left empty falls only as the rules need.",
        )

    def start_from(self, cutback: engine.Cutback) -> None:
        for row, code in enumerate(self.market.products):
            self.initial[f"target-{row}"] = cutback.targets.get(code, self.market.targets[code])
            self.initial[f"cap-{row}"] = cutback.product_caps.get(code)
        self.initial["load_cap"] = cutback.load_cap
        for bidder in self.associated:
            own = cutback.bidders.get(bidder.code, engine.OwnCaps())
            for code, name in self._parts(bidder).items():
                self.initial[name] = own.product_caps.get(code) if code else own.load_cap

    def _parts(self, bidder: Bidder) -> dict[str, str]:
        return {code: f"part-{bidder.pk}-{column}" for column, code in enumerate(self.caps)}

    def part_rows(self) -> list[tuple[Bidder, list[forms.BoundField]]]:
        return [(b, [self[name] for name in self._parts(b).values()]) for b in self.associated]

    def _own_caps(self, bidder: Bidder) -> engine.OwnCaps:
        typed = {code: self.cleaned_data[name] for code, name in self._parts(bidder).items()}
        products = {code: cap for code, cap in typed.items() if code and cap is not None}
        return engine.OwnCaps(products, typed[SEGMENT])

    def rows(self) -> list[tuple[str, forms.BoundField, forms.BoundField]]:
        return [
            (code, self[f"target-{row}"], self[f"cap-{row}"])
            for row, code in enumerate(self.market.products)
        ]

    def cutback(self) -> engine.Cutback:
        data, products = self.cleaned_data, list(enumerate(self.market.products))
        parts = {bidder.code: self._own_caps(bidder) for bidder in self.associated}
        return engine.Cutback(
            {code: data[f"target-{row}"] for row, code in products},
            {code: data[f"cap-{row}"] for row, code in products if data[f"cap-{row}"] is not None},
            data["load_cap"],
            {code: own for code, own in parts.items() if own != engine.OwnCaps()},
        )


class OverrideForm(forms.Form):
    reason = reason_field("Reason, for the regulator")

    def __init__(self, *args: Any, market: engine.Market, unit: str = "", **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.market = market
        for row, code in enumerate(market.products):
            self.fields[f"price-{row}"] = FigureField(
                label=f"Next price of {code}", unit=unit, max_digits=15, required=False
            )

    def start_from(self, prices: dict[str, str]) -> None:
        for row, code in enumerate(self.market.products):
            self.initial[f"price-{row}"] = prices.get(code)

    def rows(self) -> list[tuple[str, forms.BoundField]]:
        return [(code, self[f"price-{row}"]) for row, code in enumerate(self.market.products)]

    def prices(self) -> dict[str, Decimal]:
        typed = {code: self.cleaned_data[field.name] for code, field in self.rows()}
        return {code: price for code, price in typed.items() if price is not None}
