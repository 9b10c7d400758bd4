"""A database that stops answering, refuses us, or is reached through a pooler."""

import os
import shutil
import socket
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from django.db import OperationalError, connection

from apps.common.postgres import base
from benchmarks.drill.relay import Relay
from benchmarks.stack import HOST, POSTGRES_USER, ROOT, Service, free_port, program
from tests.operations.test_service import run_in_production
from tests.support import stack

pytestmark = [pytest.mark.django_db, pytest.mark.skipif(not stack.PRODUCTION, reason="PostgreSQL")]


@pytest.fixture
def connect():
    """A connection as a web process has, by way of this port."""
    with ExitStack() as opened:

        def connect(port, seconds=30):
            changes = {"HOST": HOST, "PORT": port, "TIMEOUT": seconds, "CONN_MAX_AGE": None}
            wrapper = base.DatabaseWrapper(connection.settings_dict | changes)
            wrapper.door = base.Door()
            opened.callback(wrapper.close)
            return wrapper

        yield connect


@pytest.fixture
def relay():
    with Relay(connection.settings_dict["PORT"] or 5432) as relay:
        yield relay


def ask(wrapper, sql="SELECT 1", *values):
    with wrapper.cursor() as cursor:
        cursor.execute(sql, values)
        return cursor.fetchone()[0]


def test_a_silenced_connection_is_given_up_and_the_next_request_gets_a_new_one(connect, relay):
    wrapper = connect(relay.port)
    ask(wrapper)
    wrapper.connection.seconds = 0.2
    relay.silence()
    with pytest.raises(OperationalError, match="did not answer"):
        ask(wrapper)
    wrapper.close_if_unusable_or_obsolete()
    assert ask(wrapper) == 1


def test_one_silenced_between_requests_costs_no_request(connect, relay, monkeypatch):
    monkeypatch.setattr(base, "CHECK_SECONDS", 0.2)
    wrapper = connect(relay.port)
    first = ask(wrapper, "SELECT pg_backend_pid()")
    wrapper.close_if_unusable_or_obsolete()
    relay.silence()
    assert ask(wrapper, "SELECT pg_backend_pid()") != first


def test_the_server_is_told_to_free_the_locks_of_a_process_that_hangs(connect, relay):
    assert ask(connect(relay.port, 6), "SHOW idle_in_transaction_session_timeout") == "24s"


def test_so_is_that_of_compose():
    assert "idle_in_transaction_session_timeout=" in (ROOT / "docker-compose.yml").read_text()


def test_a_wrong_password_or_sslmode_is_named():
    """By a server that refuses as PostgreSQL does, since the tests' own may trust everyone."""

    def refuse(server):
        with server.accept()[0] as peer:
            if len(peer.recv(1000)) == 8:  # it asks for TLS
                return peer.sendall(b"N")
            fields = b"SFATAL\0C28P01\0Mpassword authentication failed\0\0"
            return peer.sendall(b"E" + (4 + len(fields)).to_bytes(4) + fields)

    for sslmode, reason in {"disable": "password authentication", "require": "SSL"}.items():
        with socket.create_server((HOST, 0)) as server, ThreadPoolExecutor(1) as other:
            other.submit(refuse, server)
            address = {"host": HOST, "port": server.getsockname()[1], "gssencmode": "disable"}
            with pytest.raises(base.Unreachable, match=reason):
                base.Door().connect(address | {"sslmode": sslmode})


def test_requests_do_not_queue_for_a_frozen_server():
    door = base.Door()
    with socket.create_server((HOST, 0)) as frozen, ThreadPoolExecutor(1) as other:
        address = {"host": HOST, "port": frozen.getsockname()[1], "connect_timeout": 2}
        with pytest.raises(base.Unreachable, match="timeout"):
            door.connect(address)
        frozen.accept()[0].close()
        knocking = other.submit(door.connect, address | {"connect_timeout": 60})
        with frozen.accept()[0]:
            with pytest.raises(base.Unreachable, match="timeout"):
                door.connect(address | {"connect_timeout": 60})
            assert not knocking.done()
    assert not door.hangs


def test_a_command_says_in_a_line_why_it_has_no_database():
    url = urlsplit(stack.POSTGRES_URL)._replace(path="no_such_auction").geturl()
    done = run_in_production("manage.py", "migrate", "--skip-checks", DATABASE_URL=url)
    assert done.returncode == 1
    assert '"no_such_auction" does not exist' in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr


@pytest.fixture
def pgbouncer():
    """In transaction mode, with one session for all its clients."""
    if not shutil.which("pgbouncer", path="/usr/sbin:/usr/bin"):
        pytest.skip("PgBouncer was not found")
    connection.ensure_connection()
    info, port = connection.connection.info, free_port()
    password = f"password={info.password}" if info.password else ""
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).chmod(0o755)
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host={info.host} port={info.port} user={info.user} {password}\n"
            f"[pgbouncer]\nlisten_addr = {HOST}\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n"
        )
        command = [program("pgbouncer"), folder / "pgbouncer.ini"]
        log = folder / "log"
        pooler = Service("pooler", command, log, os.environ, lambda out: "process up" in out)
        pooler.user = POSTGRES_USER
        try:
            pooler.start()
            yield port
        finally:
            pooler.kill()


def test_queries_work_behind_pgbouncer_and_are_prepared_without_it(pgbouncer, connect, relay):
    prepared = "SELECT count(*) + %s FROM pg_prepared_statements"
    clients = [connect(pgbouncer), connect(pgbouncer)]
    assert [ask(client, prepared, 0) for client in clients * 5] == [0] * 10
    direct = connect(relay.port)
    assert [ask(direct, prepared, 0) for _ in range(5)][-1] == 1
