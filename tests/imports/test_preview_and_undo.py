from datetime import timedelta

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile

from apps.auctions.exporting import export_definition
from apps.auctions.importers import ProductImporter
from apps.auctions.locking import locked
from apps.auctions.models import Invitation, Role, Upload
from apps.auctions.services.importing import import_rows
from apps.audit.models import LogEntry
from apps.common import timing
from apps.settlement.models import Account, MarginNotice, Mark, RateClass
from apps.settlement.services import credit, statements, terms
from tests.imports.support import MAPLE, Clerk, sample
from tests.settlement.support import close, decide, execute, furnished, load, load_market
from tests.support.factories import add_segment, freeze_auction

METERING = "Product,Month,Basis,Energy (MWh),Capacity (MW)\n"
CLASSES = sample("classes-total-row.csv").decode()


def quotes(day, mid, months="2027-06,2027-08"):
    rows = (f"{day},{broker},{months},{mid - 1},{mid + 1}\n" for broker in "XY")
    return "Date,Broker,From,To,Bid,Offer\n" + "".join(rows)


def test_a_preview_shows_old_beside_new_and_stores_nothing(clerk):
    clerk.load("classes", CLASSES)
    before, logged = clerk.stored("classes", "name", "summer_factor"), LogEntry.objects.count()
    page = clerk.preview("classes", CLASSES.replace("1.042", "1.05").replace("Street", "Area"))
    assert "2 Updates ACE Residential 1.042 → 1.050" in page.words
    assert "4 New ACE Area lighting" in page.words
    assert "Removes ACE Street lighting" in page.words
    assert clerk.stored("classes", "name", "summer_factor") == before
    assert LogEntry.objects.count() == logged
    assert "Rows: 1 added, 1 changed, 1 removed." in page.confirm().words
    assert "The import is undone" in clerk.open("classes").undo().words
    assert clerk.stored("classes", "name", "summer_factor") == before
    assert "only once" in clerk.open("classes").undo().words


def test_a_name_that_two_segments_share_is_settled_in_the_preview(clerk):
    add_segment(clerk.auction, "ciep", "bgs-ciep-2010", {"ACE": (4, 3, "400.00")}, {}, 4)
    page = clerk.preview("classes", CLASSES)
    [problem] = page.problems
    assert "Say which the file is for" in problem
    page.choose({"answer:segment": "ciep"}).confirm()
    assert [each.product.segment.code for each in RateClass.objects.all()] == ["ciep"] * 3


def test_a_column_that_the_file_lacks_changes_nothing(clerk):
    clerk.load("metering", METERING + "ACE,2026-11,Final,1000,250")
    clerk.load("metering", "Product,Month,Basis,Spot energy ($)\nACE,2026-11,Final,9")
    assert clerk.stored("metering", "energy_mwh", "capacity_mw") == [("1000", "250")]
    clerk.load("contracts", MAPLE.replace("ends", "ends,Summer factor") + ",1.05")
    clerk.load("contracts", MAPLE.replace(",10,", ",11,"))
    assert clerk.stored("contracts", "price", "summer_factor") == [("11", "1.05")]


def test_a_figure_far_from_its_neighbours_or_its_stored_value_is_flagged(clerk):
    clerk.load("metering", METERING + "ACE,2026-09,Final,747000,\nPSE&G,2026-09,Final,2900000,")
    rows = "ACE,2026-10,Final,747,\nACE,2026-11,Final,760000,\nPSE&G,2026-09,Final,29000000,"
    assert list(map(str, clerk.preview("metering", METERING + rows).context["warnings"])) == [
        "Row 2, Energy (MWh): 747 is 1/1,000 of its neighbours' usual 747,000.",
        "Row 4, Energy (MWh): 29,000,000 is 10 times the stored 2,900,000.",
    ]


def test_the_effect_on_rates(clerk):
    product = clerk.auction.segments.get().products.get(code="ACE")
    terms.set_rate_inputs(clerk.viewer, product, {"summer_energy": 100, "winter_energy": 100})
    clerk.load("contracts", MAPLE)
    header = CLASSES.splitlines()[0]
    clerk.load("classes", f"{header}\nACE,Homes,1,1,50,50\nACE,Shops,1,1,50,50")
    page = clerk.preview("classes", f"{header}\nACE,Homes,1.2,1,50,50\nACE,Shops,0.8,1,50,50")
    assert "ACE, summer rate: Homes 10.0000 ¢/kWh 12.0000 ¢/kWh" in page.words
    assert "winter rate" not in page.words


def test_a_statement_is_shown_beforehand_and_then_bars_the_undo(clerk):
    clerk.load("contracts", MAPLE)
    page = clerk.preview("metering", METERING + "ACE,2026-11,Final,1000,")
    # Two tranches of 5% are 100 MWh, at 10 ¢/kWh.
    assert "Statement for Nov 2026: Maple Power, ACE, 2025 – $10,000.00" in page.words
    page.confirm()
    assert statements.issue(clerk.viewer) == 1
    for table in ("metering", "contracts"):
        assert "rests on it: statement 1" in clerk.open(table).undo().words
    assert clerk.stored("metering", "energy_mwh") == [("1000",)]
    clerk.load("metering", METERING + "ACE,2026-11,Final,1100,")
    clerk.open("metering").undo()
    assert clerk.stored("metering", "energy_mwh") == [("1000",)]


