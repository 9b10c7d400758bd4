"""Cutbacks and overrides, made in a calculating phase and final once the round is published."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from apps import engine
from apps.auctions.access import Viewer
from apps.auctions.models import Auction
from apps.common.errors import Refused
from apps.qualification.selectors.groups import sharing_caps
from apps.rounds import store
from apps.rounds.models import Discretion, Phase
from apps.rounds.selectors import clock_of
from apps.rounds.services import results
from apps.rounds.services.clock import acting
from apps.rounds.services.manager import require_calculating, require_reason
from apps.rounds.services.turn import Turn


def segment_in_calculation(auction: Auction, round: int, code: str) -> store.LiveSegment:
    clock = clock_of(auction)
    if clock is None or (clock.round, clock.phase) != (round, Phase.CALCULATING):
        raise Refused("wrong_phase", f"Round {round} is not in its calculating phase.")
    return _open_segment(store.live_segments(store.definition_of(auction, clock), clock), code)


def current(segment: store.LiveSegment) -> Discretion:
    keys = {"segment_id": segment.frozen.id, "round": segment.state.market.round}
    return Discretion.objects.filter(**keys).first() or Discretion(**keys)


def preview(
    auction: Auction, segment: store.LiveSegment, cutback: engine.Cutback | None
) -> engine.RoundResult:
    """The round as it would close with this cutback, or with none, and without overrides."""
    trial = Discretion(cutback=cutback and _with_shares(segment, cutback))
    return _tried(auction, segment, trial)


def preview_override(
    auction: Auction, segment: store.LiveSegment, prices: Mapping[str, Decimal]
) -> engine.RoundResult:
    """The round as it would close with these next prices, and with any cutback that it has."""
    return _tried(
        auction, segment, Discretion(cutback=current(segment).cutback, next_prices=_spelt(prices))
    )


def cut_back(
    viewer: Viewer, round: int, segment_code: str, cutback: engine.Cutback | None, reason: str
) -> None:
    """Apply a cutback, or with None take it back. Overrides go: they answered other figures."""
    with acting(viewer) as turn:
        require_calculating(turn, round)
        segment = _open_segment(turn.segments, segment_code)
        discretion = current(segment)
        discretion.cutback = cutback and _with_shares(segment, cutback)
        discretion.cutback_reason = require_reason(reason) if cutback else ""
        discretion.next_prices, discretion.override_reason = {}, ""
        _apply(turn, segment, discretion)
        turn.log(
            "cutback.set",
            round=round,
            segment=segment_code,
            cutback=discretion.cutback,
            reason=discretion.cutback_reason,
        )


def override(
    viewer: Viewer, round: int, segment_code: str, prices: Mapping[str, Decimal], reason: str
) -> None:
    """Set next prices by hand, in place of this round's earlier overrides. None takes them back."""
    with acting(viewer) as turn:
        require_calculating(turn, round)
        segment = _open_segment(turn.segments, segment_code)
        discretion = current(segment)
        discretion.next_prices = _spelt(prices)
        discretion.override_reason = require_reason(reason) if prices else ""
        _apply(turn, segment, discretion)
        turn.log(
            "override.set",
            round=round,
            segment=segment_code,
            next_prices=discretion.next_prices,
            reason=discretion.override_reason,
        )


def _with_shares(segment: store.LiveSegment, cutback: engine.Cutback) -> dict[str, Any]:
    """The cutback as it is stored. It carries associated bidders' caps, so it replays alone."""
    groups = [[bidder.code for bidder in group] for group in sharing_caps(segment.frozen.id)]
    try:
        shared = engine.share_caps(segment.frozen.terms, segment.state, cutback, groups)
    except engine.RuleError as error:
        raise Refused(error.code, error.message) from error
    return engine.cutback_to_json(shared)


def _spelt(prices: Mapping[str, Decimal]) -> dict[str, str]:
    return {product: f"{price:f}" for product, price in prices.items()}


def _tried(auction: Auction, segment: store.LiveSegment, trial: Discretion) -> engine.RoundResult:
    try:
        return results.work_out(auction, segment, trial)
    except engine.RuleError as error:
        raise Refused(error.code, error.message) from error


def _apply(turn: Turn, segment: store.LiveSegment, discretion: Discretion) -> None:
    try:
        results.work_out(turn.auction, segment, discretion)
    except engine.PriceExhausted:
        pass  # The decision itself is sound; the round stays held for an override.
    except engine.RuleError as error:
        raise Refused(error.code, error.message) from error
    discretion.save()
    results.calculate(turn)
    turn.save_for_staff()


def _open_segment(segments: Sequence[store.LiveSegment], code: str) -> store.LiveSegment:
    for segment in segments:
        if segment.code == code and not segment.closed:
            return segment
    raise Refused("invalid_value", f"No open segment has the code {code}.")
