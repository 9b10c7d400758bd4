import csv
import io
from decimal import Decimal

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.audit.models import LogEntry
from apps.rounds.models import Bid, Phase
from tests.api.support import rollback_auction
from tests.support.factories import add_segment, client_of, freeze_auction, make_auction
from tests.support.play import LAST_ROUND, ROUND_ONE, bid

BID, WITHDRAWN, EXIT, PRIORITY = (
    "Tranches bid",
    "Tranches withdrawn",
    "Exit price",
    "Switching priority",
)


class Trader:
    def __init__(self, game, code="A"):
        self.slug, self.client = game.auction.slug, client_of(game.viewer(code))

    def download(self, form="csv"):
        return self.client.get(reverse("tools:bid_sheet", args=[self.slug, form]))

    def rows(self, **changes):
        """The CSV sheet, with cells changed by product and column."""
        rows = list(csv.reader(io.StringIO(self.download().content.decode("utf-8-sig"))))
        header = next(row for row in rows if BID in row)
        for row in rows[rows.index(header) + 1 :]:
            for column, value in changes.get(row[1], {}).items():
                row[header.index(column)] = value
        return rows

    def upload(self, content, delimiter=",", encoding="utf-8", **options):
        if isinstance(content, list):
            text = io.StringIO()
            csv.writer(text, delimiter=delimiter).writerows(content)
            content = text.getvalue().encode(encoding)
        data = {"file": SimpleUploadedFile("bid.csv", content), **options}
        return self.client.post(reverse("tools:upload_bid", args=[self.slug]), data, follow=True)

    def confirm(self, review):
        self.client.post(review.context["urls"]["confirm"], {"token": review.context["token"]})
        return Bid.objects.filter(bidder__code="A").last()


def reviewed(response):
    assert response.templates[0].name == "rounds/review.html", response.text
    return response.context["form"].bids


def problems(response):
    assert (response.status_code, response.templates[0].name) == (422, "api/bid_file.html")
    return " ".join(map(str, response.context["problems"]))


@pytest.fixture
def trader(game):
    """A in round 2, holding 4 of North and 2 of South. Both prices have fallen from 15.000."""
    return Trader(game.play(ROUND_ONE))


def test_a_sheet_is_reviewed_and_then_confirmed(trader):
    rows = trader.rows(North={BID: 1, EXIT: "14.6"}, South={BID: 0, EXIT: "14.900"})
    review = trader.upload(rows)
    assert reviewed(review) == {"main": LAST_ROUND["A"]}
    assert not Bid.objects.filter(round=2).exists()
    placed = trader.confirm(review)
    assert (placed.round, placed.channel) == (2, "file")
    assert placed.content["main"]["withdrawals"]["North"] == {"tranches": 3, "exit_price": "14.600"}
    for form in ("csv", "xlsx"):
        assert reviewed(trader.upload(trader.download(form).content)) == {"main": LAST_ROUND["A"]}


def test_a_workbooks_numbers_are_read_exactly(trader):
    book, saved = openpyxl.load_workbook(io.BytesIO(trader.download("xlsx").content)), io.BytesIO()
    north = next(row for row in book.active.iter_rows() if row[1].value == "North")
    north[7].value, north[9].value = 3.0, 14.7 + 0.1
    book.create_sheet("Model", 0).append(["Margin", 0.12])
    book.save(saved)
    (withdrawal,) = reviewed(trader.upload(saved.getvalue()))["main"].withdrawals.values()
    assert (withdrawal.tranches, str(withdrawal.exit_price)) == (1, "14.800")


def test_a_sheet_is_read_as_it_was_saved_but_a_price_is_never_guessed(trader):
    rows = trader.rows(North={BID: 3, EXIT: "14,650"})
    expected = {"main": bid({"North": 3, "South": 2}, {"North": (1, "14.650")})}
    assert reviewed(trader.upload(rows, ";", "cp1252")) == expected
    assert "could mean 14650 or 14.65" in problems(trader.upload(rows, "\t", "utf-16"))
    assert "could mean 14650 or 14.65" in problems(trader.upload(rows))
    assert reviewed(trader.upload(rows, decimal_mark=",")) == expected


def test_a_sheet_for_another_round_bidder_or_auction_is_refused(game, game_of):
    trader = Trader(game)
    earlier = trader.rows()
    game.play(ROUND_ONE)
    elsewhere = Trader(game_of(make_auction()).open())
    unlabelled = [row for row in trader.rows() if row[:1] != ["Round"]]
    for rows, why in [
        (earlier, "for round “1”, not “2”"),
        (Trader(game, "B").rows(), "for bidder “Supplier B (B)”, not “Supplier A (A)”"),
        (elsewhere.rows(), f"for auction “Test auction ({elsewhere.slug})”"),
        (unlabelled, "“Round” above the table is missing"),
    ]:
        assert why in problems(trader.upload(rows))
    assert LogEntry.objects.filter(kind="bid.refused").count() == 4


