import pytest
import time_machine

from tests.qualification.support import NOW, Process


@pytest.fixture
def clock():
    with time_machine.travel(NOW) as traveller:
        yield traveller


@pytest.fixture
def process(db, clock):
    return Process.open()
