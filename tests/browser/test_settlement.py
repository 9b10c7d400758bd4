from datetime import timedelta
from decimal import Decimal

from django.db import transaction
from playwright.sync_api import expect

from apps.auctions.models import Role
from apps.common import timing
from apps.qualification.business_days import add_business_days
from apps.rounds import uptime
from apps.rounds.models import Phase
from apps.rounds.selectors import clock_of
from apps.rounds.services import manager
from apps.rounds.services.bids import Submission, confirm_bid
from apps.settlement.exact import add_months, month_end, months_of
from apps.settlement.models import MarginNotice
from apps.settlement.services import decisions, guarantees
from tests.browser.menu import from_menu
from tests.settlement.support import CLOSING_ROUND, furnished, load, quote
from tests.support.factories import viewer_of
from tests.support.play import ROUND_ONE
from tests.support.site import wait_for


@transaction.atomic  # so that the site's own timer never meets it half played, a week late
def closed_auction(supply, then=None):
    """It closed then, or a week ago, at marks of $50. B won three tranches of each product."""
    then = then or timing.now() - timedelta(days=7)
    uptime.assume_up(then - timedelta(hours=1), then + timedelta(hours=1))
    with timing.simulated(lambda: then):
        auction = furnished(supply=supply)
        boss, months = viewer_of(auction, Role.MANAGER), months_of(*supply)
        load(boss, "hours", "\n".join(f"{month},336,0.5," for month in months))
        load(boss, "volumes", "\n".join(f"North,{month},100000,100000" for month in months))
        quote(boss, add_business_days(then.date(), -1), 50, months[0], months[-1])
        manager.open_auction(boss)
        for round, bids in enumerate((ROUND_ONE, CLOSING_ROUND), 1):
            for code, bid in bids.items():
                confirm_bid(viewer_of(auction, code), Submission(round, {"main": bid}))
            while (clock := clock_of(auction)).round == round and clock.phase != Phase.CLOSED:
                manager.hurry(boss, round, Phase(clock.phase))
        decisions.bring_up_to_date(auction)
        guarantees.add(boss, viewer_of(auction, "A").bidder, "Bid bond", Decimal(3_000_000))
    return auction


def upload(page, table, text):
    from_menu(page, "Settlement data")
    page.get_by_role("link", name=table).click()
    file = {"name": "table.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("CSV or Excel file").set_input_files(file)
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_role("status").filter(has_text="added")).to_be_visible()


def press(page, *names):
    for name in names:
        page.get_by_role("main").locator("a, button").filter(has_text=name).first.click()
        page.wait_for_load_state()


def test_from_approval_through_signing_and_release_to_a_margin_call_and_a_statement(visit):
    today = (timing.now() - timedelta(days=1)).date()
    first, last = add_months(today, -1), add_months(today, 3)
    auction = closed_auction((first, month_end(last)))
    home = f"/a/{auction.slug}/settlement/"

    regulator = visit(viewer_of(auction, Role.REGULATOR).user, home)
    press(regulator, "Review and decide")
    expect(regulator.get_by_text("With this result").first).to_be_visible()
    regulator.get_by_label("Approve the result").check()
    regulator.get_by_label("cannot be changed").check()
    press(regulator, "Record the decision")
    expect(regulator.get_by_text("Your decision is recorded")).to_be_visible()
    regulator.close()

    supplier = visit(viewer_of(auction, "A").user, home)
    expect(supplier.locator(".tag", has_text="Held")).to_be_visible()
    press(supplier, "Sign the contract for North")
    supplier.get_by_label("has signed the supply agreement").check()
    press(supplier, "Record our signing")
    expect(supplier.locator(".tag", has_text="Awaiting the utility")).to_be_visible()

    desk = visit(viewer_of(auction, Role.MANAGER).user, f"{home}contracts/")
    press(desk, "Supplier A, North", "Record the utility’s signing", "Credit account")
    press(desk, "Edit the credit standing")
    desk.get_by_label("Tangible net worth").fill("$50,000,000")
    desk.get_by_label("S&P, senior").select_option("BBB-")
    desk.get_by_label("Fitch, senior").select_option("BBB-")
    press(desk, "Save", "Contract: North", "Confirm the security")
    expect(desk.locator(".tag", has_text="In force")).to_be_visible()
    supplier.goto(home)
    expect(supplier.locator(".tag", has_text="Released")).to_be_visible()

    rows = "".join(f"{today},{broker},{first},{last},69,71\n" for broker in "XY")
    upload(desk, "Broker quotes", f"Date,Broker,First month,Last month,Bid,Offer\n{rows}")
    press(supplier, "Credit exposure", "Supplier A with North Electric")
    # The import leaves the valuation to the background worker.
    wait_for(MarginNotice.objects.exists, "the margin call")
    supplier.reload()
    expect(supplier.get_by_text("Margin call of $")).to_be_visible()

    upload(desk, "Metered energy", f"Product,Month,Basis,Energy\nNorth,{first},Preliminary,1000\n")
    from_menu(desk, "Statements")
    press(desk, "Issue 1 statement")
    expect(desk.get_by_text("The statements are issued")).to_be_visible()
    press(supplier, "Statements", f"{first:%b %Y}")
    total = "14,962.50" if 6 <= first.month <= 9 else "14,250.00"
    expect(supplier.get_by_role("row", name="Due to the supplier")).to_contain_text(total)
