import csv
import io
import threading

import pytest
from django.http import Http404
from openpyxl import load_workbook

from apps.accounts.models import Organisation
from apps.auctions.models import Role
from apps.audit.models import LogEntry
from apps.common import timing
from apps.reporting import documents, pacing
from apps.rounds.models import Phase, Uptime
from apps.rounds.services import manager
from apps.rounds.services.clock import stop_after_restore
from tests.reporting.support import first_round, get, last_round, pdf_pages, rows, words
from tests.support.factories import add_segment, freeze_auction, make_auction, seat_person
from tests.support.play import LAST_ROUND, ROUND_ONE, bid


def test_the_regulators_round_report_shows_every_bid_and_decision(game):
    last_round(first_round(game))
    first, second = (documents.round_report(game.viewer(Role.REGULATOR), n) for n in (1, 2))
    # North: 9 bid for 4, and 3 bidders × a cap of 4 − 4 = 8. South: 7 − 2, but caps fell to 2.
    assert rows(first, "How the next prices were set") == [
        ["North", "5", "8", "0.6250", "5.0000", "14.250", "14.500", "Overridden", "3.3333"],
        ["South", "4", "4", "1.0000", "5.0000", "14.250", "14.250", "Formula", "5.0000"],
    ]
    assert rows(first, "Cutback") == [["North", "4", "0", "4", "4"], ["South", "3", "1", "2", "2"]]
    assert [(row[0], *row[3:]) for row in rows(first, "Confirmed bids")] == [
        ("Supplier A", "trader-A", "Replaced. It was: North 1, South 1"),
        ("Supplier A", "trader-A", "Counted"),
        ("Supplier B", "trader-B", "Counted"),
        ("Supplier C", "manager, as a backup bid: By phone", "Counted"),
    ]
    timeline = {row[1]: row[3] for row in rows(first, "Clock, pauses and the manager's decisions")}
    assert timeline["Price override"].endswith("next prices: North 14.500; reason: Keep the pace")
    assert timeline["Time-out called"].startswith("Expected end: 8 Feb 2027, 09:05:10 EST")

    assert ["Supplier C", "Default bid", "0", "0", "0", "0"] in rows(second, "Bids as counted")
    assert "Deemed asked for by: Supplier C" in words(second).replace("; deemed", "; Deemed")
    tickets = rows(second, "Draw 1, North: which withdrawals are retained")
    assert [row[5] for row in tickets] == ["Yes", "Yes", "No", "No", "No"]
    assert [row[4] for row in tickets] == sorted(row[4] for row in tickets)


def test_a_round_has_no_report_until_it_is_published(game):
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    for who in ("A", Role.REGULATOR):
        assert get(game, who, "round", 1).status_code == 404
        assert get(game, who, "closing").status_code == 404
    assert get(game, Role.REGULATOR, "record").status_code == 404
    assert "No round has been reported yet" in get(game, Role.MANAGER, "screens").text


def test_the_closing_report_has_the_figures_worked_out_by_hand(game):
    game.play(ROUND_ONE).play(LAST_ROUND)
    report = documents.closing_report(game.viewer(Role.REGULATOR))
    assert rows(report, "Prices and volume") == [
        ["North", "15.000", "14.600", "-2.67", "4", "4", "4", "0"],
        ["South", "15.000", "14.250", "-5.00", "3", "3", "3", "0"],
        ["Total", "15.000", "14.450", "-3.67", "7", "7", "7", "0"],
    ]
    assert rows(report, "Interest at the opening") == [
        ["North", "4", "12", "3.00", "9", "2.25"],
        ["South", "3", "9", "3.00", "7", "2.33"],
        ["Whole segment", "7", "16", "2.29", "16", "2.29"],
    ]
    # A won 2 and B 5 of the 7: (4 + 25) ÷ 49.
    assert rows(report, "Concentration of the awards") == [
        ["North", "2", "50.0", "5,000"],
        ["South", "1", "100.0", "10,000"],
        ["Whole segment", "2", "71.4", "5,918"],
    ]
    assert [row[1] for row in rows(report, "Participation")] == ["", "", "", "3", "3", "2"]
    charts = {block.title: block for block in report.sections[-2].blocks}
    assert [
        (x, str(y)) for x, y in charts["The supply curve that the bids revealed"].series[0].points
    ] == [
        (6, "14.250"),
        (16, "15.000"),
    ]
    assert charts["Eligibility by bidder"].series[0].points == [(0, 6), (1, 6), (2, 1)]


