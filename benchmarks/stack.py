"""A private production stack on loopback, in a temporary folder.

    with Stack(webs=2, workers=2) as stack:
        stack.setup_django()  # this process now uses the stack's database, Redis and keys
        cookies = sign_in(user)
        httpx.get(stack.urls[0], cookies=cookies)
        stack.redis.kill()
        stack.redis.start()

Only processes that were started here are ever signalled.
"""

import os
import random
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any, Self

import psycopg
import redis

ROOT = Path(__file__).resolve().parent.parent
HOST = "127.0.0.1"
START_SECONDS = 180
#: PostgreSQL refuses to run as root.
POSTGRES_USER = "postgres" if os.geteuid() == 0 else None


class StackError(Exception):
    pass


@dataclass
class Service:
    """One server with its children. It can be started again after it has been killed."""

    name: str
    command: Sequence[str | Path]
    log: Path
    env: Mapping[str, str]
    #: Given what the server has printed since it was last started.
    is_ready: Callable[[str], bool]
    port: int | None = None
    user: str | None = None
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    _log_start: int = field(default=0, init=False)

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def start(self, *, wait: bool = True) -> None:
        if not self.running:
            with self.log.open("ab") as log:
                self._log_start = log.tell()
                self.process = subprocess.Popen(
                    self.command,
                    cwd=self.log.parent,
                    env=self.env,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    user=self.user,
                    start_new_session=True,
                )
        if wait:
            self.wait()

    def wait(self) -> None:
        give_up = time.monotonic() + START_SECONDS
        while not self.is_ready(self.output()):
            if not self.running or time.monotonic() > give_up:
                raise StackError(f"{self.name} did not start:\n{self.output()[-3000:]}")
            time.sleep(0.05)

    def output(self) -> str:
        return self.log.read_bytes()[self._log_start :].decode(errors="replace")

    def pids(self) -> list[int]:
        """The server's process id, then its descendants'."""
        if not (self.process and self.running):
            return []
        children = defaultdict(list)
        table = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid="], text=True)
        for line in table.splitlines():
            pid, parent = map(int, line.split())
            children[parent].append(pid)
        family = [self.process.pid]
        for pid in family:
            family += children[pid]
        return family

    def kill(self) -> None:
        """SIGKILL. PostgreSQL's children leave its process group, so each is found by descent."""
        if not (self.process and self.running):
            return
        # Stopped, it can neither fork another child nor notice that one has died.
        self.process.send_signal(signal.SIGSTOP)
        family = self._signal_family(signal.SIGKILL)
        self.process.wait()
        # A child that is writing to disk dies later, and PostgreSQL will not start before that.
        give_up = time.monotonic() + START_SECONDS
        while _any_alive(family) and time.monotonic() < give_up:
            time.sleep(0.02)

    def freeze(self) -> None:
        """SIGSTOP: its ports stay open, and nothing answers."""
        if self.process and self.running:
            self.process.send_signal(signal.SIGSTOP)  # first, so that it forks no more
            self._signal_family(signal.SIGSTOP)

    def thaw(self) -> None:
        self._signal_family(signal.SIGCONT)

    def _signal_family(self, how: signal.Signals) -> list[int]:
        family = self.pids()
        for pid in reversed(family):
            with suppress(ProcessLookupError):
                os.kill(pid, how)
        return family

    def stop(self, how: signal.Signals = signal.SIGTERM, seconds: float = 10) -> None:
        if self.process and self.running:
            self.process.send_signal(how)
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(seconds)
        self.kill()


