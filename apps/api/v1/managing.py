"""The manager's running of rounds, and what staff see of them."""

from dataclasses import dataclass, field
from datetime import timedelta
from fractions import Fraction
from typing import Literal

from django.http import Http404
from pydantic import Field

from apps import engine
from apps.accounts.proof import require_proof
from apps.api.models import Scope
from apps.api.operations import Call, operation
from apps.api.paging import Page, PageQuery, paged
from apps.api.v1.fields import Body, ByCode, Code, Count, Line, Price, Reason, Round, Seconds
from apps.api.v1.following import State, bidder_named, state_of
from apps.auctions.access import STAFF
from apps.auctions.models import Auction, Role
from apps.auctions.schedule import Lengths
from apps.rounds import visibility
from apps.rounds.models import Phase
from apps.rounds.selectors import clock_of
from apps.rounds.services import bid_rulings, discretion, manager, reopening
from apps.rounds.visibility.attention import Matter, attention
from apps.rounds.visibility.staff import RosterLine

TAG = "Running rounds"
# The manager's services trust their caller to admit only managers.
command = operation(TAG, Role.MANAGER, scope=Scope.MANAGE)


class Opening(Body):
    hold: bool = Field(False, description="Hold each round's result for approval.")
    reason: Reason = Field("", description="For the regulator, if the calendar gives a later date.")


class Hold(Body):
    hold: bool


class Approval(Body):
    round: Round
    draft_stamp: Line | None = Field(
        None, description="From the results that you read. If they have changed, it is refused."
    )


class Reopening(Body):
    round: Round
    seconds: Seconds = Field(description="From now until the new deadline.")
    reason: Reason = Field(description="For the regulator. Bidders are not given it.")
    return_extensions: bool = Field(False, description="Give back this round's deemed extensions.")
    draft_stamp: Line | None = Field(None, description="As for approving a result.")
    password: Line = Field("", description="Yours. A real auction needs this or `code`.")
    code: Line = Field("", description="From your authenticator, or a recovery code.")


class Ruling(Body):
    round: Round
    bidder: Code
    stands: bool = Field(description="False sets the bid aside, for a default bid.")
    reason: Reason = Field(description="For the regulator.")


class Length(Body):
    seconds: Seconds


class NewTimeOut(Body):
    expected_seconds: Seconds
    reason: Line = Field("", description="Shown to bidders.")


class Resumption(Body):
    added_seconds: Seconds = 0


class PhaseLengths(Body):
    bidding_seconds: Seconds
    calculating_seconds: Seconds
    reporting_seconds: Seconds


class InPhase(Body):
    round: Round
    phase: Literal["bidding", "calculating", "reporting", "recess"]


class NewOwnCaps(Body):
    product_caps: ByCode[Count] = {}
    load_cap: Count | None = None


class NewCutback(Body):
    targets: ByCode[Count] = Field(description="By product; one left out keeps its target.")
    product_caps: ByCode[Count] = {}
    load_cap: Count | None = None
    bidders: ByCode[NewOwnCaps] = Field(
        {}, description="A bidder's own caps. Associated bidders left out are cut in proportion."
    )

    def for_engine(self) -> engine.Cutback:
        own = {code: engine.OwnCaps(c.product_caps, c.load_cap) for code, c in self.bidders.items()}
        return engine.Cutback(self.targets, self.product_caps, self.load_cap, own)


class InSegment(Body):
    round: Round
    segment: Code = Field(examples=["main"])


class CutbackTrial(InSegment):
    cutback: NewCutback | None = Field(description="Null for none.")


class CutbackDecision(CutbackTrial):
    reason: Reason = Field("", description="For the regulator. Needed with a cutback.")


class Override(InSegment):
    next_prices: ByCode[Price] = Field(description="By product. Empty for none.")
    reason: Reason = Field("", description="For the regulator. Needed with any price.")


class Cancellation(Body):
    reason: Reason = Field(description="Shown to every participant.")


@dataclass(frozen=True)
class Console:
    """`fault` says why a round has no result, as when a price cannot fall further."""

    hold: bool
    held: bool
    fault: str
    recess_seconds: int | None
    #: Why the result is held although you did not ask for that.
    hold_reason: str = ""
    #: What the console lists as needing attention.
    attention: list[Matter] = field(default_factory=list)


