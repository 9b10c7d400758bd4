import re
from datetime import timedelta

from django.utils import timezone
from playwright.sync_api import expect

from apps.common.models import Mail
from apps.qualification.deadlines import propose
from apps.rounds.services.manager import open_auction
from tests.qualification.support import Process
from tests.support.factories import freeze_auction
from tests.support.pages import place_bid, press
from tests.support.site import wait_for

PASSWORD = "a long and unusual phrase"


def pdf(name):
    return {"name": name, "mimeType": "application/pdf", "buffer": b"%PDF-1.4 figures"}


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def fill(page, answers):
    for label, answer in answers.items():
        page.get_by_label(label, exact=True).fill(answer)


def says(page, text):
    expect(page.get_by_role("main").get_by_text(text).first).to_be_visible()


def test_a_stranger_signs_up_cures_a_deficiency_registers_and_bids(visit):
    dates = propose(timezone.now().date() + timedelta(days=2), ())
    opened = timezone.now().date() - timedelta(days=2)
    process = Process.open(dates=dates | {"announced_on": opened, "part1_opens_on": opened})
    process.company("Birch Power").register(20)

    page = visit(None)
    follow(page, "Test auction")
    follow(page, "Apply to bid")
    follow(page, "Create an account")
    typed = {"name": "A stranger", "email": "stranger@example.com"}
    for name, value in (typed | {"password1": PASSWORD, "password2": PASSWORD}).items():
        page.locator(f"[name={name}]").fill(value)
    page.get_by_role("main").get_by_role("button", name="Sign up").click()
    mail = wait_for(lambda: Mail.objects.filter(to=typed["email"]).first(), "the mail")
    page.goto(re.search(r"/accounts/confirm-email/\S+", mail.body)[0])
    press(page, "Confirm")
    page.wait_for_url(lambda url: "confirm-email" not in url)
    page.goto(process.url("apply"))
    fill(page, {"Company’s legal name": "Alder Energy"})
    press(page, "Start the application")

    follow(page, "Start Part 1")
    fill(
        page,
        {
            "Registered address": "1 Example Street",
            "State or country of incorporation": "Delaware",
            "Representative’s name": "A stranger",
            "Job title": "Director",
            "Email address": typed["email"],
            "Telephone": "555 0100",
            "Tangible net worth ($)": "$150,000,000",
            "S&P senior unsecured rating": "bbb+",
            "Moody’s senior unsecured rating": "baa1",
        },
    )
    page.get_by_label("The company meets PJM’s requirements").check()
    page.get_by_label("No", exact=True).check()
    for box in page.get_by_role("checkbox").all():
        box.check()
    page.get_by_label("Financial statements").set_input_files(pdf("unaudited.pdf"))
    press(page, "Submit Part 1")
    says(page, "Part 1 is submitted, as version 1.")

    desk = visit(process.manager.user, process.url("queue"))
    follow(desk, "Part 1 for Main of Alder Energy")
    fill(desk, {"Note to the applicant": "Attach audited statements."})
    press(desk, "Send deficiency notice")
    says(desk, "Alder Energy, Part 1 for Main: Deficiency notice.")
    page.reload()
    says(page, "Attach audited statements.")
    follow(page, "Revise Part 1")
    page.get_by_label("Financial statements").set_input_files(pdf("audited.pdf"))
    press(page, "Submit Part 1")
    says(page, "Part 1 is submitted, as version 2.")
    follow(desk, "Part 1 for Main of Alder Energy")
    press(desk, "Qualify")
    press(desk, "Preview and send the list of qualified bidders")
    press(desk, "Confirm the sending")
    says(desk, "sent to all its readers")

    page.reload()
    follow(page, "Start Part 2")
    says(page, "Alder Energy; Birch Power")
    page.wait_for_load_state()
    fill(
        page,
        {
            "Tranches in all at the minimum starting price": "1",
            "Tranches in all at the maximum starting price": "3",
        },
    )
    expect(page.locator("[data-due]")).to_contain_text("$1,500,000")
    for choice in page.get_by_label("We certify this").all():
        choice.check()
    press(page, "Save, and post guarantees")
    expiry = dates["auction_starts_on"] + timedelta(days=30)
    fill(page, {"Issuer": "A bank", "Amount ($)": "$1,500,000", "Expires on": expiry.isoformat()})
    page.get_by_label("Signed document").set_input_files(pdf("letter.pdf"))
    press(page, "Post instrument")
    says(page, "The instrument is posted")
    follow(page, "Back to Part 2")
    press(page, "Submit Part 2")
    says(page, "Part 2 is submitted")

    desk.reload()
    follow(desk, "Part 2 for Main of Alder Energy")
    press(desk, "Register")
    expect(desk.get_by_role("alert")).to_contain_text("Accepted guarantees fall short")
    press(desk, "Accept instrument")
    says(desk, "Letter of credit from A bank: accepted.")
    press(desk, "Register")
    press(desk, "Preview and send the list of registered bidders")
    press(desk, "Confirm the sending")
    says(desk, "List of registered bidders: sent")
    press(desk, "Preview and send the starting prices")
    press(desk, "Confirm the sending")
    says(desk, "Starting prices: sent")
    page.goto(process.url("lists"))
    says(page, "23 tranches")

    process.manager.auction.refresh_from_db()
    freeze_auction(process.auction)
    open_auction(process.manager)
    page.goto(f"/a/{process.auction.slug}/")
    says(page, "Bidding opens once you make the last certification")
    follow(page, "Open your application")
    page.get_by_label("I certify this for Alder Energy").check()
    press(page, "Certify")
    says(page, "Your last certification is recorded.")
    page.get_by_role("link", name="Bid", exact=True).click()
    place_bid(page, 1, {"PSE&G": 2, "JCP&L": 1, "ACE": 0, "RECO": 0})
    assert process.auction.bids.get().bidder.name == "Alder Energy"
