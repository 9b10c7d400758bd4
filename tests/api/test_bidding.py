from datetime import timedelta

import pytest

from apps.api.v1 import bidding
from apps.auctions.models import Role
from apps.rounds.models import Bid, Phase
from apps.rounds.services import manager
from tests.api.support import new_bid, rollback_auction
from tests.support.factories import make_auction
from tests.support.play import LAST_ROUND, ROUND_ONE, bid

FIRST = new_bid(1, ROUND_ONE["A"])


@pytest.fixture
def a(game, program):
    return program(game.viewer("A"))


def test_a_bidder_plays_to_the_close(game, a):
    assert a("read_token")["auction"]["slug"] == game.auction.slug
    state = a("read_state")["state"]
    assert state["own"]["must_bid"]
    assert [product["price"] for product in state["segments"][0]["products"]] == ["15.000"] * 2
    first = a("confirm_bid", FIRST)
    assert (first["channel"], first["author"], first["round"]) == ("api", "trader-A", 1)
    game.play({code: ROUND_ONE[code] for code in "BC"})

    last = new_bid(2, LAST_ROUND["A"])
    last["bids"]["main"]["withdrawals"]["North"]["exit_price"] = "14.6"
    assert any(line["serious"] for line in a("check_bid", last)["consequences"]["main"])
    assert a("list_receipts")["results"] == [first]
    receipt = a("confirm_bid", last)
    assert receipt["bids"]["main"]["withdrawals"]["North"]["exit_price"] == "14.600"
    game.play({code: LAST_ROUND[code] for code in "BC"})

    won = a("read_state")["state"]["own"]["segments"]["main"]["won"]
    assert won == [{"product": "North", "tranches": 2, "price": "14.600"}]
    assert a("read_receipt", confirmation_id=receipt["confirmation_id"]) == receipt
    rounds = [entry["result"] for entry in a("list_history")["results"]]
    assert [(r["round"], r["closed"], r["summary"]) for r in rounds] == [
        (1, False, None),
        (2, True, None),
    ]


def test_a_repeated_request_places_one_bid_even_after_the_deadline(game, a):
    receipt = a("confirm_bid", FIRST, key="once")
    game.until(Phase.CALCULATING)
    assert a("confirm_bid", FIRST, key="once") == receipt
    assert a.refusal("confirm_bid", new_bid(1, bid({"North": 1})), key="once") == (
        422,
        "key_reused",
    )
    assert a.refusal("confirm_bid", FIRST) == (409, "too_late")
    assert a.refusal("check_bid", FIRST) == (409, "wrong_round")
    assert Bid.objects.count() == 1


def test_a_bid_does_not_replace_one_that_its_sender_has_not_seen(game, a):
    standing = game.bid("A", bid({"North": 1})).confirmation_id
    assert a("check_bid", FIRST)["replaces"] == standing
    assert a.refusal("confirm_bid", FIRST | {"replaces": ""}) == (409, "bid_changed")
    assert a("confirm_bid", FIRST | {"replaces": standing})["sequence"] == 2


def test_checking_and_confirming_refuse_alike_with_the_rules_codes(game_of, program):
    products = {"North": (4, 4, "15.000"), "South": (3, 3, "15.000"), "East": (3, 3, "15.000")}
    game = game_of(make_auction(products=products, load_cap=10)).open()
    game.play(ROUND_ONE | {"A": bid({"North": 4, "South": 1, "East": 1})})
    a, held = program(game.viewer("A")), {"North": 4, "South": 1, "East": 1}
    illegal = [
        (bid(held | {"North": 5}), ["over_eligibility", "over_load_cap"]),
        (bid(held | {"South": 2, "East": 0}), ["price_did_not_tick"]),
        (bid(held | {"North": 3}), ["withdrawal_mismatch"]),
        (bid(held | {"North": 3}, {"North": (1, "15.001")}), ["exit_price_out_of_range"]),
        (bid(held | {"North": 3}, {"North": (1, "14.9999")}), ["invalid_value"]),
        (bid({"North": 2, "South": 2, "East": 2}), ["priority_required"]),
        (bid(held | {"West": 1}), ["invalid_value"]),
    ]
    for each, codes in illegal:
        checked, confirmed = (a.send(op, new_bid(2, each)) for op in ("check_bid", "confirm_bid"))
        assert checked.status_code == confirmed.status_code == 422
        assert checked.json() == confirmed.json()
        assert [problem["code"] for problem in checked.json()["error"]["problems"]] == codes
    for operation in ("check_bid", "confirm_bid"):
        assert a.refusal(operation, {"round": 2, "bids": {}}) == (422, "invalid_value")
    assert not Bid.objects.filter(round=2).exists()


