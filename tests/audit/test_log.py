import hashlib
import json

import pytest
from django.db import IntegrityError, connection

from apps.audit.models import LogEntry
from tests.support.play import ROUND_ONE


def test_each_entry_hashes_the_one_before(game):
    game.play(ROUND_ONE)
    previous, entries = "0" * 64, list(LogEntry.objects.filter(chain=game.auction.pk))
    for position, entry in enumerate(entries, 1):
        assert json.loads(entry.body)["position"] == position
        previous = hashlib.sha256((previous + entry.body).encode()).hexdigest()
        assert entry.hash == previous
    assert [entry.kind for entry in entries[-10:]] == [
        "auction.frozen",
        "auction.opened",
        "round.opened",
        *["bid.confirmed"] * 3,
        "bidding.extended",
        "bidding.closed",
        "round.published",
        "round.opened",
    ]


def test_an_upsert_cannot_rewrite_an_entry(game):
    upsert = {
        "sqlite": "INSERT OR REPLACE INTO audit_logentry SELECT * FROM audit_logentry",
        "postgresql": "INSERT INTO audit_logentry SELECT * FROM audit_logentry "
        "ON CONFLICT (id) DO UPDATE SET kind = 'other'",
    }
    with pytest.raises(IntegrityError, match="append-only"), connection.cursor() as cursor:
        cursor.execute(upsert[connection.vendor])
