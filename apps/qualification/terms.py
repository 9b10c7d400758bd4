"""How a segment qualifies its bidders, with each rulebook family's defaults. Free of Django."""

from decimal import Decimal
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from apps.qualification import certifications
from apps.qualification.certifications import Certification
from apps.qualification.credit import TERMS_2010, CreditTerms, RatingCap
from apps.qualification.deadlines import Period


class Terms(BaseModel):
    model_config = ConfigDict(frozen=True)

    market: str = "PJM"
    offer_form: Literal["total", "per_product"] = "total"
    guarantee_kinds: tuple[str, ...] = ("letter_of_credit", "bid_bond")
    #: How long after the auction's first day an instrument must stay in force.
    validity_days: int = 10
    #: Instruments must also last through signing, counted from the last of these days.
    bidding_days: int = Field(1, title="Business days allowed for bidding")
    credit: CreditTerms = TERMS_2010
    rating_caps: tuple[RatingCap, ...] = Field((), title="Tranche caps by rating")
    lowest_rating_cap: int | None = Field(None, title="Tranche cap below those ratings, or unrated")
    carries_over: bool = False
    reviewers_see_part2: bool = True
    required_documents: tuple[str, ...] = ("Financial statements",)
    periods: tuple[Period, ...] = ()
    part1_certifications: tuple[Certification, ...] = certifications.PART_1
    part2_certifications: tuple[Certification, ...] = certifications.PART_2
    final_certification: str = certifications.FINAL

    @property
    def assesses_credit(self) -> bool:
        return self.credit.requirement_per_tranche > self.credit.guarantee_per_tranche


_RESULTS = Period("part1_due_on", "part1_results_on", 3, at_most=True)
_PRICES = Period("starting_prices_on", "auction_starts_on", 3)
_NEW_JERSEY = (Period("announced_on", "part1_due_on", 10), _RESULTS, _PRICES)
_BGS_2020 = Terms(
    periods=(
        *_NEW_JERSEY,
        Period("part1_opens_on", "part1_due_on", 10),
        Period("part2_due_on", "auction_starts_on", 5),
    )
)
_BGS_2010 = Terms(periods=(*_NEW_JERSEY, Period("part2_due_on", "auction_starts_on", 10)))
_AMEREN = Terms(
    market="MISO",
    bidding_days=5,
    guarantee_kinds=("letter_of_credit",),
    periods=(
        Period("announced_on", "part1_due_on", 10),
        Period("part1_due_on", "part1_results_on", 3, at_most=True),
        Period("part1_due_on", "auction_starts_on", 33),
        Period("part2_due_on", "auction_starts_on", 20),
        Period("starting_prices_on", "auction_starts_on", 3),
    ),
)
_DUQUESNE = Terms(
    offer_form="per_product",
    guarantee_kinds=("letter_of_credit", "cash"),
    credit=CreditTerms(Decimal(250_000), Decimal(250_000)),
    carries_over=True,
    reviewers_see_part2=False,
    part1_certifications=certifications.PART_1_FROM_THE_CLOSE,
    final_certification=certifications.FINAL_FROM_THE_CLOSE,
    periods=(
        Period("announced_on", "part1_due_on", 8),
        _RESULTS,
        Period("part2_due_on", "part2_results_on", 3, at_most=True),
        _PRICES,
    ),
)
_DEFAULTS = {
    "bgs-fp-2010": _BGS_2010,
    "bgs-ciep-2010": _BGS_2010.model_copy(
        update={"credit": CreditTerms(Decimal(375_000), Decimal(375_000))}
    ),
    "ameren-fixed-2005": _AMEREN,
    "ameren-spot-2005": _AMEREN,
    "duquesne-dsp-x": _DUQUESNE,
}


def default_terms(family: str) -> Terms:
    return _DEFAULTS.get(family, _BGS_2020)
