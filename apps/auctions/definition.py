"""The file that holds an auction's whole definition. It has no seed and no people.

Free of Django. These are the file's shapes only: the services judge the values.
"""

import re
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BeforeValidator,
    Field,
    ValidationError,
    model_validator,
)

from apps.engine import RULEBOOKS, Rulebook, RuleError, explain, read_json
from apps.engine.exact import read_whole
from apps.engine.fields import Definition, Number

MOST_BYTES = 2_000_000
MOST_PROBLEMS = 50
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def _storable(text: str) -> str:
    if _UNSTORABLE.search(text):
        raise ValueError("holds a character that is not text")
    return text.strip()


def _storable_throughout(value: Any, depth: int = 0) -> Any:
    if isinstance(value, str):
        _storable(value)
    elif isinstance(value, dict | list):
        if depth > 6:
            raise ValueError("is nested too deeply")
        for each in [*value, *value.values()] if isinstance(value, dict) else value:
            _storable_throughout(each, depth + 1)
    return value


def _known_family(name: str) -> str:
    if name not in RULEBOOKS:
        raise ValueError(f"must be one of {', '.join(RULEBOOKS)}")
    return name


Text = Annotated[str, Field(max_length=5000), AfterValidator(_storable)]
Whole = Annotated[int, Field(ge=0, le=1_000_000), BeforeValidator(read_whole)]
Codes = Annotated[list[Text], Field(max_length=100)]
#: By the name of a term table, such as "contract": its terms, or a list of its rows.
Tables = Annotated[dict[str, Any], AfterValidator(_storable_throughout)]


class ProductEntry(Definition):
    code: Text
    name: Text = ""
    utility: Text = ""
    target: Whole
    load_cap: Whole | None = None
    starting_price: Number | None = None
    reservation_price: Number | None = None
    tranche_size_percent: Number | None = None
    mw_measure: Number | None = None
    summer_factor: Number = Decimal(1)
    winter_factor: Number = Decimal(1)
    supply_starts: date | None = None
    supply_ends: date | None = None


class ProductWithTerms(ProductEntry):
    terms: Tables = {}

    @model_validator(mode="before")
    @classmethod
    def _from_entry(cls, given: Any) -> Any:
        return given.model_dump(exclude_unset=True) if isinstance(given, ProductEntry) else given


class SharedCapEntry(Definition):
    code: Text
    products: Codes
    load_cap: Whole


class SegmentEntry(Definition):
    code: Text
    name: Text
    load_cap: Whole
    minimum_starting_price: Number | None = None
    maximum_starting_price: Number | None = None
    early_close_rounds: Whole | None = None
    early_close_free_percent: Number | None = None
    products: Annotated[list[ProductWithTerms], Field(max_length=100)] = []
    shared_caps: Annotated[list[SharedCapEntry], Field(max_length=100)] = []
    family: Annotated[str, AfterValidator(_known_family)]
    #: Left out, it is the family's built-in rulebook.
    rulebook: Rulebook | None = None
    terms: Tables = {}


class BidderCapEntry(Definition):
    segment: Text
    products: Codes
    load_cap: Whole
    reason: Text = ""


class BidderEntry(Definition):
    code: Text = ""
    name: Text
    #: By the segment's code.
    eligibility: Annotated[dict[Text, Whole], Field(max_length=10)]
    caps: Annotated[list[BidderCapEntry], Field(max_length=500)] = []


class PaceEntry(Definition):
    from_round: Whole
    bidding_seconds: Whole
    calculating_seconds: Whole
    reporting_seconds: Whole


class BlockEntry(Definition):
    starts_at: AwareDatetime
    ends_at: AwareDatetime


class AuctionDefinition(Definition):
    definition_format: Literal[1]
    name: Text = ""
    kind: Literal["real", "mock", "demo"] = "real"
    description: Text = ""
    time_zone: Text
    withhold_from_regulator: bool = False
    grace_rounds: Whole = 0
    milliseconds_per_minute: Whole = 60_000
    paces: Annotated[list[PaceEntry], Field(max_length=50)] = []
    blocks: Annotated[list[BlockEntry], Field(max_length=400)] = []
    segments: Annotated[list[SegmentEntry], Field(max_length=10)]
    bidders: Annotated[list[BidderEntry], Field(max_length=1000)] = []


class Unusable(ValueError):
    def __init__(self, problems: list[str]) -> None:
        super().__init__(" ".join(problems))
        self.problems = problems[:MOST_PROBLEMS]


def read_definition(data: bytes) -> AuctionDefinition:
    try:
        content = read_json(data, MOST_BYTES)
        if not isinstance(content, dict) or "definition_format" not in content:
            raise Unusable(["This is not a definition. Export one from an auction's set-up page."])
        return AuctionDefinition.model_validate(content)
    except RuleError as error:
        raise Unusable([error.message]) from None
    except ValidationError as error:
        raise Unusable(explain(error)) from None
