"""Storing bids. Those that arrive together share one hold of the lock and one write to disk."""

import secrets
from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any
from uuid import UUID

from django.db import connection
from django.db.models import CharField, IntegerField, Q

from apps import engine
from apps.accounts.models import User
from apps.auctions import notify
from apps.auctions.models import Bidder, Role
from apps.audit.services import Event, append_all
from apps.common import timing
from apps.common.batching import Batcher
from apps.common.compiled import CompiledRows, Slots, insert
from apps.common.errors import Refused
from apps.common.mail import send_mail
from apps.rounds.models import Bid, Phase
from apps.rounds.selectors import is_set_aside
from apps.rounds.services import authority
from apps.rounds.services.clock import running
from apps.rounds.services.turn import Turn
from apps.rounds.submissions import NO_ELIGIBILITY, Submission, check_bids, what_stands
from apps.rounds.visibility.policy import last_round_of

#: No letters that are mistaken for digits when read over the phone.
ID_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"


@dataclass(frozen=True)
class Entry:
    author: User
    bidder: Bidder
    submission: Submission
    asked_at: datetime

    @cached_property
    def content(self) -> dict[str, Any]:
        return {code: engine.bid_to_json(bid) for code, bid in self.submission.bids.items()}


def store(entry: Entry) -> Bid:
    """The bid once it is committed, or its refusal once that is logged."""
    if connection.in_atomic_block or timing.is_simulated():
        # This thread's transaction and time are its own, and must not be lent to others.
        (answer,) = _store_all([entry])
    else:
        answer = _together.submit(entry.bidder.auction_id, entry)
    if isinstance(answer, Refused):
        raise answer
    return answer


def _store_all(entries: Sequence[Entry]) -> list[Bid | Refused]:
    answers: list[Bid | Refused] = []
    new, events = [], []
    asked_at = min(entry.asked_at for entry in entries)
    with running(entries[0].bidder.auction_id, None, watch=False, asked_at=asked_at) as turn:
        earlier, entries = _earlier_bids(entries), _with_bidders_as_they_are(entries)
        rights = authority.rights_now(turn.auction.pk, {entry.author.pk for entry in entries})
        for entry in entries:
            own = earlier[entry.bidder.pk]
            try:
                _check_authority(entry, rights.get(entry.author.pk))
                bid = _repeated(entry, own)
                if bid is None:
                    bid = _accept(turn, entry, own)
                    own.append(bid)
                    new.append(bid)
                    events.append(_confirmed(bid))
                answers.append(bid)
            except Refused as refusal:
                events.append(_refused(entry, refusal))
                answers.append(refusal)
        insert(new)
        append_all(turn.auction.pk, turn.now, events)
        if new:
            notify.changed(turn.auction.pk, *(bid.bidder_id for bid in new))
        for bid in new:
            if bid.channel == Bid.Channel.BACKUP:
                _mail_backup_notice(turn, bid)
    return answers


_together = Batcher(_store_all)
_bids_of = CompiledRows(
    Bid,
    lambda: Bid.objects.filter(
        Q(round__in=Slots("rounds", IntegerField()))
        | Q(idempotency_key__in=Slots("keys", CharField())),
        bidder__in=Slots("bidders"),
    ),
)


_bidders = CompiledRows(Bidder, lambda: Bidder.objects.filter(pk__in=Slots("bidders")))


def _with_bidders_as_they_are(entries: Sequence[Entry]) -> list[Entry]:
    """What a request read before it waited for the lock decides nothing."""
    now = {bidder.pk: bidder for bidder in _bidders(bidders={e.bidder.pk for e in entries})}
    return [replace(entry, bidder=now.get(entry.bidder.pk, entry.bidder)) for entry in entries]


def _check_authority(entry: Entry, rights: authority.Rights | None) -> None:
    submission = entry.submission
    if submission.channel == Bid.Channel.BACKUP:
        seated = rights is not None and rights.role == Role.MANAGER
    else:
        seated = rights == (Role.BIDDER, entry.bidder.pk, True)
    if not seated or (submission.is_authorised and not submission.is_authorised()):
        raise Refused("not_allowed", authority.CHANGED)