class Stack:
    """PostgreSQL with fsync on, Redis with nothing saved, and the product's own processes."""

    def __init__(
        self,
        *,
        webs: int = 1,
        workers: int = 1,
        beats: int = 1,
        concurrency: int = 2,
        env: Mapping[str, str] | None = None,
        embedded: bool = False,
    ) -> None:
        """`env` is added to the product's environment. An embedded stack is one web process."""
        self._counts = (1, 0, 0) if embedded else (webs, workers, beats)
        self._concurrency, self.embedded = concurrency, embedded
        self._extra_env = dict(env or {})
        self.services: list[Service] = []
        self.webs: list[Service] = []
        self.workers: list[Service] = []
        self.beats: list[Service] = []

    def __enter__(self) -> Self:
        self.folder = Path(tempfile.mkdtemp(prefix="auction-stack-"))
        self._handlers = {
            number: signal.signal(number, _leave)
            for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGINT)
        }
        try:
            self._start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        # `timeout` signals twice, and people press Ctrl-C again. Neither may cut this short.
        for number in self._handlers:
            signal.signal(number, signal.SIG_IGN)
        if "django.db" in sys.modules and os.environ.get("DATA_DIR") == str(self.folder / "data"):
            from django.db import connection

            connection.close()
        for service in reversed(self.services):
            if service.name == "postgres":
                service.thaw()
                service.stop(signal.SIGQUIT)  # lets it give back its shared memory
            service.kill()
        shutil.rmtree(self.folder, ignore_errors=True)
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    @property
    def urls(self) -> list[str]:
        return [f"http://{HOST}:{web.port}" for web in self.webs]

    def setup_django(self) -> None:
        import django

        os.environ.pop("DEMO", None)
        os.environ.pop("EMAIL_URL", None)
        os.environ.update(self.settings)
        django.setup()

    def manage(self, *arguments: str | Path) -> str:
        return _run([sys.executable, ROOT / "manage.py", *arguments], env=self.env)

    def add_web(self) -> Service:
        """A further web process on a port of its own, not yet started."""
        port = free_port()
        command = [sys.executable, str(ROOT / "manage.py"), "serve", "--port", str(port)]
        name = f"web-{len(self.webs) + 1}"
        self.webs.append(self._add(name, command, lambda _: _web_answers(port), port))
        return self.webs[-1]

    def add_worker(self, queues: str = "clock,jobs") -> Service:
        name = f"worker-{len(self.workers) + 1}"
        command = _celery("worker", "-Q", queues, "-c", str(self._concurrency), "-n", name)
        command += ["--without-mingle", "--without-gossip"]
        self.workers.append(self._add(name, command, lambda output: " ready." in output))
        return self.workers[-1]

    def add_beat(self) -> Service:
        name = f"beat-{len(self.beats) + 1}"
        self.beats.append(self._add(name, _celery("beat"), lambda output: "Sending" in output))
        return self.beats[-1]

    def _add(
        self, name: str, command: list[str], ready: Callable[[str], bool], port: int | None = None
    ) -> Service:
        self.services.append(
            Service(name, command, self.folder / f"{name}.log", self.env, ready, port)
        )
        return self.services[-1]

    def _start(self) -> None:
        self.folder.chmod(0o711)
        self.settings = {
            "DJANGO_SETTINGS_MODULE": "auction_platform.settings",
            "DATABASE_URL": "",
            "REDIS_URL": "",
            "DATA_DIR": str(self.folder / "data"),
            "SECRET_KEY": secrets.token_urlsafe(50),
        }
        inherited = {k: v for k, v in os.environ.items() if k not in ("DEMO", "EMAIL_URL")}
        self.env = inherited | self.settings | {"PYTHONPATH": str(ROOT), "PYTHONUNBUFFERED": "1"}
        if self.env.pop("PYTHONDONTWRITEBYTECODE", None):
            # Compiling every module at every start would make restarts several times slower.
            self.env["PYTHONPYCACHEPREFIX"] = str(self.folder / "bytecode")
        self.env |= self._extra_env
        if not self.embedded:
            self._start_stores()
        self.manage("migrate")
        adders = (self.add_web, self.add_worker, self.add_beat)
        for add, count in zip(adders, self._counts, strict=True):
            for _ in range(count):
                add().start(wait=False)
        for service in self.services:
            service.wait()

    def _start_stores(self) -> None:
        password, database_port, redis_port = secrets.token_hex(16), free_port(), free_port()

        def urls(database_port: int, redis_port: int) -> dict[str, str]:
            return {
                "DATABASE_URL": f"postgres://auction:{password}@{HOST}:{database_port}/postgres",
                "REDIS_URL": f"redis://:{password}@{HOST}:{redis_port}/0",
            }

        self.settings |= urls(database_port, redis_port)
        self.env |= urls(*self._ports_for_product(database_port, redis_port))
        self.database_url, self.redis_url = urls(database_port, redis_port).values()
        self.redis = self._add_redis(redis_port, password)
        self.redis.start(wait=False)
        self.postgres = self._add_postgres(database_port, password)
        self.postgres.start()
        self.redis.wait()

    def _ports_for_product(self, database: int, redis: int) -> tuple[int, int]:
        return database, redis

    def _add_redis(self, port: int, password: str) -> Service:
        command = [program("redis-server"), "--bind", HOST, "--port", str(port), "--save", ""]
        command += ["--requirepass", password]
        return self._add("redis", command, lambda _: _redis_answers(self.redis_url), port)

    def _add_postgres(self, port: int, password: str) -> Service:
        home = self.folder / "postgres"
        home.mkdir(mode=0o700)
        (home / "password").write_text(password)
        if POSTGRES_USER:
            shutil.chown(home, POSTGRES_USER)
            shutil.chown(home / "password", POSTGRES_USER)
        data = f"--pgdata={home / 'data'}"
        options = ["-U", "auction", "-A", "scram-sha-256", "-E", "UTF8", "--no-locale", "--no-sync"]
        initdb = [program("initdb"), data, f"--pwfile={home / 'password'}", *options]
        _run(initdb, user=POSTGRES_USER, cwd=home)
        command = [program("postgres"), "-D", str(home / "data"), "-h", HOST, "-p", str(port)]
        command += ["-k", "", "--fsync=on", "--synchronous_commit=on", "--max_connections=200"]
        command += ["--dynamic_shared_memory_type=mmap"]  # nothing is left in /dev/shm by a kill
        service = self._add(
            "postgres", command, lambda _: _database_answers(self.database_url), port
        )
        service.user = POSTGRES_USER
        return service


