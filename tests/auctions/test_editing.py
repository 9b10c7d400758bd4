from decimal import Decimal

import pytest
from django.urls import reverse

from apps.accounts.models import Organisation
from apps.auctions.locking import locked
from apps.auctions.models import Auction, Role
from apps.auctions.readiness import checklist
from apps.auctions.selectors import draft_terms
from apps.auctions.services.bidders import eligibility_field
from apps.auctions.services.messages import send_private
from tests.auctions.desk import Desk, submit
from tests.support.factories import client_of, make_auction, seat_person, viewer_of


def create(desk, page="create", **typed):
    errors = submit(desk.client, reverse(f"auctions:{page}"), **{"name": "Next Year"} | typed)
    return errors or Auction.objects.get(slug="next-year")


@pytest.mark.parametrize(
    ("rulebook", "kind", "withheld"),
    [
        ("duquesne-dsp-x", "real", True),
        ("duquesne-dsp-x", "mock", False),
        ("bgs-rscp-2020", "real", False),
    ],
)
def test_only_a_real_duquesne_auction_withholds_by_default(desk, rulebook, kind, withheld):
    auction = create(desk, rulebook=rulebook, kind=kind, load_cap=9)
    assert auction.withhold_from_regulator == withheld
    assert auction.segments.get().rulebook.name == rulebook
    assert desk.client.get("/a/next-year/").url == "/a/next-year/setup/"


def test_only_a_mock_scales_its_durations(desk):
    assert "real time" in create(desk, kind="real", minute=6, load_cap=9)["minute"]
    auction = create(desk, kind="mock", minute=6, load_cap=9)
    assert (auction.milliseconds_per_minute, auction.paces.get().bidding_seconds) == (6000, 90)


def test_a_manager_copies_only_from_their_own_auctions(desk):
    other = make_auction(frozen=False)
    assert "source" in create(desk, "create_copy", source=other.pk)
    assert "rulebook" in create(desk, rulebook=other.segments.get().pk, load_cap=9)
    assert create(desk, "create_copy", source=desk.auction.pk).segments.get().products.count() == 2


def test_a_product_is_refused_by_field_and_rule(desk):
    assert not desk.submit("segment", desk.segment, maximum_starting_price="16")
    for typed, field, rule in [
        ({"target": 9, "load_cap": 8}, "load_cap", "above the segment's load cap of 7"),
        ({"load_cap": 5}, "load_cap", "above its tranche target of 4"),
        ({"starting_price": "16.001"}, "starting_price", "maximum starting price of 16 ¢/kWh"),
        ({"starting_price": "15.0001"}, "starting_price", "at most 3 decimal places"),
        ({"starting_price": "1e400"}, "starting_price", "is not a number"),
        ({"reservation_price": "15.5"}, "reservation_price", "above the starting price of 15"),
        ({"code": "south"}, "code", "already has the code"),
        ({"code": "a|b"}, "code", "cannot contain"),
        ({"summer_factor": "0"}, "summer_factor", "above zero"),
        ({"supply_starts": "2027-06-01", "supply_ends": "2027-05-31"}, "supply_ends", "before"),
    ]:
        assert rule in desk.submit("product", desk.segment, desk.product(), **typed)[field]
    assert not desk.logged("product.saved")
    assert not desk.submit("product", desk.segment, desk.product(), starting_price="16")
    assert desk.product().starting_price == Decimal(
        desk.logged("product.saved")[0]["starting_price"]
    )


def test_a_segment_cannot_be_narrowed_under_what_it_holds(desk):
    errors = desk.submit("segment", desk.segment, load_cap=5, minimum_starting_price="15.5")
    assert "Supplier A: The initial eligibility of 6" in errors["load_cap"]
    assert "North: The starting price of 15 is below" in errors["minimum_starting_price"]
    assert desk.segment.load_cap == 7


