import gc
import os

import pytest
from django.contrib.auth.signals import user_logged_in
from hypothesis import settings as hypothesis_settings

from apps.accounts import assurance
from tests.support import stack

pytest_plugins = [
    "tests.support.database",
    "tests.support.site",
    "tests.support.factories",
    "tests.support.play",
]

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


@pytest.fixture(scope="session")
def django_db_modify_db_settings_xdist_suffix():
    """Each worker has its own database already, and a suffix would hide it from a real server."""


@pytest.fixture(autouse=True)
def _quick_passwords(settings):
    settings.PASSWORD_HASHERS = [
        "django.contrib.auth.hashers.MD5PasswordHasher",
        "django.contrib.auth.hashers.PBKDF2PasswordHasher",
    ]


@pytest.fixture(autouse=True)
def _forced_logins_pass_two_factor():
    def note(request, user, **details):
        if request.method is None:  # the bare request of `force_login`
            assurance.note_proof(request, user)

    user_logged_in.connect(note)
    yield
    user_logged_in.disconnect(note)


def stacks_differ(item):
    """In locks and threads, and in triggers, compiled queries, backups and migrations."""
    mark = item.get_closest_marker("django_db")
    commits = "transactional_db" in item.fixturenames or (mark and mark.kwargs.get("transaction"))
    return commits or item.path.parent.name in {"audit", "common", "operations", "released"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"db", "transactional_db"} & set(item.fixturenames) or item.get_closest_marker(
            "django_db"
        ):
            item.add_marker("database")
        if "chromium" in item.fixturenames:
            item.add_marker("browser")
        marks = {mark.name for mark in item.iter_markers()}
        if item.path.parent.name == "demo" or "crawl" in marks:
            item.add_marker("embedded")
        elif marks & {"database", "browser", "skipif"} == {"database"} and stacks_differ(item):
            item.add_marker("both_stacks")


def pytest_collection_finish():
    """Scanning every imported module, again and again, is a large part of a test run."""
    gc.freeze()
    gc.set_threshold(10_000)


def left_out():
    missing = []
    if not stack.PRODUCTION and stack.WANTED != "embedded":
        missing.append("PostgreSQL and Redis were not both found: only the embedded stack ran.")
    if not stack.CHROMIUM:
        missing.append("Chromium was not found: the browser tests were skipped.")
    return missing


def pytest_sessionstart():
    if os.environ.get("TEST_EVERYTHING") and left_out():
        raise pytest.UsageError(" ".join(left_out()))


def pytest_terminal_summary(terminalreporter):
    name = "PostgreSQL and Redis" if stack.PRODUCTION else "embedded (SQLite)"
    terminalreporter.write_line(f"Stack: {name}")
    for line in left_out():
        terminalreporter.write_line(f"Left out: {line}", yellow=True)
