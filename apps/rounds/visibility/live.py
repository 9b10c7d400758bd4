"""The auction as one viewer may see it at this moment."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from math import ceil, inf
from uuid import UUID

from apps.auctions.access import PARTICIPANTS, STAFF, Viewer
from apps.auctions.models import Auction, Bidder, Role
from apps.common import timing
from apps.engine import describe_outcome
from apps.rounds import pause_rules
from apps.rounds.models import Clock, PauseRequest, Phase
from apps.rounds.store import LiveSegment
from apps.rounds.visibility import policy, staff
from apps.rounds.visibility import state as live_state
from apps.rounds.visibility.shapes import (
    ClockView,
    LiveView,
    Notice,
    OwnSegment,
    OwnView,
    ProductView,
    Receipt,
    SegmentView,
    StaffView,
    TimeOut,
    Winning,
)

#: The clock of a bidder that has lost access. It does not move, so it tells nothing.
LEFT = ClockView(0, 0, "left", "Your part in the auction has ended")


def live_view(viewer: Viewer) -> LiveView:
    bidders = [viewer.bidder_id] if viewer.bidder_id else []
    return Projector.load(viewer.auction, bidders).view(viewer)


def live_view_for_backup(viewer: Viewer, bidder: Bidder) -> LiveView:
    """A bidder's own view, for the manager who enters its backup bid."""
    if not viewer.is_manager:
        raise PermissionError("Only the manager enters backup bids.")
    return Projector.load(viewer.auction, [bidder.pk]).bidder_view(bidder, can_bid=True)


def state_message(view_json: str, now: str | None = None) -> str:
    """A view with the server's time, on which countdowns run."""
    return f'{{"type":"state","now":"{now or timing.now().isoformat()}","state":{view_json}}}'


class Projector:
    """One load of the state, projected for any number of viewers. Shared parts are built once."""

    def __init__(self, state: live_state.LiveState) -> None:
        self.state = state

    @classmethod
    def load(cls, auction: Auction, bidders: Collection[UUID] | None) -> "Projector":
        return cls(live_state.load(auction, bidders))

    def view(self, viewer: Viewer) -> LiveView:
        role = viewer.role
        if role not in PARTICIPANTS:
            raise PermissionError("This role does not follow the rounds.")
        if role == Role.BIDDER:
            return self.bidder_view(viewer.bidder, bool(viewer.seat and viewer.seat.can_bid))
        if viewer.is_withheld:
            return LiveView(_without_reason(self._clock), [], None, None, [])
        if role not in STAFF:
            return LiveView(self._clock, self._segments, None, None, self._notices(None))
        segments = [
            replace(
                _segment_view(segment, entitled=True),
                total_eligibility=sum(p.eligibility for p in segment.state.positions.values()),
            )
            for segment in self.state.segments
        ]
        notices = self._notices(staff.last_received(self.state.auction))
        return LiveView(self._clock, segments, None, self._staff, notices)

    def bidder_view(self, bidder: Bidder, can_bid: bool) -> LiveView:
        state = self.state
        left_in = state.departures.get(bidder.pk)
        private = state.last_messages.get(bidder.pk)
        last = policy.last_round_heard(state.auction, left_in)
        if last is not None and self._clock.round > last:
            notices = self._notices(private, up_to_round=last)
            return LiveView(LEFT, [], _departed(bidder, left_in), None, notices)
        own = self._own(bidder, can_bid, left_in)
        return LiveView(
            self._clock, self._segments_for(own.code), own, None, self._notices(private)
        )

    def _segments_for(self, bidder: str) -> list[SegmentView]:
        return [
            _segment_view(segment, entitled=True)
            if segment.latest
            and policy.wins_all_prices(
                segment.frozen.terms.rulebook, segment.latest.summary.awards, bidder
            )
            else common
            for segment, common in zip(self.state.segments, self._segments, strict=True)
        ]

    def _notices(self, private: Notice | None, up_to_round: float = inf) -> list[Notice]:
        heard = (notice for round, notice in self.state.announcements if round <= up_to_round)
        return [notice for notice in (next(heard, None), private) if notice]

    @cached_property
    def _codes(self) -> dict[UUID, str]:
        return {key: code for code, key in self.state.definition.bidder_ids.items()}

    @cached_property
    def _staff(self) -> StaffView:
        return staff.summary(self.state)

    @cached_property
    def _segments(self) -> list[SegmentView]:
        return [_segment_view(segment, entitled=False) for segment in self.state.segments]

    @cached_property
    def _clock(self) -> ClockView:
        clock = self.state.clock
        if clock is None:
            phase = Phase.CANCELLED if self.state.auction.ended_at else Phase.WAITING
            return ClockView(0, 0, phase.value, str(phase.label))
        return clock_view(clock)

    def _own(self, bidder: Bidder, can_bid: bool, left_in: int | None) -> OwnView:
        state, clock = self.state, self.state.clock
        # The code under which this very state knows the bidder, whatever it is called by now.
        code = self._codes.get(bidder.pk, "")
        extensions = state.pauses.get((bidder.pk, PauseRequest.Kind.EXTENSION), [])
        recesses = state.pauses.get((bidder.pk, PauseRequest.Kind.RECESS), [])
        extensions_left = recesses_left = 0
        if state.segments:
            extensions_left = state.definition.extensions_allowed(code) - len(extensions)
            recesses_left = state.definition.pauses.recesses - len(recesses)
        expects_bid = any(segment.expects_bid(code) for segment in state.segments)
        may_extend = may_recess = False
        if clock and can_bid and left_in is None:
            may_extend = clock.round not in extensions and not pause_rules.extension_obstacle(
                state.definition, clock, expects_bid, extensions_left
            )
            may_recess = clock.round not in recesses and not pause_rules.recess_obstacle(
                clock, state.segments, state.previous_range_tops, code, recesses_left
            )
        bid = state.standing.get(code)
        return OwnView(
            code=code,
            name=bidder.name,
            can_bid=can_bid,
            barred_because="" if state.auction.ended_at else state.barred.get(bidder.pk, ""),
            must_bid=expects_bid and self._clock.phase == Phase.BIDDING,
            bid=bid,
            status=_status(self._clock, bid, expects_bid),
            segments={
                segment.code: _own_segment(segment, code)
                for segment in state.segments
                if code in segment.state.positions
            },
            extensions_left=extensions_left,
            recesses_left=recesses_left,
            extension_requested=self._clock.round in extensions,
            recess_requested=self._clock.round in recesses,
            may_request_extension=may_extend,
            may_request_recess=may_recess,
            left_in_round=left_in,
        )


