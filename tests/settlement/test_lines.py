from datetime import date
from decimal import Decimal

import pytest

from apps.auctions.models import Role
from apps.auctions.terms.values import frozen_values
from apps.common.errors import Refused
from apps.files import ImportRefused
from apps.settlement.models import Contract, EarlierLine, PublishedRate, StatementLine
from apps.settlement.selectors.statements import unbilled
from apps.settlement.services import lines
from tests.settlement.supplying import address, bill, in_force, supplying
from tests.settlement.support import amend, close, contract_of, decide, execute, furnished, load
from tests.support.factories import client_of, freeze_auction

JUNE, JULY = (f"North,2027-{month},Preliminary,1000,200," for month in ("06", "07"))
ENERGY = "44887.50"
ANCILLARY = {"name": "Ancillary services", "basis": "energy", "rate": Decimal(6)}


def north(game):
    return game.auction.segments.get().products.get(code="North")


def amounts(game):
    return [line["amount"] for line in game.contract.statements.last().lines]


def with_proxy(game_of, **options):
    game = game_of(furnished(frozen=False, **options))
    form = {"products": north(game).pk, "year": "2027", "rate": "$150.00"}
    client, page = client_of(game.manager), address(game, "add_line") + "?proxy"
    assert client.post(page, form).status_code == 302
    assert "already has" in client.post(page, form).text
    freeze_auction(game.auction)
    return in_force(game)


def record_actual(game, rate, known_on):
    page = address(game, "actual_price", StatementLine.objects.get().pk)
    assert client_of(game.desk).post(page, {"rate": rate, "known_on": known_on}).status_code == 302


@pytest.mark.parametrize(("actual", "line"), [("270.43", "216774.00"), ("100", "-90000.00")])
def test_the_actual_capacity_price_less_the_proxy_is_paid_or_credited(game_of, actual, line):
    game = with_proxy(game_of)
    record_actual(game, actual, "2027-02-02")  # four business days before the auction
    bill(game, "2027-07-06 10:00", JUNE)
    assert amounts(game) == [ENERGY, line]  # × 30% × 200 MW × 30 days


@pytest.mark.parametrize(("days", "billed"), [(5, [ENERGY]), (None, [ENERGY, "18000.00"])])
def test_new_jersey_drops_a_proxy_known_five_business_days_ahead(game_of, days, billed):
    game = with_proxy(game_of, terms={"proxy_notice_days": None} if days is None else None)
    record_actual(game, "160", "2027-02-01")
    bill(game, "2027-07-06 10:00", JUNE)
    assert amounts(game) == billed


def test_a_late_actual_price_comes_as_a_correction(game_of):
    game = with_proxy(game_of)
    bill(game, "2027-07-06 10:00", JUNE.replace(",200,", ",,"))  # the MW can wait too
    assert amounts(game) == [ENERGY, "0.00"]
    record_actual(game, "160", "2027-07-06")
    bill(game, "2027-08-03 10:00", JUNE, JULY)
    assert amounts(game) == [ENERGY, "18600.00", "18000.00"]
    assert game.contract.statements.first().total == Decimal(ENERGY)


def test_an_imported_contract_is_paid_the_lines_of_its_own_auction(game_of):
    game = with_proxy(game_of)
    load(game.manager, "contracts", "2026,Maple,North,1,10%,10,1,1,2026-06-01,2027-08-31")
    proxy = "2026,North,Capacity 2027/28,Capacity proxy,{},2027-06-01,2028-05-31"
    fixed = "2026,North,Ancillary services,Energy,0.6 ¢/kWh,2026-06-01,2027-08-31"
    load(game.manager, "earlier-lines", f"{proxy.format(100)}\n{fixed}")
    with pytest.raises(ImportRefused, match="covers some of these days"):
        load(game.manager, "earlier-lines", fixed.replace("2026-06", "2027-06"))
    page = address(game, "actual_price", EarlierLine.objects.get(basis="proxy").pk)
    assert page in client_of(game.desk).get(address(game, "lines")).text
    client_of(game.desk).post(page, {"rate": "160", "known_on": "2027-02-01"})
    bill(game, "2027-07-06 10:00", JUNE)
    assert amounts(game) == [ENERGY]  # this auction's own proxy is dropped
    game.contract = Contract.objects.get(earlier_auction="2026")
    assert amounts(game) == ["10000.00", "600.00", "36000.00"]  # 60 × 10% × 200 MW × 30 days
    load(game.manager, "earlier-lines", proxy.format(""))
    assert unbilled(game.contract).waiting[0][1].amount == -36000


