"""What the manager reads before a qualification decision that cannot be taken back."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from apps.accounts.models import Organisation
from apps.auctions.models import Auction
from apps.common.review import Review
from apps.common.templatetags.figures import dollars
from apps.files import format_cell
from apps.qualification.deadlines import MILESTONES
from apps.qualification.models import Application, Calendar, Sanction, Tie

_BAR = "It cannot bid from this moment, and gets a default bid in each round that it misses."
_EFFECTS = {
    Sanction.Kind.BARRED: _BAR,
    Sanction.Kind.DEBARRED: f"{_BAR} The bar also holds in this utility's later auctions.",
    Sanction.Kind.FORFEITURE: "Its guarantees are held, and are not released.",
    Sanction.Kind.LOSS_OF_AWARD: "It loses whatever it has won in this auction.",
}


def of_sanction(
    auction: Auction, organisation: Organisation, kind: str, amount: Decimal | None, reason: str
) -> Review:
    sanction = Sanction.Kind(kind)
    consequences = [
        f"{sanction.label}{f', {dollars(amount, 2)}' if amount else ''}.",
        _EFFECTS.get(sanction, "This is a record only: it changes nothing by itself."),
        f"The company is told, and reads your grounds: “{reason}”",
        "The sanction stays on record even if you lift it.",
    ]
    if sanction in Sanction.BARRING and auction.status == Auction.Status.RUNNING:
        consequences.append("If it has a confirmed bid in this round, you next rule on that bid.")
    return Review(f"Sanction {organisation.name}?", "Confirm the sanction", consequences)


def of_substitution(organisation: Organisation, successor: str) -> Review:
    consequences = [
        f"{successor} takes over its applications, registration and people.",
        "Its accepted instruments go back to review, and it must certify again.",
        "A substitution cannot be reversed.",
    ]
    question = f"Put {successor} in the place of {organisation.name}?"
    return Review(question, "Confirm the substitution", consequences)


def of_rejection(application: Application, note: str) -> Review:
    lost = "qualification and any Part 2" if application.part == 1 else "registration"
    consequences = [
        f"{application.applicant} loses its {lost} in {application.segment.name}.",
        f"It is told at once, and reads your note: “{note}”",
        "For something that it can put right, send a deficiency notice instead.",
    ]
    question = f"Reject Part {application.part} of {application.applicant}?"
    return Review(question, "Confirm the rejection", consequences)


def of_striking_out(tie: Tie) -> Review:
    consequences = ["It no longer counts towards any association. Only the log keeps it."]
    return Review(f"Strike out “{tie}”?", "Confirm the striking out", consequences)


def of_extraordinary_event(calendar: Calendar, reason: str, dates: Mapping[str, date]) -> Review:
    consequences = [
        f"The public is told, and subscribers are mailed: “{reason}”",
        *(
            f"“{MILESTONES[name]}” moves from {format_cell(was)} to {format_cell(dates[name])}."
            for name, was in calendar.dates.items()
            if was != dates[name]
        ),
        "Where a price limit or factor changes, or you reopen offers, every Part 2 must be "
        "submitted and decided again, and the registered list and starting prices sent again.",
    ]
    if calendar.auction.status != Auction.Status.DRAFT:
        consequences.append("The frozen terms are taken back.")
    return Review("Declare an extraordinary event?", "Confirm the declaration", consequences)
