"""What each app's `tests/<app>/routes.py` uses to state who may reach its routes.

Such a module has `ROUTES`, a mapping from route name to `Expect`. The role × route test reads the
routes from the URL configuration, and fails on one that no module mentions.
"""

from collections.abc import Callable
from dataclasses import dataclass

#: `bidder` owns the objects in a route's arguments, and `rival` is another bidder. A `stranger` is
#: signed in with no role; an `outsider` is a site manager who runs another auction.
PEOPLE = (
    "anonymous stranger outsider suspended applicant bidder rival observer credit_reviewer "
    "regulator manager"
)
SIGNED_IN = PEOPLE.removeprefix("anonymous ")
PARTICIPANTS = "bidder rival observer regulator manager"


@dataclass(frozen=True)
class Expect:
    #: The people who get in, separated by spaces. All others must be turned away.
    admitted: str
    #: From the `World` to the route's arguments, apart from `slug`. It may create objects.
    arguments: Callable = lambda world: {}
    #: The auction to use: `draft`, `running` (bidding in round 2) or `closed`. All are listed.
    stage: str = "running"