def test_caps_and_the_early_close_reach_the_engine(db):
    desk = Desk(make_auction("duquesne-dsp-x", frozen=False))
    both = [desk.product().pk, desk.product("South").pk]
    entry = desk.segment.registrations.get(bidder__code="B")
    half = desk.submit("segment", desk.segment, early_close_rounds=2)
    assert "percentage" in half["early_close_free_percent"]
    desk.submit("segment", desk.segment, early_close_rounds=2, early_close_free_percent="7.5")
    wide = desk.submit("add_shared_cap", desk.segment, code="All", load_cap=8, products=both)
    assert "segment's load cap of 7" in wide["load_cap"]
    desk.submit("add_shared_cap", desk.segment, code="All", load_cap=5, products=both)
    desk.submit("add_bidder_cap", entry, load_cap=0, products=both[1:])
    terms = draft_terms(desk.segment).model_dump(mode="json")
    assert terms["early_close"] == {"rounds": 2, "free_percent": "7.5"}
    assert terms["shared_caps"] == [{"code": "All", "products": ["North", "South"], "load_cap": 5}]
    assert terms["bidder_caps"] == [{"bidder": "B", "products": ["South"], "load_cap": 0}]
    assert "out of its shared caps" in str(desk.submit("remove_product", desk.segment, both[0]))
    desk.submit("remove_shared_cap", desk.segment, desk.segment.shared_caps.get())
    assert not desk.submit("remove_product", desk.segment, both[0])


def test_a_name_never_reaches_another_managers_company(desk):
    other = Desk(make_auction(frozen=False, bidders={"Z": 3}))
    other.submit("product", other.segment, other.product(), company="Secret Light")
    assert "Secret Light" not in desk.get("add_product", desk.segment).text
    desk.submit("product", desk.segment, desk.product(), company="Secret Light")
    desk.submit("product", desk.segment, desk.product("South"), company="SECRET  light")
    assert desk.product().utility == desk.product("South").utility != other.product().utility
    desk.submit("add_bidder", name="Supplier Z", code="Z", **{eligibility_field(desk.segment): 2})
    theirs = other.auction.bidders.get().organisation
    assert desk.auction.bidders.get(code="Z").organisation != theirs
    assert "company" in desk.submit("invite", email="a@example.com", company=theirs.pk)


def test_an_applicant_does_not_become_a_bidder_by_its_name(desk):
    company = Organisation.objects.create(name="Alder")
    seat = seat_person(desk.auction, Role.APPLICANT, company).seat
    eligibility = {eligibility_field(desk.segment): 2}
    assert (
        "choose it from the list" in desk.submit("add_bidder", name="Alder", **eligibility)["name"]
    )
    assert not desk.submit("add_bidder", applicant=company.pk, **eligibility)
    seat.refresh_from_db()
    assert seat.bidder.name == "Alder"


def test_a_bidder_is_edited_and_removed(desk):
    bidder, field = desk.auction.bidders.get(code="C"), eligibility_field(desk.segment)
    assert "load cap of 7" in desk.submit("bidder", bidder, **{field: 8})[field]
    assert "at least one segment" in desk.submit("bidder", bidder, **{field: ""})[field]
    assert not desk.submit("bidder", bidder, name="Cedar", code="CE", **{field: 2})
    assert draft_terms(desk.segment).bidders == {"A": 6, "B": 6, "CE": 2}
    seat = bidder.seats.get()
    assert not desk.submit("remove_bidder", bidder)
    seat.refresh_from_db()
    assert (seat.role, set(draft_terms(desk.segment).bidders)) == (Role.APPLICANT, {"A", "B"})


def test_a_row_that_others_refer_to_stays(desk):
    bidder = desk.auction.bidders.get(code="A")
    with locked(desk.auction.pk, desk.viewer.user) as change:
        send_private(change, bidder, "Welcome", from_manager=True)
    assert desk.submit("remove_bidder", bidder) == {
        "__all__": "Supplier A cannot be removed, because these refer to it: messages."
    }
    assert bidder.seats.get().role == Role.BIDDER


def test_the_checklist_calls_nothing_done_that_it_had_nothing_to_check_for(desk):
    def later():
        return [check.title for check in checklist(desk.auction) if check.too_early]

    assert later() == []
    desk.segment.products.all().delete()
    assert later() == [
        "Every product has a starting price",
        "Eligibility exceeds the volume",
        "Load caps are no wider than the rules set them",
        "Products have what contracts need",
    ]


