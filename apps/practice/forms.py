from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from django import forms
from pydantic import ValidationError

from apps import engine
from apps.auctions.models import Auction, Bidder
from apps.common.errors import Refused
from apps.common.fields import FigureField, WholeField
from apps.engine.exact import MOST_TRANCHES, from_units, with_places
from apps.practice.selectors import paces_of
from apps.practice.services import trials
from apps.practice.simulation import plans
from apps.practice.simulation.plans import Design, Plan


def _whole(label: str, least: int, most: int, **options: Any) -> forms.IntegerField:
    message = f"Enter a whole number from {least} to {most:,}."
    errors = dict.fromkeys(("invalid", "min_value", "max_value", "required"), message)
    return WholeField(
        label=label, min_value=least, max_value=most, error_messages=errors, **options
    )


class TrialForm(forms.Form):
    name = forms.CharField(max_length=160)
    attending: "forms.ModelMultipleChoiceField[Bidder]" = forms.ModelMultipleChoiceField(
        None,
        label="Companies that take part",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Their people keep their company and their right to bid or only watch.",
    )
    size = _whole(
        "Bidders in each segment",
        1,
        5000,
        help_text="Robots take the seats that no company does. Bidders may be told this number, "
        "so do not make it the real one.",
    )
    speed = forms.TypedChoiceField(
        coerce=int,
        initial=5,
        choices=[(1, "As in the real auction"), *((n, f"{n} times as fast") for n in (2, 5, 20))],
        help_text="Shortens every phase, extension and recess alike.",
    )
    with_observers = forms.BooleanField(
        label="Seat the utilities’ observers too",
        required=False,
        help_text="If you notify them of the trial’s winners, they learn those companies’ names.",
    )

    def __init__(self, data: Any, source: Auction) -> None:
        companies = trials.companies_with_people(source)
        initial = {
            "name": f"Trial: {source.name}"[:160],
            "attending": companies,
            "size": trials.suggested_size(source),
        }
        super().__init__(data, initial=initial)
        field = self.fields["attending"]
        assert isinstance(field, forms.ModelMultipleChoiceField)
        field.queryset = companies
        if not companies:
            field.help_text = "No registered bidder has anyone who can bid yet."


class SimulationForm(forms.Form):
    """The model bidders, and a second design that starts out as the auction's own."""

    bidders = _whole("Bidders", 1, 1000, required=False)
    behaviour = forms.ChoiceField(label="Strategy", choices=list(plans.BEHAVIOURS.items()))
    lowest = _whole("Lowest cost (% of starting price)", 10, 150, initial=76)
    highest = _whole("Highest cost (% of starting price)", 10, 150, initial=94)
    runs = _whole("Runs", 1, 2000, initial=200)
    seed = forms.CharField(
        max_length=plans.LONGEST_SEED, initial="1", help_text="The same seed gives the same result."
    )
    tables = forms.ChoiceField(
        label="Decrement tables and ranges",
        required=False,
        choices=[("", "This auction’s"), *((k, r.title) for k, r in engine.RULEBOOKS.items())],
    )
    decrement_percent = _whole("Size of decrements (% of the tables’)", 10, 400, initial=100)

    def __init__(
        self, data: Any, auction: Auction, segments: Sequence[engine.SegmentTerms]
    ) -> None:
        super().__init__(data)
        self.auction, self.segments = auction, segments
        bidders = self.fields["bidders"]
        if all(terms.bidders for terms in segments):
            bidders.help_text = "Leave it empty to use the registered bidders’ eligibility."
        else:
            bidders.required, bidders.initial = True, 21
            bidders.help_text = "A segment has no bidder yet, so eligibility is made up."
        for index, terms in enumerate(segments):
            self._add_segment(index, terms)

    def _add_segment(self, index: int, terms: engine.SegmentTerms) -> None:
        places = terms.rulebook.price_places
        self.fields[f"cap-{index}"] = _whole(
            "Segment load cap (tranches)", 1, MOST_TRANCHES, initial=terms.load_cap
        )
        for row, product in enumerate(terms.products):
            self.fields[f"starting_price-{index}-{row}"] = FigureField(
                label=f"{product.code}: starting price ({terms.rulebook.price_unit})",
                initial=with_places(product.starting_price, places),
                min_value=from_units(1, places),
                max_value=Decimal(999_999_999),
                decimal_places=places,
            )
            self.fields[f"target-{index}-{row}"] = _whole(
                f"{product.code}: target (tranches)", 1, MOST_TRANCHES, initial=product.target
            )
            self.fields[f"load_cap-{index}-{row}"] = _whole(
                f"{product.code}: load cap (tranches)",
                1,
                MOST_TRANCHES,
                initial=product.load_cap,
                required=False,
            )

    def bidder_fields(self) -> list[forms.BoundField]:
        return [self[n] for n in ("bidders", "behaviour", "lowest", "highest", "runs", "seed")]

    def segment_fields(self) -> Iterator[tuple[str, forms.BoundField, list[Any]]]:
        names = dict(self.auction.segments.values_list("code", "name"))
        for index, terms in enumerate(self.segments):
            rows = [
                [self[f"{name}-{index}-{row}"] for name in ("starting_price", "target", "load_cap")]
                for row in range(len(terms.products))
            ]
            yield names[terms.code], self[f"cap-{index}"], rows

    def clean(self) -> None:
        typed = self.cleaned_data
        if typed.get("lowest", 0) > typed.get("highest", 150):
            self.add_error("highest", f"Enter a whole number from {typed['lowest']} to 150.")
        if self.errors:
            return
        for index, terms in enumerate(self.segments):
            for row, product in enumerate(terms.products):
                name = f"load_cap-{index}-{row}"
                target = typed[f"target-{index}-{row}"]
                widest = terms.rulebook.widest_cap(target, typed[f"cap-{index}"])
                if typed[name] and typed[name] > widest and typed[name] != product.load_cap:
                    self.add_error(name, f"Enter a whole number from 1 to {widest}, or nothing.")

    def plan(self) -> Plan:
        typed = self.cleaned_data
        tables = engine.RULEBOOKS.get(typed["tables"])
        try:
            first = list(self.segments)
            if typed["bidders"]:
                first = [
                    plans.with_model_bidders(t, typed["bidders"], typed["seed"]) for t in first
                ]
            second = [self._varied(index, terms, tables) for index, terms in enumerate(first)]
            designs = [Design(name="This auction’s design", segments=first)]
            if second != first:
                name = plans.variation_name(tables, typed["decrement_percent"])
                designs.append(Design(name=name, segments=second))
            return Plan(
                designs=designs,
                runs=typed["runs"],
                seed=typed["seed"],
                behaviour=typed["behaviour"],
                lowest_cost_percent=typed["lowest"],
                highest_cost_percent=typed["highest"],
                paces=paces_of(self.auction),
            )
        except engine.RuleError as error:
            raise Refused(error.code, f"That design is not possible. {error.message}") from None
        except ValidationError as error:
            raise Refused("invalid_value", "; ".join(engine.explain(error))) from None

    def _varied(
        self, index: int, terms: engine.SegmentTerms, tables: engine.Rulebook | None
    ) -> engine.SegmentTerms:
        typed = self.cleaned_data
        products = {
            product.code: {
                name: value
                for name in ("starting_price", "target", "load_cap")
                if (value := typed[f"{name}-{index}-{row}"]) != getattr(product, name)
            }
            for row, product in enumerate(terms.products)
        }
        return plans.varied(
            terms,
            tables=tables,
            decrement_percent=typed["decrement_percent"],
            load_cap=typed[f"cap-{index}"],
            products=products,
        )
