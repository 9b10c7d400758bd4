"""The terms of the decision, the contracts, their credit and their billing."""

from calendar import month_name
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import Any

from apps.auctions.consistency import Fault
from apps.auctions.terms.tables import Table
from apps.files import DataTable, Field
from apps.settlement.models import Load, StatementLine, Terms
from apps.settlement.selectors.terms import default_load, default_terms

#: Cost over energy is the price that the utility expects.
RATE_INPUTS = ("summer_energy", "winter_energy", "summer_cost", "winter_cost")
MOST_LINES = 50


def requirement_table(steps: list[list[int]]) -> DataTable:
    return DataTable(
        [Field("From month of supply"), Field("A tranche", "$")],
        steps,
        title="Independent credit requirement",
        sheet="Credit requirement",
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


def line_faults(line: StatementLine) -> Iterator[Fault]:
    first, last = line.starts or date.min, line.ends or date.max
    is_proxy = line.basis == StatementLine.Basis.PROXY
    if last < first or (is_proxy and not (line.starts and line.ends)):
        yield "ends", "A line ends after it starts, and a proxy price needs both dates."
    others = StatementLine.objects.filter(product=line.product).exclude(pk=line.pk)
    if others.count() >= MOST_LINES:
        yield "name", f"A product can have {MOST_LINES} lines at most."
    for other in others.exclude(starts__gt=last).exclude(ends__lt=first):
        if other.name == line.name or (is_proxy and other.basis == line.basis):
            yield "name", f"{line.product.label} already has “{other}” for some of these days."


LINES = Table(
    "lines", "Further statement lines", StatementLine, "product", many=True, faults=line_faults
)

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
    LINES,
]
