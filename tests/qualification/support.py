"""An auction that takes applications, and companies that apply to it through its pages."""

from datetime import UTC, date, datetime
from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.qualification.models import Application
from apps.qualification.selectors.process import terms_of
from apps.qualification.services import applying, files, instruments, releases, reviewing, settings
from tests.support.factories import client_of, make_auction, make_user, viewer_of

NOW = datetime(2026, 12, 1, 15, tzinfo=UTC)
DATES = {
    "announced_on": date(2026, 11, 13),
    "part1_opens_on": date(2026, 11, 20),
    "part1_due_on": date(2026, 12, 15),
    "part1_results_on": date(2026, 12, 18),
    "part2_due_on": date(2027, 1, 12),
    "part2_results_on": date(2027, 1, 15),
    "starting_prices_on": date(2027, 2, 3),
    "auction_starts_on": date(2027, 2, 8),
}
#: The load caps of the 2020 rules' example 2.
PRODUCTS = {
    "PSE&G": (28, 13, "15.000"),
    "JCP&L": (15, 7, "15.000"),
    "ACE": (8, 3, "15.000"),
    "RECO": (2, None, "15.000"),
}
PART_1 = {
    "address": "1 Example Street",
    "incorporated_in": "Delaware",
    "representative": "The representative",
    "job_title": "Director",
    "email": "representative@example.com",
    "phone": "555 0100",
    "membership": "member",
    "has_agreement": "no",
    "sp": "a",
    "fitch": "A",
    "tangible_net_worth": "$800,000,000",
}


def pdf(name="accounts.pdf"):
    return SimpleUploadedFile(name, b"%PDF-1.4 figures")


class Process:
    def __init__(self, auction):
        self.auction, self.segment = auction, auction.segments.first()
        self.manager = viewer_of(auction, Role.MANAGER)
        self.desk = client_of(self.manager)

    @classmethod
    def open(cls, rulebook="bgs-rscp-2020", products=PRODUCTS, load_cap=20, dates=DATES, **fields):
        auction = make_auction(
            rulebook, products, {}, load_cap, frozen=False, is_listed=True, **fields
        )
        process = cls(auction)
        with process.change() as change:
            settings.set_calendar(change, dates)
        return process

    def url(self, route, *args):
        return reverse(f"qualification:{route}", args=[self.auction.slug, *args])

    def change(self):
        return locked(self.auction.pk, self.manager.user)

    def company(self, name, user=None):
        user = user or make_user("person")
        with locked(self.auction.pk, user) as change:
            return Company(self, applying.join(change, user, name), user)

    def release(self, kind):
        with self.change() as change:
            if not releases.is_up_to_date(self.segment, kind):
                releases.release(change, self.segment, kind)

    def eligibility(self):
        return dict(self.segment.registrations.values_list("bidder__name", "initial_eligibility"))


class Company:
    def __init__(self, process, applicant, user):
        self.process, self.applicant, self.user = process, applicant, user
        self.segment, self.key = process.segment, str(applicant.pk)
        self.client = Client()
        self.client.force_login(user)

    def part(self, number):
        return Application.objects.get(applicant=self.applicant, segment=self.segment, part=number)

    @property
    def bidder(self):
        return self.process.auction.bidders.get(organisation=self.applicant.organisation)

    def post(self, route, data=None, *args):
        return self.client.post(self.process.url(route, *args), data or {}, follow=True)

    def part1_data(self, **answers):
        ticked = {f"certify_{c.key}": "on" for c in terms_of(self.segment).part1_certifications}
        return PART_1 | ticked | answers

    def part2_data(self, tranches, **answers):
        made = {f"certify_{c.key}": "made" for c in terms_of(self.segment).part2_certifications}
        return {"maximum": tranches, "minimum": 0} | made | answers

    def send(self, part, data, action="submit"):
        """Through the page."""
        return self.post(f"part{part}", data | {"action": action}, self.segment.pk)

    def submit(self, part, data):
        with locked(self.process.auction.pk, self.user) as change:
            applying.save_draft(self.applicant, self.segment, part, data)
            if part == 1:
                files.attach(change, self.applicant, "Financial statements", pdf())
            applying.submit(change, self.applicant, self.segment, part)
        return self

    def apply(self, **answers):
        return self.submit(1, self.part1_data(**answers))

    def accept(self, part, note=""):
        application = self.part(part)
        with self.process.change() as change:
            reviewing.accept(change, application, application.submissions.count(), note)
        return self

    def qualify(self, **answers):
        self.apply(**answers).accept(1).process.release("qualified")
        return self

    def guarantee(self, amount, kind="letter_of_credit", *, accepted=True):
        with self.process.change() as change:
            instrument = instruments.post(
                change,
                self.applicant,
                self.segment,
                kind=kind,
                issuer="Bank",
                amount=Decimal(amount),
                expires_on=date(2099, 1, 1),
                document=pdf("letter.pdf"),
            )
            if accepted:
                instruments.decide(change, instrument, True)
        return instrument

    def offer(self, tranches, **answers):
        self.guarantee(tranches * 500_000)
        return self.submit(2, self.part2_data(tranches, **answers))

    def register(self, tranches):
        self.qualify().offer(tranches).accept(2)
        with locked(self.process.auction.pk, self.user) as change:
            applying.certify(change, self.applicant)
        return self
