from decimal import Decimal

import pytest

from apps.accounts.models import Organisation
from apps.auctions.access import Viewer
from apps.auctions.amendments import lines
from apps.auctions.locking import locked
from apps.auctions.models import Amendment, Product, Role
from apps.auctions.services import amending
from apps.common.errors import Refused
from apps.common.models import Mail
from apps.rounds.services import manager
from apps.settlement.qualified import credit_terms
from apps.settlement.selectors.terms import terms_of
from apps.settlement.services.terms import set_product, set_terms
from tests.settlement import support as settlement
from tests.settlement.support import contract_of, furnished
from tests.support.factories import add_segment, client_of, freeze_auction
from tests.terms.support import (
    decide,
    edit,
    edit_contract_terms,
    edit_product,
    fingerprint,
    north,
    page,
    url,
)


@pytest.fixture
def game(game_of):
    return game_of(furnished()).open()


def mailed(subject):
    found = Mail.objects.filter(subject__contains=subject).values_list("to", flat=True)
    return sorted(address.rpartition("-")[0] for address in found)


def notices(game, who):
    return page(game.auction, who, "rounds:messages").text


def test_a_change_to_statement_lines_names_only_those_that_differ():
    def line(name, rate, starts=None):
        return {"name": name, "rate": rate, "basis": "capacity", "starts": starts, "ends": None}

    old = [line("Kept", "3"), line("Transmission", "2.5")]
    new = [line("Kept", "3"), line("Transmission", "2.75"), line("Solar", "1", "2027-06-01")]
    change = {"term": "main|North|lines.rows", "old": old, "new": new}
    term = "Further statement lines, North"
    assert lines([change], {"main": "Main"}) == [
        [f"{term}, “Transmission”", "rate 2.5, in $/MW-day", "rate 2.75, in $/MW-day"],
        [f"{term}, “Solar”", "None", "rate 1, in $/MW-day, from 1 Jun 2027"],
    ]


def test_a_change_waits_for_the_regulator_and_is_then_told_and_listed(game):
    auction, first = game.auction, fingerprint(game.auction)
    before = page(auction, "A", "auctions:terms_file", "csv").content.splitlines()[3:]
    said = edit_product(auction, tranche_size_percent="12.5", amendment_reason="A <b>new</b> load")
    assert "Nothing changes until the regulator approves" in said
    assert (north(auction).tranche_size_percent, fingerprint(auction)) == (10, first)
    assert page(auction, "A", "auctions:terms_file", "csv").content.splitlines()[3:] == before
    assert "Tranche size" not in notices(game, "A")
    assert mailed("amendment awaits") == ["regulator"]
    assert "has 1 amendment to decide on" in page(auction, Role.REGULATOR, "rounds:monitor").text
    assert decide(auction, who=Role.MANAGER).status_code == 404

    assert "Approved, and announced" in decide(auction).text
    assert north(auction).tranche_size_percent == Decimal("12.5")
    assert "Tranche size (% of load), North: was 10, now 12.5." in notices(game, "C")
    told = ["manager", "regulator", "trader-a", "trader-b", "trader-c"]
    assert [name.lower() for name in mailed("have been amended")] == told
    text = page(auction, "A").text
    assert "Frozen, with 1 amendment" in text
    assert "A &lt;b&gt;new&lt;/b&gt; load" in text
    assert first in text
    assert fingerprint(auction) in text
    assert fingerprint(auction) != first


def test_after_the_approval_of_the_results_only_an_amendment_reaches_the_contracts(game_of):
    game = settlement.decide(settlement.close(game_of(furnished())))
    auction = game.auction

    def terms():
        contract = contract_of(game, "B")
        return contract.share_percent, contract.summer_factor, contract.fee_per_tranche

    assert "are frozen" in edit_product(auction, tranche_size_percent="20", summer_factor="0.80")
    assert "are frozen" in edit_contract_terms(auction, fee_per_tranche="250000")
    edit_contract_terms(auction, fee_per_tranche="250000", amendment_reason="The Board's order")
    assert terms() == (30, Decimal("1.05"), 0)
    decide(auction)
    assert terms() == (30, Decimal("1.05"), 250_000)
    for who in (Role.REGULATOR, "B"):
        report = page(auction, who, "reporting:closing").text
        assert "Amendment 1 to the terms" in report
        assert "250,000" in report
    assert "Terms amended" in page(auction, Role.REGULATOR, "reporting:closing").text


