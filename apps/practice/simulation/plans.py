"""What is simulated: one or two designs, and the model bidders that meet them."""

import random
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from decimal import Decimal
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from apps.auctions.schedule import Lengths
from apps.engine import RULEBOOKS, Rulebook, SegmentTerms, terms_from_json, terms_to_json
from apps.practice.demo.designs import DESIGNS, SegmentDesign

MOST_RUNS = 100_000
LONGEST_SEED = 100
Behaviour = Literal["straightforward", "withholding", "erratic", "mixed"]
BEHAVIOURS: dict[Behaviour, str] = {
    "straightforward": "Straightforward",
    "withholding": "Withholding",
    "erratic": "Erratic",
    "mixed": "A third of each",
}
#: (first round, lengths), in order of round.
Paces = list[tuple[int, Lengths]]
#: For a design that has no schedule of its own.
USUAL_LENGTHS = Lengths(timedelta(minutes=10), timedelta(minutes=5), timedelta(minutes=10))
#: The parts of a rulebook that set the next prices.
TABLES = ("decrements", "regimes", "ranges", "ratio_basis", "least_range_top")


class Design(BaseModel):
    model_config = ConfigDict(frozen=True)

    name: str
    segments: list[SegmentTerms]


class Plan(BaseModel):
    """Everything that a simulation's result depends on."""

    model_config = ConfigDict(frozen=True)

    #: Costs are drawn against the first design's starting prices, and are the same in both.
    designs: list[Design] = Field(min_length=1, max_length=2)
    runs: int = Field(ge=1, le=MOST_RUNS)
    seed: str = Field(min_length=1, max_length=LONGEST_SEED)
    behaviour: Behaviour = "straightforward"
    lowest_cost_percent: int = Field(default=76, ge=10, le=150)
    highest_cost_percent: int = Field(default=94, ge=10, le=150)
    paces: Paces = [(1, USUAL_LENGTHS)]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.lowest_cost_percent > self.highest_cost_percent:
            raise ValueError("the lowest cost must not be above the highest")
        first, last = self.designs[0], self.designs[-1]
        if _outline(first) != _outline(last):
            raise ValueError(
                "two designs share their costs, so they need the same segments, products, price "
                "units and decimal places"
            )
        if len({terms.code for terms in first.segments}) < len(first.segments):
            raise ValueError("a segment is listed more than once")
        for terms in (*first.segments, *last.segments):
            if not terms.bidders:
                raise ValueError(f"segment {terms.code} has no bidders: give a number of bidders")
        return self


def _outline(design: Design) -> list[tuple[str, str, int, list[str]]]:
    return [
        (t.code, t.rulebook.price_unit, t.rulebook.price_places, [p.code for p in t.products])
        for t in design.segments
    ]


def real_time_paces(
    paces: Sequence[tuple[int, Lengths]], milliseconds_per_minute: int = 60_000
) -> Paces:
    """The lengths of rounds from round 1 on, with a rulebook's minute lasting a real one."""
    scaled = []
    for first, lengths in paces:
        phases = (lengths.bidding, lengths.calculating, lengths.reporting)
        scaled.append((first, Lengths(*(t * 60_000 / milliseconds_per_minute for t in phases))))
    return scaled if scaled and scaled[0][0] == 1 else [(1, USUAL_LENGTHS), *scaled]


def standard_terms(rulebook: str) -> SegmentTerms:
    """The demo's products and caps under a built-in rulebook, with no bidders yet."""
    examples: dict[str, SegmentDesign] = {
        segment.rulebook: segment for design in DESIGNS.values() for segment in design.segments
    }
    # The fixed-price auction is the RSCP auction's forerunner, with the same four products.
    example = examples.get(rulebook) or examples["bgs-rscp-2020"]
    return terms_from_json(
        {
            "code": "main",
            "rulebook": RULEBOOKS[rulebook],
            "load_cap": example.load_cap,
            "products": [
                {
                    "code": product.code,
                    "target": product.target,
                    "load_cap": product.load_cap,
                    "starting_price": product.starting_price,
                }
                for product in example.products
            ],
            "bidders": {},
            "shared_caps": [
                {"code": code, "products": products, "load_cap": load_cap}
                for code, (products, load_cap) in example.shared_caps.items()
            ],
        }
    )


def made_up_eligibility(load_cap: int, volume: int, count: int, rng: random.Random) -> list[int]:
    """Around two fifths of the load cap each, or more if that offers the volume less than twice."""
    usual = max(2 * load_cap / 5, 2 * volume / count)
    return [max(1, min(load_cap, round(usual * rng.uniform(0.4, 1.6)))) for _ in range(count)]


def with_model_bidders(terms: SegmentTerms, count: int, seed: str) -> SegmentTerms:
    volume = sum(product.target for product in terms.products)
    rng = random.Random(f"{seed}|{terms.code}|eligibility")
    eligibility = made_up_eligibility(terms.load_cap, volume, count, rng)
    bidders = {f"R{n:0{len(str(count))}}": tranches for n, tranches in enumerate(eligibility, 1)}
    return terms_from_json(terms_to_json(terms) | {"bidders": bidders, "bidder_caps": []})


def with_bidders_of(terms: SegmentTerms, other: SegmentTerms) -> SegmentTerms:
    bidders = {code: min(tranches, terms.load_cap) for code, tranches in other.bidders.items()}
    caps = terms_to_json(other)["bidder_caps"]
    return terms_from_json(terms_to_json(terms) | {"bidders": bidders, "bidder_caps": caps})


def varied(
    terms: SegmentTerms,
    *,
    tables: Rulebook | None = None,
    decrement_percent: int = 100,
    load_cap: int | None = None,
    products: Mapping[str, Mapping[str, Any]] | None = None,
) -> SegmentTerms:
    """The terms with some parts changed. What no longer fits under a new limit is cut to it."""
    data = terms_to_json(terms)
    data["load_cap"] = cap = load_cap or terms.load_cap
    data["bidders"] = {code: min(tranches, cap) for code, tranches in terms.bidders.items()}
    if tables:
        data["rulebook"] |= tables.model_dump(mode="json", include=set(TABLES))
    if decrement_percent != 100:
        _scale(data["rulebook"]["decrements"], Decimal(decrement_percent) / 100)
    for product in data["products"]:
        changes = (products or {}).get(product["code"], {})
        product |= changes
        if "load_cap" in product and "load_cap" not in changes:
            widest = terms.rulebook.widest_cap(product["target"], cap)
            product["load_cap"] = min(product["load_cap"], widest)
        if "reservation_price" in product:
            prices = (product["reservation_price"], product["starting_price"])
            product["reservation_price"] = min(prices, key=Decimal)
    return terms_from_json(data)


def _scale(tables: Iterable[dict[str, Any]], factor: Decimal) -> None:
    for table in tables:
        for part in (table, *table["steps"]):
            for name in ("decrement", "slope", "intercept", "least", "most"):
                if part.get(name) is not None:
                    part[name] = f"{Decimal(part[name]) * factor:f}"


def variation_name(tables: Rulebook | None, decrement_percent: int) -> str:
    changes = [f"the tables of {tables.title}"] if tables else []
    if decrement_percent != 100:
        changes.append(f"decrements at {decrement_percent}%")
    return f"With {' and '.join(changes)}" if changes else "A variation"