def test_nothing_missing_or_doubled_is_taken_for_a_bid(trader):
    rows = trader.rows()
    for content, why in [
        (rows[:-1], "The row for South in main is missing"),
        ([*rows, rows[-1]], "South is already in row"),
        (trader.rows(South={BID: ""}), "Tranches bid: The cell is empty"),
        (trader.rows(South={BID: "1.5"}), "not a whole number"),
        (trader.rows(South={"Product": "West"}), "Use one of: North, South"),
        (trader.rows(South={BID: 1, EXIT: "14.9001"}), "more than 3 decimal places"),
        (b"%PDF-1.7", "is a PDF"),
    ]:
        assert why in problems(trader.upload(content))
    assert "file is empty" in trader.upload(b"").text


def test_an_illegal_sheet_lands_on_the_filled_form_which_stays_live(trader):
    page = trader.upload(trader.rows(North={BID: 3, EXIT: "15.5"}))
    assert (page.status_code, page.templates[0].name) == (422, "rounds/bid.html")
    north = page.context["form"].segments["main"].lines["North"]
    assert (north.tranches.value, north.exit_price.value) == ("3", "15.500")
    assert "no higher than the previous price" in north.exit_price.errors[0]
    assert 'data-live-key="form-2"' in trader.client.get(page.request["PATH_INFO"]).text


def test_what_the_sheet_says_is_never_dropped_in_silence(trader):
    contradicted = trader.upload(trader.rows(North={BID: 2, WITHDRAWN: 1, EXIT: "14.9"}))
    assert contradicted.status_code == 422
    assert "The sheet withdraws 1 from North, but" in contradicted.text
    needless = trader.upload(trader.rows(North={EXIT: "14.9"}))
    assert reviewed(needless) == {"main": ROUND_ONE["A"]}
    assert "exit price for North is not used" in needless.text


def test_a_sheet_says_which_reductions_are_withdrawn_and_ranks_increases(game_of):
    products = dict.fromkeys(["North", "South", "East", "West"], (3, 3, "15.000"))
    game = game_of(make_auction(products=products, load_cap=10)).open()
    trader = Trader(game.play(ROUND_ONE | {"A": bid({"North": 3, "South": 3})}))
    rows = trader.rows(
        North={BID: 1, WITHDRAWN: 1, EXIT: "14.95"},
        South={BID: 2},
        East={BID: 1, PRIORITY: 2},
        West={BID: 1, PRIORITY: 1},
    )
    tranches = {"North": 1, "South": 2, "East": 1, "West": 1}
    expected = {"main": bid(tranches, {"North": (1, "14.950")}, ["West", "East"])}
    review = trader.upload(rows)
    assert reviewed(review) == expected
    trader.confirm(review)
    assert reviewed(trader.upload(trader.rows())) == expected


def test_a_rollback_sheet_asks_only_for_tranches(game_of):
    trader = Trader(game_of(rollback_auction(kind="mock")).open().play(ROUND_ONE))
    rows = trader.rows(North={BID: 1})
    assert (rows[0], rows[-3][-1]) == (["MOCK AUCTION"], BID)
    assert "MOCK-" in trader.download()["Content-Disposition"]
    assert reviewed(trader.upload(rows)) == {"main": bid({"North": 1, "South": 2})}


def test_one_sheet_covers_two_segments_that_share_a_product_code(game_of):
    auction = make_auction(frozen=False)
    add_segment(auction, "spot", "bgs-ciep-2010", {"North": (2, 2, "120.00")}, {"A": 2, "B": 2}, 2)
    game = game_of(freeze_auction(auction)).open()
    for code in "AB":
        game.bid(code, {"main": ROUND_ONE[code], "spot": bid({"North": 2})})
    trader = Trader(game.play({"C": ROUND_ONE["C"]}))
    rows = trader.rows()
    rows[-1][7:10] = [1, "", "119.5"]
    bids = reviewed(trader.upload(rows))
    assert bids["main"] == ROUND_ONE["A"]
    assert bids["spot"].withdrawals["North"].exit_price == Decimal("119.50")
    rows[-1][1] = "South"
    assert "South is not a product of spot" in problems(trader.upload(rows))
    assert [row[0] for row in Trader(game, "C").rows()[-3:]] == ["Segment", "main", "main"]


def test_a_sheet_is_taken_only_from_someone_who_may_bid_now(game):
    trader, seats = Trader(game), game.auction.seats.filter(bidder__code="A")
    seats.update(can_bid=False)
    rows = trader.rows(North={BID: 4})
    assert "not taken. Your access lets you watch" in trader.upload(rows).text
    seats.update(can_bid=True)
    game.until(Phase.CALCULATING)
    assert "not taken. Bidding is not open" in trader.upload(rows).text
    assert trader.download().status_code == 302
