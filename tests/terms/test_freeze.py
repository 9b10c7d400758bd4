"""Every term of every app, against every way of writing one."""

import hashlib
import json
from datetime import date, time, timedelta
from decimal import Decimal

import pytest
from django.apps import apps
from django.db import connection, models
from django.test.utils import CaptureQueriesContext

from apps.accounts.models import Organisation
from apps.auctions.locking import locked
from apps.auctions.models import Auction, FrozenTerms, Product, Role
from apps.auctions.services import amending
from apps.auctions.services.freezing import thaw
from apps.auctions.terms.tables import ROWS, all_tables
from apps.auctions.terms.values import Term, frozen_values, stored_values, walk
from apps.auctions.terms.wording import is_amendable
from apps.common.errors import Refused
from apps.qualification.models import PriceLimit
from apps.settlement.models import Contract, StatementLine, Terms
from apps.settlement.services import terms as services
from tests.auctions.desk import Desk
from tests.settlement.support import close, contract_of, decide, furnished
from tests.support.factories import freeze_auction, make_auction, seat_person, viewer_of
from tests.terms.support import edit_contract_terms, edit_product, fingerprint, north, page

pytestmark = pytest.mark.django_db

#: All that can still change once the terms are frozen. Add to it only what no bidder prices.
FREE = {
    "auction": "slug name description is_listed status mirrors_real created_at ended_at",
    "segment": "auction frozen_terms",
    "product": "segment",
    "bidders": "barred_because",
    "load": "summer_energy winter_energy summer_cost winter_cost adjusts_rates",
}
#: Beside the terms in a `models/terms.py`, and not among them.
NOT_TERMS = {"RateClass"}


def other_value(field, value):
    """Something else that the column can hold."""
    if field.is_relation:
        if field.related_model is Organisation:
            return Organisation.objects.create(name="Another company")
        return field.related_model.objects.exclude(pk=value and value.pk).last()
    if isinstance(field, models.JSONField):
        if isinstance(value, dict):
            return value | {"title": "Another", "market": "Another"}
        return [[1, 7]]
    if isinstance(field, models.BooleanField):
        return not value
    if isinstance(field, models.DateField):
        return (value or date(2027, 1, 1)) + timedelta(days=1)
    if isinstance(field, models.TimeField):
        return time(9, 41)
    if isinstance(field, models.CharField | models.TextField):
        return "x" + value[1:] if value[:1] != "x" else "y"
    return (value or 0) + 1


@pytest.fixture
def full(game_of):
    """In round 1, with a row in every table of terms."""
    auction = furnished(frozen=False)
    segment, product = auction.segments.get(), north(auction)
    segment.shared_caps.create(code="Both", load_cap=7).products.set(segment.products.all())
    segment.registrations.first().caps.create(load_cap=4).products.set([product])
    PriceLimit.objects.create(product=product, minimum=10, maximum=20)
    StatementLine.objects.create(product=product, name="Ancillary", basis="energy", rate=6)
    game_of(freeze_auction(auction)).open()
    return Auction.objects.get(pk=auction.pk)


def one_row_of_each(auction):
    rows = {table: rows[0] for table, _, rows in reversed(list(walk(auction))) if rows}
    assert rows.keys() == set(all_tables().values()), "Give `full` a row of each table."
    return rows


def test_a_field_is_a_term_unless_it_is_declared_free():
    free = {name: set(table.free) for name, table in all_tables().items() if table.free}
    assert free == {name: set(names.split()) for name, names in FREE.items()}
    listed = {table.model for table in all_tables().values()}
    beside = {m for m in apps.get_models() if m.__module__.endswith(".models.terms")}
    assert {model.__name__ for model in beside - listed} == NOT_TERMS
    assert all(table.model._meta.ordering for table in all_tables().values() if table.many)


WAYS = {
    "save": lambda row, name: row.save(),
    "update": lambda row, name: (
        type(row).objects.filter(pk=row.pk).update(**{name: getattr(row, name)})
    ),
    "bulk update": lambda row, name: type(row).objects.bulk_update([row], [name]),
}