def test_a_margin_call_is_shown_beforehand_and_bars_the_undo_until_withdrawn(game_of, traveller):
    game = decide(close(game_of(furnished())))
    load_market(game.manager)
    account = execute(game, "A").account
    credit.set_standing(game.manager, account, {"ratings": {}})
    traveller.move_to("2027-02-10 15:00 +0000")
    clerk = Clerk(game.manager)
    page = clerk.preview("quotes", quotes("2027-02-10", 60))
    assert "Margin call, sent at once: Supplier A with North Electric – $495,000.00" in page.words
    assert not MarginNotice.objects.exists()
    page.confirm()
    credit.value(account)
    assert "rests on it: margin call" in clerk.open("quotes").undo().words
    credit.amend_notice(game.manager, MarginNotice.objects.get(kind="call"), withdraw=True)
    assert "The import is undone" in clerk.open("quotes").undo().words


def test_undoing_quotes_takes_back_the_marks_that_they_fixed(game_of):
    game = close(game_of(furnished()))
    load(game.manager, "hours", "2027-06,336,0.5,")
    clerk = Clerk(game.manager)
    clerk.load("quotes", quotes("2027-02-08", 500, "2027-06,"))
    assert Mark.objects.get().price == 500
    clerk.open("quotes").undo()
    assert not Mark.objects.exists()


def test_undoing_contracts_leaves_no_empty_account(clerk):
    clerk.load("contracts", MAPLE)
    clerk.open("contracts").undo()
    assert not Account.objects.exists()


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("products", "Product,Tranches,Starting price\nACE,6,14\nRECO,1,14"),
        ("bidders", "Bidder,Eligibility,Email\nSupplier A,2,\nMaple,3,desk@example.com"),
    ],
)
def test_set_up_tables_are_undone_until_the_freeze(clerk, table, text):
    before = export_definition(clerk.auction)
    clerk.load(table, text)
    assert export_definition(clerk.auction) != before
    clerk.open(table).undo()
    assert export_definition(clerk.auction) == before
    assert not Invitation.objects.exists()
    clerk.load(table, text.rpartition("\n")[0].replace("A,2", "A,7"))
    freeze_auction(clerk.auction)
    assert "frozen" in clerk.open(table).undo().words
    assert export_definition(clerk.auction) != before


def test_an_undo_never_takes_later_work_with_it(clerk):
    clerk.load("products", "Product,Tranches\nRECO,1")
    clerk.load("volumes", "Product,Month,On-peak,Off-peak\nRECO,Jan-27,1,1")
    assert "These now refer to rows that it added: volumes" in clerk.open("products").undo().words
    clerk.open("volumes").undo()
    clerk.auction.segments.get().products.filter(code="RECO").update(target=2)
    assert "has been changed since" in clerk.open("products").undo().words


def test_only_what_was_previewed_is_stored(clerk):
    page = clerk.preview("metering", METERING + "ACE,2026-11,Final,1000,")
    clerk.load("metering", METERING + "ACE,2026-11,Final,900,")
    page = page.press()
    assert "would not do what was previewed" in page.words
    page = page.press(**{"unit:Energy (MWh)": "GWh"})
    assert "900.000 → 1,000,000.000" in page.words
    assert clerk.stored("metering", "energy_mwh") == [("900",)]


def test_a_choice_that_spoils_the_file_is_previewed_and_not_stored(clerk):
    page = clerk.preview("quotes", quotes("2026-12-18", 60)).press(**{"column:Date": ""})
    assert "“Date” is missing" in page.problems[0]


def test_no_account_is_valued_under_the_lock_of_a_running_auction(game_of):
    game = game_of(furnished()).open()
    page = Clerk(game.viewer(Role.MANAGER)).preview("quotes", quotes("2027-02-05", 60))
    assert "would hold up bids" in page.words
    page.confirm()


def test_rows_that_came_from_no_file(clerk):
    importer = ProductImporter(clerk.auction.segments.get())
    rows = {2: {"code": "ACE", "target": 5}, 3: {"code": "RECO", "target": 1}}
    with locked(clerk.auction.pk, clerk.viewer.user) as change:
        assert import_rows(change, importer, rows, keep=False) == {2: "Updates", 3: "New"}
    assert len(importer.rows()) == 2


def test_a_utility_has_only_its_own_uploads_and_imports(clerk):
    ace, pseg = (Clerk(clerk.reviewers[code]) for code in ("ACE", "PSE&G"))
    text = METERING + "ACE,2026-11,Final,1000,"
    assert "not one of the choices" in pseg.preview("metering", text).problems[0]
    page = ace.preview("metering", text)
    assert "altered" in pseg.client.post(page.url, {"rows": page.context["rows"]}).text
    page.confirm()
    assert "last" not in pseg.open("metering").context
    pseg.client.post(page.url, {"undo": Upload.objects.get(sequence=1).pk})
    assert clerk.stored("metering", "energy_mwh") == [("1000",)]


def test_no_file_is_kept_beyond_its_use(clerk):
    clerk.preview("classes", CLASSES)
    with time_machine.travel(timing.now() + timedelta(minutes=61)):
        Clerk(clerk.viewer).load("classes", CLASSES)
    assert [bytes(upload.content) for upload in Upload.objects.all()] == [b""]


def test_a_script_that_posts_only_a_file_has_it_stored_unless_it_raises_a_question(clerk):
    def post(table, text):
        file = SimpleUploadedFile("table.csv", text.encode())
        return clerk.client.post(clerk.url(table), {"file": file}).status_code

    assert post("metering", METERING + "ACE,2026-11,Final,1000,") == 302
    assert post("metering", METERING + "ACE,2026-11,Final,9000,") == 200
    assert post("classes", CLASSES) == 200
    assert clerk.stored("metering", "energy_mwh") == [("1000",)]
    assert clerk.stored("classes", "name") == []
