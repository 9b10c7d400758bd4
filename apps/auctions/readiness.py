"""What must hold before an auction's terms are frozen."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta

from pydantic import ValidationError

from apps.auctions.consistency import content_faults, segment_faults
from apps.auctions.families import half_volume_problems, statewide_cap_problems
from apps.auctions.models import Auction, Role
from apps.auctions.schedule import Lengths
from apps.auctions.selectors import draft_terms, joint_pause_rules, schedule_of
from apps.common import timing
from apps.engine import explain
from apps.engine.exact import count_of


@dataclass(frozen=True)
class Check:
    title: str
    problems: list[str]
    #: Whether a problem here stops the auction, or only warns the manager.
    required: bool = True
    #: The route of the page on which to put it right.
    route: str = ""
    #: There is nothing to check yet.
    too_early: bool = False

    @property
    def blocking(self) -> list[str]:
        return self.problems if self.required else []


#: Later apps add their own checks here.
FURTHER_CHECKS: list[Callable[[Auction], Check]] = []


def checklist(auction: Auction) -> list[Check]:
    too_early = set()
    if not auction.segments.exists():
        too_early.add(_bidder_problems)
    if not auction.segments.filter(products__isnull=False).exists():
        too_early |= {_price_problems, _contract_problems, _competition_problems}
        too_early.add(half_volume_problems)
    if not auction.bidders.exists():
        too_early.add(_trader_problems)
    return [
        *(
            Check(title, list(find(auction)), required, f"auctions:{page}", find in too_early)
            for title, find, required, page in _CHECKS
        ),
        *(check(auction) for check in FURTHER_CHECKS),
    ]


def length_problems(auction: Auction, lengths: Lengths) -> Iterator[str]:
    rules = joint_pause_rules(segment.rulebook for segment in auction.segments.all())
    if lengths.bidding <= timedelta(0):
        yield "A bidding phase needs a length."
    elif lengths.bidding < auction.minutes(rules.shortest_bidding_minutes):
        shortest = _minutes(auction, rules.shortest_bidding_minutes)
        yield f"A bidding phase must last at least {shortest}."
    if lengths.calculating + lengths.reporting < auction.minutes(rules.shortest_gap_minutes):
        yield (
            "The calculating and reporting phases together must last at least "
            f"{_minutes(auction, rules.shortest_gap_minutes)}."
        )


def _minutes(auction: Auction, count: int) -> str:
    scaled = auction.minutes(count)
    if scaled == timedelta(minutes=count):
        return f"{count} minutes"
    return f"{count} minutes, which here is {scaled.total_seconds():g} seconds"


def _term_problems(auction: Auction) -> Iterator[str]:
    segments = auction.segments.all()
    if not segments:
        yield "The auction has no segment."
    yield from statewide_cap_problems(auction)
    for segment in segments:
        products = segment.products.all()
        if not products:
            yield f"{segment.name} has no product."
        if faults := [*segment_faults(segment), *content_faults(segment)]:
            yield from (f"{segment.name}: {rule}" for _, rule in faults)
        elif products and all(product.starting_price is not None for product in products):
            try:
                draft_terms(segment)
            except ValidationError as error:
                yield from (f"{segment.name}: {problem}." for problem in explain(error))


def _price_problems(auction: Auction) -> Iterator[str]:
    for segment in auction.segments.all():
        if codes := [product.code for product in segment.products.filter(starting_price=None)]:
            yield f"{segment.name}: no starting price is set for {', '.join(codes)}."


def _bidder_problems(auction: Auction) -> Iterator[str]:
    for segment in auction.segments.filter(registrations=None):
        yield f"{segment.name} has no registered bidder."
    for bidder in auction.bidders.filter(registrations=None):
        yield f"{bidder} is registered in no segment."


def _competition_problems(auction: Auction) -> Iterator[str]:
    for segment in auction.segments.all():
        volume = sum(product.target for product in segment.products.all())
        offered = sum(entry.initial_eligibility for entry in segment.registrations.all())
        if offered <= volume:
            yield (
                f"{segment.name}: the bidders' initial eligibility is {count_of(offered)}, "
                f"against a volume of {volume}."
            )


def _trader_problems(auction: Auction) -> Iterator[str]:
    able = auction.seats.filter(role=Role.BIDDER, can_bid=True, suspended_at=None)
    for bidder in auction.bidders.exclude(pk__in=able.values("bidder")):
        yield f"{bidder} has nobody who can bid."
    for bidder in auction.bidders.exclude(barred_because=""):
        yield f"{bidder} cannot bid. It is told: {bidder.barred_because}"


def _regulator_problems(auction: Auction) -> Iterator[str]:
    if not auction.seats.filter(role=Role.REGULATOR, suspended_at=None).exists():
        yield "No regulator has joined, so nobody could decide on the results."


def _block_problems(auction: Auction) -> Iterator[str]:
    schedule = schedule_of(auction)
    if not schedule.blocks and auction.kind == Auction.Kind.REAL:
        yield "There is no bidding day, so rounds would run day and night."
    has_lengths = schedule.paces and schedule.paces[0][0] == 1
    if has_lengths and schedule.start_of(1, timing.now()) is None:
        yield "No coming block has room for the bidding phase of round 1."


def _contract_problems(auction: Auction) -> Iterator[str]:
    needed = {
        "utility": "utility",
        "tranche_size_percent": "tranche size",
        "mw_measure": "MW-measure",
        "supply_starts": "supply period",
    }
    for segment in auction.segments.all():
        for field, what in needed.items():
            if codes := [product.code for product in segment.products.filter(**{field: None})]:
                yield f"{segment.name}: no {what} is set for {', '.join(codes)}."


def _schedule_problems(auction: Auction) -> Iterator[str]:
    paces = schedule_of(auction).paces
    if not paces or paces[0][0] != 1:
        yield "Round 1 has no phase lengths."
    if auction.segments.exists():
        for first, lengths in paces:
            for problem in length_problems(auction, lengths):
                yield f"From round {first}: {problem}"


#: Title, test, whether it is required, and the page that puts it right.
_CHECKS: list[tuple[str, Callable[[Auction], Iterator[str]], bool, str]] = [
    ("The terms are complete and consistent", _term_problems, True, "segments"),
    ("Every product has a starting price", _price_problems, True, "segments"),
    ("Every segment has bidders", _bidder_problems, True, "bidders"),
    ("The schedule keeps the rulebook's minimums", _schedule_problems, True, "timetable"),
    ("Eligibility exceeds the volume", _competition_problems, False, "bidders"),
    ("Load caps are no wider than the rules set them", half_volume_problems, False, "segments"),
    ("Every bidder has someone who can bid", _trader_problems, False, "people"),
    ("A regulator has joined", _regulator_problems, False, "people"),
    ("Round 1 has a place in the schedule", _block_problems, False, "timetable"),
    ("Products have what contracts need", _contract_problems, False, "segments"),
]
