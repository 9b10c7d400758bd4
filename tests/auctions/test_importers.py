from datetime import date
from decimal import Decimal

import pytest

from apps.accounts.models import Organisation
from apps.auctions.exporting import export_definition
from apps.common.models import Mail
from tests.support.factories import add_segment

PRODUCTS = (
    "Product,Utility,Tranche target,Load cap,Starting price,Tranche size (%),Supply starts,"
    "Supply ends\n"
    "East,Énergie Générale,12,5,14.750,1.18,2027-06-01,2030-05-31\n"
    "West,Müller Light,3,,15.125,12.5,2027-06-01,2028-05-31\n"
)
BIDDERS = "Bidder,Code,Initial eligibility\nÉnergie Générale,EC,5\nMüller Power,MP,2\n"


def with_header(text, change):
    header, _, rows = text.partition("\n")
    return f"{change(header)}\n{rows}".encode()


SAVED_AS = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "Windows code page": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "letter case": lambda text: with_header(text, str.upper),
    "title row": lambda text: f"For the 2027 auction\n\n{text}".encode(),
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n").encode(),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_the_way_a_file_was_saved_makes_no_difference(desk, way):
    assert not desk.upload(desk.url("import_products", desk.segment), SAVED_AS[way](PRODUCTS))
    assert not desk.upload(desk.url("import_bidders"), SAVED_AS[way](BIDDERS))
    assert [
        (p.utility.name, p.target, p.load_cap, p.starting_price, p.tranche_size_percent)
        for p in (desk.product("East"), desk.product("West"))
    ] == [
        ("Énergie Générale", 12, 5, Decimal("14.75"), Decimal("1.18")),
        ("Müller Light", 3, None, Decimal("15.125"), Decimal("12.5")),
    ]
    assert desk.product("West").supply_ends == date(2028, 5, 31)
    entries = desk.segment.registrations.filter(bidder__code__in=["EC", "MP"])
    assert [(e.bidder.name, e.initial_eligibility) for e in entries] == [
        ("Énergie Générale", 5),
        ("Müller Power", 2),
    ]


def test_an_ambiguous_code_page_is_named_and_then_settled(desk):
    url, content = desk.url("import_bidders"), "Bidder,Eligibility\nCôtière,2".encode("cp1252")
    assert "Choose the file's encoding" in desk.upload(url, content)[0]
    assert not desk.upload(url, content, encoding="cp1252")
    assert desk.auction.bidders.filter(name="Côtière").exists()


def test_an_ambiguous_date_is_named_and_then_settled(desk):
    url = desk.url("import_products", desk.segment)
    content = b"Product,Tranches,Supply starts,Supply ends\nEast,4,01/06/2027,01/06/2028\n"
    assert desk.upload(url, content)[0].startswith("Row 2, Supply starts: “01/06/2027”")
    assert not desk.upload(url, content, date_order="dmy")
    assert desk.product("East").supply_starts == date(2027, 6, 1)


def test_every_faulty_row_is_named_and_nothing_is_taken(desk):
    content = b"Product,Tranches,Load cap\nEast,4,2\nWest,9,8\nCentre,many,1\n"
    problems = desk.upload(desk.url("import_products", desk.segment), content)
    assert problems[0] == (
        "Row 3, Load cap: The load cap of 8 is above the segment's load cap of 7."
    )
    assert [problem.split(":")[0] for problem in problems[1:]] == ["Row 4, Tranche target"]
    assert desk.segment.products.count() == 2
    assert not desk.logged("product.saved")


def test_a_preview_stores_and_sends_nothing_and_the_import_checks_again(desk):
    url, companies = desk.url("import_bidders"), Organisation.objects.count()
    content = b"Bidder,Eligibility,Email\nNew,3,New@example.com\nsupplier c,7,\n"
    context = desk.preview(url, content).context
    assert [row[1] for row in context["preview"].rows] == ["New, and invites", "Updates"]
    assert (Organisation.objects.count(), Mail.objects.count()) == (companies, 0)
    desk.submit("segment", desk.segment, load_cap=6)
    refused = desk.client.post(url, {"rows": context["rows"]}).context["problems"]
    assert str(refused[0]).startswith("Row 3, Initial eligibility")
    assert desk.auction.bidders.count() == 3
    assert "altered" in desk.client.post(url, {"rows": f"x{context['rows']}"}).text
    desk.submit("segment", desk.segment, load_cap=7)
    for _ in range(2):
        assert desk.client.post(url, {"rows": context["rows"]}).status_code == 302
    assert (desk.auction.bidders.count(), Mail.objects.get().to) == (4, "new@example.com")
    assert desk.get("bidders").text.count(">Invited<") == 1


def test_a_file_changes_only_its_own_columns(desk):
    content = b"Product,Tranches,Starting price\nnorth,5,14.5\n"
    assert not desk.upload(desk.url("import_products", desk.segment), content)
    north = desk.product()
    assert (north.target, north.load_cap, north.starting_price) == (5, 4, Decimal("14.5"))


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_the_templates_read_back_unchanged(desk, form):
    add_segment(desk.auction, "spot", "bgs-ciep-2010", {"Hourly": (3, 3, "400")}, {"A": 2}, 3)
    desk.upload(desk.url("import_products", desk.segment), PRODUCTS.encode())
    before = export_definition(desk.auction)
    products = desk.get("products_template", desk.segment, form).content
    assert not desk.upload(desk.url("import_products", desk.segment), products)
    assert not desk.upload(desk.url("import_bidders"), desk.get("bidders_template", form).content)
    assert export_definition(desk.auction) == before
    assert desk.logged("bidders.imported") == [{"rows": 3}]
    desk.auction.segments.filter(code="spot").update(name="Hourly")
    by_name = b"Bidder,Eligibility in main,Eligibility in Hourly\nNew,1,2\n"
    assert not desk.upload(desk.url("import_bidders"), by_name)


def test_too_many_rows_are_refused_at_once(desk):
    content = "Bidder,Eligibility\n" + "".join(f"Company {n},1\n" for n in range(301))
    assert desk.upload(desk.url("import_bidders"), content.encode()) == [
        "The table has more than 300 rows. Split it."
    ]