def sign_in(user: Any) -> dict[str, str]:
    """The cookies of a new signed-in session. `csrftoken` also serves as a form's token."""
    from django.conf import settings
    from django.contrib.auth import BACKEND_SESSION_KEY, HASH_SESSION_KEY, SESSION_KEY
    from django.contrib.sessions.backends.db import SessionStore

    session = SessionStore()
    session[SESSION_KEY] = str(user.pk)
    session[BACKEND_SESSION_KEY] = settings.AUTHENTICATION_BACKENDS[0]
    session[HASH_SESSION_KEY] = user.get_session_auth_hash()
    session.create()
    return {
        settings.SESSION_COOKIE_NAME: str(session.session_key),
        settings.CSRF_COOKIE_NAME: secrets.token_hex(16),
    }


def program(name: str) -> str:
    """Debian keeps servers' programs off a user's path."""
    debian = sorted(
        Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), key=lambda path: float(path.parts[-3])
    )
    if (
        found := debian[-1]
        if debian
        else shutil.which(name) or shutil.which(name, path="/usr/sbin")
    ):
        return str(found)
    raise StackError(f"{name} was not found. Install it: see docs/faults.md.")


def free_port() -> int:
    """Below the range that outgoing connections use, so it stays free while its server is down."""
    for port in random.SystemRandom().sample(range(20000, 32000), 100):
        with socket.socket() as probe, suppress(OSError):
            probe.bind((HOST, port))
            return port
    raise StackError("No port is free.")


def _any_alive(pids: Sequence[int]) -> bool:
    command = ["ps", "-o", "stat=", "-p", ",".join(map(str, pids))]
    states = subprocess.run(command, capture_output=True, text=True).stdout.split()
    return any(not state.startswith("Z") for state in states)


def _leave(number: int, frame: object) -> None:
    signal.signal(number, signal.SIG_IGN)
    sys.exit(128 + number)


def _celery(*arguments: str) -> list[str]:
    return [sys.executable, "-m", "celery", "-A", "auction_platform", *arguments, "-l", "INFO"]


def _run(command: Sequence[str | Path], **options: Any) -> str:
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    if done.returncode:
        raise StackError(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return str(done.stdout)


def _web_answers(port: int) -> bool:
    connection = HTTPConnection(HOST, port, timeout=15)
    try:
        connection.request("GET", "/healthz")
        return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()


def _database_answers(url: str) -> bool:
    with suppress(psycopg.OperationalError), psycopg.connect(url, connect_timeout=5):
        return True
    return False


def _redis_answers(url: str) -> bool:
    with suppress(redis.RedisError), redis.Redis.from_url(url) as client:
        return bool(client.ping())
    return False
