"""Readiness, metrics, logs, limits and what production refuses."""

import json
import logging
import os
import secrets
import subprocess
import sys
from functools import partial

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db import IntegrityError
from django.urls import reverse

from apps.auctions.models import Role
from apps.common.logs import JsonFormatter
from apps.rounds.services import bids
from apps.rounds.services.clock import tick
from auction_platform.environment import Env
from auction_platform.paths import data_dir
from tests.support.factories import client_of, viewer_of
from tests.support.play import ROUND_ONE
from tests.support.site import ROOT, free_port

PRODUCTION = {
    "DATABASE_URL": "postgres://127.0.0.1/unused",
    "REDIS_URL": "redis://127.0.0.1/0",
    "SECRET_KEY": secrets.token_hex(32),
    "SITE_URL": "https://auctions.example",
    "EMAIL_URL": "smtp://127.0.0.1",
    "DJANGO_SETTINGS_MODULE": "auction_platform.settings",
}


def test_readiness_and_the_health_light_follow_the_timer(client, auction, traveller):
    manager = client_of(viewer_of(auction, Role.MANAGER))
    console = reverse("rounds:console", args=[auction.slug])
    tick()
    assert client.get("/readyz").status_code == 200
    assert "are up" in manager.get(console).text
    traveller.shift(4)
    response = client.get("/readyz")
    assert (response.status_code, response.json()["timer"]) == (503, False)
    assert "The timer is silent" in manager.get(console).text
    assert client.get("/healthz").status_code == 200


def test_readiness_covers_redis(client, db, settings):
    settings.EMBEDDED, settings.REDIS_URL = False, f"redis://127.0.0.1:{free_port()}"
    assert client.get("/readyz").json()["redis"] is False


def test_metrics_need_their_token_and_name_no_auction(client, game, settings):
    settings.METRICS_TOKEN = "scrape"
    client_of(game.viewer("A")).get(reverse("rounds:bid", args=[game.auction.slug]))
    assert client.get("/metrics", headers={"Authorization": "Bearer other"}).status_code == 404
    text = client.get("/metrics", headers={"Authorization": "Bearer scrape"}).text
    assert 'auction_request_seconds_count{route="rounds:bid",status="2xx"}' in text
    assert 'auction_up{part="timer"} 1.0' in text
    assert game.auction.slug not in text


def test_a_failure_is_logged_without_its_bid_or_path(game, monkeypatch, caplog):
    def fail(*args):
        raise IntegrityError("Failing row contains " + str(ROUND_ONE["A"]))

    monkeypatch.setattr(bids, "log_refusal", fail)
    client = client_of(game.viewer("A"))
    client.raise_request_exception = False
    with caplog.at_level(logging.ERROR):
        client.post(reverse("rounds:bid", args=[game.auction.slug]), {"round": 1})
    (line,) = map(JsonFormatter().format, caplog.records)
    assert (json.loads(line)["route"], json.loads(line)["error"]) == (
        "rounds:bid",
        "IntegrityError",
    )
    assert "North" not in line
    assert game.auction.slug not in line


def test_nor_does_a_warning_quote_its_error():
    record = logging.makeLogRecord({"msg": "Down: %s", "args": (OSError("password=North"),)})
    assert json.loads(JsonFormatter().format(record))["message"] == "Down: OSError"


def test_the_demo_never_opens_the_sites_own_data(monkeypatch, tmp_path):
    monkeypatch.setenv("DATA_DIR", str(tmp_path))
    assert data_dir() == tmp_path
    monkeypatch.setenv("DEMO", "1")
    assert data_dir() == tmp_path / "demo"


def test_pages_are_uncached_and_under_a_strict_policy(game):
    headers = client_of(game.viewer("A")).get(f"/a/{game.auction.slug}/", follow=True).headers
    assert "no-store" in headers["Cache-Control"]
    assert "default-src 'self'" in headers["Content-Security-Policy"]
    assert "unsafe" not in headers["Content-Security-Policy"]


def run_in_production(*arguments, **changes):
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=ROOT,
        env=os.environ | PRODUCTION | changes,
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize(
    ("read", "value"),
    [
        (Env.postgres, "postgres://site:hunter/2@127.0.0.1:5432/auction"),
        (Env.smtp, "smtp+tls://site:hunter/2@127.0.0.1:587"),
        (Env.smtp, "127.0.0.1:587"),
        (Env.redis, "127.0.0.1:6379"),
        (Env.redis, "redis://:hunter/2@127.0.0.1:6379/0"),
        (partial(Env.whole, default=6), "6s"),
    ],
)
def test_an_unreadable_variable_is_named_without_its_password(read, value, monkeypatch):
    monkeypatch.setenv("SOME_SETTING", value)
    with pytest.raises(ImproperlyConfigured, match="Write SOME_SETTING as") as refusal:
        read(Env(), "SOME_SETTING")
    assert "hunter" not in str(refusal.value)


def test_production_passes_the_deployment_checks():
    check = run_in_production("manage.py", "check", "--deploy", "--fail-level", "WARNING")
    assert check.returncode == 0, check.stderr


@pytest.mark.parametrize(
    "change",
    [
        {"SECRET_KEY": "short"},
        {"SECRET_KEY": "a" * 64},
        {"DEMO": "1"},
        {"EMAIL_URL": ""},
        {"SITE_URL": "http://a.example"},
    ],
)
def test_production_refuses_to_start_unsafely(change):
    start = run_in_production("-c", "import auction_platform.settings", **change)
    assert "ImproperlyConfigured" in start.stderr
    assert next(iter(change)) in start.stderr.splitlines()[-1]
