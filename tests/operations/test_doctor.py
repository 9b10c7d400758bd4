"""The doctor, and the shipped proxy, in front of the real site."""

import re
import shutil
import ssl
from contextlib import contextmanager
from io import StringIO
from urllib.parse import urlsplit

import httpx
import pytest
from django.core.management import call_command

from apps.operations import doctor
from apps.operations.doctor import address
from apps.operations.readiness import readiness
from benchmarks.drill import proxy
from benchmarks.drill.people import ADVICE
from benchmarks.stack import HOST, free_port
from tests.support.site import wait_for

QUICK = "Public address", "Forwarded headers", "Shared folder", "Websocket"
needs_nginx = pytest.mark.skipif(
    not shutil.which("nginx", path="/usr/sbin:/usr/bin"), reason="nginx was not found"
)


@pytest.fixture
def behind(tmp_path, settings, monkeypatch):
    """`with behind(port, without)`: the shipped proxy, less the lines that hold those words."""
    monkeypatch.setenv("SSL_CERT_FILE", str(proxy.make_certificate(tmp_path)[0]))

    @contextmanager
    def behind(web, without="\0"):
        lines = [line for line in proxy.SHIPPED.read_text().split("\n") if without not in line]
        nginx = proxy.nginx(tmp_path, free_port(), [web], "\n".join(lines))
        settings.SITE_URL = f"https://{HOST}:{nginx.port}"
        try:
            nginx.start()
            yield
        finally:
            nginx.stop()

    return behind


@pytest.fixture
def failures(monkeypatch):
    """What the checks of these names have to say."""
    every = doctor.CHECKS

    def failures(*names):
        chosen = [c for c in every if c.name in names or c.run.__module__ in names]
        monkeypatch.setattr(doctor, "CHECKS", chosen)
        return "\n".join(each.text for each in doctor.examine() if each.outcome == "FAILED")

    return failures


@needs_nginx
def test_the_shipped_proxy_passes_and_each_line_left_out_is_named(
    site, behind, failures, settings, monkeypatch, tmp_path
):
    web, out = urlsplit(site).port, StringIO()
    wait_for(lambda: readiness()["timer"], "the timer")
    with behind(web):
        call_command("doctor", stdout=out)
        assert re.findall(r"^ok +(Upload|Websocket|Timer)", out.getvalue(), re.M) == [
            "Timer",
            "Websocket",
            "Upload",
        ]
    for left_out, advice in {
        "client_max_body_size": "client_max_body_size",
        "header Upgrade": "Upgrade",
        "header Host": "Pass Host on",
        "X-Forwarded-Proto": "X-Forwarded-Proto",
        "X-Forwarded-For": "X-Forwarded-For",
    }.items():
        with behind(web, left_out):
            uploading = left_out == "client_max_body_size"
            (line,) = failures(*(["Upload"] if uploading else QUICK)).splitlines()
            assert advice in line
    with behind(web):
        settings.DATA_DIR = tmp_path
        assert "same DATA_DIR" in failures(*QUICK)
        settings.SECRET_KEY = "another"
        assert "SECRET_KEY" in failures(address.__name__)
        monkeypatch.delenv("SSL_CERT_FILE")
        assert "valid certificate" in failures(address.__name__)


@needs_nginx
def test_with_the_site_down_the_proxy_gives_advice_and_logs_no_path(
    behind, failures, settings, tmp_path
):
    with behind(free_port()):
        tls = ssl.create_default_context()
        with httpx.Client(base_url=settings.SITE_URL, verify=tls, trust_env=False) as http:
            page = http.post("/a/one/bid/confirm/", data={"token": "t"})
            program = http.post("/api/v1/auctions/one/bids/", json={})
            http.get("/accounts/confirm-email/SECRET/", headers={"Referer": "/SECRET/"})
        assert "Start the web process" in failures(address.__name__)
    assert (page.status_code, ADVICE in page.text) == (503, True)
    assert (program.status_code, program.json()["code"]) == (503, "unavailable")
    logs = "".join(log.read_text() for log in tmp_path.glob("*.log"))
    assert "GET 503" in logs
    assert "SECRET" not in logs


def test_a_wrong_folder_key_redis_or_timer_is_named(db, failures, settings, tmp_path):
    settings.DATA_DIR = tmp_path / "data"
    assert "Correct DATA_DIR" in failures("Data folder", "Signing key")
    settings.DATA_DIR.mkdir()
    settings.DATA_DIR.chmod(0o755)
    assert "chmod 700" in failures("Data folder")
    (settings.DATA_DIR / "signing_key.pem").write_text("damaged")
    assert "Restore it from a backup" in failures("Signing key")
    assert "It is silent" in failures("Database", "Timer")
    settings.EMBEDDED, settings.REDIS_URL = False, f"redis://{HOST}:{free_port()}"
    assert "Start Redis" in failures("Redis", "Workers")
