"""The credit assessment, step by step, for people to read."""

from dataclasses import dataclass
from decimal import Decimal

from apps.auctions.models import Segment
from apps.qualification import credit
from apps.qualification.models import Applicant, CreditFinding, Instrument
from apps.qualification.selectors.limits import limits_of
from apps.qualification.selectors.process import terms_of
from apps.qualification.selectors.security import CreditStanding, assessment, held, money


@dataclass(frozen=True)
class Due:
    name: str
    amount: Decimal
    posted: Decimal
    accepted: Decimal


@dataclass(frozen=True)
class Working:
    tranches: int | None
    #: (step, result, how it was reached)
    steps: list[tuple[str, str, str]]
    due: list[Due]
    alternatives: list[str]
    is_covered: bool
    finding: CreditFinding | None


def _standing_steps(
    standing: CreditStanding, found: credit.Assessment
) -> list[tuple[str, str, str]]:
    graded = found.grade
    listed = ", ".join(map(str, graded.considered)) or "none"
    how = (
        f"The lower of the two highest of {listed}."
        if graded.rating
        else f"Two ratings are needed. Given: {listed}."
    )
    if standing.issuer_ratings.keys() - standing.ratings.keys():
        how += " Issuer ratings count one notch down."
    whose = f"Of the guarantor, {standing.guarantor}." if standing.guarantor else "Its own."
    share = f"{found.percent.normalize():f}% of net worth"
    share += "." if graded.meets_minimum else ", as the minimum rating is not met."
    if graded.meets_minimum and (owed := standing.papers_owed):
        share = f"None until the papers of {' and '.join(owed)}, formed abroad, are accepted."
    return [
        ("Rating used", str(graded.rating or "None"), how),
        ("Tangible net worth", money(standing.tangible_net_worth), whose),
        ("Credit threshold", money(found.threshold), share),
        (
            "Previous requirement",
            money(found.previous_requirement),
            "The largest total with one utility under earlier contracts.",
        ),
    ]


def _alternatives(found: credit.Assessment) -> list[str]:
    options = []
    if found.letter_of_intent or found.letter_of_reference:
        options.append(f"A guarantee of {money(found.full_cover)} needs no letters beside it.")
    if found.letter_of_intent:
        alone = money(found.reference_alone)
        options.append(f"A letter of reference for {alone} needs no letter of intent beside it.")
    return options


def working(applicant: Applicant, segment: Segment, tranches: int | None) -> Working | None:
    """With no offer yet, the steps stop at the threshold."""
    if tranches:
        tranches = min(tranches, limits_of(applicant, segment).segment)
    if not (assessed := assessment(applicant, segment, tranches or 0)):
        return None
    standing, found = assessed
    terms = terms_of(segment)
    steps = _standing_steps(standing, found) if terms.assesses_credit or tranches is None else []
    if tranches is None:
        return Working(None, steps, [], [], False, standing.finding)
    each = terms.credit.guarantee_per_tranche
    steps.append(("Guarantee", money(found.letter_of_credit), f"{tranches} × {money(each)}."))
    if terms.assesses_credit:
        further = terms.credit.requirement_per_tranche - each
        uncovered = found.letter_of_reference
        steps += [
            (
                "Further requirement",
                money(found.offer_requirement),
                f"{tranches} × {money(further)}.",
            ),
            (
                "Covered by the threshold",
                money(found.offer_requirement - uncovered),
                "From what the previous requirement leaves of it.",
            ),
            ("Category", str(found.category), f"{credit.CATEGORIES[found.category]}."),
        ]
    kinds = " or ".join(Instrument.Kind(kind).label for kind in terms.guarantee_kinds)
    accepted = held(applicant, segment, accepted_only=True)
    rows = zip(
        (kinds.capitalize(), "Letter of intent", "Letter of reference"),
        (found.letter_of_credit, found.letter_of_intent, found.letter_of_reference),
        held(applicant, segment, accepted_only=False),
        accepted,
        strict=True,
    )
    due = [Due(*row) for row in rows if row[1] or row[2]]
    is_covered = not credit.shortfalls(found, *accepted)
    return Working(tranches, steps, due, _alternatives(found), is_covered, standing.finding)
