"""The manager's decisions on applications. These run inside the caller's `locked` block."""

from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any

from apps.auctions.locking import Change
from apps.common.errors import Refused
from apps.qualification import offers
from apps.qualification.models import Application, CreditFinding, Instrument, Submission
from apps.qualification.selectors.applications import application_of
from apps.qualification.selectors.conduct import findings, is_barred, plain_caps
from apps.qualification.selectors.limits import exclusion, limits_of
from apps.qualification.selectors.security import instruments_of, shortfall
from apps.qualification.services import instruments, notices
from apps.qualification.services.applying import record
from apps.qualification.services.enforcing import enforce

Status = Application.Status
UNDECIDED = (Status.SUBMITTED, Status.DEFICIENT, Status.REOPENED)


def _reviewed(change: Change, application: Application, version: int) -> Submission:
    """The version being decided, which must be the one that the manager read."""
    change.require_draft()
    application.refresh_from_db()
    latest = application.submissions.last()
    if latest is None or application.status == Status.WITHDRAWN:
        raise Refused("wrong_status", "No application is before you.")
    if latest.number != version:
        raise Refused("stale", f"Version {latest.number} has just arrived. Read it, then decide.")
    return latest


def registration_problems(
    application: Application, submission: Submission, *, accepted_only: bool = True
) -> list[str]:
    """Whatever stands between this Part 2 and registration, or would once its instruments count."""
    applicant, segment = application.applicant, application.segment
    problems = []
    if application_of(applicant, segment, 1).status != Status.ACCEPTED:
        problems.append("Its Part 1 is not accepted.")
    caps = plain_caps(segment)
    low, high = (offers.Offer(**submission.answers["offer"][p]) for p in (offers.LOW, offers.HIGH))
    if high.products.keys() - caps.products.keys() or any(offers.problems(low, high, caps)):
        problems.append("The offer no longer fits the products and their caps.")
    if why := exclusion(applicant, segment):
        problems.append(f"It cannot bid: {why}.")
    for finding in findings(segment):
        if finding.ruling is None and applicant in (finding.first, finding.second):
            problems.append(f"Rule on the association of {finding.first} and {finding.second}.")
    tranches = min(high.total, limits_of(applicant, segment).segment)
    if gap := shortfall(applicant, segment, tranches, accepted_only=accepted_only):
        problems.append(f"{'Accepted' if accepted_only else 'Its'} guarantees fall short: {gap}.")
    return problems


def accept(change: Change, application: Application, version: int, note: str = "") -> None:
    """Part 1 qualifies the company. Part 2 registers it, and sets its initial eligibility."""
    submission = _reviewed(change, application, version)
    if application.status not in UNDECIDED:
        raise Refused("wrong_status", "This application has already been decided.")
    answer_by = application.answer_by
    if application.status == Status.REOPENED and answer_by and change.now <= answer_by:
        raise Refused("too_soon", "The company still has time to revise its offer.")
    if is_barred(application.applicant):
        raise Refused("barred", "A sanction bars this company from the auction.")
    if application.part == 2:
        if problems := registration_problems(application, submission):
            raise Refused("cannot_register", " ".join(problems))
        if submission.answers["disclosures"] and not note:
            raise Refused("note_needed", "A certification was declined. Say what you decided.")
    application.accepted = submission
    _conclude(change, application, Status.ACCEPTED, note)


def accept_instruments(change: Change, application: Application, seen: Collection[str]) -> None:
    """Those that the manager had on the page. One that has come since still awaits review."""
    posted = instruments_of(application.applicant, application.segment)
    for instrument in posted.filter(status=Instrument.Status.POSTED):
        if str(instrument.pk) in seen:
            instruments.decide(change, instrument, True)


def qualify_all(change: Change, versions: Iterable[Submission]) -> None:
    for version in versions:
        try:
            accept(change, version.application, version.number)
        except Refused as refusal:
            why = f"Nobody was qualified. {version.application.applicant}: {refusal.message}"
            raise Refused(refusal.code, why) from None


def send_deficiency_notice(
    change: Change, application: Application, version: int, note: str, answer_by: datetime | None
) -> None:
    """Ask for a new version, also of an application that was accepted or rejected."""
    _reviewed(change, application, version)
    if not note:
        raise Refused("note_needed", "Say in the note what is deficient.")
    if answer_by is None or answer_by <= change.now:
        raise Refused("invalid_value", "A deficiency notice needs a deadline in the future.")
    record(change, application, Status.DEFICIENT, note, answer_by)
    notices.tell_applicant(application.applicant)


def reject(change: Change, application: Application, version: int, note: str) -> None:
    _reviewed(change, application, version)
    if application.status == Status.REJECTED:
        raise Refused("wrong_status", "This application has already been rejected.")
    if not note:
        raise Refused("note_needed", "Give the reason for the rejection in the note.")
    second = application_of(application.applicant, application.segment, 2)
    if application.part == 1 and second.status in (*UNDECIDED, Status.ACCEPTED):
        second.accepted = None
        record(change, second, Status.REJECTED, "Part 1 was rejected.")
    application.accepted = None
    _conclude(change, application, Status.REJECTED, note)


def _conclude(change: Change, application: Application, status: Status, note: str) -> None:
    record(change, application, status, note)
    enforce(change, application.applicant)
    notices.tell_applicant(application.applicant)


def correct_credit(
    change: Change, submission: Submission, figures: dict[str, Any], note: str
) -> None:
    """Put the credit reviewers' figures in place of the applicant's, which stay on record."""
    change.require_draft()
    CreditFinding.objects.update_or_create(
        submission=submission, defaults={"figures": figures, "note": note, "found_at": change.now}
    )
    applicant = submission.application.applicant
    change.log("credit.corrected", name=str(applicant), figures=figures, note=note)
    enforce(change, applicant)
    notices.tell_applicant(applicant)
