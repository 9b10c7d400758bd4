from datetime import date

from apps.auctions.models import Role
from apps.settlement.models import Statement
from apps.settlement.selectors.scope import contracts_for
from apps.settlement.services import decisions
from tests.support.factories import viewer_of
from tests.support.routes import PEOPLE, Expect

PARTIES = "bidder rival observer credit_reviewer regulator manager"
OWNERS = "bidder observer credit_reviewer regulator manager"
BOOKKEEPERS = "credit_reviewer manager"


def contract(world):
    if "contract" not in world.made:
        segment = world.auction.segments.get()
        decisions.decide(viewer_of(world.auction, Role.REGULATOR), segment, approve=True)
        world.made["contract"] = contracts_for(world.viewers["bidder"]).first()
    return world.made["contract"]


def statement(world):
    day = date(2027, 7, 1)
    return Statement.objects.create(
        contract=contract(world), number=1, lines=[], total=0, issued_on=day, due_on=day
    )


def expect(admitted, find=None, name="key"):
    return Expect(admitted, lambda world: {name: find(world).pk} if find else {}, "closed")


def segment(world):
    return world.auction.segments.get()


def product(world):
    return segment(world).products.first()


def account(world):
    return contract(world).account


ROUTES = {
    "settlement:result": expect(PARTIES),
    "settlement:decide": expect("regulator", segment, "segment"),
    "settlement:release": expect("regulator", segment, "segment"),
    "settlement:public_results": expect(PEOPLE),
    "settlement:contracts": expect(PARTIES),
    "settlement:contract": expect(OWNERS, contract),
    "settlement:amounts": expect(BOOKKEEPERS, contract),
    "settlement:guarantees": expect("regulator manager"),
    "settlement:add_guarantee": expect("manager"),
    "settlement:forfeit": expect("manager", lambda world: world.viewers["bidder"].bidder),
    "settlement:prices": expect("observer credit_reviewer regulator manager"),
    "settlement:rate_inputs": expect(BOOKKEEPERS, product),
    "settlement:accounts": expect(PARTIES),
    "settlement:account": expect(OWNERS, account),
    "settlement:standing": expect(BOOKKEEPERS, account),
    "settlement:posting": expect(BOOKKEEPERS, account),
    "settlement:statements": expect(PARTIES),
    "settlement:statement": expect(OWNERS, statement),
    "settlement:marks": expect(PARTIES),
    "settlement:imports": expect(BOOKKEEPERS),
    "settlement:import": Expect("manager", lambda world: {"name": "quotes"}, "closed"),
    "settlement:terms": expect("manager"),
    "settlement:segment_terms": expect("manager", segment),
    "settlement:product_terms": expect("manager", product),
    "settlement:earlier": expect("manager"),
}
