"""The shape of a rulebook: everything that differs from one auction's rules to another's."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from .exact import read_decimal, read_whole
from .fields import Code, Count, Definition, Number, PositiveCount, PositiveNumber

Mechanism = Literal["exit_price", "rollback"]

# A share of the going price: 0.0425 is 4.25%.
Decrement = Annotated[Decimal, Field(gt=0, lt=1), BeforeValidator(read_decimal)]


class PauseRules(Definition):
    """A bidder's allowance of pauses and the clock's minimums; 0 where there is none."""

    extensions: Count = 0
    extensions_in_two_segments: Count = 0
    extension_minutes: Count = 0
    extend_round_one: bool = False
    recesses: Count = 0
    recess_minutes: Count = 0
    recess_from_round: Count = 0
    recess_range_top: Count = 0
    shortest_bidding_minutes: Count = 0
    shortest_gap_minutes: Count = 0

    @model_validator(mode="after")
    def _pauses_have_lengths(self) -> Self:
        if self.extensions_in_two_segments < self.extensions:
            raise ValueError("extensions_in_two_segments: must be at least extensions")
        extends = self.extensions_in_two_segments or self.extend_round_one
        if extends and not self.extension_minutes:
            raise ValueError("extension_minutes: must be at least 1 if a phase can be extended")
        if self.recesses and not self.recess_minutes:
            raise ValueError("recess_minutes: must be at least 1 if there are recesses")
        return self


class RangeRules(Definition):
    """The ranges in which supply is reported.

    The first ranges end at `tops`, and later ones are `width` wide. With `volume_percent`
    instead of `tops`, the first ends at that share of the volume, rounded up to the width.
    """

    measure: Literal["excess_supply", "total_supply"] = "excess_supply"
    tops: Annotated[tuple[Count, ...], Field(max_length=100)] = ()
    volume_percent: PositiveCount | None = None
    width: PositiveCount

    @model_validator(mode="after")
    def _one_first_range(self) -> Self:
        if bool(self.tops) == (self.volume_percent is not None):
            raise ValueError("tops: give either the first ranges' tops or volume_percent")
        if any(low >= high for low, high in pairwise(self.tops)):
            raise ValueError("tops: each must be above the one before")
        return self


class RegimeTest(Definition):
    """When a later regime starts. Every condition that is given must hold."""

    regime: PositiveCount
    from_round: PositiveCount = 4
    top_at_most: Count | None = None
    drop_at_least: Count | None = None  # below the top of round 1's range


class DecrementStep(Definition):
    up_to: PositiveNumber | None = None  # oversupply ratio, inclusive; the last step has none
    decrement: Decrement


class DecrementTable(Definition):
    """The decrement in one regime, for one band of tranche targets.

    Either `steps`, or the line `slope × ratio + intercept` kept between `least` and `most`.
    """

    regime: PositiveCount = 1
    min_target: PositiveCount = 1
    max_target: PositiveCount | None = None
    steps: Annotated[tuple[DecrementStep, ...], Field(max_length=100)] = ()
    bump_up: bool = False
    slope: PositiveNumber | None = None
    intercept: Number | None = None
    least: Decrement | None = None
    most: Decrement | None = None

    @model_validator(mode="after")
    def _is_steps_or_a_line(self) -> Self:
        if self.max_target is not None and self.max_target < self.min_target:
            raise ValueError("max_target: must be at least min_target")
        line = (self.slope, self.intercept, self.least, self.most)
        if self.steps:
            if any(part is not None for part in line):
                raise ValueError("steps: give steps or slope, intercept, least and most, not both")
            self._check_steps()
        elif self.slope is None or self.intercept is None or not self.least or not self.most:
            raise ValueError("steps: give steps, or all of slope, intercept, least and most")
        elif self.least > self.most:
            raise ValueError("least: must not be above most")
        if self.bump_up and len(self.steps) < 2:
            raise ValueError("bump_up: needs at least two steps to take the mean of")
        return self

    def _check_steps(self) -> None:
        limits = [step.up_to for step in self.steps if step.up_to is not None]
        if self.steps[-1].up_to is not None or len(limits) != len(self.steps) - 1:
            raise ValueError("steps: every step but the last needs up_to, and the last has none")
        if any(low >= high for low, high in pairwise(limits)):
            raise ValueError("steps: each up_to must be above the one before")
        if any(low.decrement > high.decrement for low, high in pairwise(self.steps)):
            raise ValueError("steps: a decrement must not be smaller than the one before")


class Rulebook(Definition):
    name: Code
    title: Annotated[str, Field(min_length=1, max_length=200)]
    mechanism: Mechanism
    price_unit: Annotated[str, Field(min_length=1, max_length=20)]
    price_places: Annotated[int, Field(ge=0, le=6), BeforeValidator(read_whole)]
    # False where only the segment is capped, so that one bidder may bid above a target.
    target_limits_cap: bool = True
    ranges: RangeRules
    # What a product's excess supply is divided by to give its oversupply ratio.
    ratio_basis: Literal["possible_excess", "target"] = "possible_excess"
    least_range_top: Count = 0
    regimes: Annotated[tuple[RegimeTest, ...], Field(max_length=20)] = ()  # from regime 2 on
    decrements: Annotated[tuple[DecrementTable, ...], Field(max_length=200)]
    decrements_public: bool = True
    # Under rollback a winner otherwise learns only the final prices of what it has won. It is not
    # written while false, so that a rulebook without it keeps its fingerprint.
    winners_see_all_prices: bool = Field(default=False, exclude_if=lambda chosen: not chosen)
    pauses: PauseRules = PauseRules()

    @model_validator(mode="after")
    def _every_regime_prices_every_target(self) -> Self:
        last = len(self.regimes) + 1
        if [test.regime for test in self.regimes] != list(range(2, last + 1)):
            raise ValueError("regimes: must be numbered 2, 3 and so on, in order")
        for table in self.decrements:
            if table.regime > last:
                raise ValueError(f"decrements: regime {table.regime} has a table but no test")
        for regime in range(1, last + 1):
            self._check_bands(regime)
        return self

    def _check_bands(self, regime: int) -> None:
        tables = [table for table in self.decrements if table.regime == regime]
        uncovered: int | None = 1
        for table in sorted(tables, key=lambda table: table.min_target):
            if uncovered is None or table.min_target < uncovered:
                raise ValueError(
                    f"decrements: bands of regime {regime} overlap at target {table.min_target}"
                )
            if table.min_target > uncovered:
                break
            uncovered = None if table.max_target is None else table.max_target + 1
        if uncovered is not None:
            raise ValueError(
                f"decrements: regime {regime} is missing a band for target {uncovered}"
            )

    def table_for(self, regime: int, target: int) -> DecrementTable:
        # A cutback can take a target to zero, which the lowest band then covers.
        target = max(target, 1)
        for table in self.decrements:
            if table.regime == regime and table.min_target <= target <= (
                table.max_target or target
            ):
                return table
        raise ValueError(f"{self.name} has no regime {regime}")

    def widest_cap(self, target: int, segment_cap: int) -> int:
        return min(target, segment_cap) if self.target_limits_cap else segment_cap
