import pytest

from tests.auctions.desk import Desk
from tests.support.factories import make_auction


@pytest.fixture
def desk(db):
    """The manager of a real auction's draft."""
    return Desk(make_auction(frozen=False, kind="real"))
