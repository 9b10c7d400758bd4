"""No test here may touch the database: the command has to work without one."""

import io
import json

import pytest
from django.core.management import CommandError, call_command

from apps.rounds.management.commands.replay import Command
from tests.engine.test_cases import CASES

DUQUESNE = CASES / "duquesne-appendix-a.auction.json"
OVER_CAP = CASES / "rscp-example-06-over-load-cap.auction.json"


def run(*arguments, encoding="utf-8"):
    """The lines printed, and the exit status."""
    out = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    status = 0
    try:
        call_command(Command(), *map(str, arguments), stdout=out)
    except CommandError as error:
        status = error.returncode
    out.seek(0)
    return out.read().splitlines(), status


def test_json_is_one_line_a_file_in_order_and_a_refusal_stops_nothing(tmp_path):
    lines, status = run("--json", OVER_CAP, tmp_path / "absent.json", tmp_path, DUQUESNE)
    over_cap, absent, folder, duquesne = map(json.loads, lines)
    assert status == 1
    assert (over_cap["error"]["code"], over_cap["error"]["bidder"]) == ("over_load_cap", "A")
    assert "absent.json" in absent["error"]["message"]
    assert folder["error"]["code"] == "invalid_value"
    assert duquesne["segments"]["main"]["awards"]["Product-1"]["price"] == "72.50"


def test_the_table_shows_rounds_and_awards():
    lines, status = run(DUQUESNE)
    rows = [" ".join(line.split()) for line in lines]
    assert status == 0
    assert "2 72.50 +0 78.60 +42 42 0-250 1 Product-2 overridden" in rows
    assert "Product-2 78.60 0 A (43), B (57)" in rows


def test_an_open_auction_prints_on_a_terminal_without_a_cent_sign():
    lines, status = run(CASES / "rscp-example-09-switch.auction.json", encoding="ascii")
    assert status == 0
    assert "Still open: round 3 is next." in lines


def test_a_refusal_says_where_and_why():
    lines, status = run(OVER_CAP)
    assert status == 1
    assert lines[1].startswith("Refused (over_load_cap, segment main, round 1, bidder A): Your bid")


def test_control_characters_in_a_file_never_reach_the_terminal(tmp_path):
    document = json.loads(DUQUESNE.read_bytes())
    document["segments"][0]["rounds"][0]["bids"]["\x1b[2J\ud800"] = {"tranches": {}}
    (tmp_path / "a.json").write_text(json.dumps(document))
    lines, status = run(tmp_path / "a.json")
    assert status == 1
    assert all(line.isprintable() for line in lines)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_file_saved_by_windows_gives_the_same_result(tmp_path, encoding):
    (tmp_path / "a.json").write_text(DUQUESNE.read_text(), encoding=encoding, newline="\r\n")
    assert run("--json", tmp_path / "a.json") == run("--json", DUQUESNE)
