"""From an empty site to both closes of a two-segment auction, by pages alone."""

import re

from playwright.sync_api import expect

from tests.support.site import process, product_environment

PASSWORD = "a long phrase for the test"
PRODUCTS = b"Product,Utility,Tranche target,Starting price\nHourly,Shore Light,3,400.00\n"
BIDDERS = (
    b"Bidder,Eligibility in main,Eligibility in ciep,Email\n"
    b"Alder,4,2,trader@alder.example\n"
    b"Birch,4,2,\n"
)


def follow(scope, *names):
    for name in names:
        scope.get_by_role("link", name=name, exact=True).click()


def press(page, name):
    """Press a button, and wait for the page that answers."""
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def send(page, button, fields):
    for label, value in fields.items():
        page.get_by_label(label).first.fill(value)
    press(page, button)


def upload(page, content, rows):
    file = {"name": "table.csv", "mimeType": "text/csv", "buffer": content}
    page.get_by_label("CSV or Excel file").set_input_files(file)
    press(page, "Preview")
    press(page, f"Import {rows}")


def mailed_link(manager, pattern):
    manager.goto("/outbox/")
    return re.search(pattern, manager.locator("main").text_content())[0]


def define_terms(manager):
    follow(manager, "Create an auction")
    manager.get_by_label("Kind").select_option("mock")
    send(manager, "Create the auction", {"Load cap": "4", "Name": "Trial", "rulebook minute": "30"})
    expect(manager.get_by_text("has no product")).to_be_visible()

    follow(manager, "Products and rules", "Add a product")
    product = {"Product": "North", "Utility": "Shore Light", "Tranche target": "6", "Load cap": "5"}
    send(manager, "Save", product | {"Starting price": "15"})
    expect(manager.get_by_text("is above the segment's load cap of 4")).to_be_visible()
    send(manager, "Save", {"Load cap": "4"})
    follow(manager, "Edit the rulebook", "Edit ranges and pauses")
    send(manager, "Save", {"Recess from round": "2"})

    follow(manager, "Products and rules", "Add a segment")
    manager.get_by_label("Rulebook").select_option("bgs-ciep-2010")
    send(manager, "Save", {"Name": "CIEP", "Code": "ciep", "Load cap": "3"})
    follow(manager.get_by_role("region", name="CIEP", exact=True), "Import products")
    upload(manager, PRODUCTS, "1 row")
    follow(manager, "Bidders", "Import bidders")
    upload(manager, BIDDERS, "2 rows")


def join(visit, manager):
    trader = visit(None, mailed_link(manager, r"/invitations/[\w-]+/"))
    follow(trader, "Create an account")
    send(trader, "Sign Up", {"Your name": "Trader", "Password": PASSWORD, "(again)": PASSWORD})
    press(trader, "Accept the invitation")
    return trader


def bid(page, tranches, exit_prices=(), confirmation=()):
    for product, count in tranches.items():
        page.get_by_label(f"Tranches for {product}").fill(str(count))
    send(
        page, "Review bid", {f"Exit price for {p}": price for p, price in dict(exit_prices).items()}
    )
    send(page, "Confirm bid", dict(confirmation))


def play_round(manager, trader, alder, birch):
    """Alder bids for itself, and Birch by phone. It ends in the calculating phase."""
    trader.goto("/a/trial/bid/")
    bid(trader, *alder)
    follow(manager, "Backup bid for Birch")
    bid(manager, *birch, confirmation={"Who gave this bid": "Its trader, by phone"})
    follow(manager, "Console")
    press(manager, "End this phase now")


def publish(manager, round):
    press(manager, f"Approve round {round}")
    press(manager, "End this phase now")


def test_a_manager_sets_up_two_segments_and_runs_them_to_their_closes(visit):
    environment = product_environment() | {"MANAGER_PASSWORD": PASSWORD}
    with process(["manage.py", "createmanager", "manager@example.com"], environment) as command:
        assert command.wait() == 0
    manager = visit(None, "/accounts/login/")
    send(manager, "Sign In", {"Email": "manager@example.com", "Password": PASSWORD})
    define_terms(manager)
    trader = join(visit, manager)

    manager.goto("/a/trial/")
    expect(manager.get_by_text("Birch has nobody who can bid.")).to_be_visible()
    follow(manager.get_by_role("main"), "Freeze the terms")
    press(manager, "Freeze the terms")
    trader.goto("/a/trial/terms/")
    expect(trader.get_by_text(re.compile("^[0-9a-f]{64}$"))).to_have_count(2)
    expect(trader.get_by_role("main")).not_to_contain_text("Birch")
    follow(manager, "Go to the console")
    manager.get_by_label("Hold each round's result").check()
    press(manager, "Open the auction")

    everything = ({"North": 4, "Hourly": 2},)
    play_round(manager, trader, everything, everything)
    follow(manager, "Cut back the volume: Main")
    send(manager, "Propose targets", {"eligibility ratio": "1.6"})
    expect(manager.locator("[data-proposal]")).to_have_text("5 tranches")
    send(manager, "Preview the effect", {"Reason": "Too little competition"})
    press(manager, "Apply the cutback")
    follow(manager, "Override a decrement: Main")
    send(manager, "Preview the override", {"North": "14.000", "Reason": "To make progress"})
    press(manager, "Apply the override")
    publish(manager, 1)
    press(manager, "End this phase now")

    play_round(manager, trader, ({"North": 4, "Hourly": 1}, {"Hourly": "399.00"}), everything)
    trader.goto("/a/trial/bid/")
    trader.get_by_role("button", name="Request a recess").click()
    expect(trader.get_by_text("You have requested a recess")).to_be_visible()
    publish(manager, 2)
    # Round 1's ratio of 1/3 is past the top of the line: 5% off 400.
    expect(trader.get_by_text("You won 1 tranche of Hourly at 380.00 $/MW-day.")).to_be_visible()
    press(manager, "End this phase now")
    expect(trader.get_by_text("The next round opens when it ends.")).to_be_visible()
    press(manager, "End this phase now")

    play_round(manager, trader, ({"North": 4},), ({"North": 0}, {"North": "13.900"}))
    publish(manager, 3)
    trader.goto("/a/trial/bid/")
    expect(trader.get_by_text("You won 4 tranches of North at 13.900 ¢/kWh.")).to_be_visible()
    expect(trader.get_by_text("Closed in round")).to_have_text(
        ["Closed in round 3", "Closed in round 2"]
    )
