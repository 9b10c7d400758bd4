"""The rulebook editor. The engine judges each part, and its faults are put by their fields."""

import re
from decimal import Decimal
from typing import Any, TypeVar

from django import forms
from pydantic import BaseModel, ValidationError

from apps.auctions.forms.parts import Count, Figure, Grouped
from apps.auctions.services.terms import MOST_BANDS, MOST_STEPS
from apps.common.fields import WholeField
from apps.engine import DecrementTable, PauseRules, RangeRules, RegimeTest, Rulebook, explain

Part = TypeVar("Part", bound=BaseModel)
SPARE_STEPS = 2
#: The engine's words for a file, and ours for a form.
WORDING = {
    "up_to": "a ratio limit",
    "each a ratio": "each ratio",
    "least extensions": "least the extensions for one segment",
    "above most": "above the most",
    "steps, or all of slope": "steps, or for a line all of slope",
}


def judged(form: forms.BaseForm, shape: type[Part], values: dict[str, Any]) -> Part | None:
    """The part of a rulebook, or None with the reasons on the form."""
    try:
        return shape.model_validate(values)
    except ValidationError as error:
        for problem in explain(error):
            path, _, rule = problem.rpartition(": ")
            for theirs, ours in WORDING.items():
                rule = rule.replace(theirs, ours)
            for name in re.findall(r"\w+_\w+", rule):
                rule = rule.replace(name, f"“{form[name].label}”") if name in form.fields else rule
            field = re.split(r"[.:]", path)[0]
            form.add_error(field if field in form.fields else None, f"{rule[0].upper()}{rule[1:]}.")
        return None


def _flag(label: str) -> forms.BooleanField:
    return forms.BooleanField(label=label, required=False)


class RulesForm(Grouped, forms.Form):
    """Everything in a rulebook but its regimes and their tables."""

    headings = {
        "title": "Prices and caps",
        "measure": "Reported ranges",
        "ratio_basis": "Oversupply ratio",
        "extensions": "Extensions",
        "recesses": "Recesses",
        "shortest_bidding_minutes": "The clock's minimums",
    }

    title = forms.CharField(max_length=200)
    price_unit = forms.CharField(max_length=20)
    price_places = WholeField(label="Decimal places", min_value=0, max_value=6)
    target_limits_cap = _flag("A product's cap cannot exceed its tranche target")
    decrements_public = _flag("Show the decrement tables to bidders")
    winners_see_all_prices = _flag("Show a winner of any product every closing price")
    measure = forms.ChoiceField(
        label="What is reported",
        choices=[("excess_supply", "Total excess supply"), ("total_supply", "Total supply")],
    )
    tops = forms.CharField(
        label="Tops of the first ranges",
        max_length=600,
        required=False,
        help_text="Tranches, such as 20, 30, 40.",
    )
    volume_percent = Count("Or first top (% of volume)", required=False)
    width = Count("Width of later ranges (tranches)")
    ratio_basis = forms.ChoiceField(
        label="Excess supply is divided by",
        choices=[("possible_excess", "The most it could be"), ("target", "The tranche target")],
    )
    least_range_top = Count("Least range top (tranches)", 0, help_text="0 for none.")
    extensions = Count("For a bidder in one segment", 0)
    extensions_in_two_segments = Count("For a bidder in two or more", 0)
    extension_minutes = Count("Length of an extension (minutes)", 0)
    extend_round_one = _flag("Round 1 is extended for everyone")
    recesses = Count("Recesses a bidder", 0)
    recess_minutes = Count("Shortest recess (minutes)", 0)
    recess_from_round = Count("Recess from round", 0)
    recess_range_top = Count("Once the range tops at or below", 0, help_text="Tranches.")
    shortest_bidding_minutes = Count("Shortest bidding phase (minutes)", 0)
    shortest_gap_minutes = Count("Shortest gap between them (minutes)", 0)

    def __init__(self, rulebook: Rulebook, data: Any) -> None:
        tops = ", ".join(map(str, rulebook.ranges.tops))
        parts = dict(rulebook) | dict(rulebook.ranges) | dict(rulebook.pauses)
        super().__init__(data, initial=parts | {"tops": tops})
        self.rulebook = rulebook
        if rulebook.mechanism != "rollback":  # With exit prices every bidder is shown them.
            del self.fields["winners_see_all_prices"]

    def clean_tops(self) -> list[int]:
        tops = re.findall(r"[^\s,;]+", self.cleaned_data["tops"])
        if not all(re.fullmatch(r"[0-9]{1,5}", top) for top in tops):
            raise forms.ValidationError("Enter whole numbers, separated by commas.")
        return [int(top) for top in tops]

    def clean(self) -> dict[str, Any]:
        data = dict(self.cleaned_data)
        if not self.errors:
            for key, shape in (("ranges", RangeRules), ("pauses", PauseRules)):
                data[key] = judged(
                    self, shape, {name: data.pop(name) for name in shape.model_fields}
                )
        if not self.errors:
            self.rulebook = judged(self, Rulebook, dict(self.rulebook) | data) or self.rulebook
        return self.cleaned_data


