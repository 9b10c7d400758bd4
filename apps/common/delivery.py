"""Handing queued mail to the mail server, and knowing why it was not taken."""

import logging
import smtplib
from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.core.cache import cache
from django.core.mail import EmailMessage
from django.db.models import QuerySet

from apps.common import timing
from apps.common.models import Mail

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 12
#: A server that does not answer has refused nothing, and is asked again this soon.
RETRY = timedelta(seconds=5)
#: Mail that has been due for this long is not being worked on.
OVERDUE = timedelta(minutes=2)
#: How long a sender that was killed keeps the others out.
TURN_SECONDS = 25
SENDER, SERVER_FAULT = "mail:sender", "mail:server-fault"
SIGN_IN_NEEDED = 530


@dataclass(frozen=True)
class Failure:
    text: str
    #: The server's reply, if it gave one.
    code: int | None = None
    #: It lies with the server or our settings, so that no other mail would fare better.
    is_general: bool = True

    @property
    def is_final(self) -> bool:
        return self.code >= 500 if self.code else not self.is_general


def failure_of(error: Exception) -> Failure:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, reply = next(iter(error.recipients.values()))
        return _refusal("the recipient", code, reply, is_general=code == SIGN_IN_NEEDED)
    if isinstance(error, smtplib.SMTPDataError):
        return _refusal("the message", error.smtp_code, error.smtp_error, is_general=False)
    if isinstance(error, smtplib.SMTPSenderRefused):
        return _refusal("the sender", error.smtp_code, error.smtp_error)
    if isinstance(error, smtplib.SMTPResponseException) and error.smtp_code >= 400:
        signing_in = isinstance(error, smtplib.SMTPAuthenticationError)
        what = "our user name or password" if signing_in else "the connection"
        return _refusal(what, error.smtp_code, error.smtp_error)
    if isinstance(error, OSError):
        return Failure(f"The mail server could not be used: {error}")
    return Failure(f"This cannot be sent by mail: {error}", is_general=False)


def _refusal(what: str, code: int, reply: bytes | str, *, is_general: bool = True) -> Failure:
    words = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    printable = "".join(letter if letter.isprintable() else " " for letter in words)
    return Failure(f"The mail server refused {what}: {code} {printable}", code, is_general)


def waiting() -> QuerySet[Mail]:
    return Mail.objects.filter(sent_at=None, given_up=False)


def is_working() -> bool:
    overdue = waiting().filter(due_at__lt=timing.now() - OVERDUE)
    return settings.MAIL_TO_OUTBOX or not (cache.get(SERVER_FAULT) or overdue.exists())


def deliver_due() -> None:
    """One sender at a time, so that a server that hangs holds up one worker and no more."""
    due = waiting().order_by("due_at")
    if not (due.filter(due_at__lte=timing.now()).exists() and cache.add(SENDER, 1, TURN_SECONDS)):
        return
    try:
        while (mail := due.filter(due_at__lte=timing.now()).first()) and _deliver(mail):
            cache.touch(SENDER, TURN_SECONDS)
    finally:
        cache.delete(SENDER)


def _deliver(mail: Mail) -> bool:
    """False if there is no use in going on to the next."""
    row, attempts = Mail.objects.filter(pk=mail.pk), mail.attempts + 1
    # Claiming it keeps a sender whose turn has run out from sending it a second time.
    again = timing.now() + timedelta(minutes=2**mail.attempts)
    if not row.filter(attempts=mail.attempts).update(attempts=attempts, due_at=again):
        return False
    try:
        EmailMessage(mail.subject, mail.body, to=[mail.to]).send()
    except (OSError, ValueError) as error:
        failure = failure_of(error)
    else:
        # The body can hold a sign-in link, which has no reason to stay in the database.
        row.update(sent_at=timing.now(), body="", last_error="")
        cache.delete(SERVER_FAULT)
        return True
    # What a server says of one message can quote its address.
    cause = failure.text if failure.is_general else f"It was refused, with the code {failure.code}."
    logger.warning("Mail %s was not sent. %s", mail.pk, cause)
    if failure.is_general:
        cache.set(SERVER_FAULT, failure.text, None)
    else:
        cache.delete(SERVER_FAULT)
    if failure.is_general and failure.code is None:
        row.update(
            last_error=failure.text[:250], attempts=mail.attempts, due_at=timing.now() + RETRY
        )
        return False
    given_up = failure.is_final or attempts >= MOST_ATTEMPTS
    row.update(last_error=failure.text[:250], given_up=given_up)
    return True
