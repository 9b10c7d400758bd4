"""The values that requests are made of. Nothing is coerced: "3" is not 3, nor 1 true."""

import re
from decimal import Decimal
from typing import Annotated, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from apps.auctions.models.messages import LONGEST_MESSAGE
from apps.engine.exact import read_whole
from apps.engine.fields import LONGEST_CODE, check_code
from apps.engine.fields import Count as Count

PRICE = r"^[0-9]{1,9}(\.[0-9]{1,12})?$"
LAST_ROUND = 100_000
MOST_ENTRIES = 200

Value = TypeVar("Value")


class Body(BaseModel):
    # A misspelt key must not pass for one that was left out.
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


def _price(value: object) -> Decimal:
    if not isinstance(value, str) or not re.fullmatch(PRICE, value):
        raise ValueError('Write a price as a string of digits with a decimal point, like "14.250"')
    return Decimal(value)


def _storable(text: str) -> str:
    if re.search("[\0\ud800-\udfff]", text):
        raise ValueError("Text cannot hold a null character or half of a surrogate pair")
    return text


Price = Annotated[
    Decimal,
    BeforeValidator(_price),
    WithJsonSchema({"type": "string", "format": "decimal", "pattern": PRICE}),
]
Code = Annotated[str, Field(min_length=1, max_length=LONGEST_CODE), AfterValidator(check_code)]
ByCode = Annotated[dict[Code, Value], Field(max_length=MOST_ENTRIES)]
Round = Annotated[int, Field(ge=1, le=LAST_ROUND), BeforeValidator(read_whole)]
Seconds = Annotated[int, Field(ge=0, le=7 * 24 * 3600), BeforeValidator(read_whole)]
Line = Annotated[str, Field(max_length=300), AfterValidator(_storable)]
Reason = Annotated[str, Field(max_length=2000), AfterValidator(_storable)]
Text = Annotated[str, Field(min_length=1, max_length=LONGEST_MESSAGE), AfterValidator(_storable)]
