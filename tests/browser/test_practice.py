from playwright.sync_api import expect

from apps.auctions.models import Role
from apps.practice.models import Practice
from tests.support.factories import make_auction, viewer_of


def confirm(page):
    page.get_by_role("button", name="Review bid").click()
    with page.expect_navigation():
        page.get_by_role("button", name="Confirm bid").click()


def test_a_bidder_finishes_a_practice_auction_and_the_manager_simulates(visit):
    # Every bidder can offer the whole volume and the steps are large, so that rounds are few.
    auction = make_auction("duquesne-dsp-x", {"North": (3, 3, "90")}, {"A": 3, "B": 3}, 3)
    page = visit(viewer_of(auction, "A").user, f"/a/{auction.slug}/")
    page.get_by_role("link", name="Practice", exact=True).click()
    page.get_by_role("button", name="Start a practice auction").click()
    expect(page.get_by_text("Mock auction.")).to_be_visible()
    page.get_by_label("Tranches").fill("3")
    practice, rounds = Practice.objects.get().auction, 0
    while not practice.ended_at:
        rounds += 1
        expect(page.locator("[data-round]")).to_have_text(f"Round {rounds}")
        confirm(page)
        expect(page.locator("[data-result]")).to_contain_text(f"Your result in round {rounds}")
        practice.refresh_from_db()
    assert rounds > 1
    expect(page.get_by_text("You won 3 tranches of North")).to_be_visible()

    console = visit(viewer_of(auction, Role.MANAGER).user, f"/a/{auction.slug}/simulator/")
    console.get_by_label("Runs").fill("20")
    console.get_by_role("button", name="Run the simulation").click()
    expect(console.get_by_role("cell", name="Unfilled tranches")).to_be_visible()
