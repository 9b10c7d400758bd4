from datetime import date

import pytest
import time_machine

from apps.auctions.models import Role
from tests.imports.support import Clerk
from tests.settlement.support import furnished
from tests.support.factories import viewer_of

PRODUCTS = {"PSE&G": (5, 4, "15.000"), "ACE": (4, 3, "15.000")}


@pytest.fixture
def clerk(db):
    """The manager of a draft for PSE&G and ACE, on Sunday 20 December 2026."""
    with time_machine.travel("2026-12-20 15:00 +0000", tick=False):
        supply = date(2027, 6, 1), date(2030, 5, 31)
        auction = furnished(products=PRODUCTS, supply=supply, frozen=False)
        manager = Clerk(viewer_of(auction, Role.MANAGER))
        manager.reviewers = auction.reviewers
        yield manager
