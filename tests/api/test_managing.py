from datetime import datetime, timedelta

import pytest

from apps.auctions.models import Role
from apps.rounds.models import Phase
from tests.api.support import new_bid
from tests.support.factories import make_auction
from tests.support.play import ROUND_ONE, START


@pytest.fixture
def boss(game, program):
    return program(game.manager)


def deadline(answer):
    return datetime.fromisoformat(answer["state"]["clock"]["deadline"])


def test_the_manager_runs_a_held_round_with_a_cutback_and_an_override(game_of, auction, program):
    game = game_of(auction)
    boss, a = program(game.manager), program(game.viewer("A"))
    assert a.refusal("confirm_bid", new_bid(1, ROUND_ONE["A"])) == (409, "not_open")
    assert boss("open_auction", {"hold": True})["state"]["clock"]["phase"] == "bidding"
    backup = boss("confirm_backup_bid", new_bid(1, ROUND_ONE["A"], bidder="A", note="By phone"))
    assert backup["channel"] == "backup"
    assert [line["bid"] for line in boss("list_bidders")["results"]] == [backup, None, None]
    for code in "BC":
        game.bid(code, ROUND_ONE[code])
    boss("end_phase", {"round": 1, "phase": "bidding"})
    seen = boss("read_results", round=1)
    assert seen["segments"]["main"]["result"]["summary"]["total_excess_supply"] == 9
    assert a("list_history")["results"] == []

    here = {"round": 1, "segment": "main"}
    cutback = here | {"cutback": {"targets": {"South": 2}}}
    assert boss("preview_cutback", cutback)["summary"]["removed_tranches"] == {"South": 1}
    assert boss("read_results", round=1) == seen
    assert boss.refusal("cut_back", cutback) == (422, "invalid_value")
    boss("cut_back", cutback | {"reason": "Too few bidders"})
    boss("override_prices", here | {"next_prices": {"North": "14.9"}, "reason": "Slower"})
    stale = {"round": 1, "draft_stamp": seen["draft_stamp"]}
    assert boss.refusal("approve_result", stale) == (409, "result_changed")
    game.to_deadline()
    assert boss("read_console")["held"]
    boss("approve_result", stale | {"draft_stamp": boss("read_results", round=1)["draft_stamp"]})

    (reported,) = a("list_history")["results"]
    assert reported["result"]["next_prices"]["North"] == "14.900"
    assert reported["result"]["targets"] == {"North": 4, "South": 2}
    boss("set_hold", {"hold": False})
    assert not boss("read_console")["hold"]


def test_the_manager_stops_and_sets_the_clock(game, boss):
    due = deadline(boss("read_state"))
    boss("call_time_out", {"expected_seconds": 300, "reason": "Phones"})
    stopped = boss("lengthen_time_out", {"seconds": 60})["state"]["clock"]["time_out"]
    assert datetime.fromisoformat(stopped["expected_end"]) == START + timedelta(seconds=360)
    game.wait(100)
    assert deadline(boss("end_time_out", {"added_seconds": 20})) == due + timedelta(seconds=120)
    assert boss.refusal("end_time_out") == (409, "no_time_out")

    assert boss.refusal("set_recess_length", {"seconds": 60}) == (422, "invalid_value")
    boss("set_recess_length", {"seconds": 1500})
    assert boss("read_console")["recess_seconds"] == 1500
    lengths = {"bidding_seconds": 400, "calculating_seconds": 200, "reporting_seconds": 300}
    boss("set_phase_lengths", lengths)
    coming = boss("list_coming_rounds")["results"][0]
    opens, closes = (datetime.fromisoformat(coming[key]) for key in ("opens_at", "closes_at"))
    assert closes - opens == timedelta(seconds=400)
    assert boss("cancel_auction", {"reason": "Storm"})["state"]["clock"]["phase"] == Phase.CANCELLED


def test_a_real_auctions_phase_cannot_be_cut_short(game_of, program):
    boss = program(game_of(make_auction(kind="real")).open().manager)
    assert boss.refusal("end_phase", {"round": 1, "phase": "bidding"}) == (403, "not_allowed")
    assert boss.send("read_state").headers["auction-kind"] == ["real"]


def test_messages_reach_only_their_parties(game, boss, program):
    a, b = program(game.viewer("A")), program(game.viewer("B"))
    a("write_to_manager", {"body": "Question"})
    game.wait(1)
    boss("write_to_bidder", {"bidder": "A", "body": "Answer"})
    game.wait(1)
    boss("announce", {"body": "Notice"})
    assert [m["body"] for m in a("list_messages")["results"]] == ["Notice", "Answer", "Question"]
    assert [m["body"] for m in b("list_messages")["results"]] == ["Notice"]
    assert boss.refusal("write_to_bidder", {"bidder": "Z", "body": "?"}) == (422, "invalid_value")
    regulator = program(game.viewer(Role.REGULATOR))
    assert regulator.refusal("write_to_manager", {"body": "?"}) == (403, "not_allowed")