class Share(Figure):
    """A decrement: typed as a percentage, held as a share of the price."""

    def __init__(self, label: str) -> None:
        super().__init__(label=label, required=False, decimal_places=8)

    def prepare_value(self, value: Any) -> Any:
        return super().prepare_value(value * 100 if isinstance(value, Decimal) else value)

    def clean(self, value: Any) -> Decimal | None:
        percent = super().clean(value)
        if percent is not None and not 0 < percent < 100:
            raise forms.ValidationError("A decrement must be above 0% and below 100%.")
        return None if percent is None else Decimal(percent) / 100


class BandForm(forms.Form):
    """The table for one band of tranche targets. With no lowest target, there is no band."""

    use_required_attribute = False

    min_target = Count("Lowest target", required=False)
    max_target = Count("Highest target", required=False, help_text="Empty for no limit.")
    shape = forms.ChoiceField(choices=[("steps", "Steps"), ("line", "A line")])
    bump_up = _flag("Bump up after three rounds on the lowest step")
    slope = Figure(required=False)
    intercept = Figure(required=False)
    least = Share("Least (%)")
    most = Share("Most (%)")
    remove = _flag("Remove this band")

    def __init__(self, data: Any, index: int, regime: int, table: DecrementTable | None) -> None:
        super().__init__(data, prefix=f"band{index}", initial=dict(table or {}))
        self.regime = regime
        self.table: DecrementTable | None = None
        steps = table.steps if table else ()
        self.initial["shape"] = "line" if table and not steps else "steps"
        for row, step in enumerate(steps):
            self.initial.update({f"up_to{row}": step.up_to, f"decrement{row}": step.decrement})
        rows = max(len(steps), 3) + SPARE_STEPS
        if data:
            rows = sum(self.add_prefix(f"decrement{row}") in data for row in range(MOST_STEPS))
        self.rows = range(min(rows, MOST_STEPS))
        for row in self.rows:
            label = f"Step {row + 1}"
            self.fields[f"up_to{row}"] = Figure(label=f"{label}: ratio up to", required=False)
            self.fields[f"decrement{row}"] = Share(f"{label}: decrement (%)")

    def steps(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"up_to{row}"], self[f"decrement{row}"]) for row in self.rows]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("remove"):
            self.errors.clear()
        if self.errors or data["remove"] or not any(v for n, v in data.items() if n != "shape"):
            return data
        values = {name: data[name] for name in ("min_target", "max_target")}
        if data["shape"] == "line":
            values |= {name: data[name] for name in ("slope", "intercept", "least", "most")}
        else:
            values |= {"steps": self._read_steps(), "bump_up": data["bump_up"]}
        if values["min_target"] is None:
            self.add_error("min_target", "Give the lowest tranche target of this band.")
        if not self.errors:
            self.table = judged(self, DecrementTable, values | {"regime": self.regime})
        return data

    def _read_steps(self) -> list[dict[str, Any]]:
        """In order of ratio, so that a step can be added in any spare row."""
        steps = []
        for row in self.rows:
            up_to, decrement = (self.cleaned_data[f"{n}{row}"] for n in ("up_to", "decrement"))
            if up_to is not None and up_to <= 0:
                self.add_error(f"up_to{row}", "A ratio limit must be above zero.")
            elif decrement:
                steps.append({"up_to": up_to, "decrement": decrement})
            elif up_to:
                self.add_error(f"decrement{row}", "Give this step's decrement.")
        return sorted(steps, key=lambda step: step["up_to"] or Decimal("Infinity"))


class RegimeForm(forms.Form):
    """A regime's test and all its bands at once, since bands must cover every target together."""

    from_round = Count("From round")
    top_at_most = Count("Range top at most", 0, required=False)
    drop_at_least = Count(
        "Fallen by at least", 0, required=False, help_text="Since the top in round 1."
    )

    def __init__(self, rulebook: Rulebook, regime: int, data: Any) -> None:
        super().__init__(data)
        self.rulebook, self.regime = rulebook, regime
        if regime == 1:
            self.fields = {}
        elif rulebook.regimes:
            self.initial = dict(rulebook.regimes[min(regime - 2, len(rulebook.regimes) - 1)])
        # A new regime starts as a copy of the last.
        shown = min(regime, len(rulebook.regimes) + 1)
        tables = [table for table in rulebook.decrements if table.regime == shown]
        count = len(tables) + 1
        if data:
            count = sum(f"band{index}-shape" in data for index in range(MOST_BANDS))
        self.bands = [
            BandForm(data, index, regime, tables[index] if index < len(tables) else None)
            for index in range(min(count, MOST_BANDS))
        ]

    def clean(self) -> dict[str, Any]:
        if [band for band in self.bands if not band.is_valid()]:
            self.add_error(None, "A band below needs your attention.")
        if self.errors:
            return self.cleaned_data
        regimes = list(self.rulebook.regimes)
        if self.regime > 1:
            test = RegimeTest(regime=self.regime, **self.cleaned_data)
            regimes[self.regime - 2 : self.regime - 1] = [test]
        tables = [table for table in self.rulebook.decrements if table.regime != self.regime]
        tables += [band.table for band in self.bands if band.table]
        tables.sort(key=lambda table: (table.regime, -table.min_target))
        values = dict(self.rulebook) | {"regimes": regimes, "decrements": tables}
        self.rulebook = judged(self, Rulebook, values) or self.rulebook
        return self.cleaned_data