def test_the_closing_report_lists_each_use_of_discretion(game):
    report = documents.closing_report(last_round(first_round(game)).viewer(Role.MANAGER))
    decisions = [row[2] for row in rows(report, "Decisions")]
    assert decisions == ["Time-out called", "Time-out ended", "Cutback", "Price override"]
    assert rows(report, "Backup bids entered for a bidder")[0][-1] == "By phone"
    assert "Cutbacks had taken 1 off the opening volume" in words(report)


def test_an_outage_and_a_restore_are_reported(game):
    alive = list(Uptime.objects.all())
    Uptime.objects.all().delete()
    game.wait(30)
    Uptime.objects.bulk_create(alive)
    stop_after_restore(game.auction.pk, timing.now())
    manager.end_time_out(game.manager)
    regulator = game.play(ROUND_ONE).play(LAST_ROUND).viewer(Role.REGULATOR)
    for report in (documents.round_report(regulator, 1), documents.closing_report(regulator)):
        assert "after an outage,The system,Bidding time lost: 30.0 s" in words(report)
        assert 'from a backup,The system,"Backup taken at: 8 Feb 2027, 09:00:30' in words(report)


def test_segments_close_apart_and_a_product_can_go_unawarded(game_of):
    auction = make_auction(frozen=False)
    spot = add_segment(auction, "spot", "duquesne-dsp-x", {"Z": (5, 5, "90.00")}, {"A": 2}, 5)
    spot.products.update(reservation_price=80)
    game = game_of(freeze_auction(auction)).open()
    game.play(ROUND_ONE | {"A": {"main": ROUND_ONE["A"], "spot": bid({"Z": 2})}}).play(LAST_ROUND)
    text = words(documents.closing_report(game.viewer(Role.REGULATOR)))
    assert "Spot closed in round 1. Of 5 tranches sought, 0 were awarded" in text
    assert "The reservation price of Z, 80.00, was not met at 90.00." in text
    assert "80.00" not in words(documents.closing_report(game.viewer("A")))
    assert "Spot" not in words(documents.round_report(game.viewer(Role.REGULATOR), 2))


def test_a_bidder_and_an_observer_read_only_their_share(game):
    seat_person(game.auction, Role.OBSERVER, Organisation.objects.create(name="Utility"))
    last_round(first_round(game))
    for who, seen, hidden in (
        ("B", ["withdraws 2 from North at 14.600"], ["Supplier A", "Eligibility left,"]),
        (Role.OBSERVER, ["0 to 20"], ["Eligibility left", "Supplier", "trader", "withdr"]),
    ):
        viewer = game.viewer(who)
        made = [documents.round_report(viewer, 1), documents.round_report(viewer, 2)]
        made += [documents.closing_report(viewer), documents.charts_report(viewer)]
        text = "".join(map(words, made))
        assert [phrase for phrase in seen if phrase not in text] == []
        hidden += ["Supplier C", "14.900", "Keep the pace", "Thin interest", "Ticket"]
        assert [phrase for phrase in hidden if phrase in text] == []
        with pytest.raises(Http404):
            documents.screens_report(viewer)


def test_a_bidder_that_has_left_has_no_later_report(game):
    game.play({"A": ROUND_ONE["A"], "B": ROUND_ONE["B"], "C": bid({})})
    game.play({code: LAST_ROUND[code] for code in "AB"})
    asked = [
        get(game, "C", *page).status_code for page in (["round", 1], ["round", 2], ["closing"])
    ]
    assert asked == [200, 404, 404]


