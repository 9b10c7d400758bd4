"""How long before the auction a guarantee must be promised to last."""

from datetime import date

from apps.auctions.models import Segment
from apps.settlement import qualified
from apps.settlement.selectors.terms import terms_of


def last_signing_day(segment: Segment, closes: date) -> date:
    """If the regulator takes all of its time, and then the winners take all of theirs."""
    terms = terms_of(segment)
    days = (terms.decision_days or 0) + terms.signing_days
    return qualified.calendar_of(segment.auction).after(closes, days)
