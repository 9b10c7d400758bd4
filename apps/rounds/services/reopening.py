"""Opening a round's bidding again, which the manager can do until its result is published."""

from datetime import timedelta
from typing import Any

from apps.auctions.access import Viewer
from apps.auctions.models import Role
from apps.auctions.services.messages import announce
from apps.common.mail import send_mail
from apps.rounds.models import Discretion, PauseRequest, Phase, Result
from apps.rounds.selectors import discretion_json
from apps.rounds.services import manager
from apps.rounds.services.clock import acting
from apps.rounds.services.turn import Turn


def reopen(
    viewer: Viewer,
    round: int,
    length: timedelta,
    reason: str,
    *,
    return_extensions: bool = False,
    seen: str | None = None,
) -> None:
    """Every bidder may bid for `length` from now. Confirmed bids stand, and the draft is dropped.

    Bidders are not given the reason, which is likely to name one of them. `seen` is the
    `draft_stamp` of what the manager was looking at.
    """
    manager.require_reason(reason)
    shortest = viewer.auction.minutes(1)
    manager.require_within(length, shortest, manager.LONGEST_PHASE, "Reopened bidding")
    with acting(viewer) as turn:
        manager.require_calculating(turn, round)
        manager.require_seen(turn, seen)
        clock = turn.clock
        if clock.paused_at:
            manager.restart_clock(turn)
        drafts = _drop_drafts(turn, reason)
        returned = _return_deemed_extensions(turn) if return_extensions else []
        clock.phase, clock.deadline, clock.reopened = Phase.BIDDING, turn.now + length, True
        clock.watched_since = clock.resumed_at = turn.now
        clock.fault, clock.hold_reason, clock.approved = "", "", False
        turn.log(
            "round.reopened",
            round=round,
            reason=reason,
            deadline=clock.deadline,
            drafts=drafts,
            extensions_returned=returned,
        )
        _tell_bidders(turn, return_extensions)
        turn.save_for_everyone()


def _drop_drafts(turn: Turn, reason: str) -> dict[str, Any]:
    """Keep them for the regulator, and give what the log needs to replay each."""
    keys = {"segment__auction": turn.auction, "round": turn.clock.round}
    results, discretions = Result.objects.filter(**keys), Discretion.objects.filter(**keys)
    decided = {each.segment_id: discretion_json(each) for each in discretions}
    kept, logged = {}, {}
    for draft in results.select_related("segment"):
        outcomes = dict(draft.outcomes.values_list("bidder_code", "data"))
        kept[draft.segment.code] = {"summary": draft.summary, "outcomes": outcomes}
        logged[draft.segment.code] = {"digest": draft.digest, **decided.get(draft.segment_id, {})}
    turn.auction.reopenings.create(round=turn.clock.round, at=turn.now, reason=reason, drafts=kept)
    results.delete()
    discretions.delete()
    return logged


def _return_deemed_extensions(turn: Turn) -> list[str]:
    deemed = turn.auction.pause_requests.filter(
        round=turn.clock.round, kind=PauseRequest.Kind.EXTENSION, deemed=True
    )
    codes = sorted(deemed.values_list("bidder__code", flat=True))
    deemed.delete()
    return codes


def _tell_bidders(turn: Turn, return_extensions: bool) -> None:
    auction, clock = turn.auction, turn.clock
    # It stays on screen, so it names no deadline, which a time-out would move, and no "this round".
    news = (
        f"The auction manager has reopened bidding in round {clock.round} for all bidders, at the "
        "same prices and with no extension. A confirmed bid stands unless it is replaced."
    )
    if return_extensions:
        news += f" Extensions charged for not bidding in round {clock.round} are given back."
    announce(turn, news, round=clock.round)
    # Whoever needs this most is the least likely to be looking at the page.
    segments = turn.segments
    codes = [c for c in turn.definition.bidder_ids if any(s.expects_bid(c) for s in segments)]
    seats = auction.seats.filter(role=Role.BIDDER, bidder__code__in=codes, suspended_at=None)
    send_mail(
        seats.values_list("user__email", flat=True),
        f"{auction.name}: bidding has been reopened",
        "The auction manager has reopened the current round for all bidders. Sign in now to see "
        "its new deadline, or call the manager to give a backup bid.",
        about=auction.pk,
    )
