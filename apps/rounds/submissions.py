"""A bid as it is sent in, and whether the rules allow it."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from apps import engine
from apps.auctions.naming import Catalogue
from apps.common.errors import Refused
from apps.rounds.models import Bid
from apps.rounds.store import LiveSegment, catalogue_of

NO_ELIGIBILITY = "You have no eligibility, so you cannot bid."


@dataclass(frozen=True)
class Submission:
    round: int
    #: By segment code: one for each open segment in which the bidder has eligibility.
    bids: Mapping[str, engine.Bid]
    #: Sending the same submission again under the same key places no second bid.
    key: str = field(default_factory=lambda: secrets.token_urlsafe(16))
    #: If given, the confirmation ID that the sender believes stands, or "" for none.
    replaces: str | None = None
    channel: Bid.Channel = Bid.Channel.WEB
    address: str = ""
    note: str = ""
    #: When the request reached the server, if that was before this call.
    arrived_at: datetime | None = None
    #: Asked under the lock: whether the credential that it was sent with is still good.
    is_authorised: Callable[[], bool] | None = None


class IllegalBid(Refused):
    """A bid that breaks the bidding rules: `refusals` has every broken rule, by segment code."""

    def __init__(
        self, refusals: Mapping[str, Sequence[engine.Refusal]], catalogue: Catalogue | None = None
    ) -> None:
        every = [(segment, refusal) for segment, broken in refusals.items() for refusal in broken]
        headed = (catalogue or Catalogue()).headed
        message = " ".join(headed(segment, refusal.message) for segment, refusal in every)
        super().__init__(every[0][1].code, message)
        self.refusals = refusals


def check_bids(
    segments: Sequence[LiveSegment], bidder_code: str, bids: Mapping[str, engine.Bid]
) -> None:
    expected = {segment.code: segment for segment in segments if segment.expects_bid(bidder_code)}
    if not expected:
        raise Refused("no_eligibility", NO_ELIGIBILITY)
    if bids.keys() != expected.keys():
        raise Refused("invalid_value", f"The bid must cover exactly: {', '.join(expected)}.")
    refusals = {
        code: engine.check_bid(
            segment.state.market, segment.state.positions[bidder_code], bids[code]
        )
        for code, segment in expected.items()
    }
    if any(refusals.values()):
        raise IllegalBid(
            {code: broken for code, broken in refusals.items() if broken},
            catalogue_of(segment.frozen for segment in segments),
        )


def what_stands(standing: Bid | None) -> str:
    if standing is None:
        return "You have no confirmed bid in that round."
    return f"Your bid {standing.confirmation_id} stands for round {standing.round}."
