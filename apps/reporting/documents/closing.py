"""The closing report."""

from collections import Counter
from collections.abc import Iterator

from django.http import Http404

from apps.auctions.access import Viewer
from apps.auctions.amendments import amendment_sections, fingerprint_facts
from apps.files import (
    Amount,
    Block,
    Cell,
    DataTable,
    Document,
    Fact,
    Facts,
    Field,
    Paragraph,
    Section,
)
from apps.reporting import charts, keys, selectors
from apps.reporting.course import Course
from apps.reporting.decisions import decisions
from apps.reporting.documents import conduct, market, monitor, parts, shares
from apps.reporting.documents.parts import tranches
from apps.reporting.figures import hhi, percent, ratio, weighted_mean
from apps.rounds import visibility
from apps.rounds.visibility import reports

TENTATIVE = (
    "These are the results of the bidding. They are tentative until the regulator approves them, "
    "and its decision is given in a separate notice."
)
#: The charts report has the rest.
MOST_ELIGIBILITY_CHARTS = 3


def closing_report(viewer: Viewer) -> Document:
    if not reports.has_closing_report(viewer):
        raise Http404
    auction = viewer.auction
    facts: list[Fact] = [
        ("Closed", auction.ended_at and auction.ended_at.astimezone(auction.zone)),
        ("Rounds", max(reports.reported_rounds(viewer))),
        parts.prepared_for(viewer),
    ]
    if visibility.sees_everything(viewer):
        sections = list(_for_staff(viewer))
    else:
        sections = [Section("Standing of the results", [Paragraph(TENTATIVE)])]
        sections += (
            Section(segment.name, list(shares.closing_blocks(segment)))
            for segment in visibility.history(viewer)
        )
        sections += amendment_sections(auction)
    return Document("Closing report", auction.name, facts, sections)


def _for_staff(viewer: Viewer) -> Iterator[Section]:
    courses, names = selectors.courses(viewer), reports.bidder_names(viewer)
    titles = selectors.rulebook_titles(viewer)
    screened, estimates = monitor.run_screens(viewer, courses), selectors.estimates(viewer)
    prompts = sum(len(findings) for _, findings in screened)
    summary = [Paragraph(_in_brief(course)) for course in courses]
    summary.append(
        Paragraph(
            f"Decisions at the manager's discretion: {len(decisions(viewer))}. Backup "
            f"bids: {len(conduct.backup_bids(viewer))}. Prompts from the monitor's screens: "
            f"{prompts}. All are listed below."
        )
    )
    yield Section("Summary", [*summary, Paragraph(TENTATIVE)])
    for course in courses:
        for title, blocks in (
            (
                "Results",
                [
                    *_results(course, names, titles[course.terms.code]),
                    *market.against_estimates(course, estimates),
                ],
            ),
            ("Competition", _competition(course, names)),
        ):
            yield parts.segment_section(title, course.name, len(courses), blocks)
    yield conduct.participation(viewer, courses)
    yield from conduct.sections(viewer, courses)
    yield from amendment_sections(viewer.auction)
    yield Section("Screens for the monitor", list(monitor.screen_blocks(screened, names)))
    for course in courses:
        drawn = charts.of_course(course, names, MOST_ELIGIBILITY_CHARTS)
        yield parts.segment_section("Charts", course.name, len(courses), drawn)
    yield _proof(viewer)


def _won(course: Course) -> Counter[str]:
    won: Counter[str] = Counter()
    for award in (course.stages[-1].summary.awards or {}).values():
        won.update(award.winners)
    return won


def _average_prices(course: Course) -> list[Cell]:
    """Starting price, final price and the change, each product weighted by the tranches awarded."""
    awards, places = course.stages[-1].summary.awards or {}, course.terms.rulebook.price_places
    weights = {code: sum(award.winners.values()) for code, award in awards.items()}
    starts = [(p.starting_price, weights[p.code]) for p in course.terms.products]
    finals = [(award.price, weights[code]) for code, award in awards.items()]
    before, after = (sum(price * count for price, count in each) for each in (starts, finals))
    change = percent(after - before, before, 2)
    return [weighted_mean(starts, places), weighted_mean(finals, places), change]


def _in_brief(course: Course) -> str:
    last, won = course.stages[-1].summary, _won(course)
    sought = Amount(last.next_market.volume, "tranches")
    text = (
        f"{course.name} closed in round {last.round}. Of {sought} sought, {won.total():,} "
        f"{'was' if won.total() == 1 else 'were'} awarded, to {len(won)} of the "
        f"{len(course.terms.bidders)} registered bidders."
    )
    if won:
        start, final, _ = _average_prices(course)
        text += f" The average final price is {final} {course.unit}, from a start of {start}."
    if removed := sum(p.target for p in course.terms.products) - last.next_market.volume:
        text += f" Cutbacks had taken {removed:,} off the opening volume."
    return text


