"""The finished demo, read by each role as pages and as files."""

import io
import re

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from openpyxl import load_workbook

from apps.auctions.models import Role
from apps.practice.demo.building import person
from apps.practice.demo.extras import finished
from apps.settlement.importers import IMPORTERS
from apps.settlement.models import MarginNotice, Statement, Terms
from tests.settlement.support import furnished
from tests.support.factories import client_of, viewer_of

UUID = r"[0-9a-f-]{36}"


def crawl(client, start):
    """One page of each kind that links lead to."""
    waiting, pages = [start], {}
    while waiting:
        path = waiting.pop()
        if (kind := re.sub(UUID, "*", path)) not in pages:
            response = client.get(path)
            assert response.status_code == 200, path
            pages[kind] = path, response.text
            waiting += re.findall(r'href="(/a/finished/settlement/[^"?]*)"', response.text)
    return dict(pages.values())


def test_the_demo_fills_every_page_and_its_files_read_back(db, traveller):
    finished.build()
    assert MarginNotice.objects.filter(account__supplier__name="Alder Energy").exists()
    assert Statement.objects.filter(number=2).exists()
    client = Client()
    client.force_login(person(Role.BIDDER))
    own = crawl(client, "/a/finished/settlement/")
    assert len(own) == 9
    assert not any("Birch" in text or "Cedar" in text for text in own.values())

    client.force_login(person(Role.MANAGER))
    for path, text in crawl(client, "/a/finished/settlement/").items():
        assert 'class="empty"' not in text, path
        if "?format=csv" in text:
            assert load_workbook(io.BytesIO(client.get(f"{path}?format=xlsx").content)).sheetnames
        if re.search(f"contracts/{UUID}/$", path):
            assert client.get(f"{path}?format=pdf").content.startswith(b"%PDF")
    for name in IMPORTERS:
        path = f"/a/finished/settlement/data/{name}/"
        sheet = SimpleUploadedFile("sheet.xlsx", client.get(f"{path}?format=xlsx").content)
        assert "Nothing changed" in client.post(path, {"file": sheet}, follow=True).text, name


def test_the_manager_edits_the_terms_in_a_form(db):
    auction = furnished(frozen=False)
    client = client_of(viewer_of(auction, Role.MANAGER))
    path = f"/a/{auction.slug}/settlement/terms/segment/{auction.segments.get().pk}/"
    form = {field.name: field.value() for field in client.get(path).context["form"]}
    assert "rise" in client.post(path, form | {"requirement_schedule": "1: 5\n1: 4"}).text
    changes = {"fee_per_tranche": "$27,000", "requirement_schedule": "1: $1,500,000\n13: 900000"}
    assert client.post(path, form | changes).status_code == 302
    terms = Terms.objects.get()
    assert terms.fee_per_tranche == 27_000
    assert terms.requirement_schedule == [[1, 1_500_000], [13, 900_000]]

    page = f"/a/{auction.slug}/settlement/terms/"
    assert "?format=xlsx" in client.get(page).text
    assert client.get(f"{page}?format=pdf").content.startswith(b"%PDF")
    book = load_workbook(io.BytesIO(client.get(f"{page}?format=xlsx").content))
    rows = [row[:2] for sheet in book for row in sheet.values]
    assert {
        ("Fee a tranche ($)", 27_000),
        (13, 900_000),
        ("Cut-off for a margin notice", "13:00"),
    } <= set(rows)
