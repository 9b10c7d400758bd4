"""Terms in copies and in definition files."""

import json
from decimal import Decimal
from functools import reduce
from operator import getitem

import pytest

from apps.auctions.definition import ProductEntry, SegmentEntry
from apps.auctions.exporting import export_definition
from apps.auctions.locking import locked
from apps.auctions.services.copying import copy_auction
from apps.auctions.services.terms import set_rulebook
from apps.auctions.terms.tables import all_tables
from apps.auctions.terms.values import stored_values
from apps.engine import RULEBOOKS
from apps.qualification.credit import RatingCap
from apps.qualification.models import PriceLimit
from apps.qualification.selectors import process
from apps.qualification.services.settings import set_terms
from apps.settlement.models import Load, StatementLine
from apps.settlement.selectors.terms import terms_of
from tests.auctions.desk import Desk
from tests.auctions.test_definition_file import bring_in
from tests.settlement.support import furnished
from tests.support.factories import freeze_auction, make_auction
from tests.terms.support import fingerprint, north

pytestmark = pytest.mark.django_db


@pytest.fixture
def desk():
    contract = {"fee_per_tranche": Decimal("27000.50"), "decision_days": None, "summer_to": 8}
    auction = furnished(frozen=False, kind="real", terms=contract)
    segment = auction.segments.get()
    own = {"market": "NYISO", "rating_caps": (RatingCap("BBB", 5),), "lowest_rating_cap": 2}
    with locked(auction.pk, None) as change:
        set_terms(change, segment, process.terms_of(segment).model_copy(update=own))
    PriceLimit.objects.create(product=north(auction), minimum=14, maximum=16)
    Load.objects.create(product=north(auction), name="Homes", hourly_priced=True)
    StatementLine.objects.create(product=north(auction), name="Standby", basis="energy", rate=6)
    return Desk(freeze_auction(auction))


def test_a_copy_and_a_definition_file_give_an_editable_draft_with_the_same_terms(desk):
    copy = copy_auction(desk.auction, desk.viewer.user, name="Copy", slug="copy", kind="real")
    again = bring_in(desk, desk.get("definition").content)

    def terms(auction):
        return {k: v for k, v in stored_values(auction).items() if not k.endswith(".order")}

    assert terms(copy) == terms(again) == terms(desk.auction)
    assert terms(again)["main|contract.fee_per_tranche"] == "27000.5"
    assert terms(again)["main|qualification.market"] == "NYISO"
    assert terms(again)["main|North|lines.rows"][0]["rate"] == "6"
    assert (copy.status, again.status) == ("draft", "draft")
    assert fingerprint(freeze_auction(again))


def test_the_file_has_a_place_for_each_field_of_a_segment_and_a_product():
    for name, entry in (("segment", SegmentEntry), ("product", ProductEntry)):
        assert all_tables()[name].fields.keys() - entry.model_fields.keys() <= {
            "order",
            "rulebook_data",
        }


def test_a_mock_from_a_real_file_gets_the_terms_but_no_limits_on_prices(desk):
    mock = bring_in(desk, desk.get("definition").content, "mock")
    assert terms_of(mock.segments.get()).summer_to == 8
    assert process.price_limits(north(mock)) == (None, None)


def test_unsound_terms_in_a_file_are_refused_by_place_and_rule(desk):
    exported = export_definition(desk.auction).model_dump_json()
    for path, value, problem in [
        ("terms/contract/fee_per_tranche", "-1", "terms.contract.fee_per_tranche: Ensure"),
        ("terms/contract/fee_per_tranche", None, "fee_per_tranche: It needs a value"),
        ("terms/contract/fee_per_tranche", "NaN", "fee_per_tranche"),
        ("terms/contract/signing_days", [3], "signing_days"),
        ("terms/contract/signing_days", 2.5, "signing_days"),
        ("terms/contract/signing_days", True, "signing_days"),
        ("terms/contract/notice_cutoff", "25:00", "notice_cutoff"),
        ("terms/contract/silence_approves", True, "only if there is a deadline"),
        ("terms/contract/requirement_schedule", [[2, 5]], "must start at 1"),
        ("terms/contract/requirement_schedule", {"1": 5}, "a month and whole dollars"),
        ("terms/contract/segment", "x", "terms.contract.segment: There is no such term"),
        ("terms/contract", [], "terms.contract: It must be an object"),
        ("terms/bidders", [], "terms.bidders: It must be one of"),
        ("terms/qualification/market", "a\x00", "not text"),
        ("terms/qualification/offer_form", "any", "offer_form: Input should be"),
        ("terms/qualification/guarantee_kinds", ["gold"], "Choose one or more"),
        ("terms/qualification/credit.limit_caps", ["1"], "Give 4 figures"),
        ("terms/qualification/periods", [{"start": "a", "end": "b", "days": 1}], "periods"),
        ("terms/qualification/rating_caps", [{"at_least": "Z", "tranches": 1}], "rating_caps"),
        ("terms/qualification/bidding_days", 10**9, "bidding_days"),
        ("products/0/terms/price_limits/minimum", "17", "not above the maximum"),
        ("products/0/terms/price_limits", {"minimum": "1"}, "price_limits.maximum"),
        ("products/0/terms/lines/0/basis", "x", "terms.lines.basis"),
        ("products/0/terms/lines", {}, "It must be a list of objects"),
        ("products/0/terms/load/name", ["a"], "products.0.terms.load.name"),
    ]:
        data = json.loads(exported)
        *way, last = (int(part) if part.isdigit() else part for part in path.split("/"))
        reduce(getitem, way, data["segments"][0])[last] = value
        assert problem in str(bring_in(desk, json.dumps(data).encode())), path


def test_another_rulebook_brings_its_own_defaults_after_a_freeze_stored_the_last_ones():
    desk = Desk(make_auction())
    copy = copy_auction(desk.auction, desk.viewer.user, name="Copy", slug="copy", kind="demo")
    with locked(copy.pk, None) as change:
        set_rulebook(change, copy.segments.get(), RULEBOOKS["duquesne-dsp-x"], "duquesne-dsp-x")
    segment = copy.segments.get()
    assert (terms_of(segment).decision_days, process.terms_of(segment).carries_over) == (None, True)
