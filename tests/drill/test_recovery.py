"""Background work while Redis or the workers are away."""

import os
import shutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from celery import Celery
from kombu.exceptions import OperationalError

from apps.common import background
from auction_platform.celery import BACKLOG, Scheduler
from benchmarks.stack import ROOT, Service, free_port
from tests.support import stack
from tests.support.site import wait_for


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


@pytest.mark.skipif(
    not (stack.PRODUCTION and shutil.which("redis-server")), reason="needs redis-server"
)
def test_a_worker_outlives_a_redis_that_dies_before_a_task_is_acknowledged(tmp_path):
    port = free_port()
    url = f"redis://127.0.0.1:{port}/0"
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    redis = Service("redis", command, tmp_path / "redis", os.environ, lambda out: "Ready" in out)
    command = [sys.executable, "-m", "tests.drill.bare_worker", url]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUNBUFFERED": "1"}
    worker = Service("worker", command, tmp_path / "worker", environment, lambda _: True)

    def send_and_await(word, expected):
        with Celery(broker=url, set_as_current=False, fixups=[]) as app:
            app.send_task("say", [word], connection=app.connection_for_write())
        wait_for(lambda: expected in worker.output() or not worker.running)
        assert worker.running, worker.output()

    try:
        redis.start()
        worker.start()
        send_and_await("hold", "holding")
        redis.kill()
        (tmp_path / "go-on").touch()
        wait_for(lambda: "Redis is unreachable" in worker.output() or not worker.running)
        redis.start()
        send_and_await("again", "said again")
    finally:
        worker.kill()
        redis.kill()