def test_sma_15_9_a_decrease_applies_at_once_and_an_increase_when_final(game_of):
    game = supplying(game_of)

    def change(name, rate, starts, final):
        form = {"name": name, "rate": rate, "starts": starts, "final": final}
        page = address(game, "add_transmission")
        client_of(game.desk).post(page, form | {"products": north(game).pk})

    change("Decrease", "-1", date(2027, 6, 16), False)
    change("Increase", "4", date(2027, 6, 1), False)
    bill(game, "2027-07-06 10:00", JUNE)
    assert amounts(game) == [ENERGY, "0.00", "-150.00"]
    assert "$1,200.00, retained" in game.contract.statements.get().lines[1]["working"]
    change("Increase", "3", date(2027, 6, 1), True)
    bill(game, "2027-08-03 10:00", JULY)
    assert amounts(game) == [ENERGY, "900.00", "-300.00", "900.00"]
    with pytest.raises(Refused, match="Your role"):
        lines.remove_rate(game.auction.reviewers["South"], PublishedRate.objects.first())


def test_ancillary_services_and_a_standby_fee_are_paid_on_their_own_quantities(game_of):
    game = game_of(furnished(frozen=False))
    standby = {"name": "Standby fee", "basis": "eligible", "rate": Decimal("0.15")}
    for values in ANCILLARY, standby, ANCILLARY | {"name": "Over", "ends": date(2027, 5, 31)}:
        client_of(game.manager).post(
            address(game, "add_line"), values | {"products": north(game).pk}
        )
    freeze_auction(game.auction)
    assert bill(in_force(game), "2027-07-06 10:00", JUNE) == 0
    assert "eligible customers" in unbilled(game.contract).problems[0]
    bill(game, "2027-07-06 11:00", f"{JUNE},8000")
    assert amounts(game) == [ENERGY, "1800.00", "360.00"]


def test_a_line_is_changed_and_removed_in_a_draft(game_of):
    game = game_of(furnished(frozen=False))
    lines.set_line(game.manager, [north(game)], ANCILLARY)
    client = client_of(game.manager)
    for changes, rates in ({"products": north(game).pk, "rate": "-0.1234"}, ["-0.1234"]), ({}, []):
        client.post(address(game, "line", StatementLine.objects.get().pk), ANCILLARY | changes)
        assert [str(line.rate) for line in StatementLine.objects.all()] == rates


def test_a_line_is_a_frozen_term_and_a_signed_contract_keeps_its_own(game_of):
    game = decide(close(game_of(furnished())))
    execute(game, "B")
    with pytest.raises(Refused, match="frozen"):
        lines.set_line(game.manager, [north(game)], ANCILLARY)
    amend(game, lines.set_line(game.manager, [north(game)], ANCILLARY, reason="Left out"))
    assert frozen_values(game.auction)["main|North|lines.rows"][0]["rate"] == "6"
    assert [len(contract_of(game, code).extra_lines) for code in "AB"] == [1, 0]
    page = client_of(game.viewer("A")).get(address(game, "contract", contract_of(game, "A").pk))
    assert "Ancillary services" in page.text
    assert (
        "Ancillary services"
        in client_of(game.viewer(Role.REGULATOR)).get(address(game, "lines")).text
    )
