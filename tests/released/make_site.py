"""Fill an empty site and back it up. Run from a release's own tree: see docs/development.md."""

import json
import sys
from datetime import timedelta
from pathlib import Path

import django
import time_machine
from django.core.management import call_command


def main(archive):
    from apps.api.services import Scope, create_token
    from apps.auctions.models import Auction
    from apps.practice.demo.extras import applications, finished
    from apps.reporting.keys import public_key
    from apps.rounds import uptime
    from apps.rounds.services import manager
    from apps.settlement.models import Contract, Statement
    from tests.support.factories import make_auction
    from tests.support.play import LAST_ROUND, ROUND_ONE, START, Game

    call_command("migrate", verbosity=0)
    with time_machine.travel(START, tick=False) as traveller:
        uptime.assume_up(START - timedelta(days=400), START + timedelta(days=1))
        finished.build()
        applications.build()
        make_auction(slug="draft", frozen=False)
        make_auction(slug="ready")
        Game(make_auction(slug="closed"), traveller).open().play(ROUND_ONE).play(LAST_ROUND)
        cancelled = Game(make_auction(slug="cancelled"), traveller).open()
        manager.cancel_auction(cancelled.manager, "The regulator's order")
        game = Game(make_auction(slug="bidding"), traveller).open().play(ROUND_ONE)
        game.wait(200)
        facts = {
            "stages": dict(Auction.objects.values_list("slug", "status")),
            "contracts": Contract.objects.count(),
            "statements": Statement.objects.count(),
            "bid": game.bid("A", LAST_ROUND["A"]).confirmation_id,
            "token": create_token(game.viewer("A"), "Model", Scope.READ, timedelta(days=2))[1],
            "key": public_key(),
        }
        call_command("backup", archive)
    Path(archive).with_suffix(".json").write_text(json.dumps(facts, indent=1) + "\n")


if __name__ == "__main__":
    django.setup()
    main(*sys.argv[1:])