def test_the_checklist_blocks_or_warns(desk):
    desk.submit("product", desk.segment, desk.product(), starting_price="", target=13)
    desk.auction.seats.filter(bidder__code="B").update(can_bid=False)
    desk.auction.seats.filter(role=Role.REGULATOR).delete()
    checks = checklist(desk.auction)
    assert [p for c in checks for p in c.blocking] == ["Main: no starting price is set for North."]
    assert {
        "Main: the bidders' initial eligibility is 16 tranches, against a volume of 16.",
        "Supplier B has nobody who can bid.",
        "No regulator has joined, so nobody could decide on the results.",
        "There is no bidding day, so rounds would run day and night.",
    } < {problem for check in checks for problem in check.problems}
    assert "no starting price" in desk.submit("freeze")["__all__"]


def test_frozen_terms_refuse_every_edit_until_they_are_taken_back(desk):
    assert not desk.submit("freeze")
    segment, bidder = desk.segment, desk.auction.bidders.first()
    for page, *rows in [
        ("segment", segment),
        ("remove_segment", segment),
        ("product", segment, desk.product()),
        ("remove_product", segment, desk.product()),
        ("rules", segment),
        ("regime", segment, 1),
        ("remove_regime", segment, 3),
        ("replace_rulebook", segment),
        ("bidder", bidder),
        ("remove_bidder", bidder),
    ]:
        assert "frozen" in desk.submit(page, *rows)["__all__"], page
    assert "frozen" in desk.upload(desk.url("import_bidders"), b"Bidder,Eligibility\nNew,2")[0]
    assert not desk.submit("settings", name="Renamed", grace_rounds=3)
    assert desk.logged("auction.settings_changed") == [{"name": "Renamed"}]
    assert not desk.submit("thaw", reason="A typing error")
    assert not desk.submit("product", segment, desk.product(), target=5)


def test_another_auctions_rows_are_not_found(desk):
    other = Desk(make_auction(frozen=False))
    for page, *rows in [
        ("segment", other.segment),
        ("product", desk.segment, other.product()),
        ("bidder", other.auction.bidders.first()),
        ("add_bidder_cap", other.segment.registrations.first()),
        ("seat", other.viewer.seat),
        ("pace", other.auction.paces.get()),
    ]:
        assert desk.get(page, *rows).status_code == 404, page


def test_each_role_reads_only_its_part_of_the_terms(db):
    desk = Desk(make_auction("duquesne-dsp-x", frozen=False))
    auction = desk.auction
    desk.submit("product", desk.segment, desk.product(), reservation_price="13.57")
    entry = desk.segment.registrations.get(bidder__code="B")
    desk.submit("add_bidder_cap", entry, load_cap=1, products=[desk.product().pk])
    seat_person(auction, Role.OBSERVER, Organisation.objects.create(name="Utility"))
    marks = {
        "hash": auction.seed_hash,
        "seed": auction.seed,
        "price": "15.00",
        "reservation": "13.57",
        "A": "Supplier A",
        "B": "Supplier B",
        "cap": "1 on North",
        "decrements": "1.5%",
    }

    def seen_by(who):
        client = client_of(viewer_of(auction, who))
        text = client.get(desk.url("terms")).text.partition("<main")[2]
        text += client.get(desk.url("terms_file", "csv")).text.partition("Downloaded by")[2]
        return {name for name, mark in marks.items() if mark in text}

    everything = marks.keys() - {"seed"}
    assert (seen_by("A"), seen_by(Role.REGULATOR)) == (set(), everything)
    desk.submit("freeze")
    assert seen_by("A") == {"hash", "price", "A"}
    assert seen_by("B") == {"hash", "price", "B", "cap"}
    assert seen_by(Role.OBSERVER) == {"hash", "price"}
    Auction.objects.update(withhold_from_regulator=True)
    # Only the bidding is withheld, and not who qualified for how much.
    assert seen_by(Role.REGULATOR) == {"hash", "A", "B", "cap"}
    assert seen_by(Role.MANAGER) == everything
    regulator = client_of(viewer_of(auction, Role.REGULATOR))
    assert regulator.get(desk.url("definition")).status_code == 404


def test_bidders_read_public_decrements_ranges_and_pauses(auction):
    page = client_of(viewer_of(auction, "A")).get(f"/a/{auction.slug}/terms/").text
    for text in ("0–20, 21–30, 31–40, 41–45", "3.1875%", "2 a bidder, of 15 minutes", "round 11"):
        assert text in page