def clock_view(clock: Clock) -> ClockView:
    label, time_out = str(Phase(clock.phase).label), None
    if clock.phase == Phase.BIDDING and (clock.reopened or clock.extended):
        label = "Bidding, reopened" if clock.reopened else "Bidding, extended"
    if clock.paused_at:
        left = None
        if clock.deadline:
            left = max(0, ceil((clock.deadline - clock.paused_at).total_seconds()))
        label = f"Time-out in {label.lower()}"
        time_out = TimeOut(clock.pause_expected_end, clock.pause_reason, left)
    return ClockView(
        clock.version,
        clock.round,
        str(clock.phase),
        label,
        None if time_out else clock.deadline,
        clock.extended,
        clock.recess_called,
        time_out,
    )


def _without_reason(clock: ClockView) -> ClockView:
    """A time-out's reason is free text, and may name a bidder or quote a price."""
    return replace(clock, time_out=clock.time_out and replace(clock.time_out, reason=""))


def _departed(bidder: Bidder, left_in: int | None) -> OwnView:
    return OwnView(
        code=bidder.code,
        name=bidder.name,
        can_bid=False,
        barred_because="",
        must_bid=False,
        bid=None,
        status="",
        segments={},
        extensions_left=0,
        recesses_left=0,
        extension_requested=False,
        recess_requested=False,
        may_request_extension=False,
        may_request_recess=False,
        left_in_round=left_in,
    )


def _status(clock: ClockView, bid: Receipt | None, expects_bid: bool) -> str:
    if clock.phase not in (Phase.BIDDING, Phase.CALCULATING):
        return ""
    if bid:
        return f"Bid confirmed · {bid.confirmation_id}"
    if not expects_bid:
        return "No bid is due"
    return "No confirmed bid yet" if clock.phase == Phase.BIDDING else "No bid was confirmed"


def _segment_view(segment: LiveSegment, *, entitled: bool) -> SegmentView:
    market, rulebook = segment.state.market, segment.frozen.terms.rulebook
    summary = segment.latest.summary if segment.latest else None
    products = []
    for code in market.products:
        award = summary.awards[code] if summary and summary.awards else None
        products.append(
            ProductView(
                code=code,
                name=segment.frozen.product_names[code],
                target=market.targets[code],
                load_cap=market.product_caps[code],
                price=market.prices[code],
                previous_price=market.previous_prices.get(code),
                ticked=market.ticked(code),
                overridden=bool(summary and summary.products[code].overridden),
                final_price=policy.final_price(award, market.mechanism, entitled=entitled),
                reservation_met=award.reservation_met if award else True,
            )
        )
    return SegmentView(
        code=segment.code,
        name=segment.frozen.name,
        mechanism=market.mechanism,
        unit=rulebook.price_unit,
        round=summary.round if summary and summary.closed else market.round,
        closed=segment.closed,
        load_cap=market.load_cap,
        shared_caps=market.shared_caps,
        range_measure=policy.RANGE_MEASURES[rulebook.ranges.measure],
        reported_round=summary.round if summary else None,
        reported_range=summary.reported_range if summary else None,
        products=products,
        total_eligibility=None,
        market=market,
    )


def _own_segment(segment: LiveSegment, code: str) -> OwnSegment:
    position = segment.state.positions[code]
    if segment.latest is None:
        return OwnSegment(position, [], [])
    unit, awards = segment.frozen.terms.rulebook.price_unit, segment.latest.summary.awards or {}
    won = [
        Winning(product, award.winners[code], award.price)
        for product, award in awards.items()
        if code in award.winners
    ]
    return OwnSegment(position, describe_outcome(segment.latest.outcomes[code], unit), won)
