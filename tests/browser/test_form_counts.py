"""From seven applications to twenty contracts in force, the shortest way, counting the forms."""

from copy import copy
from datetime import date, timedelta

from django.db import transaction
from django.utils import timezone
from playwright.sync_api import expect

from apps.accounts.models import Organisation
from apps.auctions.locking import locked
from apps.auctions.models import Product, Role
from apps.qualification.deadlines import propose
from apps.qualification.services import applying
from apps.rounds import uptime
from apps.rounds.models import Phase
from apps.rounds.selectors import clock_of
from apps.rounds.services import manager
from apps.rounds.services.bids import Submission, confirm_bid
from apps.settlement.models import Contract
from apps.settlement.services import decisions
from tests.qualification.support import Process
from tests.support.counting import FormCount
from tests.support.factories import add_segment, freeze_auction, viewer_of
from tests.support.pages import press
from tests.support.play import bid

UTILITIES = "PSE&G", "JCP&L", "ACE", "RECO"
NAMES = (
    "Alder Energy Marketing and Trading, LLC",
    "Birch Power Supply Corporation",
    "Cedar Generation Holdings, L.P.",
    "Dogwood Commodities North America Inc.",
)


def two_segments():
    today = timezone.now().date()
    dates = propose(today + timedelta(days=2), ())
    dates |= dict.fromkeys(("announced_on", "part1_opens_on"), today - timedelta(days=2))
    process = Process.open(products=dict.fromkeys(UTILITIES, (4, 4, "15")), load_cap=8, dates=dates)
    products = {"PSE&G": (3, 3, "15"), "ACE": (1, 1, "15")}
    second = add_segment(process.auction, "large", "bgs-rscp-2020", products, {}, 4)
    for code in UTILITIES:
        Product.objects.filter(code=code).update(
            utility=Organisation.objects.create(name=code),
            starting_price=None,
            tranche_size_percent=10,
            supply_starts=date(today.year + 2, 6, 1),
            supply_ends=date(today.year + 3, 5, 31),
        )
    return process, second


@transaction.atomic  # so that the site's own timer never meets it half played
def award(process, companies):
    """All close in round 1: 16 awards in the first segment, and 4 in the second."""
    now, auction = timezone.now(), process.auction
    uptime.assume_up(now - timedelta(hours=1), now + timedelta(hours=1))
    for company in companies:
        with locked(auction.pk, company.user) as change:
            applying.certify(change, company.applicant)
    freeze_auction(auction)
    boss = viewer_of(auction, Role.MANAGER)
    manager.open_auction(boss)
    for n, company in enumerate(companies):
        bids = {"main": bid(dict.fromkeys(UTILITIES, 1))}
        if n < 3:
            bids["large"] = bid({"PSE&G": 1, "ACE": int(n == 0)})
        confirm_bid(viewer_of(auction, company.bidder.code), Submission(1, bids))
    while (clock := clock_of(auction)).phase != Phase.CLOSED:
        manager.hurry(boss, 1, Phase(clock.phase))
    auction.refresh_from_db()
    decisions.bring_up_to_date(auction)
    for segment in auction.segments.all():
        decisions.decide(viewer_of(auction, Role.REGULATOR), segment, approve=True)


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name).first.click()


def says(page, text):
    expect(page.get_by_role("status").filter(has_text=text)).to_be_visible()


def test_the_forms_from_applications_to_contracts_in_force(visit):
    process, second = two_segments()
    companies = [process.company(name) for name in NAMES]
    applications = [*companies, *map(copy, companies[:3])]
    for each in applications[4:]:
        each.segment = second
    for each in applications:
        each.apply()
    desk = visit(process.manager.user, process.url("queue"))
    forms = FormCount(desk)

    for box in desk.get_by_role("main").get_by_role("checkbox").all():
        box.check()
    press(desk, "Qualify those ticked")
    press(desk, "Confirm the qualification")
    says(desk, "Qualified: 7")
    reviewing = forms.take()

    follow(desk, "Starting prices and notices")
    press(desk, "Preview what goes to whom")
    press(desk, "Confirm the sending")
    says(desk, "Each notice is sent")
    notices = forms.take()

    for each in applications:
        tranches = 2 if each.segment == second else 4
        for _ in range(2):
            each.guarantee(tranches * 250_000, accepted=False)
        each.submit(2, each.part2_data(tranches))
    desk.goto(process.url("queue"))
    for each in applications:
        follow(desk, f"{each.part(2)} of {each.applicant}")
        press(desk, "Accept 2 instruments and register")
        says(desk, f"{each.applicant}, {each.part(2)}: Registered")
    reviewing += forms.take()

    follow(desk, "Starting prices and notices")
    expect(desk.get_by_label(", starting price")).to_have_count(6)
    for price in desk.get_by_label(", starting price").all():
        price.fill("16.5")
    for box in desk.get_by_label("Starting prices", exact=True).all():
        box.check()  # ahead of the calendar's day
    press(desk, "Preview what goes to whom")
    expect(desk.locator("[data-review] li", has_text="It goes to")).to_have_count(4)
    press(desk, "Confirm the sending")
    says(desk, "Each notice is sent")
    notices += forms.take()

    award(process, companies)
    contracts = f"/a/{process.auction.slug}/settlement/contracts/"
    for company in companies:
        supplier = forms.watch(visit(company.user, contracts))
        supplier.get_by_role("link", name="Sign ").filter(has_text="contracts").first.click()
        supplier.get_by_label("My company has signed").check()
        press(supplier, "Record our signing")
        says(supplier, "Recorded for")
        supplier.close()
    desk.goto(contracts)
    follow(desk, "Bring 20 contracts into force")
    desk.get_by_label("The utility has signed").check()
    desk.get_by_label("The security is in place").check()
    press(desk, "Show what follows")
    press(desk, "Confirm the steps")
    says(desk, "Recorded for 20 of 20")

    assert [each.status for each in Contract.objects.all()] == ["In force"] * 20
    assert (reviewing, notices, forms.take()) == (9, 4, 6)
