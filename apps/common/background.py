"""Work outside a request, the same on both stacks.

An app declares Celery tasks in its `tasks` module. Production runs them with beat and workers; the
embedded stack runs the same functions in threads of the web process.
"""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

from celery import Task, shared_task
from django.conf import settings
from django.db import close_old_connections, transaction
from django.utils.module_loading import autodiscover_modules
from kombu.exceptions import OperationalError

logger = logging.getLogger(__name__)

RETRY_SECONDS = 1

Companion = Callable[[], Coroutine[Any, Any, None]]


@dataclass(frozen=True)
class PeriodicWork:
    task: Task
    seconds: float
    queue: str


_periodic: list[PeriodicWork] = []
_companions: list[Companion] = []
_jobs: ThreadPoolExecutor | None = None


def periodic(*, seconds: float, queue: str = "jobs") -> Callable[[Callable[[], None]], Task]:
    """Run a function every so often. It must be idempotent: a run can be lost, late or doubled."""

    def register(function: Callable[[], None]) -> Task:
        task = shared_task(function)
        _periodic.append(PeriodicWork(task, seconds, queue))
        return task

    return register


def companion(function: Companion) -> Companion:
    """Run a coroutine for as long as each web process lives."""
    _companions.append(function)
    return function


def periodic_work() -> list[PeriodicWork]:
    autodiscover_modules("tasks")
    return list(_periodic)


def defer(task: Task, *args: str | int) -> None:
    """Run a task once the current transaction has committed.

    A crash can lose it, so work that must happen also needs a periodic task that looks for it.
    """

    def start() -> None:
        if _jobs:
            _jobs.submit(_run if settings.EMBEDDED else _publish, task, *args)
        elif settings.EMBEDDED:
            task(*args)
        else:
            task.delay(*args)

    transaction.on_commit(start, robust=True)


def _publish(task: Task, *args: str | int) -> None:
    """In a thread of its own, so that no request waits for Redis to come back."""
    while _jobs:
        try:
            task.delay(*args)
            return
        except OperationalError as error:
            logger.warning("Task %s waits for Redis: %s", task.name, error)
            time.sleep(RETRY_SECONDS)
        except Exception:
            logger.exception("Task %s was not queued", task.name)
            return


def _run(task: Task, *args: str | int) -> None:
    try:
        task(*args)
    except Exception:
        logger.exception("Task %s failed", task.name)
    finally:
        close_old_connections()


async def _repeat(work: PeriodicWork) -> None:
    # A thread each, so that slow work cannot delay the clock's tick.
    with ThreadPoolExecutor(1) as thread:
        while True:
            await asyncio.get_running_loop().run_in_executor(thread, partial(_run, work.task))
            await asyncio.sleep(work.seconds)


async def lifespan(
    scope: dict[str, Any],
    receive: Callable[[], Awaitable[Any]],
    send: Callable[[dict[str, str]], Awaitable[None]],
) -> None:
    """The ASGI lifespan: start the web process's background work, and stop it."""
    global _jobs
    await receive()
    timers = periodic_work()
    running = [asyncio.create_task(start()) for start in _companions]
    _jobs = ThreadPoolExecutor(2)
    if settings.EMBEDDED:
        running += [asyncio.create_task(_repeat(work)) for work in timers]
    await send({"type": "lifespan.startup.complete"})
    await receive()
    for task in running:
        task.cancel()
    await asyncio.gather(*running, return_exceptions=True)
    if _jobs:
        _jobs.shutdown(wait=False, cancel_futures=True)
        _jobs = None
    await send({"type": "lifespan.shutdown.complete"})