@dataclass(frozen=True)
class SegmentResult:
    """`falls` has the share by which each price really falls. `decrement` is the formula's."""

    published: bool
    cutback_reason: str
    override_reason: str
    result: engine.RoundResult
    falls: dict[str, Fraction | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Results:
    """`draft_stamp` stands for the results that await publication."""

    round: int
    draft_stamp: str
    segments: dict[str, SegmentResult]


@operation(TAG, Role.MANAGER)
def read_console(call: Call) -> Console:
    """Read the manager's settings, and whether the round waits for the manager."""
    clock = clock_of(call.viewer.auction)
    if clock is None:
        return Console(False, False, "", None)
    viewer = call.viewer
    return Console(
        clock.hold_for_approval,
        clock.held,
        clock.fault,
        clock.recess_seconds,
        clock.hold_reason,
        attention(viewer, visibility.roster(viewer), visibility.full_results(viewer)),
    )


@operation(TAG, *STAFF)
def list_bidders(call: Call, query: PageQuery) -> Page[RosterLine]:
    """List the bidders: who is connected, who has bid and who has asked for a pause."""
    return paged(call, query, visibility.roster(call.viewer))


@operation(TAG, *STAFF)
def read_results(call: Call, round: int) -> Results:
    """Read a round's whole result, from the moment that its bidding closes."""
    # Read before the results, so that a change in between makes the stamp stale, not them.
    stamp = manager.draft_stamp(call.viewer.auction)
    segments = {
        full.segment.code: SegmentResult(
            full.published,
            full.discretion.cutback_reason if full.discretion else "",
            full.discretion.override_reason if full.discretion else "",
            full.result,
            full.falls,
        )
        for full in visibility.full_results(call.viewer, round)
    }
    if not segments:
        raise Http404
    return Results(round, stamp, segments)


@command
def open_auction(call: Call, body: Opening) -> State:
    """Open the auction: round 1 starts now, or at the first block of the schedule."""
    manager.open_auction(call.viewer, hold_for_approval=body.hold, reason=body.reason)
    return state_of(call.viewer)


@command
def set_hold(call: Call, body: Hold) -> State:
    """Hold each round's result for approval, or publish it on the timer."""
    manager.set_hold(call.viewer, body.hold)
    return state_of(call.viewer)


@command
def approve_result(call: Call, body: Approval) -> State:
    """Release a held result."""
    manager.approve(call.viewer, body.round, seen=body.draft_stamp)
    return state_of(call.viewer)


@command
def reopen_bidding(call: Call, body: Reopening) -> State:
    """Reopen a round's bidding for all bidders, until its result is published.

    Confirmed bids stand and can be replaced. The draft result is dropped, with any cutback or
    override, and a time-out ends.
    """
    if call.viewer.auction.kind == Auction.Kind.REAL:
        require_proof(call.viewer.user, password=body.password, code=body.code)
    reopening.reopen(
        call.viewer,
        body.round,
        timedelta(seconds=body.seconds),
        body.reason,
        return_extensions=body.return_extensions,
        seen=body.draft_stamp,
    )
    return state_of(call.viewer)


@command
def rule_on_barred_bid(call: Call, body: Ruling) -> State:
    """Let a barred bidder's confirmed bid stand, or set it aside, until the round is published."""
    bidder = bidder_named(call.viewer, body.bidder)
    bid_rulings.rule(call.viewer, body.round, bidder, stands=body.stands, reason=body.reason)
    return state_of(call.viewer)


@command
def call_time_out(call: Call, body: NewTimeOut) -> State:
    """Stop the clock and bidding, until you resume."""
    manager.call_time_out(call.viewer, timedelta(seconds=body.expected_seconds), body.reason)
    return state_of(call.viewer)


@command
def lengthen_time_out(call: Call, body: Length) -> State:
    """Put back the expected end of the time-out."""
    manager.lengthen_time_out(call.viewer, timedelta(seconds=body.seconds))
    return state_of(call.viewer)


@command
def end_time_out(call: Call, body: Resumption) -> State:
    """Resume with the time that was left, and any that you add."""
    manager.end_time_out(call.viewer, timedelta(seconds=body.added_seconds))
    return state_of(call.viewer)


@command
def set_recess_length(call: Call, body: Length) -> State:
    """Set the length of a recess under way, and of those to come."""
    manager.set_recess_length(call.viewer, timedelta(seconds=body.seconds))
    return state_of(call.viewer)


@command
def set_phase_lengths(call: Call, body: PhaseLengths) -> State:
    """Set the lengths of the phases that have not begun."""
    seconds = body.bidding_seconds, body.calculating_seconds, body.reporting_seconds
    manager.set_lengths(call.viewer, Lengths(*(timedelta(seconds=each) for each in seconds)))
    return state_of(call.viewer)


@command
def end_phase(call: Call, body: InPhase) -> State:
    """End a phase of a mock or demo auction now. If that phase is over, nothing happens."""
    manager.hurry(call.viewer, body.round, Phase(body.phase))
    return state_of(call.viewer)


@operation(TAG, Role.MANAGER)
def preview_cutback(call: Call, body: CutbackTrial) -> engine.RoundResult:
    """See how the round in calculation would close with a cutback. Nothing is stored."""
    auction = call.viewer.auction
    segment = discretion.segment_in_calculation(auction, body.round, body.segment)
    return discretion.preview(auction, segment, body.cutback.for_engine() if body.cutback else None)


@command
def cut_back(call: Call, body: CutbackDecision) -> State:
    """Cut back the volume in a calculating phase, or take a cutback back.

    Either clears the round's overrides in that segment.
    """
    cutback = body.cutback.for_engine() if body.cutback else None
    discretion.cut_back(call.viewer, body.round, body.segment, cutback, body.reason)
    return state_of(call.viewer)


@command
def override_prices(call: Call, body: Override) -> State:
    """Set next prices by hand in a calculating phase, in place of earlier overrides.

    If a price falls by more or less than any step of the rulebook, the result is held for approval.
    """
    discretion.override(call.viewer, body.round, body.segment, body.next_prices, body.reason)
    return state_of(call.viewer)


@command
def cancel_auction(call: Call, body: Cancellation) -> State:
    """End the auction for good, with no award."""
    manager.cancel_auction(call.viewer, body.reason)
    return state_of(call.viewer)
