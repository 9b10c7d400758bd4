"""What must hold before an auction's terms are frozen."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta

from pydantic import ValidationError

from apps.auctions.models import Auction
from apps.auctions.schedule import Lengths
from apps.auctions.selectors import draft_terms, joint_pause_rules, schedule_of
from apps.engine import explain


@dataclass(frozen=True)
class Check:
    title: str
    problems: list[str]
    #: Whether a problem here stops the auction, or only warns the manager.
    required: bool = True

    @property
    def blocking(self) -> list[str]:
        return self.problems if self.required else []


#: Later apps add their own checks here.
FURTHER_CHECKS: list[Callable[[Auction], Check]] = []


def checklist(auction: Auction) -> list[Check]:
    return [
        Check("The terms are complete and consistent", list(_term_problems(auction))),
        Check("The schedule keeps the rulebook's minimums", list(_schedule_problems(auction))),
        *(check(auction) for check in FURTHER_CHECKS),
    ]


def length_problems(auction: Auction, lengths: Lengths) -> Iterator[str]:
    rules = joint_pause_rules(segment.rulebook for segment in auction.segments.all())
    if lengths.bidding <= timedelta(0):
        yield "A bidding phase needs a length."
    elif lengths.bidding < auction.minutes(rules.shortest_bidding_minutes):
        yield f"A bidding phase must last at least {rules.shortest_bidding_minutes} minutes."
    if lengths.calculating + lengths.reporting < auction.minutes(rules.shortest_gap_minutes):
        yield (
            "The calculating and reporting phases together must last at least "
            f"{rules.shortest_gap_minutes} minutes."
        )


def _term_problems(auction: Auction) -> Iterator[str]:
    segments = auction.segments.all()
    if not segments:
        yield "The auction has no segment."
    for segment in segments:
        try:
            draft_terms(segment)
        except ValidationError as error:
            yield from (f"{segment.name}: {problem}." for problem in explain(error))


def _schedule_problems(auction: Auction) -> Iterator[str]:
    paces = schedule_of(auction).paces
    if not paces or paces[0][0] != 1:
        yield "Round 1 has no phase lengths."
    if auction.segments.exists():
        for first, lengths in paces:
            for problem in length_problems(auction, lengths):
                yield f"From round {first}: {problem}"