def test_an_exit_price_under_rollback_is_refused_rather_than_dropped(game_of, program):
    game = game_of(rollback_auction()).open().play(ROUND_ONE)
    a, fewer = program(game.viewer("A")), {"North": 3, "South": 2}
    with_exit = new_bid(2, bid(fewer, {"North": (1, "79.50")}))
    assert a.refusal("confirm_bid", with_exit) == (422, "invalid_value")
    assert a("confirm_bid", new_bid(2, bid(fewer)))["bids"]["main"]["tranches"] == fewer


def test_a_rivals_doings_change_no_answer(game, a, program):
    game.play(ROUND_ONE)
    reads = "read_state", "list_history", "list_receipts", "list_messages", "list_coming_rounds"
    before = [a(name) for name in reads]
    b = program(game.viewer("B"))
    theirs = b("confirm_bid", new_bid(2, LAST_ROUND["B"]))["confirmation_id"]
    b("request_extension", {"round": 2})
    b("write_to_manager", {"body": "Our line is down."})
    assert [a(name) for name in reads] == before
    assert a.refusal("read_receipt", confirmation_id=theirs) == (404, "not_found")


def test_a_regulator_from_whom_figures_are_withheld_gets_none(game_of, program):
    game = game_of(make_auction(withhold_from_regulator=True)).open().play(ROUND_ONE)
    regulator = program(game.viewer(Role.REGULATOR))
    assert regulator("read_state")["state"]["segments"] == []
    for name in ("list_history", "list_receipts", "list_bidders"):
        assert regulator(name)["count"] == 0
    assert regulator.refusal("read_results", round=1) == (404, "not_found")


def test_pauses_are_asked_for_and_refused_by_the_rules(game, a):
    game.play(ROUND_ONE)
    own = a("request_extension", {"round": 2})["state"]["own"]
    assert (own["extension_requested"], own["extensions_left"]) == (True, 1)
    assert a.refusal("request_recess", {"round": 2}) == (409, "pause_not_available")
    manager.call_time_out(game.manager, timedelta(minutes=5))
    assert a.refusal("confirm_bid", new_bid(2, LAST_ROUND["A"])) == (409, "time_out")


def test_lists_are_paged(game, a):
    placed = [game.bid("A", bid({"North": count})).confirmation_id for count in range(5)]
    pages = [a("list_receipts", query={"page": n, "page_size": 2}) for n in (1, 2, 3, 4)]
    assert [each["confirmation_id"] for page in pages for each in page["results"]] == placed
    assert pages[0]["next"] == f"/api/v1/auctions/{game.auction.slug}/receipts/?page=2&page_size=2"
    assert (pages[0]["count"], pages[0]["previous"], pages[2]["next"]) == (5, None, None)
    assert a("list_receipts", query={"round": 2})["count"] == 0
    assert a.refusal("list_receipts", query={"page_size": 201}) == (400, "invalid_value")


def test_a_runaway_program_is_slowed_but_its_legal_bid_is_taken(game, a, settings, monkeypatch):
    settings.API_READS_PER_MINUTE = settings.API_WRITES_PER_MINUTE = 2
    monkeypatch.setattr(bidding, "ORDINARY_BIDS_A_ROUND", 2)
    assert [a.send("read_state").status_code for _ in range(3)] == [200, 200, 429]
    assert a.send("read_state").headers["retry-after"] == ["60"]
    illegal = new_bid(1, bid({"North": 9}))
    assert [a.send("confirm_bid", illegal).status_code for _ in range(3)] == [422, 422, 429]

    a("confirm_bid", FIRST)
    receipt = a("confirm_bid", FIRST, key="second")
    assert a.refusal("confirm_bid", FIRST) == (429, "throttled")
    assert a("confirm_bid", FIRST, key="second") == receipt
    game.wait(61)
    assert a("read_state")["state"]["own"]["bid"] == receipt
