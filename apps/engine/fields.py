"""Field types shared by rulebooks and terms."""

from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from .exact import MOST_TRANCHES, read_decimal, read_whole, shown

LONGEST_CODE = 64


class Definition(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


def check_code(code: str) -> str:
    if not 1 <= len(code) <= LONGEST_CODE:
        raise ValueError(f"a code has 1 to {LONGEST_CODE} characters")
    # The bar separates the parts of a lottery ticket, so two tickets could otherwise coincide.
    if "|" in code or not code.isprintable():
        raise ValueError(f"the code {shown(code)} must be printable and must not contain |")
    return code


Code = Annotated[str, Field(strict=True), AfterValidator(check_code)]
Count = Annotated[int, Field(ge=0, le=MOST_TRANCHES), BeforeValidator(read_whole)]
PositiveCount = Annotated[int, Field(ge=1, le=MOST_TRANCHES), BeforeValidator(read_whole)]
Number = Annotated[Decimal, BeforeValidator(read_decimal)]
PositiveNumber = Annotated[Decimal, Field(gt=0), BeforeValidator(read_decimal)]


def explain(error: ValidationError) -> list[str]:
    """Each problem as `field.path: rule`, without pydantic's framing."""
    problems = []
    for problem in error.errors(include_url=False):
        path = ".".join(
            str(part) if str(part).isprintable() and len(str(part)) <= LONGEST_CODE else shown(part)
            for part in problem["loc"]
        )
        rule = problem["msg"].removeprefix("Value error, ")
        problems.append(f"{path}: {rule}" if path else rule)
    return problems
