"""What settlement must not give away, or let happen, before and beside a real result."""

import pytest
from django.urls import reverse

from apps.accounts import assurance
from apps.accounts.models import Organisation
from apps.auctions.models import Auction, Role
from apps.common.errors import Refused
from apps.settlement.models import Contract
from apps.settlement.services import contracts, decisions
from tests.settlement.support import contract_of, furnished, load
from tests.support.factories import client_of, seat_person, viewer_of

ROW = "2026,{},North,3,10%,80.25,1,1,2026-06-01,2028-05-31"


def test_withholding_the_bidding_does_not_withhold_earlier_contracts(db):
    auction = furnished(withhold_from_regulator=True)
    load(viewer_of(auction, Role.MANAGER), "contracts", ROW.format("Supplier A"))
    client = client_of(viewer_of(auction, Role.REGULATOR))
    for route in ("contracts", "accounts"):
        page = client.get(reverse(f"settlement:{route}", args=[auction.slug]))
        assert "Supplier A" in page.text


def test_an_applicant_does_not_get_a_companys_contracts_by_taking_its_name(db):
    auction, namesake = furnished(frozen=False), Organisation.objects.create(name="Old Co")
    seat_person(auction, Role.APPLICANT, namesake)
    load(viewer_of(auction, Role.MANAGER), "contracts", ROW.format("Old Co"))
    assert Contract.objects.get().account.supplier != namesake


def test_a_mock_publishes_no_winners_name(approved):
    Auction.objects.update(kind="mock")
    regulator, segment = approved.viewer(Role.REGULATOR), approved.auction.segments.get()
    decisions.release(regulator, segment, ["prices"])
    for part in ("winners", "shares"):
        with pytest.raises(Refused, match="names no winner"):
            decisions.release(regulator, segment, [part])


def test_signing_a_real_contract_needs_a_recent_sign_in(approved):
    Auction.objects.update(kind="real")
    contract, trader = contract_of(approved, "A"), approved.viewer("A")
    trader.user.set_password("a long passphrase")
    trader.user.save()
    client = client_of(trader)
    session = client.session
    del session[assurance.PROVED_AT]
    session.save()
    address = reverse("settlement:contract", args=[approved.auction.slug, contract.pk])
    asked = client.post(address, {"step": "sign", "terms": contracts.fingerprint(contract)})
    assert not contract_of(approved, "A").signed_at
    client.post(asked.url, {"password": "a long passphrase"})
    assert contract_of(approved, "A").signed_at
