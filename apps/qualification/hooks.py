"""Where later apps add what they know about a company."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from apps.accounts.models import Organisation
from apps.auctions.locking import Change
from apps.auctions.models import Auction, Bidder, Segment

#: The credit requirement under earlier contracts, or None. The largest figure known is used.
PREVIOUS_REQUIREMENT: list[Callable[[Auction, Organisation], Decimal | None]] = []
#: Caps on a company that already serves some of a segment's load: product codes, and tranches.
LOAD_LEFT: list[Callable[[Segment, Organisation], list[tuple[list[str], int]]]] = []
#: The last day for signing contracts, if the segment closes on the day given.
SIGNING_DAY: list[Callable[[Segment, date], date]] = []
#: Run under the auction's lock when a company is registered, and again when that is revised.
AFTER_REGISTRATION: list[Callable[[Change, Bidder], None]] = []
#: Run under the auction's lock when a sanction is imposed or lifted.
AFTER_SANCTION: list[Callable[[Change], None]] = []
#: The ids of the suppliers under earlier contracts that were imported into these auctions.
EARLIER_SUPPLIERS: list[Callable[[QuerySet[Auction]], QuerySet[Any, Any]]] = []
#: Run under the auction's lock when an applicant, the first, turns out to be a known company.
AFTER_MERGING: list[Callable[[Change, Organisation, Organisation], None]] = []
