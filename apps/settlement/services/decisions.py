"""The regulator's decision, and what follows from it."""

from collections.abc import Collection
from datetime import datetime

from apps.accounts.models import User
from apps.auctions.access import Viewer
from apps.auctions.locking import Change, locked
from apps.auctions.models import Auction, Role, Segment
from apps.auctions.services.amending import announce_fills
from apps.common.errors import Refused
from apps.settlement import qualified
from apps.settlement.models import Attestation, Decision
from apps.settlement.selectors.results import RELEASABLE, decisions_of, papers_decision
from apps.settlement.selectors.scope import acts_for_supplier
from apps.settlement.selectors.terms import terms_of
from apps.settlement.services import contracts, guarantees, marks, telling


def bring_up_to_date(auction: Auction) -> None:
    """Do what the close, and any deadline since, calls for. It may be run again at any time."""
    with locked(auction.pk, None) as change:
        if change.auction.status == Auction.Status.CLOSED:
            _catch_up(change)


def decide(viewer: Viewer, segment: Segment, *, approve: bool, reason: str = "") -> None:
    _require_regulator(viewer)
    bring_up_to_date(viewer.auction)
    with locked(viewer.auction.pk, viewer.user) as change:
        decision = _decision(change, segment)
        if decision.decided_at or _silence_has_approved(decision, change.now):
            raise Refused("already_decided", f"The result of {segment.name} is already decided.")
        if not approve and not reason.strip():
            raise Refused("invalid_value", "Give the reasons for rejecting the result.")
        outcome = Decision.Outcome.APPROVED if approve else Decision.Outcome.REJECTED
        _record(change, decision, outcome, change.now, viewer.user, reason.strip())


def release(viewer: Viewer, segment: Segment, parts: Collection[str]) -> None:
    """Set what the public page shows of a segment. Any part brings the decision with it."""
    _require_regulator(viewer)
    with locked(viewer.auction.pk, viewer.user) as change:
        decision = _decision(change, segment)
        if not decision.decided_at:
            raise Refused("not_decided", "Approve or reject the result before you release it.")
        if change.auction.kind == Auction.Kind.MOCK and {"winners", "shares"} & set(parts):
            raise Refused("not_allowed", "A mock names no winner: it could be a real rival.")
        chosen = {"decision", *parts} if parts else set()
        decision.released = [part for part in RELEASABLE if part in chosen]
        decision.save(update_fields=["released"])
        change.log("results.released", segment=segment.code, parts=decision.released)


def attest(viewer: Viewer) -> None:
    if not acts_for_supplier(viewer):
        raise Refused("not_allowed", "Only a person who may bid can attest for the company.")
    with locked(viewer.auction.pk, viewer.user) as change:
        if papers_decision(viewer.bidder, decisions_of(change.auction)) is None:
            raise Refused("not_decided", "You can attest once you have had your notice.")
        _, new = Attestation.objects.get_or_create(
            bidder=viewer.bidder, defaults={"by": viewer.user, "at": change.now}
        )
        if new:
            change.log("papers.destroyed", bidder=viewer.bidder.code)


def _require_regulator(viewer: Viewer) -> None:
    if viewer.role != Role.REGULATOR:
        raise Refused("not_allowed", "Only the regulator decides on the results.")


def _decision(change: Change, segment: Segment) -> Decision:
    for decision in decisions_of(change.auction):
        if decision.segment_id == segment.pk:
            return decision
    raise Refused("not_closed", "There is no result until every segment has closed.")


def _catch_up(change: Change) -> None:
    if not decisions_of(change.auction):
        _open(change)
    for decision in decisions_of(change.auction):
        if decision.due_at and _silence_has_approved(decision, change.now):
            _record(change, decision, Decision.Outcome.APPROVED, decision.due_at, None, "")


def _silence_has_approved(decision: Decision, now: datetime) -> bool:
    if decision.decided_at or decision.due_at is None or now <= decision.due_at:
        return False
    return terms_of(decision.segment).silence_approves


def _open(change: Change) -> None:
    auction, calendar = change.auction, qualified.calendar_of(change.auction)
    assert auction.ended_at
    for segment in auction.segments.all():
        terms, decision = terms_of(segment), Decision(segment=segment)
        if terms.decision_days:
            decision.due_at = calendar.end_of_day(auction.ended_at, terms.decision_days)
        if terms.notices_at_close:
            decision.notified_at = change.now
            decision.destroy_by = calendar.end_of_day(auction.ended_at, terms.destruction_days)
            _notify(change, segment)
        decision.save()
        change.log("decision.awaited", segment=segment.code, due_at=decision.due_at)
    marks.fix(change)
    guarantees.settle(change)
    telling.tell(auction, telling.REGULATORS, "a result awaits your decision", "result")


def _record(
    change: Change, decision: Decision, outcome: str, at: datetime, by: User | None, reason: str
) -> None:
    segment, calendar = decision.segment, qualified.calendar_of(change.auction)
    terms = terms_of(segment)
    decision.outcome, decision.decided_at, decision.decided_by = outcome, at, by
    decision.reason = reason
    decision.notified_at = decision.notified_at or change.now
    decision.destroy_by = decision.destroy_by or calendar.end_of_day(at, terms.destruction_days)
    if decision.approved:
        decision.sign_by = calendar.end_of_day(at, terms.signing_days)
    decision.save()
    change.log(f"decision.{outcome}", segment=segment.code, reason=reason, by_silence=by is None)
    announce_fills(change)
    contracts.issue(change)
    guarantees.settle(change)
    _notify(change, segment)


def _notify(change: Change, segment: Segment) -> None:
    """Winners and losers get the same words, so that the mail tells nothing."""
    bidders = telling.suppliers(
        segment.registrations.values_list("bidder__organisation", flat=True)
    )
    utilities = telling.utilities(segment.products.values_list("utility", flat=True))
    subject = f"your notice for {segment.name} is ready"
    telling.tell(change.auction, bidders | utilities | telling.MANAGERS, subject, "result")
