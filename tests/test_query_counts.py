"""No page's queries grow with its rows. Every route is read in a small auction and a larger one."""

import re
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from apps.accounts.models import Organisation
from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.auctions.services import invitations, messages
from apps.auctions.services.parties import grant_seat
from apps.common.remembering import remembering
from apps.qualification.selectors.process import calendar_of
from apps.qualification.services import applying, conduct, files, publishing, settings
from apps.settlement.models import Contract, Guarantee, Statement
from apps.settlement.services import contracts, decisions
from tests.qualification.support import DATES, pdf
from tests.settlement.routes import contract
from tests.settlement.support import STRONG
from tests.support.factories import make_auction
from tests.test_access import EXPECTED, ROUTES, make_world

SIZES = 2, 4
CREDIT = {
    "ratings": {"sp": "A", "fitch": "A"},
    "issuer_ratings": {},
    "obligations": {},
    "guarantor": "",
    "tangible_net_worth": "800000000",
}


def add_application(change, company, segment, parts):
    applicant = applying.enrol(change, company)
    answers = {"credit": CREDIT, "disclosures": [], "tranches": 1}
    for part, status in enumerate(parts, 1):
        application = applicant.applications.create(segment=segment, part=part, status=status)
        version = application.submissions.create(
            number=1, answers=answers, transcript=[], submitted_at=change.now
        )
        application.accepted = version if status == "accepted" else None
        application.save()
    change.auction.instruments.create(
        organisation=company,
        segment=segment,
        kind="cash",
        amount=500_000,
        status="accepted",
        posted_at=change.now,
    )
    return applicant


def add_rows(world, size):
    """That many more of whatever an auction lists."""
    auction, manager = world.auction, world.viewers["manager"].user
    segment = auction.segments.get()
    north = segment.products.get(code="North")
    for n, bidder in enumerate(auction.bidders.filter(code__startswith="X").order_by("code")):
        other = make_auction(frozen=False, bidders={}, is_listed=True)
        other.created_at -= timedelta(days=365 * (n + 1))
        other.save()
        with locked(other.pk, None) as change:
            grant_seat(change, manager, Role.MANAGER)
        with locked(auction.pk, manager) as change:
            if n < size:
                applicant = add_application(change, bidder.organisation, segment, ["accepted"] * 2)
                conduct.add_tie(change, applicant, f"Parent {n}", "controls", bidder.name)
                conduct.sanction(change, bidder.organisation, "warning", None, "Late.")
            else:
                applicant = add_application(change, bidder.organisation, segment, [])
                applicant.outside_qualifications.create(
                    segment=segment,
                    qualified_on=date(2027, 1, 1),
                    evidence=files.attach(change, applicant, "Evidence", pdf(), 2),
                    tranches=1,
                    recorded_by=manager,
                    recorded_at=change.now,
                )
            for parts in (["submitted"], ["rejected"]):
                company = Organisation.objects.create(name=f"{parts[0]} {n}")
                add_application(change, company, segment, parts)
            invitations.invite(change, f"{n}@example.com", Role.BIDDER, bidder.organisation)
            messages.announce(change, f"News {n}", is_public=True)
            messages.send_private(change, bidder, "A question", from_manager=False)
            publishing.post_file(change, f"File {n}", "document", pdf())
            publishing.add_event(change, f"Event {n}", date(2027, 3, 1))
            publishing.ask(change, bidder.seats.get().user, "When?")
            publishing.answer(change, None, f"Question {n}", "Soon.", True)
        Contract.objects.create(
            auction=auction,
            product=north,
            account=contracts.account_for(auction, bidder.organisation, north.utility),
            earlier_auction="Last year",
            **dict.fromkeys(("tranches", "price", "summer_factor", "winter_factor"), 1),
            tranche_size_percent=1,
            starts=north.supply_starts - timedelta(days=365),
            ends=north.supply_ends,
        )
    if auction.status == "draft":
        with locked(auction.pk, manager) as change:
            settings.set_calendar(change, DATES)
    if auction.status == "closed":
        decisions.bring_up_to_date(auction)
        add_supply(world)


def add_supply(world):
    contract(world)
    won = Contract.objects.filter(auction=world.auction, bidder__code__startswith="X")
    for n, each in enumerate(won.order_by("bidder__code")):
        vars(each.account).update(STRONG)
        each.account.save()
        Guarantee.objects.create(bidder=each.bidder, description="Bond", amount=Decimal(1))
        if n % 2:
            each.signed_at = each.countersigned_at = each.secured_at = world.auction.ended_at
            each.save()
            day = date(2027, 7, 1)
            Statement.objects.create(
                contract=each, number=1, lines=[], total=1, issued_on=day, due_on=day
            )


def read(client, url):
    connection.queries_log.clear()
    with transaction.atomic():
        with CaptureQueriesContext(connection) as queries:
            content = client.get(url).getvalue()
        transaction.set_rollback(True)
    return content, [query["sql"] for query in queries]


def queries_by_route(world, stage):
    """Each page as the manager and a bidder read it, or else as the first who may."""
    found = {}
    for route in ROUTES:
        expect = EXPECTED[route.name]
        admitted = expect.admitted.split()
        has_slug = re.search(r"[:<]slug>", route.pattern)
        takes_keys = route.pattern.count("<") > bool(has_slug)
        # A route without keys is also read in the draft and after the close.
        if not admitted or (expect.stage != stage and (takes_keys or stage == "running")):
            continue
        slug = {"slug": world.auction.slug} if has_slug else {}
        url = reverse(route.name, kwargs=slug | expect.arguments(world))
        clients = world.programs if route.pattern.startswith("api/") else world.clients
        for who in [each for each in ("manager", "bidder") if each in admitted] or admitted[:1]:
            page, found[f"{route.name} as {who}"] = read(clients[who], url)
            if who == "manager" and b"?format=csv" in page:
                found[f"{route.name} as CSV"] = read(clients[who], f"{url}?format=csv")[1]
    return found


def repeated(statements):
    return Counter(re.sub(r"SELECT .*? FROM|'[^']*'|\d+", "", sql)[:150] for sql in statements)


@pytest.mark.crawl
@pytest.mark.parametrize("stage", ["draft", "running", "closed"])
def test_no_route_makes_more_queries_for_more_rows(stage, game_of):
    counts = []
    for size in SIZES:
        with transaction.atomic():
            world = make_world(stage, game_of, crowd=2 * size)
            add_rows(world, size)
            counts.append(queries_by_route(world, stage))
            transaction.set_rollback(True)
    few, many = counts
    assert len(few) > 10
    assert few.keys() == many.keys()
    grown = [
        f"{name}: {len(few[name])} to {len(many[name])}: "
        f"{(repeated(many[name]) - repeated(few[name])).most_common(5)}"
        for name in few
        if len(many[name]) > len(few[name])
    ]
    assert not grown, "\n".join(grown)


def test_a_write_empties_the_memory(db):
    auction = make_auction(frozen=False)
    with remembering():
        assert calendar_of(auction) is None
        with locked(auction.pk, None) as change:
            settings.set_calendar(change, DATES)
        assert calendar_of(auction) is calendar_of(auction) is not None
