"""The letters of credit that a utility holds, and whether they are still good (SMA 6.9)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from uuid import UUID

from apps.files import format_cell
from apps.qualification.ratings import Rating
from apps.settlement.exact import ZERO
from apps.settlement.models import Account, Letter, Posting
from apps.settlement.selectors.scope import on_account

LEAST_RATINGS = Rating("sp", "A"), Rating("moodys", "A2")
#: A bank gives this much notice that it will not renew.
WARNING = timedelta(days=90)
#: A substitute is due this long before the letter ends.
SUBSTITUTE_LEAD = timedelta(days=30)
#: Business days to replace the letter of a bank that has fallen below the least ratings.
REPLACEMENT_DAYS = 2


@dataclass(frozen=True)
class HeldLetter:
    #: That of its first posting.
    key: UUID
    #: Unsaved until someone records the bank.
    details: Letter
    purpose: str
    amount: Decimal
    day: date

    @property
    def expired(self) -> bool:
        return bool(self.details.expires_on and self.details.expires_on < self.day)

    @property
    def counts(self) -> bool:
        return not (self.expired or (self.details.replace_by or date.max) < self.day)

    @property
    def may_be_drawn(self) -> bool:
        ends = self.details.expires_on
        return bool(ends and ends - SUBSTITUTE_LEAD < self.day <= ends)

    @property
    def warning(self) -> str:
        """It changes only when the letter's state does, which is when the parties are told."""
        ends, replace_by = self.details.expires_on, format_cell(self.details.replace_by)
        if self.expired:
            return f"It expired on {format_cell(ends)}, and no longer counts as security."
        if not self.counts:
            return f"It was to be replaced by {replace_by}, and no longer counts as security."
        if replace_by:
            return f"Its bank is rated below A and A2. Another’s letter is due by {replace_by}."
        if ends and ends - WARNING <= self.day:
            due = f"is due by {format_cell(ends - SUBSTITUTE_LEAD)}"
            state = "is overdue, so the utility may draw it" if self.may_be_drawn else due
            return f"It ends on {format_cell(ends)}. Its substitute {state}."
        return ""


def bank_qualifies(letter: Letter) -> bool:
    """One agency's rating is enough. An issuer rating counts one notch down."""
    return any(
        Rating(least.agency, symbol).notch + letter.issuer_ratings <= least.notch
        for least in LEAST_RATINGS
        if (symbol := getattr(letter, least.agency))
    )


def letters_held(account: Account, postings: Iterable[Posting], day: date) -> list[HeldLetter]:
    """Postings with one reference are one letter. A return under another comes off the oldest."""
    first: dict[tuple[str, str], UUID] = {}
    amounts: dict[tuple[str, str], Decimal] = {}
    letters = [posting for posting in postings if posting.form == Posting.Form.LETTER]
    for posting in sorted(letters, key=lambda each: (each.amount < 0, each.at)):
        own, left = (posting.purpose, posting.reference), -posting.amount
        if posting.amount > 0:
            first.setdefault(own, posting.pk)
            amounts[own] = amounts.get(own, ZERO) + posting.amount
            continue
        for key in sorted((k for k in amounts if k[0] == posting.purpose), key=own.__ne__):
            part = min(left, amounts[key])
            amounts[key], left = amounts[key] - part, left - part
    recorded = {each.reference: each for each in on_account(Letter, account)} if amounts else {}
    return [
        HeldLetter(
            first[purpose, reference],
            recorded.get(reference) or Letter(account=account, reference=reference),
            purpose,
            amount,
            day,
        )
        for (purpose, reference), amount in amounts.items()
        if amount
    ]
