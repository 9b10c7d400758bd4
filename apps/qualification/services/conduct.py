"""Ties, rulings, sanctions and substitutions. These run inside the caller's `locked` block."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from apps.accounts.models import Organisation
from apps.auctions.locking import Change
from apps.auctions.models import Segment
from apps.common.errors import Refused
from apps.engine.exact import count_of
from apps.qualification import hooks
from apps.qualification.models import Applicant, Instrument, Ruling, Sanction, Tie
from apps.qualification.ownership import party_key
from apps.qualification.selectors.conduct import rulings_in_force
from apps.qualification.selectors.process import calendar_of, local_day
from apps.qualification.services import notices
from apps.qualification.services.applying import enrol
from apps.qualification.services.enforcing import enforce
from apps.qualification.services.merging import hand_over

MOST_TIES = 100


def add_tie(
    change: Change,
    applicant: Applicant | None,
    holder: str,
    kind: str,
    subject: str,
    percent: Decimal | None = None,
) -> Tie:
    """A company's disclosure or, with no applicant, a fact that the manager has found."""
    own = change.auction.ties.filter(applicant=applicant)
    if own.count() >= MOST_TIES:
        raise Refused("too_many", f"You can record {MOST_TIES} ties at most.")
    if party_key(holder) == party_key(subject):
        raise Refused("invalid_value", "A tie joins two different parties.")
    alike = [tie for tie in own.filter(kind=kind) if party_key(tie.subject) == party_key(subject)]
    if any(party_key(tie.holder) == party_key(holder) for tie in alike):
        raise Refused("invalid_value", "That tie is recorded already. To change it, remove it.")
    if percent and (total := sum((tie.percent or 0 for tie in alike), percent)) > 100:
        raise Refused("invalid_value", f"Holdings in {subject} would add up to {total:.2f}%.")
    # After a submission the company is bound to report changes, so they count at once.
    counts = not applicant or applicant.applications.filter(submissions__isnull=False).exists()
    tie = change.auction.ties.create(
        applicant=applicant,
        holder=holder,
        kind=kind,
        subject=subject,
        percent=percent,
        is_submitted=counts,
    )
    if counts:
        change.log("tie.recorded", name=str(applicant) if applicant else None, tie=str(tie))
    return tie


def remove_tie(change: Change, tie: Tie, *, by_manager: bool) -> None:
    if Tie.objects.filter(pk=tie.pk, is_submitted=True).exists():
        if not by_manager:
            raise Refused("submitted", "Only the auction manager can strike out a submitted tie.")
        change.log("tie.struck_out", tie=str(tie))
    tie.delete()


def rule(
    change: Change,
    segment: Segment,
    members: Sequence[Applicant],
    outcome: str,
    shares: Mapping[str, int],
    reason: str,
) -> Ruling:
    """Decide on a group. This replaces earlier rulings that concern only its members."""
    if len(set(members)) < 2:
        raise Refused("invalid_value", "A ruling concerns two companies or more.")
    if outcome == Ruling.Outcome.SPLIT:
        change.require_draft()
        if (total := sum(shares.values())) > segment.load_cap:
            raise Refused(
                "over_load_cap",
                f"The shares add up to {count_of(total)}; the load cap is {segment.load_cap}.",
            )
    for earlier in rulings_in_force(segment):
        if set(earlier.members.all()) <= set(members):
            earlier.superseded_at = change.now
            earlier.save(update_fields=["superseded_at"])
    ruling = segment.rulings.create(
        outcome=outcome, shares=dict(shares), reason=reason, decided_at=change.now
    )
    ruling.members.set(members)
    change.log(
        "association.ruled",
        segment=segment.code,
        outcome=outcome,
        shares=[[str(member), shares.get(str(member.pk))] for member in members],
        reason=reason,
    )
    for member in members:
        enforce(change, member)
        notices.tell_applicant(member)
    return ruling


def sanction(
    change: Change, organisation: Organisation, kind: str, amount: Decimal | None, reason: str
) -> Sanction:
    applicant = enrol(change, organisation)
    imposed = applicant.sanctions.create(
        kind=kind, amount=amount, reason=reason, imposed_at=change.now
    )
    change.log("sanction.imposed", name=str(applicant), sanction=kind, amount=amount, reason=reason)
    enforce(change, applicant)
    for hook in hooks.AFTER_SANCTION:
        hook(change)
    notices.tell_applicant(applicant)
    return imposed


def lift(change: Change, imposed: Sanction) -> None:
    if Sanction.objects.filter(pk=imposed.pk, lifted_at=None).update(lifted_at=change.now):
        change.log("sanction.lifted", name=str(imposed.applicant), sanction=imposed.kind)
        enforce(change, imposed.applicant)
        for hook in hooks.AFTER_SANCTION:
            hook(change)
        notices.tell_applicant(imposed.applicant)


def substitute(
    change: Change, organisation: Organisation, successor: str, requested_on: date, reason: str
) -> Applicant:
    """Put a merged company's successor in its place. Its guarantees are reviewed again."""
    change.require_draft()
    auction, applicant = change.auction, enrol(change, organisation)
    calendar = calendar_of(auction)
    if not (calendar and applicant.applications.filter(part=1, accepted__isnull=False).exists()):
        raise Refused("not_qualified", "Only a qualified bidder can be substituted.")
    if requested_on > local_day(auction, change.now):
        raise Refused("invalid_value", "The request cannot have been received in the future.")
    if requested_on >= calendar.part2_due_on:
        raise Refused(
            "too_late",
            f"The request had to arrive before the Part 2 date, {calendar.part2_due_on:%d %b %Y}.",
        )
    company = Organisation.objects.create(name=successor)
    auction.instruments.filter(organisation=organisation, status=Instrument.Status.ACCEPTED).update(
        status=Instrument.Status.POSTED, note=f"Issued for {organisation.name}."
    )
    applicant.certified_at = applicant.certified_by = None
    hand_over(change, applicant, company)
    applicant.substitutions.create(
        former=organisation,
        successor=company,
        reason=reason,
        requested_on=requested_on,
        recorded_at=change.now,
    )
    change.log("bidder.substituted", name=successor, former=organisation.name, reason=reason)
    enforce(change, applicant)
    notices.tell_applicant(applicant)
    return applicant
