"""The charts and the monitor's screens. Both follow the auction as it runs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from django.http import Http404

from apps.auctions import naming
from apps.auctions.access import PARTICIPANTS, STAFF, Viewer
from apps.files import Block, DataTable, Document, Field, Paragraph, Section
from apps.reporting import charts, screens, selectors
from apps.reporting.course import Course
from apps.reporting.documents import parts
from apps.rounds import visibility
from apps.rounds.visibility import reports

CAUTION = (
    "A screen points to something worth a look. It is not a finding of misconduct: each pattern "
    "has innocent causes, and a screen that finds nothing clears nobody."
)
MOST_FINDINGS = 200


@dataclass(frozen=True)
class Screen:
    title: str
    place: str
    prompt: str


PIVOTAL = Screen(
    "Bidders without whom a target cannot be filled",
    "Segment",
    "Such a bidder could stop a price from falling by withdrawing. Look at whether it withdrew "
    "early and still won. Tested after round 1, and later while supply is at least 125% of the "
    "target.",
)
IN_STEP = Screen(
    "Pairs that move in step",
    "Segment",
    "Bidders with like costs answer prices alike. Look at their declared associations and "
    "advisers. Listed if they made the same move in at least 80% of the rounds in which either "
    "moved, three or more times when at most a quarter of the bidders, or they alone, did.",
)
EXIT_PRICES = Screen(
    "Repeated or patterned exit prices",
    "Segment",
    "Last digits can carry a signal, or come from a habit or a shared price model. Ask how the "
    "prices were worked out. Listed if two bidders match in two rounds and half their prices, or "
    "if most of one bidder's prices, over three rounds, share two last digits that are not round. "
    "Either end of the allowed range is ignored. Rollback auctions have no exit prices.",
)
ADDRESSES = Screen(
    "One network address used by two bidders",
    "Address",
    "An office building, a network provider or a proxy can put unrelated firms behind one "
    "address. Ask each where it bid from. Backup bids are ignored.",
)

Screened = list[tuple[Screen, list[screens.Finding]]]


def charts_report(viewer: Viewer) -> Document:
    if viewer.role not in PARTICIPANTS:
        raise Http404
    if visibility.sees_everything(viewer):
        names = reports.bidder_names(viewer)
        drawn = [
            (c.name, charts.of_course(c, names)) for c in selectors.courses(viewer) if c.stages
        ]
    else:
        drawn = [(s.name, charts.of_history(s)) for s in visibility.history(viewer) if s.rounds]
    sections = [Section(name, blocks, naming.qualifier(name, len(drawn))) for name, blocks in drawn]
    return _so_far(viewer, "Charts", sections)


def screens_report(viewer: Viewer) -> Document:
    if viewer.role not in STAFF:
        raise Http404
    sections = []
    if visibility.sees_everything(viewer) and reports.reported_rounds(viewer):
        screened = run_screens(viewer, selectors.courses(viewer))
        blocks = screen_blocks(screened, reports.bidder_names(viewer))
        sections.append(Section("Prompts to look", list(blocks)))
    return _so_far(viewer, "Screens for the monitor", sections)


def run_screens(viewer: Viewer, courses: list[Course]) -> Screened:
    of_bids = (
        (PIVOTAL, screens.pivotal_bidders),
        (IN_STEP, screens.pairs_in_step),
        (EXIT_PRICES, screens.exit_price_patterns),
    )
    screened = [(screen, [f for each in courses for f in find(each)]) for screen, find in of_bids]
    return [*screened, (ADDRESSES, list(screens.shared_addresses(reports.address_use(viewer))))]


def screen_blocks(screened: Screened, names: Mapping[str, str]) -> Iterator[Block]:
    yield Paragraph(CAUTION)
    for screen, findings in screened:
        note = screen.prompt
        if len(findings) > MOST_FINDINGS:
            note += f" These are the first {MOST_FINDINGS} of {len(findings):,}."
        yield DataTable(
            [Field("Bidders"), Field(screen.place), Field("Evidence")],
            [
                [", ".join(f"{names[code]} ({code})" for code in f.bidders), f.where, f.evidence]
                for f in findings[:MOST_FINDINGS]
            ],
            title=screen.title,
            note=note,
            empty="Nothing met this screen's test.",
        )


def _so_far(viewer: Viewer, title: str, sections: list[Section]) -> Document:
    last = max(reports.reported_rounds(viewer), default=None)
    if viewer.role in STAFF and not visibility.sees_everything(viewer):
        sections = [Section("Withheld until the close", [Paragraph(parts.WITHHELD)])]
    elif not sections:
        waiting = Paragraph("This fills in once the result of round 1 is published.")
        sections = [Section("No round has been reported yet", [waiting])]
    facts = [("Up to round", last or "None yet"), parts.prepared_for(viewer)]
    return Document(title, viewer.auction.name, facts, sections)
