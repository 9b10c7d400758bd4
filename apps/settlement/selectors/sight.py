"""How much of a credit account a person may know, since an account can span auctions."""

from collections import defaultdict
from copy import copy
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.db.models import Q

from apps.auctions.access import Viewer
from apps.auctions.confidentiality import seated_in
from apps.auctions.models import Auction
from apps.settlement.models import Account, Contract
from apps.settlement.selectors.scope import accounts_for


@dataclass(frozen=True)
class Sight:
    #: The auctions whose contracts are shown one by one. None stands for all.
    seated: frozenset[UUID] | None = None
    #: The close of the first later auction that is kept from this person. To them the account
    #: reads as if nothing had been won, called, posted, reviewed or valued since.
    until: datetime | None = None

    def names(self, contract: Contract) -> bool:
        return self.seated is None or contract.auction_id in self.seated

    def counts(self, contract: Contract) -> bool:
        """Older contracts count in the totals, on which the later auction's own terms turn."""
        return bool(contract.earlier_auction) or self.covers(turn_of(contract.auction))

    @property
    def is_current(self) -> bool:
        return self.until is None

    @property
    def is_whole(self) -> bool:
        return self == WHOLE

    def covers(self, moment: datetime) -> bool:
        return self.until is None or moment < self.until

    def as_known(self, account: Account) -> Account:
        """With the credit standing that it had at `until`. It is only to be read."""
        for replaced_at, standing in account.former_standings:
            if not self.covers(datetime.fromisoformat(replaced_at)):
                known = copy(account)
                for field in (f for f in Account._meta.fields if f.name in standing):
                    setattr(known, field.name, field.to_python(standing[field.name]))
                return known
        return account


WHOLE = Sight()
#: What stands for a contract that counts in a total, but may not be shown.
UNNAMED = "Contracts from auctions in which you have no seat"


def turn_of(auction: Auction) -> datetime:
    """Where an auction stands among those that share an account."""
    return auction.ended_at or auction.created_at


def latest_auction(account: Account) -> Auction:
    """It governs the account, and its log records what happens to it."""
    return max(Auction.objects.filter(pk__in=account.contracts.values("auction")), key=turn_of)


def sights_of(viewer: Viewer) -> dict[UUID, Sight]:
    """By account, for each that the viewer's auction gives them."""
    seated = frozenset(seated_in(viewer) | {viewer.auction.pk})
    contracts = defaultdict(list)
    on_accounts = Contract.objects.filter(account__in=accounts_for(viewer).values("pk"))
    for contract in on_accounts.select_related("account", "auction"):
        contracts[contract.account].append(contract)
    # For someone who was suspended from an auction, or sat there for another party, an account
    # stops whether or not its supplier won. Otherwise its stopping would tell them.
    shut_out = set(
        Auction.objects.filter(kind=viewer.auction.kind, seats__user=viewer.user)
        .exclude(Q(pk__in=seated) | Q(ended_at=None))
        .values_list("bidders__organisation", "segments__products__utility", "ended_at")
    )
    sights = {}
    for account, on_it in contracts.items():
        own = max(turn_of(each.auction) for each in on_it if each.auction_id in seated)
        closes = [turn_of(each.auction) for each in on_it if not each.earlier_auction]
        parties = [account.supplier_id, account.utility_id]
        closes += [close for *theirs, close in shut_out if close and theirs == parties]
        sights[account.pk] = Sight(
            None if all(each.auction_id in seated for each in on_it) else seated,
            min((close for close in closes if close > own), default=None),
        )
    return sights


def sight_of(viewer: Viewer, account: Account) -> Sight:
    return sights_of(viewer)[account.pk]


def in_sight(viewer: Viewer, moment: str) -> Q:
    """For a model with an `account`: the rows that this viewer may know of, by their `moment`."""
    sights = sights_of(viewer)
    found = Q(account__in=[key for key, sight in sights.items() if sight.is_current])
    for key, sight in sights.items():
        if sight.until:
            found |= Q(account=key, **{f"{moment}__lt": sight.until})
    return found
