"""The auction that a plan is played on."""

import random
from decimal import Decimal

from django.db import transaction

from apps.accounts.models import Organisation
from apps.accounts.services import create_user
from apps.auctions.locking import locked
from apps.auctions.models import Auction, Role
from apps.auctions.services.freezing import freeze
from apps.auctions.services.parties import grant_seat, register_bidder
from apps.engine import RULEBOOKS
from benchmarks.drill.plans import Fault, Moment, Plan

PRODUCTS = ("North", "South")
BIDDERS = ("A", "B", "C", "D")
SEGMENT = "main"
TARGET, ELIGIBILITY = 4, 5
#: Seconds. The manager ends an open-ended bidding phase once everyone has bid.
OPEN_ENDED, TO_DEADLINE, STRUCK, PASSED_THROUGH = 600, 7, 2, 1


@transaction.atomic
def seed_auction(plan: Plan, slug: str, rng: random.Random) -> Auction:
    auction = Auction.objects.create(
        slug=slug,
        name="Fault drill",
        kind=Auction.Kind.DEMO,
        milliseconds_per_minute=100,
        seed=rng.randbytes(32).hex(),
    )
    for round, fault in enumerate([*plan.faults, None], 1):
        auction.paces.create(from_round=round, **_lengths(fault))
    rulebook = RULEBOOKS[plan.rulebook].model_dump(mode="json")
    if rulebook["pauses"]["recesses"]:
        rulebook["pauses"]["recess_from_round"] = 2
    segment = auction.segments.create(
        code=SEGMENT, name="Main", family=plan.rulebook, rulebook_data=rulebook, load_cap=2 * TARGET
    )
    for order, code in enumerate(PRODUCTS):
        segment.products.create(code=code, order=order, target=TARGET, starting_price=Decimal(90))
    manager = create_user(f"manager@{slug}.example", "Manager", is_site_manager=True)
    with locked(auction.pk, manager) as change:
        grant_seat(change, manager, Role.MANAGER)
        for code in BIDDERS:
            company = Organisation.objects.create(name=f"Supplier {code} of {slug}")
            register_bidder(change, company, {segment: ELIGIBILITY}, code=code)
            trader = create_user(f"{code.lower()}@{slug}.example", f"Trader {code}")
            grant_seat(change, trader, Role.BIDDER, company)
        freeze(change)
    return change.auction


def _lengths(fault: Fault | None) -> dict[str, int]:
    moment = fault and fault.moment
    # A recess has to be asked for during the calculating phase.
    longer = moment in (Moment.CALCULATING, Moment.RECESS)
    return {
        "bidding_seconds": TO_DEADLINE if moment == Moment.DEADLINE else OPEN_ENDED,
        "calculating_seconds": STRUCK if longer else PASSED_THROUGH,
        "reporting_seconds": STRUCK if moment == Moment.REPORTING else PASSED_THROUGH,
    }


def draw_tranches(rng: random.Random, *, last_round: bool) -> dict[str, int]:
    """Either split keeps both products in excess, until everyone withdraws in the last round."""
    counts = [rng.randint(0, 1) for _ in PRODUCTS] if last_round else rng.sample([2, 3], 2)
    return dict(zip(PRODUCTS, counts, strict=True))
