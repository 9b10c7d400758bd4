import openpyxl
from playwright.sync_api import expect

from apps.auctions.models import Role
from apps.rounds.models import Bid, Phase
from apps.rounds.services import manager
from apps.rounds.services.bids import Submission, confirm_bid
from tests.support.factories import make_auction, viewer_of
from tests.support.pages import at_phase, press
from tests.support.play import ROUND_ONE


def fill_in(path, **products):
    book = openpyxl.load_workbook(path)
    rows = list(book.active.iter_rows())
    header = next([cell.value for cell in row] for row in rows if row[1].value == "Product")
    for row in rows:
        for column, value in products.get(row[1].value, {}).items():
            row[header.index(column)].value = value
    book.save(path)


def test_a_bid_is_placed_from_an_uploaded_workbook(visit, tmp_path):
    auction = make_auction()
    boss = viewer_of(auction, Role.MANAGER)
    manager.open_auction(boss)
    for code, bid in ROUND_ONE.items():
        confirm_bid(viewer_of(auction, code), Submission(1, {"main": bid}))
    for phase in (Phase.BIDDING, Phase.CALCULATING, Phase.REPORTING):
        manager.hurry(boss, 1, phase)

    page, path = visit(viewer_of(auction, "A").user, f"/a/{auction.slug}/bid/"), tmp_path / "b.xlsx"
    at_phase(page, 2, "Bidding")
    with page.expect_download() as download:
        page.get_by_role("link", name="Round 2 sheet, Excel").click()
    download.value.save_as(path)

    fill_in(path, North={"Tranches bid": 3, "Exit price": 15.2})
    page.get_by_label("Filled-in sheet").set_input_files(path)
    press(page, "Upload the sheet")
    expect(page.get_by_text("no higher than the previous price")).to_be_visible()
    expect(page.get_by_label("Exit price for North")).to_have_value("15.200")

    fill_in(path, North={"Exit price": 14.85})
    page.get_by_label("Filled-in sheet").set_input_files(path)
    # The chosen file must outlast a redrawing of the column that it is in.
    press(page, "Request an extension")
    expect(page.get_by_text("One of your extensions is used")).to_be_visible()
    press(page, "Upload the sheet")
    expect(page.get_by_role("heading", name="Review your bid for round 2")).to_be_visible()
    press(page, "Confirm bid")
    expect(page.get_by_text("Your round 2 bid is confirmed")).to_be_visible()

    placed = Bid.objects.get(round=2)
    assert placed.channel == Bid.Channel.FILE
    assert placed.content["main"] == {
        "tranches": {"North": 3, "South": 2},
        "withdrawals": {"North": {"tranches": 1, "exit_price": "14.850"}},
    }
