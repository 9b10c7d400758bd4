"""The checks of what the site's own processes use."""

import os
import shutil
import smtplib
import tempfile
from datetime import timedelta
from email.utils import parseaddr
from pathlib import Path
from typing import Any

import redis
from django.conf import settings
from django.core import mail
from django.core.exceptions import ImproperlyConfigured
from django.db import Error, connection
from django.db.migrations.executor import MigrationExecutor
from kombu.exceptions import KombuError

from apps.common import delivery, timing
from apps.common.errors import Refused
from apps.common.mail import lately_undelivered
from apps.operations.readiness import redis_fault
from apps.reporting.keys import public_key
from apps.rounds.health import health
from auction_platform.celery import app

LEAST_FREE_BYTES = 500_000_000
MOST_SKEW = timedelta(seconds=1)
#: By words in the server's refusal, what to change.
DATABASE_ADVICE = {
    "password": "Correct the user or password in DATABASE_URL, with any @ : / % in it escaped.",
    "does not exist": "Correct the name in DATABASE_URL, or create it.",
    "ssl": "Correct sslmode or sslrootcert in DATABASE_URL, or the server's TLS.",
    "pg_hba": "Admit this host in the server's pg_hba.conf.",
    "too many": "Raise the server's max_connections.",
    "unable to open": "Correct DATA_DIR.",
    "": "Start the database, or correct the host and port in DATABASE_URL.",
}


def fault(text: str) -> Refused:
    return Refused("unwell", text)


def data_folder() -> str:
    folder = Path(settings.DATA_DIR)
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise fault(
            f"{folder} cannot be written to ({error.strerror}). Correct DATA_DIR, or create the "
            "folder for this user."
        ) from None
    found = folder.stat()
    if found.st_mode & 0o007:
        raise fault(f"Other users can enter {folder}. Run: chmod 700 {folder}")
    for path in folder.iterdir():
        if path.lstat().st_uid != found.st_uid and path.name != "lost+found":
            raise fault(f"{path} is another user's. Run: chown -R {found.st_uid} {folder}")
    if (free := shutil.disk_usage(folder).free) < LEAST_FREE_BYTES:
        raise fault(f"{folder} has only {free // 10**6} MB free. Make room.")
    return f"{folder}, with {free / 10**9:.1f} GB free"


def key() -> str:
    # Made here, it might belong to a user other than the site's.
    if not os.path.lexists(Path(settings.DATA_DIR, "signing_key.pem")):
        return "None yet: it is made on first use. If this site has signed before, restore it."
    try:
        return public_key()
    except ImproperlyConfigured as error:
        raise fault(str(error)) from None
    except OSError as error:
        raise fault(f"{error}. Give it to the site's user.") from None


def database() -> str:
    try:
        migrations = MigrationExecutor(connection)
        if migrations.migration_plan(migrations.loader.graph.leaf_nodes()):
            raise fault("Its tables are missing or out of date. Run: auction-platform migrate")
        return _postgres() if connection.vendor == "postgresql" else "SQLite"
    except Error as error:
        advice = next(DATABASE_ADVICE[w] for w in DATABASE_ADVICE if w in str(error).lower())
        raise fault(f"{advice} ({error})") from None


def _postgres() -> str:
    names = ["server_version", "fsync", "synchronous_commit", "transaction_read_only"]
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT name, setting FROM pg_settings WHERE name = ANY(%s)",
            [[*names, "idle_in_transaction_session_timeout"]],
        )
        found, before = dict(cursor.fetchall()), timing.now()
        cursor.execute("SELECT clock_timestamp()")
        (its_time,) = cursor.fetchone()
    for name in ("fsync", "synchronous_commit"):
        if found[name] == "off":
            raise fault(f"A crash would lose confirmed bids. Set PostgreSQL's {name} to on.")
    if found["transaction_read_only"] == "on":
        raise fault("It is read-only. Point DATABASE_URL at the primary.")
    if not before - MOST_SKEW < its_time < timing.now() + MOST_SKEW:
        raise fault("Its clock and this host's are over a second apart. Put both on NTP.")
    pooled = connection.connection.behind_pooler
    if pooled and not 0 < int(found["idle_in_transaction_session_timeout"]) <= 30_000:
        raise fault(
            "Behind a pooler, a hung process would keep an auction locked. Run this, and restart "
            "the pooler: ALTER ROLE CURRENT_USER SET idle_in_transaction_session_timeout = '24s'"
        )
    return f"PostgreSQL {found['server_version']}{', through a pooler' * pooled}"