def test_no_field_of_any_table_can_be_written_after_the_freeze(full):
    before, tried = stored_values(full, secrets=True), 0
    make_auction(bidders={"Z": 1}, frozen=False)  # other rows for a key to point at
    for table, row in one_row_of_each(full).items():
        for name, field in table.fields.items():
            if field.many_to_many:
                with pytest.raises(Refused, match="are frozen"), locked(full.pk, None):
                    getattr(row, name).clear()
                continue
            # Each way is tried on every table, since it is the table that they differ on.
            for way in WAYS if name == next(iter(table.fields)) else ["update"]:
                row.refresh_from_db()
                setattr(row, name, other_value(field, getattr(row, name)))
                with pytest.raises(Refused, match="are frozen"), locked(full.pk, None):
                    WAYS[way](row, name)
                tried += 1
    assert tried > 80
    assert stored_values(full, secrets=True) == before


def test_no_qualification_term_can_be_written_after_the_freeze(full):
    table = all_tables()["qualification"]
    row = one_row_of_each(full)[table]
    for name, value in table.read(row).items():
        row.refresh_from_db()
        if isinstance(value, bool):
            other = not value
        elif name == "offer_form":
            other = "per_product"
        elif value in ([], {}, None):
            continue  # there is no telling what else it could hold
        else:
            other = value[:-1] if isinstance(value, list) else value + type(value)(1)
        table.assign(row, {name: other})
        with pytest.raises(Refused, match="are frozen") as refusal, locked(full.pk, None):
            row.save()
        assert table.labels[name] in refusal.value.message


def test_no_row_can_be_added_or_removed_after_the_freeze(full):
    rows, segment = one_row_of_each(full), full.segments.get()
    changes = [
        lambda: segment.products.create(code="West", target=1),
        lambda: PriceLimit.objects.bulk_create(
            [PriceLimit(product=segment.products.get(code="South"), minimum=1, maximum=2)]
        ),
        lambda: Terms.objects.update_or_create(segment=segment, defaults={"signing_days": 9}),
        *(
            table.model.objects.filter(pk=row.pk).delete
            for table, row in rows.items()
            if table.per and not table.default and table.name != "bidders"
        ),
    ]
    for change in changes:
        with pytest.raises(Refused, match="are frozen"), locked(full.pk, None):
            change()


def test_what_is_free_stays_editable_and_a_change_without_terms_costs_no_query(full):
    before = fingerprint(full)
    services.set_rate_inputs(viewer_of(full, Role.MANAGER), north(full), {"summer_cost": 5})
    with CaptureQueriesContext(connection) as queries, locked(full.pk, None) as change:
        Auction.objects.filter(pk=full.pk).update(name="Renamed")
        change.auction.bidders.update(barred_because="A reason")
    assert len([query for query in queries if "SAVEPOINT" not in query["sql"]]) == 3
    assert fingerprint(full) == before


def test_every_term_that_is_not_fixed_can_be_amended_without_code_of_its_own(full):
    manager, regulator = (viewer_of(full, role) for role in (Role.MANAGER, Role.REGULATOR))
    rows, amended = one_row_of_each(full), set()
    utility = seat_person(full, Role.OBSERVER, Organisation.objects.create(name="West Electric"))
    for table in rows.keys() - {all_tables()["qualification"]}:
        row = rows[table]
        # The rows of a table are one term, which a change to any one column amends.
        for name, field in list(table.fields.items())[: 1 if table.many else None]:
            if not is_amendable(Term(table, (), ROWS if table.many else name)):
                continue
            row.refresh_from_db()
            value = other_value(field, getattr(row, name))
            setattr(row, name, utility.seat.organisation if name == "utility" else value)
            with locked(full.pk, manager.user) as change:
                amendment = amending.revise(change, row.save, "A test")
            if not amendment.number:
                amending.approve(regulator, amendment.pk)
            amended.add(name)
    assert {"utility", "mw_measure", "fee_per_tranche", "hourly_priced", "summer_to"} <= amended
    assert frozen_values(full) == stored_values(full)
    assert frozen_values(full)["main|North|lines.rows"][0]["name"] == "xncillary"


def test_in_round_one_the_pages_and_files_change_nothing(full):
    before, desk = stored_values(full, secrets=True), Desk(full)
    said = edit_product(full, tranche_size_percent="20", supply_ends="2028-08-31")
    assert "The terms are frozen: Tranche size (% of load), North; Supply ends, North." in said
    assert "Give a reason to propose" in edit_contract_terms(full, fee_per_tranche="250,000")
    assert "frozen" in str(desk.submit("product", desk.segment, desk.product(), mw_measure="9"))
    assert "frozen" in str(desk.submit("segment", desk.segment, load_cap="6"))
    desk.preview(desk.url("import_products", desk.segment), b"Code,Tranche target\nNorth,9\n")
    with pytest.raises(Refused, match="frozen"):
        services.adopt_factors(desk.viewer, north(full))
    assert stored_values(full, secrets=True) == before


