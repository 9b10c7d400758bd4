from datetime import date
from uuid import uuid4

from apps.auctions.models import Role
from apps.common import timing
from apps.settlement.models import Posting, PublishedRate, Statement, StatementLine
from apps.settlement.selectors.scope import contracts_for
from apps.settlement.services import decisions
from tests.settlement.support import SUPPLY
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


def default(world):
    return account(world).defaults.create(
        party="supplier", clause="i", occurred_on=SUPPLY[0], recorded_at=timing.now()
    )


def ending(world):
    return account(world).endings.create(
        cause="default", last_day=SUPPLY[0], declared_at=timing.now()
    )


def step_up(world):
    times = dict.fromkeys(("made_at", "answer_by", "closed_at"), timing.now())
    offer = contract(world).step_ups.create(tranches=1, starts=SUPPLY[0], **times)
    offer.answers.create(supplier=account(world).supplier)
    return offer


def letter(world):
    posting = Posting(purpose="margin", form="letter", amount=1, reference=str(uuid4()))
    posting.account, posting.at = account(world), timing.now()
    posting.save()
    return {"key": posting.account_id, "letter": posting.pk}


def line(world):
    values = {"basis": "proxy", "rate": 1, "starts": SUPPLY[0], "ends": SUPPLY[1]}
    return StatementLine.objects.create(product=product(world), name="Capacity", **values)


def rate(world):
    values = {"kind": "transmission", "rate": 1, "starts": SUPPLY[0]}
    return PublishedRate.objects.get_or_create(product=product(world), **values)[0]


ROUTES = {
    "settlement:result": expect(PARTIES),
    "settlement:decide": expect("regulator", segment, "segment"),
    "settlement:release": expect("regulator", segment, "segment"),
    "settlement:public_results": expect(PEOPLE),
    "settlement:contracts": expect(PARTIES),
    "settlement:contract": expect(OWNERS, contract),
    "settlement:signing": expect("bidder rival observer credit_reviewer manager"),
    "settlement:undo": expect(BOOKKEEPERS, contract),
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
    "settlement:letter": Expect(BOOKKEEPERS, letter, "closed"),
    "settlement:record_default": expect(f"bidder {BOOKKEEPERS}", account),
    "settlement:default": expect(OWNERS, default),
    "settlement:terminate": expect(BOOKKEEPERS, default),
    "settlement:ending": expect(OWNERS, ending),
    "settlement:termination_payment": expect(BOOKKEEPERS, ending),
    "settlement:offer_step_up": expect(BOOKKEEPERS, contract),
    "settlement:step_up": expect(OWNERS, step_up),
    "settlement:assign_step_up": expect(BOOKKEEPERS, step_up),
    "settlement:replace": expect(BOOKKEEPERS, contract),
    "settlement:end_by_agreement": expect(BOOKKEEPERS, contract),
    "settlement:lines": expect("observer credit_reviewer regulator manager"),
    "settlement:add_line": expect("manager"),
    "settlement:line": expect("manager", line),
    "settlement:actual_price": expect(BOOKKEEPERS, line),
    "settlement:add_transmission": expect(BOOKKEEPERS),
    "settlement:transmission": expect(BOOKKEEPERS, rate),
}
