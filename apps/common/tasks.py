from datetime import timedelta
from smtplib import SMTPException

from django.conf import settings
from django.core.mail import EmailMessage

from apps.common import timing
from apps.common.background import periodic
from apps.common.models import Mail

MOST_ATTEMPTS = 12


@periodic(seconds=30)
def deliver_mail() -> None:
    """Send what is due. A failure is tried again after 1, 2, 4… minutes, for about a day."""
    if settings.MAIL_TO_OUTBOX:
        return
    now = timing.now()
    due = Mail.objects.filter(sent_at=None, due_at__lte=now, attempts__lt=MOST_ATTEMPTS)
    for mail in due.order_by("created_at")[:500]:
        row = Mail.objects.filter(pk=mail.pk)
        # Claiming the attempt first keeps two workers from sending the same message.
        if not row.filter(attempts=mail.attempts).update(
            attempts=mail.attempts + 1, due_at=timing.now() + timedelta(minutes=2**mail.attempts)
        ):
            continue
        try:
            EmailMessage(mail.subject, mail.body, to=[mail.to]).send()
        except (SMTPException, OSError, ValueError) as error:
            row.update(last_error=str(error)[:250])
        else:
            # The body can hold a sign-in link, which has no reason to stay in the database.
            row.update(sent_at=timing.now(), body="", last_error="")
