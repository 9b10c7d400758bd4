import pytest
from django.urls import reverse

from apps.auctions.exporting import export_definition
from apps.auctions.models import Auction, Product, Role, Segment
from apps.auctions.services.copying import copy_auction
from apps.auctions.services.restoring import import_definition
from apps.common.errors import Refused
from apps.qualification.models import PriceLimit, SegmentRules
from apps.qualification.selectors import process
from apps.settlement.models import Load, RateClass, Terms
from apps.settlement.selectors.terms import load_of, terms_of
from tests.auctions.desk import Desk, submit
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


def imported(source, kind):
    definition = export_definition(source)
    return import_definition(make_user("other"), definition, name="B", slug="b", kind=kind)


@pytest.mark.parametrize("make", [copy, imported])
@pytest.mark.parametrize(("kind", "kept"), [("real", (15, 14)), ("mock", (None, None))])
def test_real_prices_stay_out_of_a_mock_which_still_needs_two_factors(make, kind, kept):
    source = make_auction(kind="real")
    Product.objects.update(reservation_price=14)
    auction = make(source, kind)
    product = auction.segments.get().products.first()
    assert (product.starting_price, product.reservation_price) == kept
    assert auction.needs_second_factor


@pytest.mark.parametrize("kind", ["real", "mock"])
def test_qualification_and_contract_terms_are_copied_but_no_price_into_a_mock(kind):
    source = make_auction(kind="real", frozen=False)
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
    original, desk = source.segments.get(), Desk(source)
    typed = {"name": "C", "slug": "c", "kind": kind, "load_cap": 5, "rulebook": original.pk}
    assert not submit(desk.client, reverse("auctions:create"), **typed)
    second = Desk(Auction.objects.get(slug="c"))
    assert not second.submit(
        "add_segment", name="Two", code="two", load_cap=5, rulebook=original.pk
    )
    assert not second.submit("replace_rulebook", second.segment, rulebook=original.pk)
    copy(source, kind), imported(source, kind)
    copies = Segment.objects.exclude(pk=original.pk)
    same = [one.rulebook.decrements == original.rulebook.decrements for one in copies]
    assert same == [kind == "real"] * 4
