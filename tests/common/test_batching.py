import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from apps.common import batching
from apps.common.batching import Batcher
from tests.support.site import wait_for


@pytest.mark.parametrize("faulty", [None, 2])
def test_items_that_wait_run_together_and_one_fault_fails_no_other(faulty, monkeypatch):
    monkeypatch.setattr(batching, "PATIENCE_SECONDS", 30)
    batches, release = [], threading.Event()

    def work(items):
        batches.append(sorted(items))
        assert release.wait(30)
        if faulty in items:
            raise ValueError(faulty)
        return [item * 10 for item in items]

    batcher = Batcher(work)
    with ThreadPoolExecutor(4) as pool:
        answers = [pool.submit(batcher.submit, "key", 0)]
        wait_for(lambda: batches)
        answers += [pool.submit(batcher.submit, "key", item) for item in (1, 2, 3)]
        wait_for(lambda: (waiting := batcher._next["key"]) and len(waiting.items) == 3)
        release.set()
    assert batches[:2] == [[0], [1, 2, 3]]
    assert [None if answer.exception() else answer.result() for answer in answers] == [
        None if item == faulty else item * 10 for item in range(4)
    ]
    assert batcher.submit("key", 5) == 50


def test_a_batch_that_hangs_does_not_hold_the_next_for_long():
    started, release = threading.Event(), threading.Event()

    def work(items):
        started.set()
        assert items != ["hangs"] or release.wait(30)
        return items

    batcher = Batcher(work)
    with ThreadPoolExecutor(1) as pool:
        hung = pool.submit(batcher.submit, "key", "hangs")
        assert started.wait(30)
        assert (batcher.submit("key", "next"), hung.done()) == ("next", False)
        release.set()
    assert batcher._next == {}
