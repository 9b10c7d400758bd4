"""Posting guarantees and deciding on them. These run inside the caller's `locked` block."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.core.files import File

from apps.auctions.locking import Change
from apps.auctions.models import Segment
from apps.common.errors import Refused
from apps.qualification.models import Applicant, Instrument
from apps.qualification.selectors.applications import application_of
from apps.qualification.selectors.conduct import outside_records
from apps.qualification.selectors.returns import returnable
from apps.qualification.selectors.security import instruments_of, valid_until
from apps.qualification.services import files, notices
from apps.qualification.services.enforcing import enforce

MOST_INSTRUMENTS = 40


def _log(change: Change, instrument: Instrument) -> None:
    change.log(
        f"instrument.{instrument.status}",
        name=instrument.organisation.name,
        segment=instrument.segment.code,
        instrument=instrument.kind,
        issuer=instrument.issuer,
        amount=instrument.amount,
        expires_on=instrument.expires_on,
        note=instrument.note,
    )


def _require_lasting(segment: Segment, expires_on: date | None) -> None:
    if expires_on and expires_on < (until := valid_until(segment)):
        raise Refused("expires_early", f"An instrument must last until at least {until:%d %b %Y}.")


def post(change: Change, applicant: Applicant, segment: Segment, **details: Any) -> Instrument:
    """Also after the close: a refusal would tell a bidder that has left when that came.

    The details are those of `lodge`.
    """
    is_outside = outside_records(segment).filter(applicant=applicant.pk).exists()
    if not (is_outside or application_of(applicant, segment, 1).accepted_id):
        raise Refused("not_qualified", "Only a qualified bidder can post a guarantee.")
    instrument = lodge(change, applicant, segment, **details)
    notices.tell_managers(change.auction)
    return instrument


def lodge(
    change: Change,
    applicant: Applicant,
    segment: Segment,
    *,
    kind: str,
    issuer: str,
    amount: Decimal,
    expires_on: date | None,
    document: "File[Any] | None",
    return_instructions: str = "",
) -> Instrument:
    if instruments_of(applicant, segment).count() >= MOST_INSTRUMENTS:
        raise Refused("too_many", f"You can post {MOST_INSTRUMENTS} instruments at most.")
    _require_lasting(segment, expires_on)
    title = Instrument.Kind(kind).label
    instrument = change.auction.instruments.create(
        organisation=applicant.organisation,
        segment=segment,
        kind=kind,
        issuer=issuer,
        amount=amount,
        expires_on=expires_on,
        document=files.attach(change, applicant, title, document, 2) if document else None,
        return_instructions=return_instructions,
        posted_at=change.now,
    )
    _log(change, instrument)
    return instrument


def take_back(change: Change, instrument: Instrument) -> None:
    instrument.refresh_from_db()
    if instrument.status != Instrument.Status.POSTED:
        raise Refused("wrong_status", "Only an instrument that awaits review can be taken back.")
    instrument.status = Instrument.Status.WITHDRAWN
    instrument.save(update_fields=["status"])
    _log(change, instrument)


def decide(change: Change, instrument: Instrument, accepted: bool, note: str = "") -> None:
    """Refusing an instrument on which a registration rests closes bidding to the company."""
    if change.auction.ended_at:
        raise Refused("closed", "The auction has ended.")
    instrument.refresh_from_db()
    applicant = change.auction.applicants.filter(organisation=instrument.organisation_id).first()
    if instrument.status == Instrument.Status.WITHDRAWN or applicant is None:
        raise Refused("wrong_status", "That instrument has been taken back.")
    if instrument.status == Instrument.Status.RELEASED:
        raise Refused("wrong_status", "That instrument has been released.")
    if accepted:
        _require_lasting(instrument.segment, instrument.expires_on)
    elif not note:
        raise Refused("note_needed", "Give the reason for refusing the instrument.")
    instrument.status = Instrument.Status.ACCEPTED if accepted else Instrument.Status.REFUSED
    instrument.note = note
    instrument.save(update_fields=["status", "note"])
    _log(change, instrument)
    enforce(change, applicant)
    notices.tell_applicant(applicant)


def release(change: Change, instrument: Instrument) -> None:
    if instrument not in returnable(change.auction, change.now):
        raise Refused(
            "still_needed",
            "That instrument is not free: it has gone back, secures an offer, or is under a "
            "forfeiture.",
        )
    _release(change, [instrument])


def release_all(change: Change) -> None:
    """Every instrument that secures no bid."""
    _release(change, returnable(change.auction, change.now))


def _release(change: Change, instruments: list[Instrument]) -> None:
    for instrument in instruments:
        instrument.status = Instrument.Status.RELEASED
        instrument.save(update_fields=["status"])
        _log(change, instrument)
    if instruments:
        companies = {instrument.organisation_id for instrument in instruments}
        notices.tell_companies(change.auction, companies, "application")
