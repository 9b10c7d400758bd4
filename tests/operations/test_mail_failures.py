"""Mail against a real server that refuses it or hangs."""

import logging
import re
import ssl
from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.core.management import call_command
from django.urls import reverse

from apps.accounts.services import create_user
from apps.accounts.tasks import clear_expired_sessions
from apps.auctions.models import Role
from apps.common import delivery, timing
from apps.common.errors import Refused
from apps.common.mail import ACCOUNTS, send_mail
from apps.common.models import Mail
from apps.common.tasks import deliver_mail
from apps.operations.doctor import services
from apps.operations.readiness import readiness
from benchmarks.drill.mail_server import MailServer
from benchmarks.drill.proxy import make_certificate
from tests.operations.test_service import run_in_production
from tests.support.factories import client_of, viewer_of

pytestmark = pytest.mark.django_db


@pytest.fixture
def server(settings):
    with MailServer() as server:
        settings.MAIL_TO_OUTBOX = False
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
        settings.EMAIL_HOST_USER, settings.EMAIL_HOST_PASSWORD = "site", "secret"
        yield server


@pytest.mark.parametrize(
    ("command", "reply", "tries", "advice"),
    [
        ("AUTH", "535 Wrong password", 1, "right user and password"),
        ("MAIL", "530 Sign in first", 1, "right user and password"),
        ("RCPT", "530 Sign in first", 1, "right user and password"),
        ("MAIL", "550 Not your address", 1, "FROM_EMAIL"),
        ("RCPT", "550 No a@example.com here", 1, None),
        ("RCPT", "451 Try later", 3, None),
    ],
)
def test_a_refusal_is_logged_and_repeated_only_if_it_may_pass(
    server, traveller, caplog, command, reply, tries, advice
):
    server.refusals[command] = reply
    send_mail(["a@example.com"], "Subject", "Body")
    with caplog.at_level(logging.WARNING):
        for _ in range(3):
            deliver_mail()
            traveller.shift(300)
    mail = Mail.objects.get()
    assert (mail.attempts, mail.given_up, reply in mail.last_error) == (tries, tries == 1, True)
    assert reply[:3] in caplog.messages[0].removeprefix(f"Mail {mail.pk}")
    assert "a@example.com" not in caplog.text
    if advice:
        assert not readiness()["mail"]
        with pytest.raises(Refused, match=advice):
            services.mail_server()
    else:
        assert f"refuses mail to it ({reply[:3]})" in services.mail_server()
        assert reply in services.mail_queue()
    server.refusals.clear()
    call_command("resendmail")
    deliver_mail()
    assert (len(server.received), readiness()["mail"]) == (1, True)


def test_a_server_that_hangs_holds_one_sender_for_one_message(server, settings, traveller):
    server.hanging, settings.EMAIL_TIMEOUT = True, 0.1
    send_mail(["a@example.com", "b@example.com"], "Subject", "Body")
    deliver_mail()
    assert Mail.objects.exclude(last_error="").count() == 1
    assert not readiness()["mail"]
    server.hanging, settings.EMAIL_TIMEOUT = False, 30
    traveller.shift(delivery.RETRY)
    deliver_mail()
    assert (len(server.received), readiness()["mail"]) == (2, True)


def test_a_second_worker_leaves_the_mail_to_the_first_unless_that_has_died(server, traveller):
    delivery.cache.add(delivery.SENDER, 1, delivery.TURN_SECONDS)
    send_mail(["a@example.com"], "Subject", "Body")
    deliver_mail()
    assert not server.received
    traveller.shift(delivery.TURN_SECONDS + 2)
    deliver_mail()
    assert len(server.received) == 1


def test_mail_that_no_worker_takes_up_is_a_fault(server, traveller):
    send_mail(["a@example.com"], "Subject", "Body")
    assert readiness()["mail"]
    traveller.shift(121)
    assert not readiness()["mail"]


