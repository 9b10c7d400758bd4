"""Preparing the servers that are measured."""

import os
import signal
import socket
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg

from benchmarks.live.wire import HOST, Failure
from benchmarks.stack import ROOT

CACHE = ROOT / "var" / "bench"
START_SECONDS = 60


@contextmanager
def serving(
    command: Sequence[str], port: int, log: Path, cwd: Path, env: Mapping[str, str] | None = None
) -> Iterator[None]:
    """Start a command and wait for its port. At the end, stop it with its children."""
    with log.open("wb") as output:
        process = subprocess.Popen(
            command, cwd=cwd, env=env, stdout=output, stderr=output, start_new_session=True
        )
    try:
        give_up = time.monotonic() + START_SECONDS
        while not _answers(port):
            if process.poll() is not None or time.monotonic() > give_up:
                raise Failure(f"{command[0]} did not start:\n{log.read_text()[-2000:]}")
            time.sleep(0.1)
        yield
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def analyse(database_url: str) -> None:
    """Give the planner the statistics that a database older than a minute would have."""
    with psycopg.connect(database_url, autocommit=True) as connection:
        connection.execute("ANALYZE")


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
