"""Recording a letter of credit's bank and end, warning of them, and drawing the letter."""

from collections.abc import Iterable
from typing import Any
from uuid import UUID

from apps.auctions.access import Viewer
from apps.auctions.locking import Change
from apps.common.errors import Refused
from apps.settlement import qualified
from apps.settlement.models import Account, Posting
from apps.settlement.selectors import scope
from apps.settlement.selectors.credit import security_of
from apps.settlement.selectors.letters import REPLACEMENT_DAYS, HeldLetter, bank_qualifies
from apps.settlement.services.accounts import (
    changing_account,
    day_of,
    log_account,
    revalue,
    tell_parties,
)


def describe(viewer: Viewer, account: Account, key: UUID, details: dict[str, Any]) -> None:
    """Recording a rating that is too low is the notice to replace the letter."""
    with changing_account(viewer, account, viewer.role in scope.BOOKKEEPERS) as change:
        held = _held(change, account, key)
        letter = held.details
        for name, value in details.items():
            setattr(letter, name, value)
        if bank_qualifies(letter):
            letter.replace_by = None
        elif not letter.replace_by:
            calendar = qualified.calendar_of(change.auction)
            letter.replace_by = calendar.after(calendar.received(change.now), REPLACEMENT_DAYS)
        letter.save()
        logged = {"reference": letter.reference, "replace_by": letter.replace_by, **details}
        log_account(change, "letter.described", account, **logged)
        warn(account, [held])
        revalue(pk=account.pk)


def draw(viewer: Viewer, account: Account, key: UUID) -> None:
    """The bank has paid out a letter that got no substitute, and the utility holds the cash."""
    with changing_account(viewer, account, viewer.role in scope.BOOKKEEPERS) as change:
        held = _held(change, account, key)
        if not held.may_be_drawn:
            raise Refused("not_due", "A letter is drawn only in the 30 days before it ends.")
        shared = {"purpose": held.purpose, "reference": held.details.reference}
        for form, amount in (Posting.Form.LETTER, -held.amount), (Posting.Form.CASH, held.amount):
            account.postings.create(form=form, amount=amount, at=change.now, **shared)
        log_account(change, "letter.drawn", account, amount=held.amount, **shared)
        tell_parties(account, "a letter of credit has been drawn")
        revalue(pk=account.pk)


def warn(account: Account, letters: Iterable[HeldLetter]) -> None:
    """Tell the parties once of each new warning."""
    changed = [each for each in letters if each.warning != each.details.warned]
    for each in changed:
        each.details.warned = each.warning
        each.details.save(update_fields=["warned"])
    if any(each.warning for each in changed):
        tell_parties(account, "a letter of credit needs your attention")


def _held(change: Change, account: Account, key: UUID) -> HeldLetter:
    for each in security_of(account, day_of(change)).letters:
        if each.key == key:
            return each
    raise Refused("not_held", "The utility no longer holds this letter.")