def test_a_manager_sees_and_resends_only_its_own_auctions_notices(server, auction):
    Mail.objects.all().delete()
    server.refusals["RCPT"] = "550 No such mailbox"
    send_mail(["ours@example.com", "also@example.com"], "Notice", "secret-link", about=auction.pk)
    send_mail(["new@example.com"], "Verify", "secret-link", about=ACCOUNTS)
    send_mail(["theirs@example.com"], "Notice", "secret-link")
    deliver_mail()
    manager = client_of(viewer_of(auction, Role.MANAGER))
    page = reverse("operations:mail", args=[auction.slug])
    for path in ("/", reverse("rounds:console", args=[auction.slug])):
        assert re.search(rf"2 \w+ by mail did not arrive.*?{page}", manager.get(path).text, re.S)
    shown = manager.get(page).text
    assert re.findall(r'"row">(\w+)@', shown) in (["ours", "also"], ["also", "ours"])
    assert "550 No such mailbox" in shown
    assert "secret-link" not in shown
    assert re.findall(r'"row">(\w+)@', manager.get("/undelivered-mail/").text) == ["new"]

    server.refusals.clear()
    assert manager.post(page, {"mail": "none"}).status_code == 404
    for address in ("theirs@example.com", "ours@example.com"):
        manager.post(page, {"mail": Mail.objects.get(to=address).pk})
    deliver_mail()
    manager.post(page)
    deliver_mail()
    assert [mail["To"] for mail in server.received] == ["ours@example.com", "also@example.com"]
    assert "No mail is held up" in manager.get(page).text


def test_the_doctor_names_the_scheme_for_a_server_that_begins_with_tls(
    server, settings, tmp_path, monkeypatch
):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(*(files := make_certificate(tmp_path)))
    with MailServer(tls) as secure:
        settings.EMAIL_PORT, settings.EMAIL_USE_TLS, settings.EMAIL_TIMEOUT = secure.port, True, 0.2
        with pytest.raises(Refused, match=r"smtp\+ssl://"):
            services.mail_server()
        settings.EMAIL_USE_SSL, settings.EMAIL_USE_TLS, settings.EMAIL_TIMEOUT = True, False, 30
        with pytest.raises(Refused, match="SSL_CERT_FILE"):
            services.mail_server()
        monkeypatch.setenv("SSL_CERT_FILE", str(files[0]))
        assert "takes mail" in services.mail_server()


def test_smtps_on_its_own_port_begins_with_tls():
    show = "import auction_platform.settings as s; print([n for n in vars(s) if 'EMAIL_USE' in n])"
    done = run_in_production("-c", show, EMAIL_URL="smtps://mail.example:465")
    assert done.stdout.strip() == "['EMAIL_USE_SSL']"


def test_links_in_sign_in_mail_ignore_the_host_header(client, settings):
    settings.SITE_URL = "https://auctions.example"
    create_user("known@example.com", "Known")
    signing_up = {"name": "New", "password1": "x7Kq-long-enough", "password2": "x7Kq-long-enough"}
    for route, form in [
        ("account_reset_password", {"email": "known@example.com"}),
        ("account_reset_password", {"email": "unknown@example.com"}),
        ("account_signup", {"email": "new@example.com", **signing_up}),
    ]:
        client.post(reverse(route), form, headers={"Host": "localhost:666"})
    bodies = list(Mail.objects.values_list("body", flat=True))
    assert [re.findall(r"https?://[^/]+", body) for body in bodies] == [[settings.SITE_URL]] * 3
    assert "666" not in "".join(re.sub(r"https://\S+", "", body) for body in bodies)


def test_expired_sessions_are_cleared():
    for key, days in (("old", -1), ("live", 1)):
        Session.objects.create(session_key=key, expire_date=timing.now() + timedelta(days))
    clear_expired_sessions()
    assert Session.objects.get().session_key == "live"