def test_before_the_opening_the_terms_are_taken_back_and_not_amended():
    auction = furnished()
    said = edit_contract_terms(auction, fee_per_tranche="5", amendment_reason="Costs")
    assert "Take the terms back" in said
    first = fingerprint(auction)
    with locked(auction.pk, None) as change:
        thaw(change, "The fee")
    assert "Saved." in edit_contract_terms(auction, fee_per_tranche="5")
    assert fingerprint(freeze_auction(auction)) != first


def test_bidders_read_all_the_terms_under_one_fingerprint(full):
    texts = [page(full, who).text for who in ("A", "B", Role.MANAGER, Role.REGULATOR)]
    assert all(fingerprint(full) in text for text in texts)
    file = page(full, "A", "auctions:fingerprinted").content
    assert hashlib.sha256(file).hexdigest() == fingerprint(full)
    for path in json.loads(file):
        term = Term.at(path)
        if term.name not in term.table.described and term.name not in term.table.wording:
            label = term.table.labels.get(term.name, term.table.title)
            assert label.lower() in texts[0].replace("&#x27;", "'").lower(), path
    assert "2,400,000" in texts[0]
    assert "June" in texts[0]


def test_the_fee_is_on_terms_before_any_contract():
    assert "27,000" in page(furnished(terms={"fee_per_tranche": Decimal(27_000)}), "A").text


def test_the_fingerprint_gives_no_secret_away():
    def frozen(reservation, eligibility, decrement):
        auction = make_auction("duquesne-dsp-x", bidders={"A": 4, "B": eligibility}, frozen=False)
        segment = auction.segments.get()
        segment.products.update(reservation_price=reservation)
        segment.rulebook_data["decrements"][0]["steps"][0]["decrement"] = decrement
        segment.save()
        return fingerprint(freeze_auction(auction))

    assert frozen(10, 4, "0.001") == frozen(11, 5, "0.002")


def test_a_regulator_who_may_not_see_prices_cannot_guess_them_from_the_fingerprint():
    auction = make_auction(withhold_from_regulator=True, frozen=False)
    PriceLimit.objects.create(product=north(auction), minimum="11.125", maximum=20)
    freeze_auction(auction)
    text = "".join(
        page(auction, Role.REGULATOR, r).text for r in ("auctions:terms", "reporting:proof")
    )
    assert fingerprint(auction) not in text
    assert "11.125" not in text
    assert "11.125" in page(auction, "A").text
    assert fingerprint(auction) in page(auction, "A", "reporting:proof").text
    assert page(auction, Role.REGULATOR, "auctions:fingerprinted").status_code == 404


def test_a_registered_bidder_reads_public_decrements_and_no_more_before_the_freeze():
    draft = furnished(frozen=False)
    text = page(draft, "A").text
    assert "decrements in regime 3" in text
    assert "Starting price" not in text
    assert "decrements" not in page(make_auction("duquesne-dsp-x", frozen=False), "A").text
    observer = seat_person(draft, Role.OBSERVER, north(draft).utility)
    assert "decrements" not in page(draft, observer.role).text


def test_contracts_are_made_from_the_frozen_terms_whatever_becomes_of_the_rows(game_of):
    game = close(game_of(furnished(terms={"fee_per_tranche": Decimal(100)})))
    Product.objects.update(tranche_size_percent=20, summer_factor=Decimal("0.8"))
    Terms.objects.update(fee_per_tranche=250_000)
    contract = contract_of(decide(game), "B")
    assert (contract.share_percent, contract.summer_factor) == (30, Decimal("1.05"))
    assert {each.fee_per_tranche for each in Contract.objects.all()} == {100}
    assert "250,000" not in page(game.auction, "B").text


def test_a_term_added_by_a_later_release_leaves_the_fingerprint_and_is_frozen_too(full):
    path, frozen = "main|contract.signing_days", FrozenTerms.objects.get()
    frozen.content = json.dumps({k: v for k, v in frozen_values(full).items() if k != path})
    frozen.save()
    assert frozen.fingerprint in page(full, "A").text
    assert "are frozen" in edit_contract_terms(full, signing_days="9")
    assert fingerprint(full) == frozen.fingerprint