def _earlier_bids(entries: Sequence[Entry]) -> dict[UUID, list[Bid]]:
    """Each bidder's bids of the round that it is bidding in, and any under the same key."""
    earlier = defaultdict(list)
    for bid in _bids_of(
        rounds={entry.submission.round for entry in entries},
        keys={entry.submission.key for entry in entries},
        bidders={entry.bidder.pk for entry in entries},
    ):
        earlier[bid.bidder_id].append(bid)
    return earlier


def _repeated(entry: Entry, own: Sequence[Bid]) -> Bid | None:
    for bid in own:
        if bid.idempotency_key == entry.submission.key:
            if (bid.round, bid.content) != (entry.submission.round, entry.content):
                raise Refused("key_reused", "That idempotency key was used for a different bid.")
            repeat = copy(bid)
            repeat.is_repeat = True
            return repeat
    return None


def _accept(turn: Turn, entry: Entry, own: Sequence[Bid]) -> Bid:
    bidder, submission = entry.bidder, entry.submission
    last = next((bid for bid in reversed(own) if bid.round == submission.round), None)
    standing = None if last is None or is_set_aside(last) else last
    try:
        _check_timing(turn, submission.round, standing)
    except Refused:
        _hide_the_clock_from_the_departed(turn, bidder)
        raise
    check_bids(turn.segments, bidder.code, submission.bids)
    if bidder.barred_because:
        raise Refused("barred", bidder.barred_because)
    if submission.replaces not in (None, standing.confirmation_id if standing else ""):
        raise Refused("bid_changed", f"Another bid came first. {what_stands(standing)}")
    return Bid(
        auction=turn.auction,
        bidder=bidder,
        round=submission.round,
        sequence=last.sequence + 1 if last else 1,
        content=entry.content,
        confirmation_id=_new_confirmation_id(),
        idempotency_key=submission.key,
        confirmed_at=turn.now,
        author=entry.author,
        channel=submission.channel,
        note=submission.note,
        address=submission.address,
    )


def _check_timing(turn: Turn, round: int, standing: Bid | None) -> None:
    clock, stands = turn.clock, what_stands(standing)
    if clock.phase == Phase.CANCELLED:
        raise Refused("cancelled", "The auction has been cancelled.")
    if round > clock.round or round < 1:
        raise Refused("wrong_round", f"Round {round} is not open for bidding.")
    if round < clock.round:
        raise Refused("wrong_round", f"This bid is for round {round}, which is over. {stands}")
    if clock.phase == Phase.BIDDING and clock.paused_at:
        raise Refused("time_out", f"Bids cannot be confirmed during a time-out. {stands}")
    if clock.phase != Phase.BIDDING or (clock.deadline and turn.now >= clock.deadline):
        raise Refused("too_late", f"The deadline of round {round} has passed. {stands}")


def _hide_the_clock_from_the_departed(turn: Turn, bidder: Bidder) -> None:
    """Why a bid is mistimed would tell a bidder that has lost access which round it is."""
    last = last_round_of(turn.auction, bidder)
    if last is not None and turn.clock.round > last:
        raise Refused("no_eligibility", NO_ELIGIBILITY)


def _new_confirmation_id() -> str:
    letters = "".join(ID_ALPHABET[byte % len(ID_ALPHABET)] for byte in secrets.token_bytes(12))
    return f"{letters[:4]}-{letters[4:8]}-{letters[8:]}"


def _confirmed(bid: Bid) -> Event:
    data = {
        "bidder": bid.bidder.code,
        "round": bid.round,
        "sequence": bid.sequence,
        "confirmation_id": bid.confirmation_id,
        "segments": bid.content,
        "channel": bid.channel,
        "note": bid.note,
        "address": bid.address,
    }
    return Event("bid.confirmed", bid.author, data)


def _refused(entry: Entry, refusal: Refused) -> Event:
    data = {
        "bidder": entry.bidder.code,
        "round": entry.submission.round,
        "step": "confirm",
        "code": refusal.code,
        "message": refusal.message,
        "segments": entry.content,
    }
    return Event("bid.refused", entry.author, data)


def _mail_backup_notice(turn: Turn, bid: Bid) -> None:
    send_mail(
        bid.bidder.seats.filter(suspended_at=None).values_list("user__email", flat=True),
        f"{turn.auction.name}: a backup bid was entered for you",
        "The auction manager entered a backup bid for your company, with the confirmation ID "
        f"{bid.confirmation_id}. Sign in to read its receipt, and call the manager at once if you "
        "did not give it.",
        about=turn.auction.pk,
    )