def redis_server() -> str:
    if not (error := redis_fault(3)):
        return "It answers"
    if isinstance(error, redis.AuthenticationError):
        advice = "Correct the password in REDIS_URL."
    elif "certificate" in str(error):
        advice = "Use the name on its certificate, and add ?ssl_ca_certs=FILE to REDIS_URL."
    else:
        advice = "Start Redis, or correct REDIS_URL: rediss:// is for TLS, and redis:// is not."
    raise fault(f"{advice} ({error})")


def workers() -> str:
    try:
        replies = app.control.inspect(timeout=2).active_queues() or {}
    except (KombuError, redis.RedisError) as error:
        raise fault(f"Celery cannot use Redis. Correct REDIS_URL. ({error})") from None
    served = {queue["name"] for queues in replies.values() for queue in queues}
    if missing := [name for name in settings.CELERY_TASK_QUEUES if name not in served]:
        raise fault(
            f"No worker takes the queue {' or '.join(missing)}. Start one, with this REDIS_URL and "
            f"REDIS_PREFIX: celery -A auction_platform worker --queues {missing[0]}"
        )
    return ", ".join(sorted(replies))


def timer() -> str:
    if health(timing.now()).timer:
        return "It is ticking"
    if settings.EMBEDDED:
        raise fault("It is silent. Run auction-platform serve, with this DATA_DIR.")
    raise fault("It is silent. Start beat, or give the clock worker this DATABASE_URL.")


def mail_server() -> str:
    """Goes as far as naming a sender and a recipient, and sends nothing."""
    if settings.MAIL_TO_OUTBOX:
        return "None is set: mail waits in the site's outbox"
    backend: Any = mail.get_connection()
    sender = parseaddr(settings.DEFAULT_FROM_EMAIL)[1]
    doubt = ""
    try:
        with backend:
            if smtp := getattr(backend, "connection", None):
                smtp.ehlo_or_helo_if_needed()
                code, reply = smtp.mail(sender)
                if code != 250:
                    raise smtplib.SMTPSenderRefused(code, reply, sender)
                code, reply = smtp.rcpt(sender)
                if code == delivery.SIGN_IN_NEEDED:
                    raise smtplib.SMTPRecipientsRefused({sender: (code, reply)})
                if code >= 400:  # The sender's own address may simply have no mailbox.
                    doubt = f", but refuses mail to it ({code}). See that it relays for this site"
    except OSError as error:
        failure = delivery.failure_of(error)
        raise fault(f"{_mail_advice(error, failure.code)} ({failure.text})") from None
    return f"{settings.EMAIL_HOST} takes mail from {sender}{doubt}"


def _mail_advice(error: OSError, code: int | None) -> str:
    if code == delivery.SIGN_IN_NEEDED or isinstance(error, smtplib.SMTPAuthenticationError):
        return "Give the right user and password: EMAIL_URL=smtp+tls://USER:PASSWORD@HOST:587."
    if isinstance(error, smtplib.SMTPSenderRefused) and error.smtp_code >= 500:
        return "Set FROM_EMAIL to an address that the server may send from."
    if code:
        return "Ask the mail server's operator."
    if "certificate" in str(error):
        return "Use the name on its certificate in EMAIL_URL, or name its CA in SSL_CERT_FILE."
    return (
        "Check the host, port and scheme in EMAIL_URL: smtp+ssl:// is for TLS from the first "
        "byte, usually on port 465, and smtp+tls:// is for STARTTLS, usually on 587."
    )


def mail_queue() -> str:
    if delivery.is_working():
        lost = lately_undelivered()
        latest = f". The latest: {last.last_error}" if (last := lost.first()) else ""
        return f"Not delivered in the last day: {lost.count()}{latest}"
    raise fault("Mail failed earlier, or is overdue. Run: auction-platform resendmail")
