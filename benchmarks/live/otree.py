"""Measuring the peer: the oTree project in benchmarks/peer, under `otree prodserver`."""

import asyncio
import html
import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import psycopg

from benchmarks.live import wire
from benchmarks.live.figures import Figures, medians, progress
from benchmarks.live.servers import CACHE, analyse, serving
from benchmarks.live.wire import Failure, Socket
from benchmarks.stack import ROOT, free_port

PROJECT = ROOT / "benchmarks" / "peer"
ENVIRONMENT = CACHE / "otree"
DATABASES = ("sqlite", "postgres")


def install() -> Path:
    """oTree pins old versions of libraries that we use too, so it has its own environment."""
    wanted, installed = PROJECT / "requirements.txt", ENVIRONMENT / "requirements.txt"
    if not (installed.exists() and installed.read_text() == wanted.read_text()):
        progress("Installing oTree")
        shutil.rmtree(ENVIRONMENT, ignore_errors=True)
        python = ENVIRONMENT / "bin" / "python"
        if uv := shutil.which("uv"):
            make = [uv, "venv", "--quiet", "--python", sys.executable]
            add = [uv, "pip", "install", "--python", python]
        else:
            make, add = [sys.executable, "-m", "venv"], [python, "-m", "pip", "install"]
        subprocess.run([*make, ENVIRONMENT], check=True, stdout=sys.stderr)
        subprocess.run([*add, "--quiet", "-r", wanted], check=True, stdout=sys.stderr)
        shutil.copy(wanted, installed)
    return ENVIRONMENT / "bin"


async def measure(plan: Mapping[int, int], postgres_url: str | None) -> dict[int, Figures]:
    """`plan` gives the rounds for each number of bidders. Without a server, oTree uses SQLite."""
    programs, port = install(), free_port()
    # Nothing else is inherited: a DATABASE_URL or a SENTRY_DSN would send oTree elsewhere.
    env = {
        "PATH": f"{programs}{os.pathsep}{os.defpath}",
        "OTREE_PRODUCTION": "1",
        "OTREE_SECRET_KEY": secrets.token_hex(24),
    }
    if postgres_url:
        with psycopg.connect(postgres_url, autocommit=True) as connection:
            connection.execute("CREATE DATABASE peer")
        env["DATABASE_URL"] = urlsplit(postgres_url)._replace(path="/peer").geturl()
    command = [str(programs / "otree"), "prodserver", f"{wire.HOST}:{port}"]
    with tempfile.TemporaryDirectory(prefix="bench-peer-") as scratch:
        # oTree writes files in the project's folder.
        project = shutil.copytree(PROJECT, Path(scratch) / "project")
        with serving(command, port, Path(scratch) / "log", project, env):
            database = env.get("DATABASE_URL")
            return {size: await _session(port, database, size, plan[size]) for size in plan}


def fastest(runs: Mapping[str, Mapping[int, Figures]]) -> dict[int, Figures]:
    """For each size and each measure, the figure of whichever database was faster at it."""
    best: dict[int, Figures] = {}
    for size in next(iter(runs.values())):
        found = best[size] = {"samples": {}, "database": {}}
        for key in ("burst_ms", "push_ms"):
            found[key], name = min((run[size][key], name) for name, run in runs.items())
            found["samples"][key], found["database"][key] = runs[name][size]["samples"][key], name
    return best


async def _session(port: int, database: str | None, size: int, rounds: int) -> Figures:
    config = {"session_config_name": "clock", "num_participants": size}
    code = (await _call(port, "/api/sessions", config))["code"]
    people = (await _call(port, f"/api/get_session/{code}", {}))["participants"]
    if database:
        analyse(database)
    sockets = await wire.in_turn((_join(port, one["code"]) for one in people), "oTree's pages")
    played = []
    for number in range(1, rounds + 2):
        played.append(await _round(sockets, number))
        progress(f"oTree, {size:,}, round {number}", played[-1])
    for socket in sockets:
        socket.close()
    return medians(played)


async def _call(port: int, path: str, body: Mapping[str, object]) -> Any:
    headers = {"Content-Type": "application/json"}
    reply = await wire.fetch(port, wire.request(port, path, headers, json.dumps(body).encode()))
    if reply.status != 200:
        raise Failure(f"oTree answered {path} with status {reply.status}.")
    return json.loads(reply.body)


async def _join(port: int, participant: str) -> Socket:
    start = await wire.fetch(port, wire.request(port, f"/InitializeParticipant/{participant}", {}))
    page = await wire.fetch(port, wire.request(port, urlsplit(start.location).path, {}))
    path = html.unescape(page.find(r'id="otree-live" data-socket-url="([^"]+)"'))
    return await Socket.open(port, path, {})


async def _round(sockets: list[Socket], number: int) -> dict[str, float]:
    tranches = [1 + (index + number) % 7 for index in range(len(sockets))]
    bids = [_message(type="bid", tranches=count) for count in tranches]
    await asyncio.sleep(0.2)
    with wire.undisturbed():
        waits = [socket.expect(b'"receipt"') for socket in sockets]
        start = time.time()
        for socket, bid in zip(sockets, bids, strict=True):
            socket.transport.write(bid)
        receipts = await wire.everyone(waits, "oTree's receipts")

    first = sockets[0]
    closed = first.expect(b'"closed"')
    first.transport.write(_message(type="close"))
    [(_, answer)] = await wire.everyone([closed], "oTree's round to close")
    if _payload(answer)["bids"] != len(sockets):
        raise Failure("oTree did not store every bid.")

    await asyncio.sleep(0.5)
    with wire.undisturbed():
        waits = [socket.expect(b'"result"') for socket in sockets]
        first.transport.write(_message(type="publish"))
        pushes = await wire.everyone(waits, "oTree's results")
    results = [_payload(text) for _, text in pushes]
    if [(one["round"], one["holding"]) for one in results] != [(number, n) for n in tranches]:
        raise Failure("oTree sent somebody a result that was not their own.")
    return {
        "burst_ms": wire.until_last(start, (at for at, _ in receipts)),
        "push_ms": wire.until_last(results[0]["published_at"], (at for at, _ in pushes)),
    }


def _message(**fields: object) -> bytes:
    return wire.frame(json.dumps(fields).encode())


def _payload(text: bytes) -> Any:
    return json.loads(text)["live_method_payload"]
