import pytest
import time_machine

from tests.qualification.support import NOW, Process


@pytest.fixture
def clock(settings):
    settings.SESSION_COOKIE_AGE = 365 * 24 * 60 * 60  # people stay signed in as weeks pass
    with time_machine.travel(NOW) as traveller:
        yield traveller


@pytest.fixture
def process(db, clock):
    return Process.open()
