from datetime import UTC, datetime, time
from decimal import Decimal

from django.db import transaction
from playwright.sync_api import expect

from apps.auctions.models import Role
from apps.common import timing
from apps.qualification.business_days import add_business_days
from apps.settlement.exact import add_months, month_end, rounded
from apps.settlement.models import MarginNotice
from apps.settlement.services import credit
from tests.browser.menu import from_menu
from tests.browser.test_settlement import closed_auction, press
from tests.settlement.supplying import post, rated
from tests.settlement.support import decide, execute, load, quote
from tests.support.factories import viewer_of
from tests.support.play import Game


@transaction.atomic
def missed_call(month):
    """B and A supply North from this month, early in which B is called and does not post."""

    def morning(day):
        return datetime.combine(day, time(15), UTC)

    closing = morning(add_business_days(add_months(month, -1), 3))
    auction = closed_auction((month, month_end(add_months(month, 5))), closing)
    game = Game(auction, None)
    with timing.simulated(lambda: closing):
        game.contract, game.desk = execute(decide(game), "B"), auction.reviewers["North"]
        game.account = game.contract.account
        execute(game, "A")
    called = add_business_days(month, 3)
    with timing.simulated(lambda: morning(called)):
        credit.set_standing(game.desk, game.account, rated("BB"))
        post(game, 7_200_000, "requirement", "letter", "LC-1")
        quote(game.manager, called, 52, month, add_months(month, 5))
        credit.value_now(game.desk, game.account)
    return game


def confirm(page, button):
    press(page, "Show what follows")
    expect(page.get_by_text("Nothing has been done yet")).to_be_visible()
    page.get_by_role("button", name=button, exact=True).click()
    page.wait_for_load_state()


def test_from_a_missed_call_through_termination_and_step_up_to_the_next_statement(visit):
    month = add_months(timing.now().date(), -2)
    game = missed_call(month)
    auction, due = game.auction, MarginNotice.objects.first().letter_due
    home = f"/a/{auction.slug}/settlement/"

    desk = visit(viewer_of(auction, Role.MANAGER).user, f"{home}contracts/")
    expect(desk.locator(".tag", has_text="Call missed")).to_be_visible()
    press(desk, "Supplier B, North", "Credit account", "Record the default")
    expect(desk.get_by_label("It happened on")).to_have_value(str(due))
    confirm(desk, "Record the default")
    press(desk, "Terminate the contracts")
    confirm(desk, "Terminate")
    ending = desk.url

    press(desk, "Offer to the other suppliers")
    desk.get_by_label("Supply starts").fill(str(month.replace(day=21)))
    confirm(desk, "Make the offer")
    supplier = visit(viewer_of(auction, "A").user, home)
    press(supplier, "Step-up offer for North")
    expect(supplier.get_by_text("Supplier B")).to_have_count(0)
    supplier.get_by_label("The most tranches").fill("3")
    press(supplier, "Record the answer")
    press(desk, "Assign the tranches")
    confirm(desk, "Close the offer")

    supplier.goto(home)
    press(supplier, "Sign the contract for North")
    supplier.get_by_label("has signed the supply agreement").check()
    press(supplier, "Record our signing")
    desk.goto(supplier.url)
    press(desk, "Record the utility’s signing", "Confirm the security")
    expect(desk.locator(".tag", has_text="In force")).to_be_visible()

    days = month_end(month).day
    load(game.manager, "metering", f"North,{month},Preliminary,{days * 100},,")
    from_menu(desk, "Statements")
    press(desk, "Issue 3 statements")
    a_day = 3 * Decimal("1496.25" if 6 <= month.month <= 9 else "1425")
    press(supplier, "Statements")
    taken = supplier.get_by_role("row", name="taken over from")
    expect(taken).to_contain_text(f"{rounded(a_day * (days - 20)):,}")

    desk.goto(ending)
    press(desk, "Work out the termination payment")
    desk.get_by_label("Settlement amount").fill("$9,000,000")
    confirm(desk, "Give notice of the payment")
    defaulter = visit(viewer_of(auction, "B").user, ending.removeprefix(desk.evaluate("origin")))
    owed = rounded(9_000_000 - 7_200_000 - a_day * due.day)
    expect(defaulter.get_by_role("row", name="Termination payment")).to_contain_text(f"{owed:,}")
    press(defaulter, "Contracts")
    expect(defaulter.locator(".tag", has_text="Terminated")).to_be_visible()
