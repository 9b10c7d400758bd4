"""The closing report's account of who took part, and of how the auction was run."""

from collections import Counter
from collections.abc import Iterator

from apps.auctions.access import Viewer
from apps.files import Cell, DataTable, Facts, Field, Section
from apps.qualification import selectors as qualification
from apps.reporting import events
from apps.reporting.course import Course
from apps.reporting.decisions import decisions
from apps.reporting.documents import reopenings
from apps.rounds import visibility
from apps.rounds.models import Bid
from apps.rounds.visibility import reports

_PAUSES = (
    "bidding.extended",
    "recess.called",
    "time_out.outage",
    "auction.restored",
    "round.held",
    "round.held_for_approval",
)


def participation(viewer: Viewer, courses: list[Course]) -> Section:
    counted = {each.segment.code: each for each in qualification.participation(viewer.auction)}
    columns: list[list[Cell]] = []
    for course in courses:
        before, first, last = counted[course.terms.code], course.stages[0], course.stages[-1]
        applied = [before.part1_submitted, before.qualified, before.part2_submitted]
        awards = (last.summary.awards or {}).values()
        columns.append(
            [
                *(applied if before.part1_submitted else [None] * len(applied)),
                len(course.terms.bidders),
                sum(step.offered > 0 for step in first.steps.values()),
                len({winner for award in awards for winner in award.winners}),
            ]
        )
    stages = (
        "Submitted a Part 1 application",
        "Qualified",
        "Submitted a Part 2 application",
        "Registered",
        "Offered tranches in round 1",
        "Won tranches",
    )
    direct = any(column[0] is None for column in columns)
    table = DataTable(
        [Field("Stage"), *(Field(course.name, "companies") for course in courses)],
        list(zip(stages, *columns, strict=True)),
        note="A blank means that the manager registered the bidders directly, with no "
        "applications on this site."
        if direct
        else "",
    )
    return Section("Participation", [table])


def backup_bids(viewer: Viewer) -> list[visibility.Receipt]:
    return visibility.bid_receipts(viewer, channel=Bid.Channel.BACKUP)


def sections(viewer: Viewer, courses: list[Course]) -> Iterator[Section]:
    names, zone = reports.bidder_names(viewer), viewer.auction.zone
    labels = ("Time", "Round", "Bidder", "Confirmation ID", "Entered by", "How it arrived")
    yield Section(
        "The manager's discretion",
        [
            events.table(
                decisions(viewer),
                names,
                rounds=True,
                title="Decisions",
                empty="The manager made no cutback, override, time-out or other such decision.",
            ),
            DataTable(
                [Field(label) for label in labels],
                [
                    [
                        bid.confirmed_at.astimezone(zone),
                        bid.round,
                        names[bid.bidder],
                        bid.confirmation_id,
                        bid.author,
                        bid.note,
                    ]
                    for bid in backup_bids(viewer)
                ],
                title="Backup bids entered for a bidder",
            ),
        ],
    )
    yield from reopenings.sections(viewer)
    stages = [stage for course in courses for stage in course.stages]
    kinds = Counter(reports.log_entries(viewer).values_list("kind", flat=True))
    counts = [
        ("Bids confirmed", kinds["bid.confirmed"]),
        ("Bids refused", kinds["bid.refused"]),
        ("Default bids", sum(s.default_bid for stage in stages for s in stage.steps.values())),
        ("Draws by lot", sum(stage.draws for stage in stages)),
        ("Held results that the manager approved", kinds["round.approved"]),
    ]
    pauses = events.table(
        reports.log_lines(viewer, _PAUSES),
        names,
        rounds=True,
        title="Extensions, recesses, outages, restores and faults",
        empty="None.",
    )
    yield Section("Conduct of the rounds", [Facts(counts), pauses])
