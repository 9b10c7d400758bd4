"""An auction that the first release froze keeps that release's defaults, not today's."""

from dataclasses import asdict
from typing import Any

from django.db import migrations

from apps.qualification import certifications


def _periods(*periods: tuple[Any, ...]) -> dict[str, Any]:
    return {
        "periods": [
            dict(zip(("start", "end", "days", "at_most"), p, strict=False)) for p in periods
        ]
    }


def _credit(guarantee: int, requirement: int) -> dict[str, Any]:
    return {
        "credit": {
            "guarantee_per_tranche": str(guarantee),
            "requirement_per_tranche": str(requirement),
            "percent_of_net_worth": ["16", "10", "8", "6"],
            "limit_caps": ["60000000", "40000000", "30000000", "15000000"],
        }
    }


ANNOUNCED = ("announced_on", "part1_due_on", 10)
RESULTS = ("part1_due_on", "part1_results_on", 3, True)
PRICES = ("starting_prices_on", "auction_starts_on", 3)
BGS_2020 = _periods(
    ANNOUNCED,
    RESULTS,
    PRICES,
    ("part1_opens_on", "part1_due_on", 10),
    ("part2_due_on", "auction_starts_on", 5),
)
BGS_2010 = _periods(ANNOUNCED, RESULTS, PRICES, ("part2_due_on", "auction_starts_on", 10))
AMEREN = {
    "market": "MISO",
    "guarantee_kinds": ["letter_of_credit"],
    **_periods(
        ANNOUNCED,
        RESULTS,
        ("part1_due_on", "auction_starts_on", 33),
        ("part2_due_on", "auction_starts_on", 20),
        PRICES,
    ),
}
DUQUESNE = {
    "offer_form": "per_product",
    "guarantee_kinds": ["letter_of_credit", "cash"],
    "carries_over": True,
    "reviewers_see_part2": False,
    "part1_certifications": [asdict(each) for each in certifications.PART_1_FROM_THE_CLOSE],
    "final_certification": certifications.FINAL_FROM_THE_CLOSE,
    **_credit(250_000, 250_000),
    **_periods(
        ("announced_on", "part1_due_on", 8),
        RESULTS,
        ("part2_due_on", "part2_results_on", 3, True),
        PRICES,
    ),
}
BY_FAMILY = {
    "bgs-fp-2010": BGS_2010,
    "bgs-ciep-2010": BGS_2010,
    "ameren-fixed-2005": AMEREN,
    "ameren-spot-2005": AMEREN,
    "duquesne-dsp-x": DUQUESNE,
}


def store_defaults(apps: Any, editor: Any) -> None:
    frozen = apps.get_model("auctions", "Segment").objects.exclude(frozen_terms="")
    for segment in frozen.filter(qualification_rules=None):
        data = _credit(500_000, 2_400_000) | BY_FAMILY.get(segment.family, BGS_2020)
        apps.get_model("qualification", "SegmentRules").objects.create(segment=segment, data=data)


class Migration(migrations.Migration):
    dependencies = [("qualification", "0003_rating_caps_papers_and_holidays")]

    operations = [migrations.RunPython(store_defaults, migrations.RunPython.noop)]
