"""The ways in which the engine says no."""

from dataclasses import dataclass
from typing import Literal

INVALID_VALUE = "invalid_value"

BidField = Literal["tranches", "withdrawal", "exit_price", "priority"]


@dataclass(frozen=True, slots=True)
class Refusal:
    """One rule that a bid breaks, addressed to the bidder and tied to a field of the form."""

    code: str
    message: str
    product: str | None = None
    field: BidField | None = None


class RuleError(Exception):
    """A definition, bid, cutback or override that the rules do not allow."""

    def __init__(
        self,
        code: str,
        message: str,
        segment: str | None = None,
        round: int | None = None,
        bidder: str | None = None,
        product: str | None = None,
    ) -> None:
        # Both go to Exception so that the error survives pickling between processes.
        super().__init__(code, message)
        self.code = code
        self.message = message
        self.segment = segment
        self.round = round
        self.bidder = bidder
        self.product = product

    def __str__(self) -> str:
        return self.message

    def as_json(self) -> dict[str, str | int | None]:
        return {
            "segment": self.segment,
            "round": self.round,
            "bidder": self.bidder,
            "product": self.product,
            "code": self.code,
            "message": self.message,
        }


class PriceExhausted(RuleError):
    """The decrement would take a price to zero, so the round waits for the manager."""


class InvariantError(Exception):
    """The engine's own result is impossible. Stopping is better than a wrong award."""


def require(condition: bool, promise: str) -> None:
    """An assertion that `python -O` cannot remove."""
    if not condition:
        raise InvariantError(f"Broken invariant: {promise}.")