def test_a_rejected_or_withdrawn_proposal_leaves_no_trace_for_bidders(game):
    auction, first = game.auction, fingerprint(game.auction)
    edit_contract_terms(auction, signing_days="9", amendment_reason="Unwise")
    assert "Withdraw that one first" in edit_contract_terms(
        auction, signing_days="8", amendment_reason="Unwise"
    )
    assert "why you reject" in decide(auction, "reject").text
    assert "Too long" in decide(auction, "reject", remark="Too long").text
    assert mailed("was rejected") == ["manager"]
    edit_contract_terms(auction, signing_days="8", amendment_reason="Unwise")
    waiting = Amendment.objects.get(status="proposed")
    client_of(game.manager).post(url(auction, "auctions:withdraw_amendment", waiting))
    with pytest.raises(Refused, match="already been decided or withdrawn"):
        amending.approve(game.viewer(Role.REGULATOR), waiting.pk)
    assert fingerprint(auction) == first
    assert "Unwise" not in page(auction, "A").text + notices(game, "A")

    edit_contract_terms(auction, signing_days="4", amendment_reason="A holiday")
    decide(auction)
    assert "Amendment 1 to" in page(auction, "A").text


@pytest.mark.parametrize("opened", [False, True])
def test_a_blank_is_filled_in_without_approval_but_announced_and_listed(game_of, opened):
    game = game_of(furnished())
    auction = (game.open() if opened else game).auction
    assert "announced as amendment 1" in edit_product(auction, mw_measure="98.5")
    assert "MW-measure, North: was Not set, now 98.5." in notices(game, "A")
    assert "Filled in by the manager" in page(auction, "A").text
    assert len(mailed("have been amended")) == 5
    # Neither changing nor emptying it is filling it in.
    assert "are frozen" in edit_product(auction, mw_measure="99")
    assert "are frozen" in edit_product(auction, mw_measure="")


def test_an_empty_value_that_means_something_is_no_blank(game_of):
    auction = game_of(furnished("duquesne-dsp-x")).open().auction
    assert "are frozen" in edit_contract_terms(auction, decision_days="3")
    assert "are frozen" in edit_contract_terms(auction, requirement_schedule="1: 500,000")


def test_a_blank_does_not_carry_a_change_along(game):
    assert "are frozen" in edit_product(game.auction, mw_measure="98.5", summer_factor="0.8")
    assert north(game.auction).mw_measure is None


def test_what_the_rounds_are_bid_on_is_beyond_amendment(game):
    for change in ({"target": 9}, {"reservation_price": 12}):
        with pytest.raises(Refused, match="No amendment can change"):
            set_product(game.manager, north(game.auction), change, {}, "Because")


def test_an_approval_is_checked_against_what_has_happened_since(game_of):
    game = settlement.decide(settlement.close(game_of(furnished())))
    edit_product(game.auction, summer_factor="1.2", amendment_reason="Costs")
    settlement.execute(game, "B")
    assert "has signed on these terms" in decide(game.auction).text
    assert north(game.auction).summer_factor == Decimal("1.05")


def test_two_proposals_cannot_add_up_to_unsound_terms(game):
    edit_product(game.auction, supply_starts="2027-08-01", amendment_reason="Later")
    edit_product(game.auction, supply_ends="2027-06-30", amendment_reason="Sooner")
    decide(game.auction)
    assert "cannot end before it starts" in decide(game.auction).text


def test_nobody_approves_their_own_proposal_or_one_in_a_cancelled_auction(game):
    segment = game.auction.segments.get()
    proposal = set_terms(game.manager, segment, {"signing_days": 9}, "A holiday")
    seat = game.viewer(Role.MANAGER).seat
    seat.role = Role.REGULATOR
    with pytest.raises(Refused, match="that they proposed"):
        amending.approve(Viewer.of(seat), proposal.pk)
    manager.cancel_auction(game.manager, "A storm")
    assert "is cancelled" in decide(game.auction).text
    assert terms_of(segment).signing_days == 3


def test_only_the_bidders_of_the_segment_are_mailed_and_its_product_is_named(game_of):
    auction = furnished(frozen=False)
    spot = add_segment(auction, "spot", "bgs-ciep-2010", {"North": (5, 5, "90")}, {"D": 5}, 5)
    game = game_of(freeze_auction(auction)).open()
    with locked(auction.pk, game.manager.user) as change:
        utility = Organisation.objects.get(name="South Electric")
        rows = Product.objects.filter(segment=spot)
        amending.revise(change, lambda: rows.update(utility=utility))
    assert [name.lower() for name in mailed("amended")] == ["manager", "regulator", "trader-d"]
    assert "Utility, North (Spot): was Not set, now South Electric." in notices(game, "D")


def test_of_the_qualification_terms_only_the_credit_limits_can_be_amended(game):
    auction, route = game.auction, "qualification:terms"
    segment = auction.segments.get()
    assert "No amendment can" in edit(auction, route, segment, market="X", amendment_reason="No")
    assert "Give a reason" in edit(auction, route, segment, band_0="12")
    edit(auction, route, segment, band_0="12", amendment_reason="The Board's order")
    decide(auction)
    assert credit_terms(segment).percent_of_net_worth == (12, 10, 8, 6)
