from decimal import Decimal

import pytest

from apps.auctions.exporting import export_definition
from apps.auctions.models import Product, Role
from apps.auctions.services.copying import copy_auction
from apps.auctions.services.restoring import import_definition
from apps.common.errors import Refused
from apps.qualification.models import PriceLimit, SegmentRules
from apps.qualification.selectors import process
from apps.settlement.models import Load, RateClass, Terms
from apps.settlement.selectors.terms import load_of, terms_of
from tests.support.factories import make_auction, make_user

pytestmark = pytest.mark.django_db


def copy(source, kind="real", slug="next-year"):
    return copy_auction(source, make_user("next"), name="Next year", slug=slug, kind=kind)


def test_a_copy_has_the_terms_and_none_of_the_parties():
    source = make_auction(kind="real")
    original = source.segments.get()
    original.shared_caps.create(code="Both", load_cap=5).products.set(original.products.all())
    auction = copy(source)
    segment = auction.segments.get()
    assert (auction.status, segment.frozen_terms) == ("draft", "")
    assert auction.seed != source.seed
    assert segment.rulebook == original.rulebook
    assert [(p.code, p.target) for p in segment.products.all()] == [("North", 4), ("South", 3)]
    assert set(segment.shared_caps.get().products.all()) == set(segment.products.all())
    assert [(s.user.name, s.role) for s in auction.seats.all()] == [("next", Role.MANAGER)]
    assert not auction.bidders.exists()
    assert original.products.count() == 2


@pytest.mark.parametrize(("kind", "kept"), [("real", Decimal(14)), ("mock", None)])
def test_a_real_reservation_price_stays_out_of_a_trial(kind, kept):
    source = make_auction(kind="real")
    Product.objects.update(reservation_price=14)
    assert copy(source, kind).segments.get().products.first().reservation_price == kept


@pytest.mark.parametrize("kind", ["real", "mock"])
def test_qualification_and_contract_terms_are_copied_but_no_price_into_a_mock(kind):
    source = make_auction(kind="real")
    original = source.segments.get()
    south = original.products.get(code="South")
    SegmentRules.objects.create(segment=original, data={"market": "NYISO"})
    PriceLimit.objects.create(product=south, minimum=14, maximum=16)
    Terms.objects.create(segment=original, signing_days=7)
    Load.objects.create(product=south, name="Homes", summer_cost=900)
    factors = {"summer_factor": 1, "winter_factor": 1, "summer_energy": 5, "winter_energy": 6}
    RateClass.objects.create(product=south, name="RS", **factors)

    segment = copy(source, kind).segments.get()
    product = segment.products.get(code="South")
    assert (process.terms_of(segment).market, terms_of(segment).signing_days) == ("NYISO", 7)
    assert load_of(product).name == "Homes"
    assert (
        process.price_limits(product),
        load_of(product).summer_cost,
        RateClass.objects.filter(product=product).count(),
    ) == (((14, 16), 900, 1) if kind == "real" else ((None, None), None, 0))


def test_a_real_copy_of_a_quick_mock_runs_in_real_time():
    auction = copy(make_auction(kind="mock", milliseconds_per_minute=1000, seconds=(10, 5, 8)))
    assert (auction.milliseconds_per_minute, auction.paces.get().bidding_seconds) == (60_000, 600)


def test_a_taken_address_is_refused():
    source = make_auction()
    with pytest.raises(Refused, match="already has that web address"):
        copy(source, slug=source.slug)


@pytest.mark.parametrize("kind", ["real", "mock"])
def test_a_private_decrement_table_stays_out_of_a_mock(kind):
    source = make_auction("duquesne-dsp-x", kind="real")
    definition = export_definition(source)
    imported = import_definition(make_user("other"), definition, name="B", slug="b", kind=kind)
    private = source.segments.get().rulebook.decrements
    for auction in (copy(source, kind), imported):
        assert (auction.segments.get().rulebook.decrements == private) == (kind == "real")
