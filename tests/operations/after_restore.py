"""Run on a new site by test_backup: restore, play the auction out, and say what was found."""

import json
import sys
from datetime import timedelta
from pathlib import Path

import django
import time_machine
from django.core.management import call_command
from django.db import Error, transaction


def main(archive, record):
    from django.contrib.sessions.models import Session

    from apps.auctions.models import Auction
    from apps.reporting.record import signed_record
    from apps.rounds import uptime
    from apps.rounds.models import Bid
    from apps.rounds.services import manager
    from tests.support.play import LAST_ROUND, START, Game

    with time_machine.travel(START + timedelta(days=1), tick=False) as traveller:
        call_command("restore", archive)
        uptime.assume_up(START, START + timedelta(days=2))
        game = Game(Auction.objects.get(), traveller)
        game.wait(3600)
        clock = game.view("A").clock
        found = {
            "round": clock.round,
            "seconds_left": clock.time_out.seconds_left,
            "reason": clock.time_out.reason,
            "bids": list(Bid.objects.values_list("confirmation_id", flat=True)),
            "sessions": Session.objects.count(),
            "append_only": False,
        }
        try:
            with transaction.atomic():
                Bid.objects.update(note="altered")
        except Error:
            found["append_only"] = True
        manager.end_time_out(game.manager)
        game.play(LAST_ROUND)
        Path(record).write_bytes(signed_record(game.viewer(game.manager.role)))
    print(json.dumps(found))


if __name__ == "__main__":
    django.setup()
    main(*sys.argv[1:])
