"""A closed auction in which A wins North 1 and B wins North 3 and South 3, and C nothing."""

from datetime import date
from decimal import Decimal

from apps.accounts.models import Organisation
from apps.auctions.models import Role
from apps.auctions.services import amending
from apps.files import read_table
from apps.settlement.importers import importers_for
from apps.settlement.selectors import scope
from apps.settlement.services import contracts, credit, decisions
from apps.settlement.services.terms import set_terms
from tests.support.factories import freeze_auction, make_auction, seat_person, viewer_of
from tests.support.play import ROUND_ONE, bid

SUPPLY = date(2027, 6, 1), date(2027, 8, 31)
CLOSING_ROUND = {
    "A": bid({"North": 1, "South": 0}, {"North": (3, "14.900"), "South": (2, "14.900")}),
    "B": ROUND_ONE["B"],
    "C": bid({}, {"North": (2, "15.000"), "South": (2, "15.000")}),
}
STRONG = {"ratings": {"senior": {"sp": "A", "fitch": "A"}}, "net_worth": Decimal(800_000_000)}


def furnished(
    rulebook="bgs-rscp-2020", *, utilities=None, supply=SUPPLY, frozen=True, terms=None, **options
):
    """An auction whose products have all that a contract needs, and a reviewer a utility."""
    auction = make_auction(rulebook, frozen=False, **options)
    auction.reviewers = {}
    for product in auction.segments.get().products.all():
        product.utility = (utilities or {}).get(product.code) or Organisation.objects.create(
            name=f"{product.code} Electric"
        )
        product.tranche_size_percent = Decimal(10)
        product.summer_factor = Decimal("1.05")
        product.supply_starts, product.supply_ends = supply
        product.save()
        auction.reviewers[product.code] = seat_person(
            auction, Role.CREDIT_REVIEWER, product.utility
        )
    if terms:
        set_terms(viewer_of(auction, Role.MANAGER), auction.segments.get(), terms)
    if frozen:
        freeze_auction(auction)
        auction.refresh_from_db()
    return auction


def amend(game, amendment):
    """Have the regulator approve what a service has just proposed."""
    amending.approve(game.viewer(Role.REGULATOR), amendment.pk)


def close(game):
    game.open().play(ROUND_ONE).play(CLOSING_ROUND)
    decisions.bring_up_to_date(game.auction)
    game.manager = game.viewer(Role.MANAGER)
    return game


def decide(game, approve=True, reason="Because."):
    segment = game.auction.segments.first()
    decisions.decide(game.viewer(Role.REGULATOR), segment, approve=approve, reason=reason)
    return game


def contract_of(game, code, product="North"):
    return scope.contracts_for(game.manager).get(bidder__code=code, product__code=product)


def execute(game, code, product="North", standing=STRONG):
    contract = contract_of(game, code, product)
    credit.set_standing(game.manager, contract.account, standing)
    contracts.sign(game.viewer(code), contract, contracts.fingerprint(contract))
    contracts.countersign(game.manager, contract)
    contracts.confirm_security(game.manager, contract)
    return contract


def load(viewer, name, text):
    importer = importers_for(viewer)[name]
    columns = importer.columns()
    header = ",".join(column.title for column in columns)
    return importer.take(read_table(f"{header}\n{text}".encode(), "table.csv", columns))


def quote(viewer, day, mid, first="2027-06", last="2027-08"):
    rows = (f"{day},{broker},{first},{last},{mid - 1},{mid + 1}" for broker in "XY")
    return load(viewer, "quotes", "\n".join(rows))


def load_market(viewer):
    """Marks of $50. Each $1 on the forward price is then $45,000 a tranche, before the 1.1."""
    months = ["2027-06", "2027-07", "2027-08"]
    load(viewer, "hours", "\n".join(f"{month},336,0.5," for month in months))
    load(viewer, "volumes", "\n".join(f"North,{month},10000,10000" for month in months))
    quote(viewer, "2027-02-08", 50)
