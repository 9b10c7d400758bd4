"""Copying the whole database, as of one moment, with each engine's own tool."""

import os
import shutil
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path

import psycopg
from django.db import connection
from psycopg.conninfo import make_conninfo

from apps.common.errors import Refused


def dump(path: Path) -> None:
    """Neither engine's reader holds up a bid."""
    if connection.vendor == "postgresql":
        _run("pg_dump", "--format=custom", f"--file={path}")
        return
    # On a connection of its own: one with a transaction open would wait for itself for ever.
    with (
        closing(sqlite3.connect(connection.settings_dict["NAME"])) as source,
        closing(sqlite3.connect(path)) as copy,
    ):
        source.backup(copy)


def load(path: Path) -> None:
    """All or nothing, into an empty database."""
    if connection.vendor == "postgresql":
        _run("pg_restore", "--single-transaction", "--no-owner", "--no-privileges", str(path))
        return
    connection.ensure_connection()
    with closing(sqlite3.connect(path)) as copy:
        copy.backup(connection.connection)


def require_unused() -> None:
    if connection.introspection.table_names():
        where = "DATABASE_URL" if connection.vendor == "postgresql" else "DATA_DIR"
        raise Refused(
            "not_empty",
            "The database already has tables, and a restore overwrites nothing. "
            f"Point {where} at a new one, and do not migrate or serve it first.",
        )
    if connection.vendor == "postgresql" and _other_clients():
        raise Refused(
            "in_use",
            "Something else is connected to the database. Stop the web processes and workers, "
            "which would move the clocks on before they could be stopped.",
        )


def _other_clients() -> int:
    with connection.cursor() as cursor:
        for _ in range(10):
            cursor.execute(
                "SELECT pid FROM pg_stat_activity WHERE datname = current_database() "
                "AND backend_type = 'client backend' AND pid <> pg_backend_pid()"
            )
            others = cursor.fetchall()
            if not others:
                break
            time.sleep(0.1)  # the server takes a moment to forget a closed connection
    return len(others)


def _run(program: str, *arguments: str) -> None:
    if not shutil.which(program):
        raise Refused("no_tool", f"{program} was not found. Install PostgreSQL's client programs.")
    given = connection.get_connection_params()
    libpq = {option.keyword.decode() for option in psycopg.pq.Conninfo.get_defaults()}
    known = {key: value for key, value in given.items() if key in libpq}
    # Other users of this machine can read a command line, but not an environment.
    password = {"PGPASSWORD": known.pop("password")} if "password" in known else {}
    done = subprocess.run(
        [program, "--no-password", f"--dbname={make_conninfo(**known)}", *arguments],
        env=os.environ | password,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise Refused("tool_failed", f"{program} failed: {done.stderr.strip()}")
