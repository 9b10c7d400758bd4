"""What every change to a credit account shares."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any

from django.db.models import Q

from apps.auctions.access import Viewer
from apps.auctions.locking import Change, locked
from apps.common.errors import Refused
from apps.qualification.selectors.process import local_day
from apps.settlement.models import Account
from apps.settlement.selectors.credit import contracts_on
from apps.settlement.selectors.sight import latest_auction, sights_of
from apps.settlement.services import telling


@contextmanager
def changing_account(viewer: Viewer, account: Account, allowed: bool) -> Iterator[Change]:
    """The change is in the account's latest auction, since an earlier one may not know of it."""
    with locked(viewer.auction.pk, viewer.user):
        if not allowed or not (sight := sights_of(viewer).get(account.pk)):
            raise Refused("not_allowed", "Your role cannot take this step.")
        if not sight.is_current:
            raise Refused(
                "not_allowed",
                "This step needs a seat in the latest auction in which the supplier has bid for "
                "this utility. A manager of that auction can invite you.",
            )
        with locked(latest_auction(account).pk, viewer.user) as change:
            lock_account(account)
            yield change


def lock_account(account: Account) -> None:
    """An account can span auctions, so one auction's lock is not enough."""
    account.refresh_from_db(from_queryset=Account.objects.select_for_update(no_key=True))


def keep_standing(account: Account, now: datetime) -> None:
    """Call it before the standing changes: someone may know the account only as it was."""
    standing = {name: getattr(account, name) for name in Account.STANDING}
    account.former_standings.append([now.isoformat(), standing])


def revalue(**which: Any) -> None:
    """Have the next run of the valuation take these accounts up again."""
    Account.objects.filter(**which).update(valued_on=None)


def day_of(change: Change) -> date:
    return local_day(change.auction, change.now)


def log_account(change: Change, kind: str, account: Account, /, **data: Any) -> None:
    change.log(kind, supplier=account.supplier.name, utility=account.utility.name, **data)


def tell_parties(account: Account, subject: str, *, supplier: bool = True) -> None:
    """Each person hears once, through the latest auction in which they have a seat.

    Someone to whom the account is no longer current hears nothing.
    """
    who = telling.utilities([account.utility_id]) | telling.MANAGERS
    if supplier:
        who |= telling.suppliers([account.supplier_id])
    for auction in dict.fromkeys(c.auction for c in reversed(contracts_on(account))):
        seats = auction.seats.filter(who).select_related("user", "bidder")
        sights = {seat.pk: sights_of(Viewer(auction, seat)).get(account.pk) for seat in seats}
        current = [key for key, sight in sights.items() if sight and sight.is_current]
        telling.tell(auction, Q(pk__in=current), subject, "account", account.pk)
        told = auction.seats.filter(who, suspended_at=None).values_list("user", flat=True)
        who &= ~Q(user__in=list(told))