def test_names_prices_and_quantities_are_withheld_until_the_close(game_of):
    game = first_round(game_of(make_auction(withhold_from_regulator=True)).open())

    def everything():
        pages = [["index"], ["round", 1], ["charts"], ["screens"], ["log"]]
        return "".join(get(game, Role.REGULATOR, *page).text for page in pages)

    def hits(**query):
        return get(game, Role.REGULATOR, "log", **query).context["page"].paginator.count

    secrets = ["Supplier C", "trader-A", "14.500", "15.000", "North", "Thin interest"]
    before = everything()
    assert "Price override" in before
    assert [secret for secret in secrets if secret in before] == []
    assert (hits(words="14.500"), hits(words="override"), hits(kind="bid.confirmed")) == (0, 1, 0)
    assert hits(words="Supplier C") == 0
    confirmation_id = game.auction.bids.first().confirmation_id
    assert get(game, Role.REGULATOR, "receipt", confirmation_id).status_code == 404
    assert game.auction.seed not in before + get(game, Role.MANAGER, "log").text

    last_round(game)
    after = everything()
    assert [secret for secret in [*secrets, game.auction.seed] if secret not in after] == []


def test_downloads_are_stamped_and_logged_and_names_stay_text(game_of):
    auction, names = make_auction(), {"A": "=SUM(A1:A9)", "B": "Ενέργεια Київ Łódź"}
    for code, name in names.items():
        auction.bidders.filter(code=code).update(name=name)
    game = game_of(auction).open().play(ROUND_ONE).play(LAST_ROUND)
    stamp = "Downloaded by regulator ("
    for report in (["round", 2], ["closing"]):
        pdf, xlsx, text = (
            get(game, Role.REGULATOR, *report, format=form).content
            for form in ("pdf", "xlsx", "csv")
        )
        pages = pdf_pages(pdf)
        assert all(stamp in page and "8 Feb 2027" in page for page in pages)
        assert names["B"] in "".join(pages)
        book = load_workbook(io.BytesIO(xlsx))
        cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
        assert {cell.data_type for cell in cells if cell.value == names["A"]} == {"s"}
        assert any(stamp in str(cell.value) for cell in cells)
        fields = [f for row in csv.reader(io.StringIO(text.decode("utf-8-sig"))) for f in row]
        assert f"'{names['A']}" in fields
        assert not any(field.startswith("=") for field in fields)
    assert get(game, Role.REGULATOR, "closing", format="doc").status_code == 404
    logged = [entry.data["file"] for entry in LogEntry.objects.filter(kind="download")]
    assert logged == [
        f"{n}.{f}" for n in ("round-2", "closing-report") for f in ("pdf", "xlsx", "csv")
    ]


def test_the_log_is_searched_by_words_event_round_and_day(game):
    game.auction.bidders.filter(code="C").update(name="Énergie")
    game.bid("B", ROUND_ONE["B"], note="Łódź 100%")
    last_round(first_round(game))

    def found(**query):
        return [line.kind for line, *_ in get(game, Role.MANAGER, "log", **query).context["rows"]]

    assert found(words="thin INTEREST") == ["cutback.set"]
    assert found(words="Łódź") == found(words="%") == ["bid.confirmed"]
    assert found(words="ÉNERGIE", round=2) == ["bidding.extended"]
    assert found(words="b, supplier", kind="bid.confirmed", round=2) == ["bid.confirmed"]
    assert found(kind="bid.confirmed", round=2) == ["bid.confirmed"] * 2
    assert found(day="2027-02-08")[0] == "auction.closed"
    assert found(day="2027-02-09") == found(day="9999-12-31") == found(words="a\0") == []


def test_reports_cannot_take_every_web_thread(game, monkeypatch):
    game.play(ROUND_ONE)
    monkeypatch.setattr(pacing, "_PLACES", threading.BoundedSemaphore(1))
    with pacing.reports_turn():
        turned_back = get(game, Role.MANAGER, "charts")
        assert (turned_back.status_code, turned_back["Retry-After"]) == (503, "5")
        assert get(game, "A", "round", 1).status_code == 200
    assert get(game, Role.MANAGER, "round", 9).status_code == 404
    assert get(game, Role.MANAGER, "charts").status_code == 200
