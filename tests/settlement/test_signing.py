"""Many contracts at once, signatures on paper, and mistakes undone."""

from datetime import date

import pytest
from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains

from apps.auctions.models import Role
from apps.common.errors import Refused
from apps.settlement.models import Contract, Statement
from apps.settlement.services import credit, signing
from apps.settlement.services.contracts import Paper, fingerprint
from tests.settlement.support import STRONG, contract_of, execute, load
from tests.support.factories import client_of
from tests.support.reviews import confirm, pending

PAPER = {"signed_on": "2027-02-08", "reference": "Its treasurer; in the safe"}


def page(game, route, *keys):
    return reverse(f"settlement:{route}", args=[game.auction.slug, *keys])


def boxes(*contracts):
    return {"contract": [f"{each.pk}:{fingerprint(each)}" for each in contracts]}


def statuses(*contracts):
    return [Contract.objects.get(pk=each.pk).status for each in contracts]


def test_one_short_account_holds_up_no_other_contract(approved):
    both = contract_of(approved, "B"), contract_of(approved, "B", "South")
    credit.set_standing(approved.manager, both[0].account, STRONG)
    url, desk = page(approved, "signing"), client_of(approved.manager)
    client_of(approved.viewer("B")).post(url, boxes(*both) | {"steps": "sign"})
    review = desk.post(url, boxes(*both) | {"steps": ["countersign", "secure"]})
    assert "Supplier B, South: The supplier's security" in pending(review).review.warnings[0]
    assert statuses(*both) == ["Awaiting the utility"] * 2
    confirm(desk, review)
    assert statuses(*both) == ["In force", "Awaiting security"]


def test_a_supplier_signs_only_its_own_contracts_on_the_terms_shown(approved):
    own, rival = contract_of(approved, "A"), contract_of(approved, "B")
    url, supplier = page(approved, "signing"), client_of(approved.viewer("A"))
    assertNotContains(supplier.get(url), "Supplier B")
    stale = boxes(own)
    Contract.objects.filter(pk=own.pk).update(fee_per_tranche=1)
    for ticked in (boxes(rival), stale):
        assertContains(supplier.post(url, ticked | {"steps": "sign"}), "A contract has changed")
    assert not Contract.objects.exclude(signed_at=None).exists()


def test_the_manager_records_a_signature_on_paper(approved):
    contract, desk = contract_of(approved, "A"), client_of(approved.manager)
    url, form = page(approved, "signing"), boxes(contract) | {"steps": "sign"}
    assertContains(desk.post(url, form), "A signature on paper needs this", 2)
    assertContains(desk.post(url, form | PAPER | {"signed_on": "2027-02-09"}), "to today")
    paper = Paper(date(2027, 2, 8), "Mine")
    with pytest.raises(Refused, match="Your role"):
        signing.take_steps(approved.viewer("A"), {contract: fingerprint(contract)}, ["sign"], paper)
    confirm(desk, desk.post(url, form | PAPER))
    assert statuses(contract) == ["Awaiting the utility"]
    regulator = client_of(approved.viewer(Role.REGULATOR))
    assertContains(regulator.get(page(approved, "contract", contract.pk)), "in the safe")


@pytest.mark.parametrize(
    ("step", "status"),
    [
        ("sign", "Awaiting the supplier"),
        ("countersign", "Awaiting the utility"),
        ("secure", "Awaiting security"),
    ],
)
def test_a_mistaken_step_is_undone_with_a_reason_and_can_be_taken_again(approved, step, status):
    contract, desk = execute(approved, "A"), client_of(approved.manager)
    review = desk.post(page(approved, "undo", contract.pk), {"step": step, "reason": "Wrong row."})
    assert statuses(contract) == ["In force"]
    confirm(desk, review)
    assert statuses(contract) == [status]
    supplier = client_of(approved.viewer("A"))
    assertContains(supplier.get(page(approved, "contract", contract.pk)), "Wrong row.")
    assert statuses(execute(approved, "A")) == ["In force"]


def test_nothing_is_undone_once_a_statement_rests_on_it(approved):
    contract, day = execute(approved, "A"), date(2027, 7, 1)
    Statement.objects.create(
        contract=contract, number=1, lines=[], total=0, issued_on=day, due_on=day
    )
    with pytest.raises(Refused, match="a statement has been issued"):
        signing.undo(approved.manager, contract, "secure", "Wrong row.")


def test_the_customer_price_says_how_much_of_the_load_has_no_contract(closed):
    regulator, url = client_of(closed.viewer(Role.REGULATOR)), page(closed, "prices")
    segment = closed.auction.segments.get()
    assertContains(regulator.get(page(closed, "decide", segment.pk)), "on record for 60% of this")
    load(closed.manager, "contracts", "2026,Earlier,North,6,10%,8.025,1,1,2026-06-01,2028-05-31")
    answer = regulator.get(url)
    assertNotContains(answer, "on record for 60%")
    assertContains(answer, "on record for 70%")
