"""Where the walk goes: links are followed, and states behind a form are reached by filling it."""

import re
from urllib.parse import urlsplit

from django.urls import reverse

from apps.accounts.services import create_user
from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.auctions.models import Auction, Role
from apps.auctions.services.invitations import invite
from apps.common.models import Mail
from apps.practice.demo.building import person
from apps.practice.demo.extras import applications, finished
from apps.settlement.services import decisions
from benchmarks.stack import ROOT
from benchmarks.walk import demo
from benchmarks.walk.visitor import Visitor, Walk
from tests.support.pages import authenticator_code

PASSWORD = "correct horse battery"


def _as(walk: Walk, handle: str) -> Visitor:
    return Visitor(walk, handle, person(handle))


def _glance(walk: Walk, slug: str, state: str) -> None:
    for handle in ("bidder", "manager", "regulator", "observer"):
        with _as(walk, handle) as visitor:
            visitor.see(f"/a/{slug}/", f"{slug} {state}")


def bidding(walk: Walk) -> None:
    """Two segments with the same product names, from before they open to round 2."""
    auction = demo.unhurried("new-jersey")
    start = f"/a/{auction.slug}/"
    _glance(walk, auction.slug, "waiting")
    demo.move_on(auction, 1, "calculating")
    with _as(walk, "manager") as manager:
        for link in ("Override a decrement", "Cut back the volume"):
            manager.see(start, "calculating")
            manager.see(manager.page.get_by_role("link", name=link).first.evaluate("(a) => a.href"))
        manager.page.get_by_label("ratio").fill("3.5")
        manager.press("Propose targets")
        manager.page.get_by_label("Reason").fill("Too little interest.")
        manager.press("Preview the effect")
        manager.check("preview")
    demo.move_on(auction, 1, "reporting")
    with Visitor(walk, "bidder") as bidder:
        bidder.page.goto("/")
        bidder.press("Enter as bidder")
        bidder.check("reporting")
        demo.move_on(auction, 2, "bidding")
        bidder.see(start, "round 2")
        # A product on which the stand-in robot bid in round 1.
        line = bidder.page.locator(".bid-line", has=bidder.page.locator(".holding")).first
        first = line.get_by_label("Tranches for")
        held = first.input_value()
        first.fill("99")
        bidder.press("Review")
        bidder.check("errors")
        first.fill(str(int(held) - 1))
        line.get_by_label("Exit price").fill("15.000")
        bidder.check("withdrawing")
        bidder.press("Review")
        bidder.check("review")
        bidder.press("Confirm bid")
        bidder.check("confirmed")
        bidder.crawl(start)
    for handle in ("manager", "regulator", "observer", "credit_reviewer"):
        with _as(walk, handle) as visitor:
            visitor.crawl(start)


def guides(walk: Walk) -> None:
    """Renew the screenshots in the README, and the bidder's, manager's and regulator's guides."""

    def shoot(visitor: Visitor, name: str = "", width: int = 1360, height: int = 900) -> None:
        visitor.page.set_viewport_size({"width": width, "height": height})
        visitor.page.locator(".clock-bar").get_by_text("Live", exact=True).wait_for()
        visitor.page.screenshot(path=ROOT / "docs" / f"{name or visitor.role}.png")

    auction = demo.unhurried("bgs-rscp")
    start = f"/a/{auction.slug}/"
    demo.move_on(auction, 7, "reporting")
    with Visitor(walk, "bidder") as bidder:
        bidder.page.goto("/")
        bidder.press("Enter as bidder")
        demo.move_on(auction, 8, "bidding")
        bidder.page.goto(start)
        shoot(bidder, "bidding", 1280, 720)
        held = bidder.page.locator(".bid-line", has=bidder.page.locator(".holding"))
        line = held.filter(has_text="at most").first  # one whose price has fallen
        tranches = line.get_by_label("Tranches for")
        tranches.fill(str(int(tranches.input_value()) - 1))
        last_price = re.findall(r"at most ([\d.]+)", line.text_content() or "")[0]
        line.get_by_label("Exit price").fill(last_price)
        bidder.press("Review")
        shoot(bidder)
    for handle, phase in (("manager", "bidding"), ("regulator", "calculating")):
        demo.move_on(auction, 8, phase)
        with _as(walk, handle) as visitor:
            visitor.page.goto(start)
            shoot(visitor)


def designs(walk: Walk) -> None:
    for design in ("bgs-rscp", "duquesne"):
        auction = demo.unhurried(design)
        demo.move_on(auction, 2, "bidding")
        _glance(walk, auction.slug, "round 2")


