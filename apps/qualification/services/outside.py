"""Recording a qualification made elsewhere or on paper. It runs inside the caller's lock."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.core.files import File

from apps.auctions.locking import Change
from apps.auctions.models import Registration
from apps.common.errors import Refused
from apps.qualification.models import Application, OutsideQualification
from apps.qualification.selectors.applications import application_of
from apps.qualification.selectors.conduct import is_barred
from apps.qualification.selectors.outside import guarantee_gap
from apps.qualification.selectors.process import local_day
from apps.qualification.selectors.security import money
from apps.qualification.services import files, instruments, notices
from apps.qualification.services.applying import enrol
from apps.qualification.services.enforcing import enforce
from apps.qualification.services.reviewing import UNDECIDED

EVIDENCE = "Evidence of qualification elsewhere"


def record(
    change: Change,
    registration: Registration,
    *,
    qualified_by: str,
    qualified_on: date,
    basis: str,
    evidence: "File[Any]",
    guarantee: Mapping[str, Any] | None = None,
) -> OutsideQualification:
    """For its present eligibility. `guarantee` has an instrument's fields, if it needs one more.

    A later record replaces this one, and both stay.
    """
    change.require_draft()
    if not (entry := Registration.objects.filter(pk=registration.pk).first()):
        raise Refused("gone", "That bidder has been removed from the segment.")
    applicant, segment = enrol(change, entry.bidder.organisation), entry.segment
    second = application_of(applicant, segment, 2)
    was_accepted = second.decisions.filter(status=Application.Status.ACCEPTED).exists()
    if second.status in UNDECIDED or was_accepted:
        raise Refused("applied_here", "It has a Part 2 here. Decide on that under Applications.")
    if is_barred(applicant):
        raise Refused("barred", "A sanction bars this company from the auction.")
    if qualified_on > local_day(change.auction, change.now):
        raise Refused("invalid_value", "It cannot have qualified in the future.")
    if guarantee:
        instruments.decide(change, instruments.lodge(change, applicant, segment, **guarantee), True)
    if gap := guarantee_gap(applicant, segment, entry.initial_eligibility):
        raise Refused("guarantee_short", f"The guarantee is {money(gap)} short.")
    kept = files.attach(change, applicant, EVIDENCE, evidence, 2)
    made = applicant.outside_qualifications.create(
        segment=segment,
        qualified_by=qualified_by,
        qualified_on=qualified_on,
        basis=basis,
        evidence=kept,
        tranches=entry.initial_eligibility,
        recorded_by=change.actor,
        recorded_at=change.now,
    )
    change.log(
        "qualification.outside",
        name=str(applicant),
        segment=segment.code,
        qualified_by=qualified_by,
        qualified_on=qualified_on,
        tranches=made.tranches,
        evidence=kept.sha256,
        reason=basis,
    )
    enforce(change, applicant)
    notices.tell_applicant(applicant)
    return made
