"""The example in the docs, run as its reader would run it, by all three bidders at once."""

import os
import subprocess
import sys
from contextlib import ExitStack

import pytest

from apps.rounds.models import Phase
from tests.api.support import secret_of
from tests.support.factories import make_auction
from tests.support.site import ROOT, wait_for

PLANS = {"A": "North=3@13.000", "B": "North=2@14.100", "C": "North=2@14.700"}


@pytest.mark.parametrize(
    ("rulebook", "start", "won"),
    [
        # B's exit price sets the price, and one of its two withdrawals is retained.
        ("bgs-rscp-2020", "15.000", "at 14.100"),
        # B leaves once the price falls below its cost, and is rolled back to the price before.
        ("duquesne-dsp-x", "15.00", "at 14.12"),
    ],
)
def test_the_example_bids_through_a_whole_auction(rulebook, start, won, live_server, game_of):
    auction = make_auction(rulebook, {"North": (4, 4, start)}, {"A": 3, "B": 2, "C": 2}, 4)
    game = game_of(auction).open()
    with ExitStack() as running:
        programs = {}
        for code, plan in PLANS.items():
            programs[code] = running.enter_context(
                subprocess.Popen(
                    [sys.executable, ROOT / "docs/examples/bidder.py", live_server.url, plan],
                    env=os.environ
                    | {"AUCTION_TOKEN": secret_of(game.viewer(code)), "no_proxy": "*"},
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
            running.callback(programs[code].kill)

        def all_have_bid():
            staff = game.view(game.manager.role).staff
            return staff.bids_confirmed == staff.bids_expected

        while game.clock.phase != Phase.CLOSED:
            wait_for(all_have_bid, "every program's bid")
            game.play({})
        printed = {code: program.communicate(timeout=60)[0] for code, program in programs.items()}
    assert [program.returncode for program in programs.values()] == [0, 0, 0]
    assert printed["A"].count("confirmed as") == game.clock.round > 2
    assert printed["A"].endswith(f"Won 3 of North {won}\n")
    assert printed["B"].endswith(f"Won 1 of North {won}\n")
    assert "Won" not in printed["C"]
