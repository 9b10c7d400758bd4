import threading

from apps.audit.models import LogEntry
from apps.reporting import pacing
from tests.support.play import LAST_ROUND, ROUND_ONE


def test_a_bidder_downloads_its_own_reports_and_signed_receipt(game, program):
    a = program(game.viewer("A"))
    assert a.refusal("download_round_report", round=1, form="csv") == (404, "not_found")
    game.play(ROUND_ONE)
    assert a.refusal("download_closing_report", form="csv") == (404, "not_found")
    game.play(LAST_ROUND)
    assert a.refusal("download_closing_report", form="doc") == (404, "not_found")

    closing = a.send("download_closing_report", form="csv").content.decode()
    assert "14.600" in closing
    assert "Downloaded by trader-A" in closing
    assert "Supplier B" not in closing
    assert a.send("download_round_report", round=1, form="pdf").content.startswith(b"%PDF")
    own = a("list_receipts")["results"][0]["confirmation_id"]
    assert own in a.send("download_signed_receipt", confirmation_id=own).text
    rival = program(game.viewer("B"))
    assert rival.refusal("download_signed_receipt", confirmation_id=own) == (404, "not_found")
    assert LogEntry.objects.filter(kind="download").count() == 3


def test_staff_are_told_to_wait_when_the_line_for_reports_is_full(game, program, monkeypatch):
    game.play(ROUND_ONE)
    monkeypatch.setattr(pacing, "_PLACES", threading.Semaphore(0))
    busy = program(game.manager).send("download_round_report", round=1, form="csv")
    assert (busy.status_code, busy.headers["retry-after"]) == (503, ["2"])
    bidders = program(game.viewer("A")).send("download_round_report", round=1, form="csv")
    assert bidders.status_code == 200
