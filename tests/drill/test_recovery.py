"""Background work while Redis or the workers are away."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from celery import Celery
from kombu.exceptions import OperationalError

from apps.common import background
from auction_platform.celery import BACKLOG, Scheduler
from tests.support import stack


def test_a_request_does_not_wait_for_redis_and_its_task_is_queued_later(
    db, settings, monkeypatch, django_capture_on_commit_callbacks
):
    refused, back, queued = threading.Event(), threading.Event(), []

    class Task:
        name = "task"

        def delay(self, *args):
            if not back.is_set():
                refused.set()
                raise OperationalError
            queued.append(args)

    settings.EMBEDDED = False
    monkeypatch.setattr(background, "RETRY_SECONDS", 0.01)
    with ThreadPoolExecutor(1) as jobs:
        monkeypatch.setattr(background, "_jobs", jobs)
        try:
            with django_capture_on_commit_callbacks(execute=True):
                background.defer(Task(), 7)
            assert refused.wait(30)
            assert not queued
        finally:
            back.set()
    assert queued == [(7,)]


@pytest.mark.skipif(not stack.PRODUCTION, reason="needs Redis")
def test_ticks_do_not_pile_up_while_no_worker_runs():
    with Celery(broker=stack.REDIS_URL, set_as_current=False, fixups=[]) as app:
        app.conf.broker_transport_options = {"global_keyprefix": f"{stack.RUN}:backlog:"}
        scheduler = Scheduler(app, lazy=True)
        entry = scheduler.add(name="tick", task="tick", schedule=1, options={"queue": "clock"})
        for _ in range(BACKLOG + 20):
            scheduler.apply_entry(entry, scheduler.producer)
        assert scheduler.producer.channel.queue_purge("clock") == BACKLOG
        scheduler.apply_entry(entry, scheduler.producer)
        assert scheduler.producer.channel.queue_purge("clock") == 1
        scheduler.connection.close()
