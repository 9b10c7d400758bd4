"""Where later apps add what they know about a company."""

from collections.abc import Callable
from decimal import Decimal

from apps.accounts.models import Organisation
from apps.auctions.locking import Change
from apps.auctions.models import Auction, Bidder

#: The credit requirement under earlier contracts, or None. The largest figure known is used.
PREVIOUS_REQUIREMENT: list[Callable[[Auction, Organisation], Decimal | None]] = []
#: Run under the auction's lock when a company is registered, and again when that is revised.
AFTER_REGISTRATION: list[Callable[[Change, Bidder], None]] = []
