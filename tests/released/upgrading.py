"""Run on a new site by test_upgrade: take in the first release's site, and carry on with it."""

import json
import sys
from datetime import datetime, timedelta
from pathlib import Path
from shutil import copytree
from tempfile import TemporaryDirectory
from zipfile import ZipFile

import django
import time_machine
from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.test import Client


def contents(like=None):
    """Each table's columns and rows, or only those columns that `like` has."""
    found, quote = {}, connection.ops.quote_name
    with connection.cursor() as cursor:
        for table in like or connection.introspection.table_names():
            listed = ", ".join(map(quote, like[table][0])) if like else "*"
            cursor.execute(f"SELECT {listed} FROM {quote(table)}")
            found[table] = [each[0] for each in cursor.description], set(map(repr, cursor))
    return found


def migrate(archive):
    """Lay the site out as the release left it, and upgrade it in place."""
    from apps.operations import backup_archive, backup_database

    with TemporaryDirectory() as folder:
        backup_archive.unpack(archive, Path(folder))
        database = Path(folder) / backup_archive.DATABASE
        backup_database.load(database)
        database.unlink()
        copytree(folder, settings.DATA_DIR, dirs_exist_ok=True)
    before = contents()
    call_command("migrate", verbosity=0)
    after = contents(like=before)
    assert [table for table in before if not before[table][1] <= after[table][1]] == []


def read_main_pages():
    from apps.auctions.access import Viewer
    from apps.auctions.models import Seat
    from apps.auctions.navigation import menu

    seats = Seat.objects.filter(user__is_active=True).order_by("user__email")
    for seat in {(seat.auction_id, seat.role): seat for seat in seats}.values():
        client = Client(SERVER_NAME="127.0.0.1")
        client.force_login(seat.user)
        for item in menu(Viewer.of(seat)):
            if item.is_main:
                response = client.get(item.url, follow=True)
                assert response.status_code == 200, (seat.role, item.url, response.status_code)


def carry_on(way, archive, traveller):
    from apps.auctions.models import Auction, Role
    from apps.operations.backup import missing_uploads
    from apps.reporting.record import signed_record
    from apps.rounds import uptime
    from apps.rounds.services import manager
    from apps.settlement.models import Contract, Statement
    from tests.support.play import LAST_ROUND, ROUND_ONE, START, Game

    facts = json.loads(archive.with_suffix(".json").read_text())
    if way == "migrate":
        migrate(archive)
    else:
        call_command("restore", archive)
    uptime.assume_up(START, START + timedelta(days=2))
    assert dict(Auction.objects.values_list("slug", "status")) == facts["stages"]
    assert Contract.objects.count() == facts["contracts"]
    assert Statement.objects.count() == facts["statements"]
    assert missing_uploads() == []
    program = Client(SERVER_NAME="127.0.0.1", HTTP_AUTHORIZATION=f"Bearer {facts['token']}")
    assert facts["bid"] in program.get("/api/v1/auctions/bidding/state/").text

    games = {auction.slug: Game(auction, traveller) for auction in Auction.objects.all()}
    if way == "migrate":
        read_main_pages()
    else:
        manager.end_time_out(games["bidding"].manager)
    # A's bid for this round was confirmed before the upgrade.
    games["bidding"].play({code: LAST_ROUND[code] for code in "BC"})
    games["ready"].open().play(ROUND_ONE).play(LAST_ROUND)

    for slug in ("closed", "bidding", "ready", "finished"):
        record = Path(settings.DATA_DIR) / f"{slug}.json"
        record.write_bytes(signed_record(games[slug].viewer(Role.MANAGER)))
        call_command("verify", record, "--key", facts["key"])
    for slug in ("bidding", "ready"):  # the same bids as the release closed on
        assert games[slug].view("A").segments == games["closed"].view("A").segments


if __name__ == "__main__":
    django.setup()
    way, archive = sys.argv[1], Path(sys.argv[2])
    taken_at = json.loads(ZipFile(archive).read("manifest.json"))["taken_at"]
    with time_machine.travel(datetime.fromisoformat(taken_at), tick=False) as traveller:
        carry_on(way, archive, traveller)
