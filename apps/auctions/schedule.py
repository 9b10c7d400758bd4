"""When rounds start and how long their phases last. Free of Django; all times are in UTC."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta


@dataclass(frozen=True)
class Lengths:
    bidding: timedelta
    calculating: timedelta
    reporting: timedelta

    @property
    def total(self) -> timedelta:
        return self.bidding + self.calculating + self.reporting


@dataclass(frozen=True)
class PlannedRound:
    number: int
    opens_at: datetime
    closes_at: datetime
    reports_at: datetime
    ends_at: datetime


@dataclass(frozen=True)
class Schedule:
    #: (first round, lengths), in order of round.
    paces: Sequence[tuple[int, Lengths]]
    #: (start, end), in order of time.
    blocks: Sequence[tuple[datetime, datetime]]

    def lengths(self, number: int) -> Lengths:
        return [lengths for first, lengths in self.paces if first <= number][-1]

    def start_of(self, number: int, earliest: datetime) -> datetime | None:
        """The first moment at which the round's bidding fits a block; None if no block is left."""
        if not self.blocks:
            return earliest
        for starts_at, ends_at in self.blocks:
            start = max(starts_at, earliest)
            if start + self.lengths(number).bidding <= ends_at:
                return start
        return None

    def plan(
        self, first: int, earliest: datetime, count: int, round_one_extension: timedelta
    ) -> list[PlannedRound]:
        """The coming rounds, if nobody asks for a pause."""
        rounds = []
        for number in range(first, first + count):
            if (start := self.start_of(number, earliest)) is None:
                break
            lengths = self.lengths(number)
            closes_at = start + lengths.bidding
            if number == 1:
                closes_at += round_one_extension
            reports_at = closes_at + lengths.calculating
            earliest = reports_at + lengths.reporting
            rounds.append(PlannedRound(number, start, closes_at, reports_at, earliest))
        return rounds
