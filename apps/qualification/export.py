"""An auction's applications as one document. A draft's content is the applicant's own."""

from apps.auctions.models import Auction, Segment
from apps.common.remembering import remembering
from apps.files import Cell, DataTable, Document, Field, Section
from apps.qualification.credit import Assessment
from apps.qualification.models import Application, Submission
from apps.qualification.selectors import security
from apps.qualification.selectors.applications import Progress, queue
from apps.qualification.selectors.outside import answerable


@remembering()
def applications_document(auction: Auction) -> Document:
    sections = []
    for segment in auction.segments.all():
        rows = queue(segment)
        tables = [_standing(segment, rows), _credit(rows), _instruments(segment), _answers(segment)]
        sections.append(Section(segment.name, tables, segment.qualifier))
    return Document("Applications", auction.name, sections=sections)


def _status(application: Application | None) -> str:
    return application.standing if application else "Not begun"


def _standing(segment: Segment, rows: list[Progress]) -> DataTable:
    return DataTable(
        [
            *map(Field, ("Company", "Part 1", "Part 2")),
            *(Field("Offer", "tranches"), Field("Initial eligibility", "tranches")),
            Field("Last certification"),
        ],
        [
            [
                *(str(row.applicant), _status(row.part1), _status(row.part2)),
                *(security.offered(row.applicant, row.segment), row.eligibility),
                "Made" if row.applicant.certified_at else "Not made",
            ]
            for row in rows
        ]
        + [
            [
                *(each.registration.bidder.name, "Qualified elsewhere"),
                *("On record" if each.records else "No record", None),
                *(each.registration.initial_eligibility, "Made" if each.records else None),
            ]
            for each in answerable(segment)
        ],
        title="Applications",
    )


CREDIT_COLUMNS = Field("Rating used"), Field("Threshold", "$"), Field("Previous requirement", "$")


def credit_cells(found: Assessment) -> list[Cell]:
    rating = str(found.grade.rating or "Fewer than two")
    return [rating, *(round(each) for each in (found.threshold, found.previous_requirement))]


def _credit(rows: list[Progress]) -> DataTable:
    cells = []
    for row in rows:
        if assessed := security.assessment(row.applicant, row.segment, 0):
            standing, found = assessed
            stated = str(row.applicant), standing.guarantor, standing.tangible_net_worth
            cells.append([*stated, *credit_cells(found)])
    columns = [Field("Company"), Field("Guarantor"), Field("Tangible net worth", "$")]
    return DataTable([*columns, *CREDIT_COLUMNS], cells, title="Credit")


def _instruments(segment: Segment) -> DataTable:
    return DataTable(
        [
            *map(Field, ("Company", "Instrument", "Issuer")),
            *(Field("Amount", "$"), Field("Expires on"), Field("Status")),
        ],
        [
            [
                *(each.organisation.name, each.get_kind_display(), each.issuer),
                *(each.amount, each.expires_on, each.get_status_display()),
            ]
            for each in segment.instruments.select_related("organisation")
        ],
        title="Instruments",
    )


def _answers(segment: Segment) -> DataTable:
    versions = Submission.objects.filter(application__segment=segment).select_related(
        "application__applicant__organisation"
    )
    latest = {version.application: version for version in versions}
    return DataTable(
        [*map(Field, ("Company", "Part", "Version", "Section", "Question", "Answer"))],
        [
            [str(part.applicant), part.part, latest[part].number, title, question, answer]
            for part in sorted(latest, key=lambda each: (str(each.applicant), each.part))
            for title, answers in latest[part].transcript
            for question, answer in answers
        ],
        title="Answers",
        note="Each part’s latest version, in the words in which it was submitted.",
    )
