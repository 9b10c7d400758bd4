import pytest

from apps.common.mail import send_mail
from apps.common.models import Mail
from apps.common.tasks import deliver_mail
from tests.support.site import free_port

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _with_a_mail_server(settings):
    settings.MAIL_TO_OUTBOX = False


def test_each_recipient_gets_a_copy_of_its_own_once(mailoutbox):
    send_mail(["b@example.com", "a@example.com"], "Two\r\nBcc: lines", "Body")
    deliver_mail()
    deliver_mail()
    assert sorted((mail.recipients(), mail.subject) for mail in mailoutbox) == [
        (["a@example.com"], "Two Bcc: lines"),
        (["b@example.com"], "Two Bcc: lines"),
    ]


def test_mail_is_tried_again_after_a_failure(settings, mailoutbox, traveller):
    working = settings.EMAIL_BACKEND
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    send_mail(["a@example.com"], "Subject", "Body")
    deliver_mail()
    assert "refused" in Mail.objects.get().last_error

    settings.EMAIL_BACKEND = working
    deliver_mail()
    assert not mailoutbox
    traveller.shift(61)
    deliver_mail()
    assert [mail.body for mail in mailoutbox] == ["Body"]
