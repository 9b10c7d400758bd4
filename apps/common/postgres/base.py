"""A frozen server, or a connection that a failover has orphaned, never answers and never closes.

The server's own time limits cannot help then, so the waiting is bounded here. Each thread keeps
one connection, which Django checks before each request or task.
"""

import logging
import threading
from typing import Any

import psycopg
from django.db.backends.postgresql import base
from psycopg.errors import ConnectionTimeout, _WaitTimeout

logger = logging.getLogger(__name__)

#: For the check before a request, after which a new connection is simply made.
CHECK_SECONDS = 2
#: The server ends a transaction, and frees its locks, after so many deadlines without a word.
IDLE_DEADLINES = 4


class Unreachable(psycopg.OperationalError):
    """No connection was made. The text says why, and holds neither a password nor any data."""


class Connection(psycopg.Connection[Any]):
    seconds: float | None = None
    behind_pooler = False

    def wait(self, gen: Any, *args: Any, timeout: float | None = None, **options: Any) -> Any:
        try:
            return super().wait(gen, *args, timeout=timeout or self.seconds, **options)  # type: ignore[misc]
        except _WaitTimeout:
            if timeout:
                raise
            self.pgconn.finish()
            logger.warning("The database gave no answer within %s s", self.seconds)
            raise psycopg.OperationalError("The database did not answer in time.") from None


class Door:
    """While the server hangs, one thread at a time knocks, and the rest are refused at once.

    If each waited its turn and then its time, the last in a queue would wait for minutes.
    """

    def __init__(self) -> None:
        self.hangs = False
        self._fault = ""
        self._knocking = threading.Lock()

    def connect(self, parameters: dict[str, Any]) -> Connection:
        if not self.hangs:
            return self._knock(parameters)
        if not self._knocking.acquire(blocking=False):
            raise Unreachable(self._fault)
        try:
            return self._knock(parameters)
        finally:
            self._knocking.release()

    def _knock(self, parameters: dict[str, Any]) -> Connection:
        try:
            connection = Connection.connect(**parameters)
        except psycopg.OperationalError as error:
            fault = " ".join(str(error).split())
            if fault != self._fault:
                logger.warning("The database cannot be reached: %s", fault)
            self._fault, self.hangs = fault, isinstance(error, ConnectionTimeout)
            raise Unreachable(fault) from None
        self._fault, self.hangs = "", False
        return connection


class DatabaseWrapper(base.DatabaseWrapper):
    """`TIMEOUT`, beside `NAME` in the database's settings, is the deadline in seconds, or 0."""

    door = Door()

    def get_new_connection(self, conn_params: dict[str, Any]) -> Connection:
        self.isolation_level = psycopg.IsolationLevel.READ_COMMITTED
        connection = self.door.connect(conn_params)
        connection.seconds, connection.autocommit = self.settings_dict["TIMEOUT"] or None, True
        # A pooler makes up the process id that it announces.
        served_by = connection.execute("SELECT pg_backend_pid()").fetchone()
        connection.behind_pooler = served_by != (connection.info.backend_pid,)
        if connection.behind_pooler:
            # The next transaction may be another session's, which has prepared and set nothing.
            connection.prepare_threshold = None
        elif connection.seconds:
            connection.execute(
                "SELECT set_config('idle_in_transaction_session_timeout', %s, false)",
                [f"{IDLE_DEADLINES * connection.seconds}s"],
            )
        return connection

    def is_usable(self) -> bool:
        if self.connection is None or self.door.hangs:
            return False
        usual = self.connection.seconds
        self.connection.seconds = usual and min(usual, CHECK_SECONDS)
        try:
            return bool(super().is_usable())
        finally:
            self.connection.seconds = usual
