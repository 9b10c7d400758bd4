import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from io import StringIO
from pathlib import Path
from zipfile import ZipFile

import psycopg
import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.utils import timezone

from apps.audit.models import LogEntry
from apps.operations import backup_database
from apps.reporting.keys import public_key
from apps.rounds.models import Phase
from apps.rounds.services import manager
from apps.rounds.services.clock import stop_after_restore
from tests.support import stack
from tests.support.factories import client_of
from tests.support.play import LAST_ROUND, ROUND_ONE
from tests.support.site import ROOT, wait_for

UPLOAD = "uploads/qualification/0123abcd"


def run(*arguments):
    output = StringIO()
    call_command(*map(str, arguments), stdout=output)
    return output.getvalue()


@pytest.fixture
def data_dir(settings, tmp_path):
    settings.DATA_DIR = tmp_path / "old"
    settings.MEDIA_ROOT = settings.DATA_DIR / "uploads"
    (settings.DATA_DIR / UPLOAD).parent.mkdir(parents=True)
    (settings.DATA_DIR / UPLOAD).write_bytes(b"%PDF financials")
    return settings.DATA_DIR


@pytest.fixture
def archive(db, data_dir, tmp_path):
    run("backup", tmp_path / "site.zip")
    return tmp_path / "site.zip"


def test_a_backup_taken_during_bidding_is_played_on_to_a_record_under_the_same_key(
    transactional_db, game, data_dir, new_site, settings, tmp_path
):
    game.play(ROUND_ONE).wait(200)
    client_of(game.manager)
    confirmed, done = [], threading.Event()

    def keep_bidding():
        while not done.is_set():
            confirmed.append(game.bid("A", LAST_ROUND["A"]).confirmation_id)
        connection.close()

    archive, record = tmp_path / "site.zip", tmp_path / "record.json"
    with ThreadPoolExecutor(1) as thread:
        bidding = thread.submit(keep_bidding)
        try:
            before = set(wait_for(lambda: confirmed))
            run("backup", archive)
        finally:
            done.set()
        bidding.result()
    after = game.bid("B", LAST_ROUND["B"]).confirmation_id
    assert archive.stat().st_mode & 0o777 == 0o600

    restored = subprocess.run(
        [sys.executable, "-m", "tests.operations.after_restore", archive, record],
        cwd=ROOT,
        env=new_site,
        capture_output=True,
        text=True,
    )
    assert restored.returncode == 0, restored.stderr
    assert "Test auction is in a time-out" in restored.stdout
    found = json.loads(restored.stdout.splitlines()[-1])
    assert (found["round"], found["seconds_left"]) == (2, 400)
    assert "restored from a backup" in found["reason"]
    assert before <= set(found["bids"])
    assert after not in found["bids"]
    assert (found["sessions"], found["append_only"]) == (0, True)
    new = Path(new_site["DATA_DIR"])
    assert (new / UPLOAD).read_bytes() == b"%PDF financials"
    assert (new / "signing_key.pem").stat().st_mode & 0o777 == 0o600
    if stack.PRODUCTION:
        assert not (new / "secret_key").exists()
    else:
        assert (new / "secret_key").read_text() == settings.SECRET_KEY
    assert run("verify", record, "--key", public_key()).endswith("Verified.\n")


@pytest.mark.parametrize("phase", [Phase.BIDDING, Phase.CALCULATING, Phase.REPORTING])
@pytest.mark.parametrize("already_stopped", [False, True])
def test_a_restored_clock_stands_where_the_backup_found_it(game, phase, already_stopped):
    game.play(ROUND_ONE, until=phase)
    game.wait(100)
    taken_at, round = timezone.now(), game.clock.round
    left = game.clock.deadline - taken_at
    if already_stopped:
        manager.call_time_out(game.manager, timedelta(minutes=5))
    game.wait(9000, ticking=False)
    stop_after_restore(game.auction.pk, taken_at)
    game.wait(9000)
    manager.end_time_out(game.manager)
    clock = game.clock
    assert (clock.round, clock.phase, clock.deadline) == (round, phase, timezone.now() + left)
    assert LogEntry.objects.filter(kind__in=["auction.restored", "time_out.called"]).count() == 2


def test_a_backup_from_the_last_second_leaves_a_minute_to_bid(game):
    game.wait(599)
    stop_after_restore(game.auction.pk, timezone.now())
    assert game.view("A").clock.time_out.seconds_left == 60


def test_nothing_is_overwritten(archive, data_dir, monkeypatch):
    content = archive.read_bytes()
    with pytest.raises(CommandError, match="exists already"):
        run("backup", archive)
    assert archive.read_bytes() == content
    with pytest.raises(CommandError, match="already has tables"):
        run("restore", archive)

    monkeypatch.setattr(backup_database, "require_unused", lambda: None)
    (data_dir / "signing_key.pem").write_text("another key")
    with pytest.raises(CommandError, match=r"signing_key\.pem differs"):
        run("restore", archive)
    assert (data_dir / "signing_key.pem").read_text() == "another key"


@pytest.mark.skipif(not stack.PRODUCTION, reason="SQLite has no list of its clients")
def test_a_database_that_a_worker_is_connected_to_is_refused(archive, new_site):
    with psycopg.connect(new_site["DATABASE_URL"]):
        command = [sys.executable, "manage.py", "restore", archive]
        refused = subprocess.run(command, cwd=ROOT, env=new_site, capture_output=True, text=True)
    assert refused.returncode == 1
    assert "Stop the web processes and workers" in refused.stderr


def test_a_damaged_or_foreign_archive_is_refused(archive, data_dir, tmp_path):
    assert "is whole" in run("restore", "--check", archive)
    with ZipFile(archive) as whole:
        members = {name: whole.read(name) for name in whole.namelist()}
    manifest = json.loads(members["manifest.json"])
    outside = manifest["files"] | {"uploads/../../escaped": manifest["files"][UPLOAD]}
    other_vendor = "sqlite" if stack.PRODUCTION else "postgresql"

    def listing(**changes):
        return {"manifest.json": json.dumps(manifest | changes)}

    damaged = tmp_path / "damaged.zip"
    for changes, message in [
        ({UPLOAD: b"altered"}, "does not match its checksum"),
        ({UPLOAD: None}, "a member is missing"),
        ({"manifest.json": None}, "a member is missing"),
        (listing(files={}), "does not list database"),
        (listing(format=2), "not one that this version can read"),
        (listing(files=outside) | {"uploads/../../escaped": members[UPLOAD]}, "its manifest"),
        (listing(vendor=other_vendor), "cannot be restored to"),
        (listing(migrations=["rounds.9999_later"]), "Upgrade first"),
    ]:
        with ZipFile(damaged, "w") as rewritten:
            for name, content in (members | changes).items():
                if content is not None:
                    rewritten.writestr(name, content)
        with pytest.raises(CommandError, match=message):
            run("restore", damaged)
    damaged.write_bytes(archive.read_bytes()[:-200])
    with pytest.raises(CommandError, match="is damaged"):
        run("restore", "--check", damaged)
    assert sorted(path.name for path in data_dir.iterdir()) == ["signing_key.pem", "uploads"]
