"""The real product on the test database, and Chromium to use it with."""

import json
import os
import signal
import subprocess
import sys
import time
import urllib.request
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest
from django.conf import settings
from django.db import connections
from django.test import Client
from playwright.sync_api import expect, sync_playwright

from benchmarks.chromium import CHROMIUM_FLAGS
from benchmarks.stack import free_port
from tests.support import stack

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_SECONDS = 60


def wait_for(condition, what="the condition", seconds=PATIENCE_SECONDS):
    give_up = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < give_up, f"Gave up waiting for {what}."
        time.sleep(0.05)
    return found


def answers(url):
    try:
        with urllib.request.urlopen(f"{url}/healthz", timeout=2) as response:
            return response.status == 200
    except OSError:
        return False


@contextmanager
def process(arguments, environment):
    child = subprocess.Popen(
        [sys.executable, *arguments], cwd=ROOT, env=environment, start_new_session=True
    )
    try:
        yield child
    finally:
        if child.poll() is None:
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()


def product_environment():
    """The environment in which a child process uses this test's database."""
    environment = {**os.environ, "DJANGO_SETTINGS_MODULE": "auction_platform.settings"}
    environment |= {"C_FORCE_ROOT": "1", "CELERY_SKIP_CHECKS": "1"}
    if stack.PRODUCTION:
        name = settings.DATABASES["default"]["NAME"]
        environment["DATABASE_URL"] = urlsplit(stack.POSTGRES_URL)._replace(path=name).geturl()
    return environment


@pytest.fixture
def new_site(tmp_path):
    """The environment of a site with an empty database and data folder."""
    (tmp_path / "new").mkdir()
    environment = product_environment() | {"DATA_DIR": str(tmp_path / "new")}
    if not stack.PRODUCTION:
        yield environment
        return
    name = f"{stack.RUN}_restored"
    with psycopg.connect(stack.POSTGRES_URL, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        url = urlsplit(stack.POSTGRES_URL)._replace(path=name).geturl()
        yield environment | {"DATABASE_URL": url}
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def nursery(django_db_setup):
    """A port, and `with start(module, *arguments)` for a process of the site at that port."""
    port = free_port()
    with subprocess.Popen(
        [sys.executable, "-m", "tests.support.nursery"],
        cwd=ROOT,
        env=product_environment() | {"SITE_URL": f"http://127.0.0.1:{port}"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as parent:

        @contextmanager
        def start(*command):
            print(json.dumps(command), file=parent.stdin, flush=True)
            child = int(parent.stdout.readline())
            try:
                yield
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(child, signal.SIGKILL)
                wait_for(lambda: has_ended(child), "a process to end")

        yield port, start


def has_ended(process_id):
    try:
        os.kill(process_id, 0)
    except ProcessLookupError:
        return True
    return False


@pytest.fixture
def site(nursery, transactional_db):
    """The address of a running site: web, and on the production stack a real worker and beat."""
    port, start = nursery
    url = f"http://127.0.0.1:{port}"
    commands = [["manage", "serve", "--port", str(port)]]
    if stack.PRODUCTION:
        celery = ["celery", "--quiet", "-A", "auction_platform"]
        commands += [
            [*celery, "worker", "--concurrency=2", "--without-mingle", "--without-gossip"],
            [*celery, "beat"],
        ]
    with ExitStack() as running:
        for command in commands:
            running.enter_context(start(*command))
        wait_for(lambda: answers(url), "the site to start")
        yield url


@pytest.fixture
def chromium(monkeypatch):
    if not stack.CHROMIUM:
        pytest.skip("Chromium was not found")
    # Playwright's synchronous API keeps an event loop in this thread, which Django mistakes
    # for asynchronous code.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    expect.set_options(timeout=PATIENCE_SECONDS * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=stack.CHROMIUM, args=CHROMIUM_FLAGS)
        yield browser
        browser.close()
        connections.close_all()  # those that Django opened for Playwright's loop


@pytest.fixture
def visit(site, chromium):
    """`visit(user, path)` is a page in a browser of that person's own; None is a stranger."""
    script_errors = []

    def open_page(user, path="/", **options):
        options.setdefault("viewport", {"width": 1360, "height": 900})
        context = chromium.new_context(base_url=site, **options)
        if user:
            client = Client()
            client.force_login(user)
            name = settings.SESSION_COOKIE_NAME
            context.add_cookies([{"name": name, "value": client.cookies[name].value, "url": site}])
        page = context.new_page()
        page.on("pageerror", lambda error: script_errors.append(str(error)))
        page.goto(path)
        return page

    yield open_page
    assert not script_errors
