from datetime import date

from apps.auctions.locking import locked
from apps.qualification.models import Application
from apps.qualification.services import applying, files, publishing
from tests.qualification.support import PART_1, pdf
from tests.support.routes import PEOPLE, Expect

SUPPLIERS = "applicant bidder rival"
STAFF = "manager regulator"
REVIEWERS = f"{STAFF} credit_reviewer"


def made(world):
    """The bidder's submitted Part 1 with its upload and an instrument, and the public's things."""
    if "qualification" not in world.made:
        auction, segment = world.auction, world.auction.segments.get()
        with locked(auction.pk, None) as change:
            applicant = applying.enrol(change, world.viewers["bidder"].bidder.organisation)
            application = Application.objects.create(
                applicant=applicant, segment=segment, part=1, status="submitted"
            )
            figures = {"ratings": {}, "issuer_ratings": {}, "obligations": {}, "guarantor": ""}
            credit = figures | {"tangible_net_worth": "1"}
            upload = files.attach(change, applicant, "Financial statements", pdf())
            applicant.attachments.update(is_submitted=True)
            world.made["qualification"] = {
                "applicant": applicant,
                "application": application,
                "upload": upload,
                "submission": application.submissions.create(
                    number=1,
                    answers={"credit": credit, "disclosures": []},
                    transcript=[["Financial standing", [["Address", PART_1["address"]]]]],
                    submitted_at=change.now,
                ),
                "instrument": auction.instruments.create(
                    organisation=applicant.organisation,
                    segment=segment,
                    kind="cash",
                    amount=1,
                    expires_on=date(2099, 1, 1),
                    posted_at=change.now,
                ),
                "posting": publishing.post_file(change, "Rules", "document", pdf()),
                "question": publishing.ask(change, world.viewers["bidder"].user, "When?"),
                "subscription": auction.subscriptions.create(asked_at=change.now),
            }
    return world.made["qualification"]


def key(name):
    return lambda world: {"key": made(world)[name].pk}


def segment(world):
    return {"segment": world.auction.segments.get().pk}


_ROUTES = {
    **dict.fromkeys(
        ("about", "calendar", "calendar_file", "announcements", "documents", "faq", "subscribe"),
        (PEOPLE,),
    ),
    "posting": (PEOPLE, key("posting")),
    "subscription": (PEOPLE, key("subscription")),
    "apply": (f"anonymous stranger outsider suspended {SUPPLIERS}",),
    **dict.fromkeys(("application", "certify", "ties", "colleagues", "send_paper"), (SUPPLIERS,)),
    **dict.fromkeys(
        ("part1", "part2", "due", "guarantees", "carry_over", "withdraw"), (SUPPLIERS, segment)
    ),
    "lists": (f"{SUPPLIERS} observer {STAFF}",),
    "submission": (f"bidder {STAFF}", key("submission")),
    "attachment": (f"bidder {REVIEWERS}", key("upload")),
    **dict.fromkeys(("queue", "associations", "sanctions", "outside"), (STAFF,)),
    "review": (STAFF, key("application")),
    "merge": ("manager", key("applicant")),
    "tell_apart": ("manager", key("applicant")),
    "record_outside": (
        "manager",
        lambda world: {"key": world.viewers["bidder"].bidder.registrations.get().pk},
    ),
    "credit": (REVIEWERS,),
    "credit_file": (REVIEWERS, lambda world: segment(world) | key("applicant")(world)),
    "decide_instrument": ("manager credit_reviewer", key("instrument")),
    "decide_papers": (
        "manager credit_reviewer",
        lambda world: segment(world) | key("applicant")(world),
    ),
    "release_instrument": ("manager", key("instrument")),
    "holidays": (f"bidder rival observer {REVIEWERS}",),
    "remove_posting": ("manager", key("posting")),
    "answer": ("manager", key("question")),
    **dict.fromkeys(
        ("new_answer", "setup", "opening", "extraordinary", "notices", "qualify"), ("manager",)
    ),
    **dict.fromkeys(
        ("release", "ruling", "terms", "certifications", "pricing"), ("manager", segment)
    ),
}
ROUTES = {f"qualification:{name}": Expect(*rule, stage="draft") for name, rule in _ROUTES.items()}
