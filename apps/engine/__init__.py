"""The bidding rules, as pure functions: no Django, clock, I/O or global randomness.

`open_segment` gives the first state, `check_bid` judges a bid and `close_round` gives the next
state. docs/rules.md describes the rules.
"""

from .auction_file import (
    awards_to_json,
    bid_from_json,
    bid_to_json,
    cutback_from_json,
    cutback_to_json,
    result_to_json,
    terms_from_json,
    terms_to_json,
)
from .bids import (
    default_bid,
    implied_withdrawals,
    products_to_rank,
    standing_tranches,
    withdrawal_bounds,
)
from .checks import check_bid
from .closing import close_round, open_segment
from .cutbacks import apportion, propose_cutback, share_caps
from .errors import InvariantError, PriceExhausted, Refusal, RuleError
from .fields import explain
from .json_reader import read_json
from .lottery import ticket_for
from .pricing import decrement_for
from .ranges import possible_ranges, range_for
from .replaying import Replay, replay
from .results import (
    Award,
    BidderOutcome,
    Draw,
    Event,
    EventKind,
    ProductResult,
    RoundResult,
    RoundSummary,
    Ticket,
)
from .rulebook import (
    DecrementStep,
    DecrementTable,
    Mechanism,
    PauseRules,
    RangeRules,
    RegimeTest,
    Rulebook,
)
from .rulebooks import RULEBOOKS
from .state import (
    Bid,
    Cutback,
    Holding,
    HoldingKind,
    Market,
    Memory,
    OwnCaps,
    Position,
    SegmentState,
    Withdrawal,
)
from .terms import BidderCap, EarlyClose, ProductTerms, SegmentTerms, SharedCap
from .wording import Consequence, describe_bid, describe_outcome

__all__ = [
    "RULEBOOKS",
    "Award",
    "Bid",
    "BidderCap",
    "BidderOutcome",
    "Consequence",
    "Cutback",
    "DecrementStep",
    "DecrementTable",
    "Draw",
    "EarlyClose",
    "Event",
    "EventKind",
    "Holding",
    "HoldingKind",
    "InvariantError",
    "Market",
    "Mechanism",
    "Memory",
    "OwnCaps",
    "PauseRules",
    "Position",
    "PriceExhausted",
    "ProductResult",
    "ProductTerms",
    "RangeRules",
    "Refusal",
    "RegimeTest",
    "Replay",
    "RoundResult",
    "RoundSummary",
    "RuleError",
    "Rulebook",
    "SegmentState",
    "SegmentTerms",
    "SharedCap",
    "Ticket",
    "Withdrawal",
    "apportion",
    "awards_to_json",
    "bid_from_json",
    "bid_to_json",
    "check_bid",
    "close_round",
    "cutback_from_json",
    "cutback_to_json",
    "decrement_for",
    "default_bid",
    "describe_bid",
    "describe_outcome",
    "explain",
    "implied_withdrawals",
    "open_segment",
    "possible_ranges",
    "products_to_rank",
    "propose_cutback",
    "range_for",
    "read_json",
    "replay",
    "result_to_json",
    "share_caps",
    "standing_tranches",
    "terms_from_json",
    "terms_to_json",
    "ticket_for",
    "withdrawal_bounds",
]
