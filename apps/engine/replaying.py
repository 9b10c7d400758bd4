"""Working out a whole auction again from its file."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .auction_file import (
    FORMAT,
    Json,
    awards_to_json,
    bid_from_json,
    cutback_from_json,
    invalid,
    optional,
    prices_from_json,
    read_object,
    result_to_json,
    terms_from_json,
)
from .closing import SEED_PATTERN, close_round, open_segment
from .errors import INVALID_VALUE, RuleError
from .results import RoundResult
from .state import SegmentState
from .terms import SegmentTerms

MOST_SEGMENTS = 20
MOST_ROUNDS = 5_000
# A short file can describe a huge result: an empty round still has an outcome for every bidder.
MOST_RECORDS = 5_000_000


@dataclass(frozen=True, slots=True)
class Replay:
    terms: dict[str, SegmentTerms]
    results: dict[str, list[RoundResult]]

    def as_json(self) -> Json:
        return {
            "segments": {
                code: {
                    "rounds": [result_to_json(result) for result in results],
                    "awards": awards_to_json(results[-1].summary.awards if results else None),
                }
                for code, results in self.results.items()
            }
        }


def replay(document: object) -> Replay:
    """Every round of every segment in an auction file. Raises RuleError if any part is refused."""
    auction = read_object(document, "the file", ("format", "seed", "segments"))
    if isinstance(auction.get("format"), bool) or auction.get("format") != FORMAT:
        raise invalid("format", f"must be {FORMAT}")
    seed = auction.get("seed")
    if not isinstance(seed, str) or not SEED_PATTERN.fullmatch(seed):
        raise invalid("seed", "must be 64 hex digits, in quotes")
    segments = auction.get("segments")
    if not isinstance(segments, list) or not 1 <= len(segments) <= MOST_SEGMENTS:
        raise invalid("segments", f"must be a list of 1 to {MOST_SEGMENTS} segments")

    terms: dict[str, SegmentTerms] = {}
    rounds: dict[str, list[Any]] = {}
    for segment in segments:
        one = terms_from_json(segment)
        listed = optional(segment, "rounds", [])
        if one.code in terms:
            error = invalid("segments", f"{one.code} is listed more than once")
        elif not isinstance(listed, list) or len(listed) > MOST_ROUNDS:
            error = invalid("rounds", f"must be a list of at most {MOST_ROUNDS} rounds")
        else:
            terms[one.code], rounds[one.code] = one, listed
            continue
        error.segment = one.code
        raise error

    results: dict[str, list[RoundResult]] = {code: [] for code in terms}
    records = 0
    for code in terms:
        for result in _replay_segment(terms[code], rounds[code], seed):
            results[code].append(result)
            records += (len(result.outcomes) + 1) * len(result.summary.products)
            records += sum(len(draw.tickets) for draw in result.summary.draws)
            if records > MOST_RECORDS:
                message = f"The result has more than {MOST_RECORDS:,} holdings and tickets."
                raise RuleError(INVALID_VALUE, message, code, result.summary.round)
    return Replay(terms, results)


def _replay_segment(terms: SegmentTerms, rounds: list[Any], seed: str) -> Iterator[RoundResult]:
    state = open_segment(terms)
    for data in rounds:
        try:
            result = _replay_round(terms, state, data, seed)
        except RuleError as error:
            error.segment, error.round = terms.code, state.market.round
            raise
        yield result
        state = result.state


def _replay_round(terms: SegmentTerms, state: SegmentState, data: object, seed: str) -> RoundResult:
    entry = read_object(data, "round", ("bids", "cutback", "next_prices"))
    bids = {}
    for bidder, bid in sorted(read_object(optional(entry, "bids", {}), "bids").items()):
        try:
            bids[bidder] = bid_from_json(bid)
        except RuleError as error:
            error.bidder = bidder
            raise
    cutback = None if entry.get("cutback") is None else cutback_from_json(entry["cutback"])
    next_prices = prices_from_json(optional(entry, "next_prices", {}))
    return close_round(terms, state, bids, seed, cutback, next_prices)
