"""What an applicant must post before the auction, and the credit it earns. Free of Django."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import ROUND_DOWN, Decimal

from apps.files import Amount
from apps.qualification.ratings import AGENCIES, BELOW_MINIMUM, Rating, parse_rating

__all__ = [
    "AGENCIES",
    "TERMS_2010",
    "Assessment",
    "CreditTerms",
    "Grade",
    "Rating",
    "RatingCap",
    "assess",
    "credit_limit",
    "grade",
    "largest_obligation",
    "parse_rating",
    "rating_cap",
]

ZERO = Decimal(0)
Ratings = Mapping[str, str | None]

CATEGORIES = {
    1: "Relies on its own standing, which covers the whole requirement",
    2: "Relies on its own standing, which covers part of the requirement",
    3: "Does not meet the minimum rating",
    4: "Relies on a guarantor whose standing covers the whole requirement",
    5: "Relies on a guarantor whose standing covers part of the requirement",
}


@dataclass(frozen=True)
class CreditTerms:
    guarantee_per_tranche: Decimal = Decimal(500_000)
    #: The supply contract's independent credit requirement, which includes the guarantee.
    requirement_per_tranche: Decimal = Decimal(2_400_000)
    #: For each band of ratings, best first.
    percent_of_net_worth: tuple[Decimal, ...] = tuple(map(Decimal, (16, 10, 8, 6)))
    limit_caps: tuple[Decimal, ...] = tuple(Decimal(n * 1_000_000) for n in (60, 40, 30, 15))


TERMS_2010 = CreditTerms()


@dataclass(frozen=True)
class RatingCap:
    #: On the scale of S&P and Fitch. Moody's counts notch for notch.
    at_least: str
    #: None leaves only the segment's load cap.
    tranches: int | None

    @property
    def notch(self) -> int:
        return Rating("sp", self.at_least).notch

    def __str__(self) -> str:
        cap = "no cap" if self.tranches is None else str(Amount(self.tranches, "tranches"))
        return f"{self.at_least} or better: {cap}"


@dataclass(frozen=True)
class Grade:
    #: Best first, issuer ratings already a notch down.
    considered: tuple[Rating, ...]

    @property
    def rating(self) -> Rating | None:
        """The lower of the two highest. One rating alone does not count."""
        return self.considered[1] if len(self.considered) > 1 else None

    @property
    def band(self) -> int:
        return self.rating.band if self.rating else BELOW_MINIMUM

    @property
    def meets_minimum(self) -> bool:
        return self.band < BELOW_MINIMUM


@dataclass(frozen=True)
class Assessment:
    threshold: Decimal
    letter_of_credit: Decimal
    letter_of_intent: Decimal
    letter_of_reference: Decimal
    category: int
    grade: Grade
    percent: Decimal
    tranches: int
    previous_requirement: Decimal
    #: What the offer requires beyond the guarantee.
    offer_requirement: Decimal
    #: A letter of credit or bid bond for this much replaces both letters.
    full_cover: Decimal

    @property
    def reference_alone(self) -> Decimal:
        """A letter of reference for this much replaces the guarantor's letter of intent."""
        return self.offer_requirement + self.previous_requirement


def grade(ratings: Ratings, issuer_ratings: Ratings | None = None) -> Grade:
    """An agency's issuer rating counts, one notch down, if it gives no senior unsecured one."""
    found = {
        agency: rating.one_notch_down()
        for agency, text in (issuer_ratings or {}).items()
        if (rating := parse_rating(agency, text))
    }
    found |= {a: rating for a, text in ratings.items() if (rating := parse_rating(a, text))}
    return Grade(tuple(sorted(found.values(), key=lambda r: (r.band, r.notch, r.agency))))


def rating_cap(graded: Grade, table: Iterable[RatingCap], lowest: int | None) -> int | None:
    """By the lower of the two highest ratings, or the only one. A.M. Best's scale has no row."""
    notches = sorted(rating.notch for rating in graded.considered if rating.agency != "ambest")
    for row in sorted(table, key=lambda row: row.notch) if notches else ():
        if max(notches[:2]) <= row.notch:
            return row.tranches
    return lowest


def _allowance(graded: Grade, net_worth: Decimal, terms: CreditTerms) -> tuple[Decimal, Decimal]:
    percent = terms.percent_of_net_worth[graded.band] if graded.meets_minimum else ZERO
    amount = max(Decimal(net_worth), ZERO) * percent / 100
    return percent, amount.quantize(Decimal("0.01"), ROUND_DOWN)


def credit_limit(
    ratings: Ratings,
    tangible_net_worth: Decimal,
    *,
    issuer_ratings: Ratings | None = None,
    terms: CreditTerms = TERMS_2010,
) -> Decimal:
    """A supplier's unsecured credit against its exposure: a share of net worth, up to a cap."""
    graded = grade(ratings, issuer_ratings)
    if not graded.meets_minimum:
        return ZERO
    return min(_allowance(graded, tangible_net_worth, terms)[1], terms.limit_caps[graded.band])


def largest_obligation(obligations: Iterable[tuple[str, Decimal]]) -> Decimal:
    """The previous requirement, from (utility, amount): the largest total with one utility."""
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for utility, amount in obligations:
        totals[utility] += amount
    return max(totals.values(), default=ZERO)


def assess(
    ratings: Ratings,
    tangible_net_worth: Decimal,
    tranches: int,
    previous_requirement: Decimal = ZERO,
    guarantor: bool = False,
    *,
    issuer_ratings: Ratings | None = None,
    post_in_full: bool = False,
    terms: CreditTerms = TERMS_2010,
) -> Assessment:
    """With `guarantor`, the ratings and net worth are the guarantor's. Raises ValueError."""
    if tranches < 0 or tranches != int(tranches):
        raise ValueError("The number of tranches must be a whole number, zero or more.")
    if previous_requirement < 0:
        raise ValueError("The previous credit requirement cannot be negative.")
    graded = grade(ratings, issuer_ratings)
    percent, threshold = _allowance(graded, tangible_net_worth, terms)
    guarantee = terms.guarantee_per_tranche * tranches
    required = max(terms.requirement_per_tranche * tranches - guarantee, ZERO)
    # Earlier contracts use up the threshold first. Beyond it they are secured already.
    covered = min(max(threshold - previous_requirement, ZERO), required)
    category = (4 if guarantor else 1) + (covered < required) if graded.meets_minimum else 3
    return Assessment(
        threshold=threshold,
        letter_of_credit=guarantee + required if post_in_full else guarantee,
        letter_of_intent=covered if guarantor and not post_in_full else ZERO,
        letter_of_reference=ZERO if post_in_full else required - covered,
        category=category,
        grade=graded,
        percent=percent,
        tranches=tranches,
        previous_requirement=previous_requirement,
        offer_requirement=required,
        full_cover=guarantee + required,
    )


def shortfalls(
    due: Assessment, guarantee: Decimal, intent: Decimal, reference: Decimal
) -> dict[str, Decimal]:
    """What is missing from the amounts posted. Empty if any allowed combination is met."""
    if guarantee >= due.full_cover:
        return {}
    missing = {"guarantee": due.letter_of_credit - guarantee}
    if reference < due.reference_alone:
        missing["letter of intent"] = due.letter_of_intent - intent
        missing["letter of reference"] = due.letter_of_reference - reference
    return {name: amount for name, amount in missing.items() if amount > 0}