def _results(course: Course, names: dict[str, str], rulebook: str) -> Iterator[Block]:
    last, places = course.stages[-1].summary, course.terms.rulebook.price_places
    awards = last.awards or {}
    rows: list[list[Cell]] = []
    notes = ["The total's prices are averages, weighted by the tranches awarded."]
    for product in course.terms.products:
        award, start = awards[product.code], product.starting_price
        final = award.price if award.winners else None
        change = None if final is None else percent(final - start, start, 2)
        target = last.next_market.targets[product.code]
        counts = [product.target, target, sum(award.winners.values()), award.unfilled]
        rows.append([product.code, ratio(start, 1, places), final, change, *counts])
        if product.reservation_price is not None:
            verdict = "was met" if award.reservation_met else f"was not met at {award.price}"
            limit = ratio(product.reservation_price, 1, places)
            notes.append(f"The reservation price of {product.code}, {limit}, {verdict}.")
    columns = [
        Field("Product"),
        Field("Starting price", course.unit),
        Field("Final price", course.unit),
        Field("Change", "%"),
        *map(tranches, ("Opening target", "Final target", "Awarded", "Unfilled")),
    ]
    yield Facts([("Rulebook", rulebook), ("Closed in round", last.round)])
    yield DataTable(
        columns,
        rows,
        title="Prices and volume",
        total=["Total", *_average_prices(course), *parts.column_sums(rows, 4)],
        note=" ".join(notes),
    )
    yield parts.winners(awards, names, course.unit)


def _competition(course: Course, names: dict[str, str]) -> Iterator[Block]:
    yield _oversubscription(course)
    yield market.bidders_by_product(course)
    awards, won = course.stages[-1].summary.awards or {}, _won(course)

    def concentration(label: str, counts: list[int]) -> list[Cell]:
        return [label, len(counts), percent(max(counts, default=0), sum(counts)), hhi(counts)]

    yield DataTable(
        [Field("Product"), Field("Winners"), Field("Largest share", "%"), Field("HHI")],
        [concentration(code, list(award.winners.values())) for code, award in awards.items()],
        title="Concentration of the awards",
        total=concentration("Whole segment", list(won.values())),
        note="The Herfindahl–Hirschman index (HHI) is the sum of the winners' squared percentage "
        "shares of the tranches awarded. One winner gives 10,000; ten equal winners give 1,000.",
    )
    rows: list[list[Cell]] = []
    for code in sorted(course.terms.bidders, key=lambda code: (-won[code], names[code])):
        steps = [stage.steps[code] for stage in course.stages]
        left = next((n for n, step in enumerate(steps, 1) if not step.eligibility), None)
        counts = [course.terms.bidders[code], steps[0].offered, won[code]]
        defaults = sum(step.default_bid for step in steps)
        rows.append([names[code], *counts, percent(won[code], won.total()), left, defaults])
    columns = [
        Field("Bidder"),
        *map(tranches, ("Initial eligibility", "Bid in round 1", "Won")),
        Field("Share", "%"),
        Field("Eligibility ended", "round", align="right"),
        Field("Default bids"),
    ]
    note = "A bidder whose eligibility has ended can still win with a retained withdrawal."
    yield DataTable(columns, rows, title="Each bidder", note=note)


def _oversubscription(course: Course) -> DataTable:
    terms, first = course.terms, course.stages[0].summary
    rows: list[list[Cell]] = []
    for product in terms.products:
        cap = product.load_cap or terms.rulebook.widest_cap(product.target, terms.load_cap)
        could = sum(min(cap, eligibility) for eligibility in terms.bidders.values())
        bid = first.products[product.code].going
        rows.append(_subscription(product.code, product.target, could, bid))
    volume = sum(product.target for product in terms.products)
    bid = sum(product.going for product in first.products.values())
    columns = [
        Field("Product"),
        tranches("Opening target"),
        tranches("Initial eligibility"),
        Field("Eligibility ratio"),
        tranches("Bid in round 1"),
        Field("Oversubscription", "times the target"),
    ]
    return DataTable(
        columns,
        rows,
        title="Interest at the opening",
        total=_subscription("Whole segment", volume, sum(terms.bidders.values()), bid),
        note="The eligibility ratio is initial eligibility ÷ target. A product's eligibility is "
        "what bidders could have bid on it within its own load cap. Eligibility can be bid on any "
        "product, so the products' figures do not add up to the segment's.",
    )


def _subscription(label: str, target: int, eligibility: int, bid: int) -> list[Cell]:
    return [label, target, eligibility, ratio(eligibility, target), bid, ratio(bid, target)]


def _proof(viewer: Viewer) -> Section:
    text = (
        "The signed record holds every bid, the seed and the whole log. The verifier replays the "
        "auction from it on any computer, with no access to this site. Compare these values "
        "with those that you noted before round 1."
    )
    values = [("Seed's SHA-256", viewer.auction.seed_hash), ("Public key", keys.public_key())]
    return Section(
        "Checking the result",
        [Paragraph(text), Facts([*values, *fingerprint_facts(viewer.auction)])],
    )
