"""The terms of the decision, the contracts, their credit and their billing."""

from calendar import month_name
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from apps.auctions.consistency import Fault
from apps.auctions.terms.tables import Table
from apps.files import DataTable, Field
from apps.settlement.models import Load, Terms
from apps.settlement.selectors.terms import default_load, default_terms

#: Cost over energy is the price that the utility expects.
RATE_INPUTS = ("summer_energy", "winter_energy", "summer_cost", "winter_cost")


def requirement_table(steps: list[list[int]]) -> DataTable:
    return DataTable(
        [Field("From month of supply"), Field("A tranche", "$")],
        steps,
        title="Independent credit requirement",
        empty="None.",
    )


def _is_step(step: Any) -> bool:
    is_pair = isinstance(step, list | tuple) and [type(each) for each in step] == [int, int]
    return is_pair and 0 < step[0] < 1000 and 0 <= step[1] < 10**9


def terms_faults(terms: Terms) -> Iterator[Fault]:
    if terms.silence_approves and not terms.decision_days:
        yield "silence_approves", "Silence can approve only if there is a deadline."
    steps = terms.requirement_schedule
    if not isinstance(steps, list) or not all(map(_is_step, steps)):
        yield "requirement_schedule", "Each step is a month and whole dollars below a billion."
    elif steps and (steps[0][0] != 1 or any(a[0] >= b[0] for a, b in pairwise(steps))):
        yield "requirement_schedule", "The months must start at 1 and rise."


TABLES = [
    Table(
        "contract",
        "Contract terms",
        Terms,
        "segment",
        default=default_terms,
        names={"requirement_schedule": "Independent credit requirement"},
        wording={
            "requirement_schedule": requirement_table,
            **dict.fromkeys(("summer_from", "summer_to"), lambda month: month_name[month]),
        },
        faults=terms_faults,
    ),
    # How a utility turns the price into its customers' rates is nothing that a bidder prices.
    Table(
        "load",
        "Loads served",
        Load,
        "product",
        default=default_load,
        free=(*RATE_INPUTS, "adjusts_rates"),
        not_for_mocks=RATE_INPUTS,
    ),
]
