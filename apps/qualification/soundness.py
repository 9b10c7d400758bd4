"""What makes qualification terms unusable, however they arrive."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from apps.auctions.consistency import Fault
from apps.engine.exact import MOST_TRANCHES
from apps.qualification.credit import RatingCap
from apps.qualification.deadlines import MILESTONES
from apps.qualification.models import Instrument
from apps.qualification.ratings import BELOW_MINIMUM, SCALES
from apps.qualification.terms import Terms

MOST_DOCUMENTS = 10
MOST_CERTIFICATIONS = 30
MOST_DOLLARS = 10**12
MOST_DAYS = 365
MOST_BIDDING_DAYS = 60


def terms_faults(terms: Terms) -> Iterator[Fault]:
    if not 0 < len(terms.market) <= 40:
        yield "market", "A market's name has 1 to 40 characters."
    kinds = Instrument.Kind.values[:3]
    if not terms.guarantee_kinds or not set(terms.guarantee_kinds) <= set(kinds):
        yield "guarantee_kinds", f"Choose one or more of: {', '.join(kinds)}."
    if not 0 <= terms.validity_days <= MOST_DAYS:
        yield "validity_days", f"It must be from 0 to {MOST_DAYS}."
    if not 1 <= terms.bidding_days <= MOST_BIDDING_DAYS:
        yield "bidding_days", f"It must be from 1 to {MOST_BIDDING_DAYS}."
    yield from rating_cap_faults(terms.rating_caps, terms.lowest_rating_cap)
    documents = terms.required_documents
    if len(documents) > MOST_DOCUMENTS or not all(0 < len(title) <= 160 for title in documents):
        yield "required_documents", f"List up to {MOST_DOCUMENTS} titles of 160 characters."
    if len(terms.periods) > 30 or not all(
        {period.start, period.end} <= MILESTONES.keys() and 0 <= period.days <= MOST_DAYS
        for period in terms.periods
    ):
        yield "periods", f"Up to 30 periods of 0 to {MOST_DAYS} days join: {', '.join(MILESTONES)}."
    yield from _credit_faults(terms)
    yield from _certification_faults(terms)


def rating_cap_faults(rows: Sequence[RatingCap], lowest: int | None) -> Iterator[Fault]:
    symbols = [row.at_least for row in rows]
    caps = [*(row.tranches for row in rows), lowest]
    if symbols != [symbol for symbol in SCALES["sp"] if symbol in symbols]:
        yield "rating_caps", "List ratings on S&P's scale, best first, and each once."
    elif not all(0 <= cap <= MOST_TRANCHES for cap in caps if cap is not None):
        yield "rating_caps", f"A cap is from 0 to {MOST_TRANCHES:,} tranches."
    elif rows and lowest is None:
        yield "lowest_rating_cap", "Give the cap for all other companies."
    elif any(a is not None and (b is None or b > a) for a, b in pairwise(caps)):
        yield "rating_caps", "A lower rating cannot have a higher cap than a better one."


def _credit_faults(terms: Terms) -> Iterator[Fault]:
    credit = terms.credit
    if not 0 <= credit.guarantee_per_tranche <= credit.requirement_per_tranche <= MOST_DOLLARS:
        rule = f"It must be from the guarantee, which is 0 or more, to {MOST_DOLLARS:,}."
        yield "credit.requirement_per_tranche", rule
    for name, most in (("percent_of_net_worth", 100), ("limit_caps", MOST_DOLLARS)):
        figures = getattr(credit, name)
        if len(figures) != BELOW_MINIMUM or not all(0 <= figure <= most for figure in figures):
            yield f"credit.{name}", f"Give {BELOW_MINIMUM} figures, each from 0 to {most:,}."


def _certification_faults(terms: Terms) -> Iterator[Fault]:
    if not 0 < len(terms.final_certification) <= 2000:
        yield "final_certification", "It has 1 to 2,000 characters."
    for name in ("part1_certifications", "part2_certifications"):
        items = getattr(terms, name)
        keys = {item.key for item in items if re.fullmatch(r"\w{1,40}", item.key)} - {"new"}
        if len(items) > MOST_CERTIFICATIONS or len(keys) != len(items):
            yield name, f"List up to {MOST_CERTIFICATIONS}, each with a one-word key of its own."
        if not all(
            0 < len(item.title) <= 80 and 0 < len(item.text) <= 2000 and len(item.disclosure) <= 300
            for item in items
        ):
            yield name, "A title has up to 80 characters, a text 2,000 and a disclosure 300."
