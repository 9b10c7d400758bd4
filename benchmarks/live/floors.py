"""What the parts underneath take with no application on top."""

import asyncio
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import psycopg

from benchmarks.live import wire
from benchmarks.live.figures import Figures, medians, progress
from benchmarks.live.servers import serving
from benchmarks.live.wire import Failure, Socket
from benchmarks.stack import ROOT, free_port, program

PUSHES = 9
CLIENTS, SECONDS = 8, 3
TABLES = """
CREATE TABLE floor_auction (id integer PRIMARY KEY);
CREATE TABLE floor_bid (id bigserial PRIMARY KEY, bidder integer, content text);
INSERT INTO floor_auction VALUES (1);
"""
LOCKED_INSERT = """
BEGIN;
SELECT id FROM floor_auction WHERE id = 1 FOR NO KEY UPDATE;
INSERT INTO floor_bid (bidder, content) VALUES (:client_id, repeat('x', 200));
COMMIT;
"""


async def measure(database_url: str, sizes: Iterable[int]) -> dict[int, Figures]:
    each_ms, port, figures = locked_insert_ms(database_url), free_port(), {}
    command = [sys.executable, "-m", "benchmarks.live.bare_push", str(port)]
    with (
        tempfile.TemporaryDirectory(prefix="bench-floor-") as scratch,
        serving(command, port, Path(scratch) / "log", ROOT),
    ):
        for size in sizes:
            push = medians(await _pushes(port, size))
            figures[size] = {"burst_ms": round(size * each_ms, 1), "push_ms": push["push_ms"]}
            progress(f"Floors, {size:,}", figures[size])
    return figures


def locked_insert_ms(database_url: str) -> float:
    """The time for which one durable insert holds a lock that every client wants."""
    pgbench = program("pgbench")
    with psycopg.connect(database_url) as connection:
        connection.execute(TABLES)
    options = ["--no-vacuum", "--file=-", f"--client={CLIENTS}", f"--time={SECONDS}"]
    run = subprocess.run(
        [pgbench, *options, database_url], input=LOCKED_INSERT, capture_output=True, text=True
    )
    if run.returncode or not (rate := re.search(r"tps = ([\d.]+)", run.stdout)):
        raise Failure(f"pgbench failed: {run.stderr}")
    return 1000 / float(rate[1])


async def _pushes(port: int, size: int) -> list[dict[str, float]]:
    sockets = await wire.in_turn((Socket.open(port, "/", {}) for _ in range(size)), "sockets")
    rounds = []
    for _ in range(PUSHES + 1):
        await asyncio.sleep(0.05)
        with wire.undisturbed():
            waits = [socket.expect(b"published_at") for socket in sockets]
            sockets[0].transport.write(wire.frame(b"publish"))
            pushes = await wire.everyone(waits, "the bare push")
        start = json.loads(pushes[0][1])["published_at"]
        rounds.append({"push_ms": wire.until_last(start, (at for at, _ in pushes))})
    for socket in sockets:
        socket.close()
    return rounds
