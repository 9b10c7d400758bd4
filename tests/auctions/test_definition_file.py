import json
from functools import reduce
from operator import getitem

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.auctions.exporting import export_definition
from apps.auctions.models import Auction


@pytest.fixture
def exported(desk):
    north = desk.product()
    desk.submit("product", desk.segment, north, company="Light", reservation_price="14.5")
    desk.submit("add_shared_cap", desk.segment, code="Cap", load_cap=3, products=[north.pk])
    entry = desk.segment.registrations.first()
    desk.submit("add_bidder_cap", entry, load_cap=1, products=[north.pk], reason="Credit")
    desk.submit("rules", desk.segment, width=7)
    desk.submit("add_days", first_day="2100-02-01")
    return desk.get("definition").content


def bring_in(desk, content, kind="real"):
    """The new auction, or the problems."""
    typed = {"name": "Test auction", "slug": "again", "kind": kind}
    file = SimpleUploadedFile("definition.json", content)
    response = desk.client.post(reverse("auctions:create_from_file"), typed | {"file": file})
    return Auction.objects.filter(slug="again").first() or " ".join(response.context["problems"])


def test_a_definition_comes_back_whole_with_a_new_seed(desk, exported):
    again = bring_in(desk, exported.decode().encode("utf-16"))
    definition = export_definition(again)
    assert definition == export_definition(desk.auction)
    assert (len(definition.blocks), definition.bidders[0].caps[0].reason) == (2, "Credit")
    assert definition.segments[0].rulebook.ranges.width == 7
    assert desk.auction.seed not in exported.decode()
    assert again.seed != desk.auction.seed
    assert desk.logged("download") == [{"file": "definition.json"}]


def test_a_mock_takes_no_secret_from_a_real_definition(desk, exported):
    mock = export_definition(bring_in(desk, exported, "mock"))
    assert (mock.bidders, mock.segments[0].products[0].reservation_price) == ([], None)


def test_an_inconsistent_definition_is_refused_by_field_and_rule(desk, exported):
    for path, value, problem in [
        ("segments.0.products.0.load_cap", 8, "segments.0.products.0.load_cap: The load cap of 8"),
        ("segments.0.maximum_starting_price", 14, "products.0.starting_price: The starting price"),
        ("segments.0.rulebook.decrements.1.max_target", 30, "bands of regime 1 overlap"),
        ("segments.0.shared_caps.0.products", ["East"], "shared_caps.0.products: 'East' is not"),
        ("segments.0.name", "a\x00", "segments.0.name: holds a character that is not text"),
        ("bidders.0.eligibility", {"main": 8}, "bidders.0.eligibility: The initial eligibility"),
        ("bidders.1.code", "a", "bidders.1.code: Another bidder already has the code a."),
        ("blocks.1.starts_at", "2100-02-01T15:00:00Z", "overlaps"),
        ("paces.0.bidding_seconds", 0, "paces.0.bidding_seconds: A phase lasts"),
        ("time_zone", "../etc", "time_zone: Name a time zone"),
        ("grace_rounds", 8, "grace_rounds: Ensure"),
        ("seed", "0" * 64, "seed: Extra inputs"),
    ]:
        data = json.loads(exported)
        *way, last = (int(part) if part.isdigit() else part for part in path.split("."))
        reduce(getitem, way, data)[last] = value
        assert problem in bring_in(desk, json.dumps(data).encode())
    assert "not JSON at line 1" in bring_in(desk, b"Product,Target")
    assert "not a definition" in bring_in(desk, b"[]")
    assert "larger than" in bring_in(desk, b" " * 2_000_001)
