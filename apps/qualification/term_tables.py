"""The terms on which bidders qualify. The calendar is none: it follows the auction's start."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cached_property, partial
from typing import Any

from django.utils.text import capfirst
from pydantic import ValidationError

from apps.auctions.consistency import Fault, Invalid
from apps.auctions.models import Segment
from apps.auctions.terms.tables import ALL, AllBut, Table, spelt
from apps.files import Cell, DataTable, Field
from apps.qualification.credit import RatingCap
from apps.qualification.deadlines import Period
from apps.qualification.models import Instrument, PriceLimit, SegmentRules
from apps.qualification.ratings import FLOORS
from apps.qualification.soundness import terms_faults
from apps.qualification.terms import Terms, default_terms

#: Settlement goes on using these, so they alone are worth amending.
CREDIT_LIMITS = ("credit.percent_of_net_worth", "credit.limit_caps")


def _flat(terms: Terms) -> dict[str, Any]:
    """A group such as `credit` gives a term for each of its members."""
    flat: dict[str, Any] = {}
    for name, value in terms.model_dump().items():
        is_group = isinstance(value, dict) and not isinstance(getattr(terms, name), dict)
        flat |= {f"{name}.{k}": v for k, v in value.items()} if is_group else {name: value}
    return flat


class _Rules(Table):
    """Its terms are the fields of the `Terms` that a row holds as JSON."""

    @cached_property
    def labels(self) -> dict[str, str]:
        titles = {name: each.title for name, each in Terms.model_fields.items()}
        return {
            name: self.names.get(name)
            or titles.get(name)
            or str(capfirst(name.rpartition(".")[2].replace("_", " ")))
            for name in _flat(Terms())
        }

    def read(self, row: Any) -> dict[str, Any]:
        return {n: spelt(value) for n, value in _flat(Terms.model_validate(row.data)).items()}

    def assign(self, row: Any, values: Mapping[str, Any]) -> None:
        data = Terms.model_validate(row.data).model_dump(mode="json")
        for name, value in values.items():
            if name not in self.labels:
                raise Invalid([(name, "There is no such term.")])
            group, _, member = name.rpartition(".")
            (data[group] if group else data)[member] = value
        try:
            row.data = Terms.model_validate(data).model_dump(mode="json")
        except ValidationError as error:
            faults = [(".".join(map(str, e["loc"])), f"{e['msg']}.") for e in error.errors()]
            raise Invalid(faults) from None

    def cell(self, name: str, value: Any) -> Cell:
        return Decimal(value) if isinstance(_flat(Terms())[name], Decimal) else value


def _default_rules(segment: Segment) -> SegmentRules:
    return SegmentRules(segment=segment, data=default_terms(segment.family).model_dump(mode="json"))


def _limit_faults(limit: PriceLimit) -> Iterator[Fault]:
    if not 0 < limit.minimum <= limit.maximum:
        yield "minimum", "The minimum must be above zero, and not above the maximum."


def _by_band(title: str, unit: str, figures: list[str]) -> DataTable:
    rows: list[list[Cell]] = [
        [floor, Decimal(figure)] for floor, figure in zip(FLOORS["sp"], figures, strict=False)
    ]
    return DataTable([Field("Rated at least"), Field("Limit", unit)], rows, title=title)


def _periods(periods: list[dict[str, Any]]) -> DataTable:
    rows: list[list[Cell]] = [
        [f"{p.span}, {p.bound}", p.days] for p in (Period(**e) for e in periods)
    ]
    return DataTable([Field("Period"), Field("Business days")], rows, title="Notice periods")


def _titles(certifications: list[dict[str, str]]) -> str:
    return "; ".join(each["title"] for each in certifications) or "None"


QUALIFICATION = _Rules(
    "qualification",
    "Qualification",
    SegmentRules,
    "segment",
    default=_default_rules,
    is_appendix=True,
    fixed=AllBut(*CREDIT_LIMITS),
    names={
        "market": "Wholesale market",
        "offer_form": "Indicative offer",
        "guarantee_kinds": "Accepted as a guarantee",
        "validity_days": "Days that instruments must last after the start",
        "credit.guarantee_per_tranche": "Guarantee a tranche ($)",
        "credit.requirement_per_tranche": "Whole credit requirement a tranche ($)",
        "credit.percent_of_net_worth": "Credit limit (% of tangible net worth)",
        "credit.limit_caps": "Cap on the credit limit ($)",
        "carries_over": "Part 1 carries over within a year",
        "reviewers_see_part2": "Credit reviewers see offers and instruments",
        "part1_certifications": "Certified with Part 1",
        "part2_certifications": "Certified with Part 2",
        "final_certification": "Last certification",
    },
    wording={
        "offer_form": lambda form: "A total" if form == "total" else "Tranches for each product",
        "guarantee_kinds": lambda kinds: "; ".join(Instrument.Kind(k).label for k in kinds),
        "credit.percent_of_net_worth": partial(_by_band, "Credit limit", "% of tangible net worth"),
        "credit.limit_caps": partial(_by_band, "Cap on the credit limit", "$"),
        "rating_caps": lambda rows: "; ".join(str(RatingCap(**row)) for row in rows) or "None",
        "periods": _periods,
        "part1_certifications": _titles,
        "part2_certifications": _titles,
    },
    faults=lambda row: terms_faults(Terms.model_validate(row.data)),
)

TABLES = [
    QUALIFICATION,
    Table(
        "price_limits",
        "Products’ own limits on starting prices",
        PriceLimit,
        "product",
        fixed=ALL,
        not_for_mocks=ALL,
        faults=_limit_faults,
    ),
]
