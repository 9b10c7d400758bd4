"""What programs did with the first release, beyond the names that test_surface lists."""

from decimal import Decimal

import pytest
from django.core.management import call_command
from django.db import IntegrityError
from django.urls import reverse

from apps.accounts.models import Organisation
from apps.auctions import importers
from apps.auctions.consistency import Invalid
from apps.auctions.definition import ProductEntry, SegmentEntry
from apps.auctions.locking import locked
from apps.auctions.models import Amendment, Product, Role
from apps.auctions.services.importing import import_rows
from apps.auctions.terms_sheet import terms_document
from apps.common.errors import Refused
from apps.files import Column, ImportRefused, Text, read_table, to_csv
from apps.qualification.credit import RatingCap
from apps.qualification.forms.settings import TermsForm
from apps.qualification.models import SegmentRules
from apps.qualification.selectors.process import terms_of
from apps.reporting.record import signed_record
from apps.rounds import visibility
from apps.rounds.models import Phase
from apps.settlement import forms as settlement_forms
from apps.settlement.documents.contracts import contract_document
from apps.settlement.importers.base import Counts
from apps.settlement.importers.tables import Classes
from apps.settlement.models import Load, Terms
from tests.settlement.support import SUPPLY, close, contract_of, decide, furnished
from tests.support.factories import client_of, make_auction, viewer_of
from tests.support.play import ROUND_ONE


class Companies:
    noun = "companies"

    def columns(self):
        return [Column("name", Text(30), label="Company")]

    def current_rows(self):
        return []

    def apply(self, change, row):
        if not row["name"]:
            raise Invalid([("name", "It needs one.")])
        return f"Adds {Organisation.objects.create(**row)}"


class DeclaredCompanies(Companies, importers.Importer):
    pass


@pytest.mark.parametrize("importer", [Companies, DeclaredCompanies])
def test_a_programs_own_importer_takes_all_rows_or_none(db, importer):
    with locked(make_auction(frozen=False).pk, None) as change:
        assert import_rows(change, importer(), {2: {"name": "Elm"}}, keep=True) == {2: "Adds Elm"}
        with pytest.raises(ImportRefused) as refused:
            import_rows(change, importer(), {2: {"name": "Oak"}, 3: {"name": ""}}, keep=True)
    assert [(each.row, each.column) for each in refused.value.errors] == [(3, "Company")]
    assert not Organisation.objects.filter(name="Oak").exists()


def test_a_settlement_importers_store_is_what_writes_and_gives_counts(auction):
    given = []

    class Watched(Classes):
        def store(self, change, table):
            given.append(super().store(change, table))
            return given[-1]

    importer = Watched(viewer_of(auction, Role.MANAGER))
    header = ",".join(column.title for column in importer.columns())
    for rows in ("North,RS,1,1,5,6\nNorth,GS,1,1,7,8", "North,RS,1,1,5,7"):
        importer.take(read_table(f"{header}\n{rows}".encode(), "t.csv", importer.columns()))
    assert given == [Counts(added=2), Counts(changed=1, removed=1)]


def test_a_created_row_replaces_only_the_default_that_the_freeze_stored(auction):
    segment = auction.segments.get()
    with pytest.raises(Refused, match="frozen"), locked(auction.pk, None):
        Terms.objects.create(segment=segment, signing_days=7)
    SegmentRules.objects.create(segment=segment, data={"market": "NYISO"})
    assert terms_of(segment).market == "NYISO"
    product = segment.products.first()
    Load.objects.create(product=product, name=product.code, summer_cost=900)
    with pytest.raises(IntegrityError):
        Load.objects.create(product=product, name="Homes")


def test_blanks_filled_in_through_the_models_make_contracts(game_of, auction, tmp_path):
    Product.objects.update(utility=Organisation.objects.create(name="Electric"))
    game = close(game_of(auction))
    Product.objects.update(
        tranche_size_percent=10,
        supply_starts=SUPPLY[0],
        supply_ends=SUPPLY[1],
        summer_factor=2,
    )
    contract = contract_of(decide(game), "B")
    assert (contract.share_percent, contract.summer_factor) == (30, 1)
    assert to_csv(contract_document(contract)).decode().splitlines()[7:10] == [
        "Share of load,30.00% (3 × 10.00%)",
        "Price,14.250 ¢/kWh",
        "Supply period,2027-06-01 to 2027-08-31",
    ]
    assert list(Amendment.objects.values_list("status", "decided_by")) == [("filled", None)] * 2
    (tmp_path / "record.json").write_bytes(signed_record(game.manager))
    call_command("verify", tmp_path / "record.json")


def test_a_script_posts_an_override_with_no_review_and_a_steep_one_is_held(game):
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    client, place = client_of(game.manager), (game.auction.slug, game.auction.segments.get().pk)
    url = reverse("rounds:override", args=[place[0], 1, place[1]])
    client.post(url, {"price-0": "1.45", "reason": "Pace"})
    game.to_deadline()
    (draft,) = visibility.full_results(game.manager)
    assert (draft.result.summary.products["North"].next_price, game.clock.held) == (
        Decimal("1.45"),
        True,
    )
    assert client.get(reverse("qualification:release", args=place)).status_code == 405


def test_csv_keeps_each_released_column_in_its_place(db):
    lines = to_csv(terms_document(viewer_of(furnished(), Role.MANAGER))).decode().splitlines()
    assert {
        "Product,Supply period,Tranche size (% of load),MW-measure (MW),Summer factor,"
        "Winter factor,Supply starts,Supply ends",
        "North,2027-06-01 to 2027-08-31,10,,1.0500,1.0000,2027-06-01,2027-08-31",
        "Tranche target,Oversupply ratio,Decrement,Oversupply ratio above,Up to",
        "25 or more,Up to 0.15,0.5%,0,0.15",
        ",Above 0.53,5%,0.53,Any",
    } - set(lines) == set()


def test_a_definition_is_built_from_product_entries():
    products = [ProductEntry(code="North", target=4, starting_price=Decimal("14.5"))]
    entry = SegmentEntry(code="a", name="A", load_cap=4, family="bgs-fp-2010", products=products)
    assert (entry.products[0].starting_price, entry.products[0].terms) == (Decimal("14.5"), {})


def posted_without(form, *starts):
    values = {field.name: field.value() for field in form if not field.name.startswith(starts)}
    return {name: value for name, value in values.items() if value is not None}


def test_a_form_posted_as_the_release_had_it_keeps_the_newer_terms(auction):
    caps = {"rating_caps": (RatingCap("BBB", 4),), "lowest_rating_cap": 2, "bidding_days": 3}
    terms = terms_of(auction.segments.get()).model_copy(update=caps)
    form = TermsForm(terms, posted_without(TermsForm(terms), "rated_", "cap_", "lowest", "bidding"))
    assert form.is_valid(), form.errors
    assert form.revised() == terms
    stored = {"instance": Terms(proxy_notice_days=5), "closed": False}
    sent = posted_without(settlement_forms.TermsForm(**stored), "proxy")
    assert settlement_forms.TermsForm(sent, **stored).save(commit=False).proxy_notice_days == 5
