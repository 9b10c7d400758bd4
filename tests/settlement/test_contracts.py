from datetime import datetime, timedelta
from decimal import Decimal

import pytest
from django.urls import reverse

from apps.accounts.models import Organisation
from apps.auctions.locking import locked
from apps.auctions.models import BidderCap, Role
from apps.auctions.services.drafting import change_settings
from apps.auctions.services.parties import grant_seat, register_bidder
from apps.common import timing
from apps.common.errors import Refused
from apps.common.models import Mail
from apps.files import ImportRefused
from apps.qualification import hooks
from apps.qualification.models import Instrument
from apps.rounds.services.manager import cancel_auction
from apps.settlement import tasks
from apps.settlement.models import Account, Contract, Guarantee, Posting
from apps.settlement.selectors import scope
from apps.settlement.selectors.earlier import previous_requirement
from apps.settlement.services import contracts, credit, earlier, guarantees, terms
from tests.settlement.support import amend, close, contract_of, decide, execute, furnished, load
from tests.support.factories import client_of, freeze_auction, make_auction, viewer_of


def lodge(game):
    for bidder in game.auction.bidders.all():
        guarantees.add(game.manager, bidder, "Letter of credit", Decimal(3_000_000))


def statuses():
    return dict(Guarantee.objects.values_list("bidder__code", "status"))


def test_guarantees_follow_the_decision_and_the_signing(closed):
    lodge(closed)
    assert set(statuses().values()) == {"held"}
    decide(closed)
    assert statuses() == {"A": "held", "B": "held", "C": "released"}
    contract = contract_of(closed, "B")
    assert (contract.tranches, contract.share_percent, str(contract.shown_price)) == (
        3,
        30,
        "14.250",
    )
    assert contract.sign_by == datetime(2027, 2, 11, 23, 59, 59, tzinfo=closed.auction.zone)
    execute(closed, "B")
    assert statuses()["B"] == "held"
    execute(closed, "B", "South")
    assert statuses() == {"A": "held", "B": "released", "C": "released"}


def test_a_rejection_releases_every_accepted_instrument(closed):
    for bidder in closed.auction.bidders.all():
        Instrument.objects.create(
            auction=closed.auction,
            organisation=bidder.organisation,
            segment=closed.auction.segments.get(),
            kind="cash",
            amount=1,
            status="accepted",
            posted_at=timing.now(),
        )
    decide(closed, approve=False)
    assert statuses() == dict.fromkeys("ABC", "released")


def test_a_cancellation_releases_all_but_what_a_sanction_holds(game_of):
    game = game_of(furnished()).open()
    lodge(game)
    offender = game.viewer("B").bidder
    applicant = game.auction.applicants.create(organisation=offender.organisation)
    applicant.sanctions.create(kind="forfeiture", reason="Collusion", imposed_at=timing.now())
    cancel_auction(game.manager, "Collusion")
    tasks.release_guarantees()
    assert statuses() == {"A": "released", "B": "held", "C": "released"}
    guarantees.forfeit(game.manager, offender, "Collusion")
    assert statuses()["B"] == "forfeited"


def test_a_winner_is_reminded_and_forfeits_only_after_the_deadline(approved):
    lodge(approved)
    late = approved.viewer("A")
    execute(approved, "B")
    execute(approved, "B", "South")
    Mail.objects.all().delete()
    approved.traveller.shift(timedelta(days=1))
    tasks.send_reminders()
    tasks.send_reminders()
    assert sorted(mail.to for mail in Mail.objects.all()) == [
        approved.manager.user.email,
        late.user.email,
    ]
    with pytest.raises(Refused, match="by the deadline"):
        guarantees.forfeit(approved.manager, late.bidder, "Not signed")
    approved.traveller.shift(timedelta(days=3))
    guarantees.forfeit(approved.manager, late.bidder, "Not signed")
    assert statuses()["A"] == "forfeited"
    with pytest.raises(Refused, match="terminated"):
        execute(approved, "A")


def test_security_is_confirmed_only_when_the_requirement_is_covered(approved):
    weak = {"ratings": {"senior": {"sp": "BBB", "moodys": "Baa3"}}, "net_worth": Decimal(10**8)}
    with pytest.raises(Refused, match=r"\$1,200,000\.00 short"):
        execute(approved, "B", standing=weak)
    contract = contract_of(approved, "B")
    letter = Posting(purpose="requirement", form="letter", amount=1_200_000, reference="LC")
    credit.record_posting(approved.manager, contract.account, letter)
    contracts.confirm_security(approved.manager, contract)
    assert contract_of(approved, "B").status == "In force"


def test_missing_terms_are_named_and_contracts_follow_once_they_are_supplied(game_of):
    auction = furnished(frozen=False)
    segment = auction.segments.get()
    segment.products.filter(code="North").update(tranche_size_percent=None, utility=None)
    closed = decide(close(game_of(freeze_auction(auction))))
    client, slug = client_of(closed.manager), closed.auction.slug
    assert (
        "wait for its utility, tranche size" in client.get(f"/a/{slug}/settlement/contracts/").text
    )
    north = segment.products.get(code="North")
    form = {
        "utility": auction.reviewers["North"].seat.organisation_id,
        "tranche_size_percent": "4.55",
        "supply_starts": "2027-06-01",
        "supply_ends": "2027-08-31",
        "summer_factor": "1.05",
        "winter_factor": "1",
        "name": "North",
    }
    client.post(reverse("settlement:product_terms", args=[slug, north.pk]), form)
    contract = contract_of(closed, "B")
    assert contract.share_percent == Decimal("13.65")

    seen = contracts.fingerprint(contract)
    amend(closed, terms.set_terms(closed.manager, segment, {"fee_per_tranche": 100}, "Costs"))
    with pytest.raises(Refused, match="terms have changed"):
        contracts.sign(closed.viewer("B"), contract, seen)
    execute(closed, "B")
    amend(closed, terms.set_terms(closed.manager, segment, {"fee_per_tranche": 200}, "Costs"))
    assert [contract_of(closed, code).fee_per_tranche for code in "AB"] == [200, 100]
    with pytest.raises(Refused, match="has signed"):
        terms.set_product(closed.manager, north, {"summer_factor": Decimal(2)}, {}, "Costs")


