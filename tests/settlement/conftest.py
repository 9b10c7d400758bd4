import pytest

from tests.settlement.support import close, decide, furnished


@pytest.fixture
def closed(game_of):
    """It closes on Monday 8 February 2027."""
    return close(game_of(furnished(is_listed=True)))


@pytest.fixture
def approved(closed):
    return decide(closed)