def tools(walk: Walk) -> None:
    auction = demo.unhurried("ameren")
    start = f"/a/{auction.slug}/"
    with _as(walk, "bidder") as bidder:
        bidder.page.goto(reverse("practice:practice", args=[auction.slug]))
        with bidder.page.expect_navigation():
            bidder.page.get_by_role("button", name="A denied switch").click()
        bidder.check("exercise")
        bidder.page.goto(reverse("tools:tokens", args=[auction.slug]))
        bidder.page.get_by_label("Name").fill("Pricing model")
        bidder.press("Make the token")
        bidder.check("made")
    with _as(walk, "manager") as manager:
        manager.page.goto(reverse("practice:simulator", args=[auction.slug]))
        manager.page.get_by_label("Runs").fill("3")
        manager.press("Run the simulation")
        manager.page.get_by_role("table").first.wait_for()
        manager.check("done")
        manager.page.goto(reverse("settlement:import", args=[auction.slug, "quotes"]))
        rows = b"Date,Broker,First month,Bid,Offer\n01/02/2027,East Desk,2027-06,60,61\n"
        manager.page.get_by_label("CSV or Excel file").set_input_files(
            {"name": "quotes.csv", "mimeType": "text/csv", "buffer": rows}
        )
        manager.press("Preview")
        manager.check("refused")
        demo.move_on(auction, 1, "bidding")
        manager.page.goto(start)
        manager.page.get_by_label("Reason, shown to bidders").fill("Checking the phone lines.")
        manager.press("Call a time-out")
    _glance(walk, auction.slug, "time-out")


def _extra(walk: Walk, slug: str, entrances: dict[str, str]) -> None:
    for handle in (None, *entrances.values()):
        role = f"{handle or 'public'} ({slug})"
        with Visitor(walk, role, handle and person(handle)) as visitor:
            visitor.crawl(f"/a/{slug}/")


def qualification(walk: Walk) -> None:
    _extra(walk, applications.SLUG, applications.ENTRANCES)


def decision(walk: Walk) -> None:
    """The two segments have closed. They wait for the regulator, and then become contracts."""
    auction = demo.unhurried("new-jersey")
    demo.play_out(auction)
    _glance(walk, auction.slug, "closed")
    for handle in ("bidder", "manager", "observer", "regulator"):
        with _as(walk, handle) as visitor:
            visitor.see(reverse("settlement:result", args=[auction.slug]), "undecided")
    seat = auction.seats.get(role=Role.REGULATOR)
    for segment in auction.segments.all():
        with _as(walk, "regulator") as regulator:
            regulator.see(reverse("settlement:decide", args=[auction.slug, segment.pk]))
        decisions.decide(Viewer.of(seat), segment, approve=True, reason="It was competitive.")
    with Visitor(walk, "manager (approved)", person("manager")) as manager:
        manager.crawl(reverse("settlement:result", args=[auction.slug]))


def settlement(walk: Walk) -> None:
    _extra(walk, finished.SLUG, finished.ENTRANCES)


def accounts(walk: Walk) -> None:
    user = create_user("walker@demo.example", "Demo walker", password=PASSWORD)
    with Visitor(walk, "public") as visitor:
        page = visitor.page

        def sign_in(password: str) -> None:
            page.goto("/")
            page.get_by_role("link", name="Sign in").click()
            page.get_by_label("Email").fill(user.email)
            page.get_by_label("Password").fill(password)
            visitor.press("Sign In")

        for path in ("/", "/outbox/", "/api/", "/no-such-page/"):
            visitor.see(path)
        page.goto("/accounts/login/")
        visitor.crawl("/accounts/login/", within="/accounts/")
        sign_in("not the password")
        visitor.check("refused")
        sign_in(PASSWORD)
        visitor.see("/accounts/2fa/totp/activate/")
        secret = page.get_by_label("Authenticator secret").input_value()
        page.get_by_label("Authenticator code").fill(authenticator_code(secret))
        visitor.press("Activate")
        visitor.check("recovery codes")
        visitor.crawl("/accounts/2fa/", within="/accounts/")
        visitor.press("Sign out")
        sign_in(PASSWORD)
        visitor.check("second factor")


def setup(walk: Walk) -> None:
    with Visitor(walk, "manager (new auction)") as manager:
        manager.page.goto("/")
        manager.press("Create an auction")
        creating = urlsplit(manager.page.url).path
        manager.crawl(creating)
        manager.see("/")
        manager.page.goto(creating)
        manager.page.get_by_label("Name").first.fill("Spring procurement")
        manager.page.get_by_label("Load cap").fill("10")
        manager.press("Create")
        manager.check("created")
        manager.crawl("/".join(urlsplit(manager.page.url).path.split("/")[:3]) + "/")
    auction = Auction.objects.get(name="Spring procurement")
    with locked(auction.pk, person("manager")) as change:
        invitation = invite(change, person("regulator").email, Role.REGULATOR)
    link = re.search(r"/invitations/\S+", Mail.objects.latest("created_at").body)[0]
    with Visitor(walk, "public") as visitor:
        visitor.see(link, "invited")
        visitor.see("/invitations/no-such-token/", "unknown")
    with Visitor(walk, "regulator") as visitor:
        visitor.page.goto("/")
        visitor.press("Enter as regulator")
        visitor.see("/", "invited")
        visitor.see(reverse("auctions:accept", args=[invitation.pk]))