def test_a_supplier_sees_its_own_contracts_and_a_utility_its_territory(approved):
    def seen(viewer):
        return sorted((c.bidder.code, c.product.code) for c in scope.contracts_for(viewer))

    south = approved.auction.reviewers["South"]
    assert seen(approved.viewer("A")) == [("A", "North")]
    assert seen(approved.viewer("C")) == []
    assert seen(south) == [("B", "South")]
    assert scope.accounts_for(south).get().utility.name == "South Electric"
    with pytest.raises(Refused, match="Your role"):
        contracts.countersign(south, contract_of(approved, "B"))
    with pytest.raises(ImportRefused, match="not one of the choices"):
        load(south, "volumes", "North,2027-06,1,1")


def test_earlier_contracts_reach_only_an_auction_with_their_manager_and_utility(approved):
    supplier = approved.viewer("B").bidder.organisation
    north = approved.auction.reviewers["North"].seat.organisation

    def later(*, utility=north, seated=True, acts=True, kind="demo"):
        auction = make_auction(frozen=False, bidders={}, kind=kind)
        auction.segments.get().products.update(utility=utility)
        with locked(auction.pk, approved.manager.user) as change:
            if seated:
                change.log("invitation.accepted")
                grant_seat(change, approved.manager.user, Role.MANAGER)
            if acts:
                change_settings(change, name="Later")
        return previous_requirement(auction, supplier)

    assert previous_requirement in hooks.PREVIOUS_REQUIREMENT
    assert later() == 3 * 2_400_000
    assert later(seated=False) is None
    assert later(acts=False) is None
    assert later(utility=Organisation.objects.create(name="North Electric")) is None
    assert later(kind="real") is None
    type(approved.auction).objects.filter(pk=approved.auction.pk).update(kind="mock")
    assert later(kind="mock") is later(kind="real") is None


def test_a_later_award_joins_the_suppliers_account(approved, game_of):
    contract = contract_of(approved, "B")
    auction = furnished(utilities={"North": contract.account.utility})
    auction.bidders.filter(code="B").update(organisation=contract.account.supplier)
    with locked(auction.pk, approved.manager.user) as change:
        grant_seat(change, approved.manager.user, Role.MANAGER)
        change_settings(change, name="Later")
    later = decide(close(game_of(auction)))
    assert contract_of(later, "B").account == contract.account
    assert contract_of(later, "A").account != contract_of(approved, "A").account


ROW = "2026,{},North,3,10%,80.25,1,1,2026-06-01,2028-05-31"


def test_imported_contracts_lower_a_bidders_cap(db, traveller):
    auction = furnished("duquesne-dsp-x", frozen=False)
    manager = viewer_of(auction, Role.MANAGER)
    text = "\n".join(ROW.format(name) for name in ("supplier a", "Newcomer Ltd"))
    assert load(manager, "contracts", text).added == 2
    assert not load(manager, "contracts", text)
    for _ in range(2):
        earlier.apply_all_caps(manager)
    cap = BidderCap.objects.get()
    assert (cap.registration.bidder.code, cap.load_cap, cap.products.get().code) == (
        "A",
        1,
        "North",
    )

    company = Organisation.objects.create(name="Newcomer")
    earlier.match_supplier(manager, Organisation.objects.get(name="Newcomer Ltd"), company)
    with locked(auction.pk, manager.user) as change:
        bidder = register_bidder(change, company, {auction.segments.get(): 4})
        for hook in hooks.AFTER_REGISTRATION:
            hook(change, bidder)
    assert BidderCap.objects.get(registration__bidder=bidder).load_cap == 1
    assert not load(manager, "contracts", text)
    assert Account.objects.count() == 2


def test_a_bad_import_is_refused_whole_with_errors_by_row(db, traveller):
    manager = viewer_of(furnished(frozen=False), Role.MANAGER)
    good = ROW.format("Good")
    rows = [good, good, ROW.format("Bad").replace("2028", "2020"), good.replace("North", "West")]
    with pytest.raises(ImportRefused) as refusal:
        load(manager, "contracts", "\n".join(rows))
    found = [(problem.row, problem.column) for problem in refusal.value.errors]
    assert found == [(3, None), (4, "Supply ends"), (5, "Product")]
    assert not Contract.objects.exists()
    assert not Organisation.objects.filter(name="Good").exists()


def test_factors_from_costs_can_be_adopted_before_the_opening(db):
    auction = furnished(frozen=False)
    manager, north = viewer_of(auction, Role.MANAGER), auction.segments.get().products.first()
    names = "summer_cost", "summer_energy", "winter_cost", "winter_energy"
    terms.set_rate_inputs(manager, north, dict(zip(names, (120, 1, 180, 2), strict=True)))
    terms.adopt_factors(manager, north)
    north.refresh_from_db()
    assert (north.summer_factor, north.winter_factor) == (Decimal("1.2"), Decimal("0.9"))
