"""What the manager reads before a qualification decision that cannot be taken back."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from apps.accounts.models import Organisation
from apps.auctions.access import Viewer
from apps.auctions.models import Auction
from apps.common.remembering import remembering
from apps.common.review import Review
from apps.common.templatetags.figures import dollars
from apps.files import Amount, DataTable, Document, Field, Section, format_cell
from apps.qualification.deadlines import MILESTONES
from apps.qualification.export import CREDIT_COLUMNS, credit_cells
from apps.qualification.models import (
    Applicant,
    Application,
    Calendar,
    Release,
    Sanction,
    Submission,
    Tie,
)
from apps.qualification.selectors.applications import latest_people
from apps.qualification.selectors.returning import lookalikes
from apps.qualification.selectors.security import assessment
from apps.qualification.services.releases import Outgoing, awaited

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


def of_merging(applicant: Applicant, company: Organisation) -> Review:
    seats = applicant.auction.seats.filter(organisation=applicant.organisation_id)
    strangers = seats.exclude(user__in=latest_people(company).values("user"))
    emails = sorted(strangers.values_list("user__email", flat=True))
    consequences = [
        f"Its applications, instruments and people pass to {company.name}, whose name it takes.",
        "That company’s earlier contracts and debarments count from now on. Its credit "
        "requirement may rise, and its caps fall.",
        "Its people see those totals, and the company’s earlier people are told.",
        "A merging cannot be reversed.",
    ]
    unknown = f"These people did not act for {company.name} last time: {', '.join(emails)}."
    question = f"Merge {applicant} with {company.name}?"
    return Review(question, "Confirm the merging", consequences, [unknown] if emails else [])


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


def _what_goes_to_whom(notice: Outgoing) -> str:
    content, segment = notice.content, notice.segment
    if notice.kind == Release.Kind.PRICES:
        unit = segment.rulebook.price_unit
        what = "; ".join(f"{code} {price} {unit}" for code, price in content["prices"])
    else:
        what = "the name of every company that gets it"
        if "total" in content:
            what += f", and their total initial eligibility, {Amount(content['total'], 'tranches')}"
    names = sorted(notice.companies.values(), key=str.casefold)
    return (
        f"{notice.kind.label} for {segment.name}: {what}.\n"
        f"It goes to {len(names)} compan{'y' if len(names) == 1 else 'ies'}: {'; '.join(names)}"
    )


def _left_out(notice: Outgoing) -> str:
    part = 1 if notice.kind == Release.Kind.QUALIFIED else 2
    names = awaited(notice.segment, notice.kind)
    where = f"Part {part} for {notice.segment.name}"
    return f"{where} is still undecided for: {'; '.join(names)}" if names else ""


def of_sending(chosen: Sequence[Outgoing]) -> Review:
    consequences = [
        *map(_what_goes_to_whom, chosen),
        "The utilities’ observers can read it too. What has been read cannot be taken back.",
    ]
    warnings = list(dict.fromkeys(filter(None, map(_left_out, chosen))))
    what = f"these {len(chosen)} notices" if len(chosen) > 1 else "this notice"
    return Review(f"Send {what}?", "Confirm the sending", consequences, warnings)


@remembering()
def of_qualifying(viewer: Viewer, versions: Sequence[Submission]) -> Review:
    parts = [version.application for version in versions]
    table = DataTable(
        [Field("Company"), Field("Segment"), *CREDIT_COLUMNS],
        [
            [str(part.applicant), part.segment.name, *credit_cells(assessed[1])]
            for part in parts
            if (assessed := assessment(part.applicant, part.segment, 0))
        ],
    )
    warnings = [
        f"{version.application.applicant} discloses, {title.lower()}: {text}"
        for version in versions
        for title, text in version.answers["disclosures"]
    ]
    warnings += [
        f"{part.applicant} applied as a new company, with a name like that of {known}. If they "
        "are one company, merge them first."
        for part in parts
        for known in lookalikes(viewer, part.applicant)
    ]
    return Review(
        "Qualify these companies?",
        "Confirm the qualification",
        ["Each is told at once, and can fill in Part 2."],
        list(dict.fromkeys(warnings)),
        Document("", sections=[Section("Their credit", [table])]),
    )
