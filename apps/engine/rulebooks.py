"""The built-in rulebooks. docs/rules.md says which figures are published and which are ours."""

from decimal import Decimal

from .rulebook import DecrementStep, DecrementTable, PauseRules, RangeRules, RegimeTest, Rulebook

Band = tuple[int, int | None]


def _steps(
    regime: int, band: Band, limits: str, decrements: str, bump_up: bool = False
) -> DecrementTable:
    tops = [*map(Decimal, limits.split()), None]
    steps = tuple(
        DecrementStep(up_to=top, decrement=Decimal(decrement))
        for top, decrement in zip(tops, decrements.split(), strict=True)
    )
    return DecrementTable(
        regime=regime, min_target=band[0], max_target=band[1], steps=steps, bump_up=bump_up
    )


def _line(
    regime: int, band: Band, slope: str, intercept: str, least: str, most: str
) -> DecrementTable:
    return DecrementTable(
        regime=regime,
        min_target=band[0],
        max_target=band[1],
        slope=Decimal(slope),
        intercept=Decimal(intercept),
        least=Decimal(least),
        most=Decimal(most),
    )


def _pauses(extensions: int, recess_minutes: int, recess_range_top: int) -> PauseRules:
    return PauseRules(
        extensions=extensions,
        extensions_in_two_segments=3,
        extension_minutes=15,
        extend_round_one=True,
        recesses=1,
        recess_minutes=recess_minutes,
        recess_from_round=11,
        recess_range_top=recess_range_top,
    )


_RSCP = Rulebook(
    name="bgs-rscp-2020",
    title="New Jersey BGS-RSCP, 2020",
    mechanism="exit_price",
    price_unit="¢/kWh",
    price_places=3,
    ranges=RangeRules(tops=(20, 30, 40), width=5),
    least_range_top=30,
    regimes=(RegimeTest(regime=2, drop_at_least=10), RegimeTest(regime=3, top_at_most=30)),
    decrements=(
        _steps(1, (25, None), "0.15 0.29 0.41 0.53", "0.005 0.015 0.03 0.0425 0.05"),
        _steps(1, (10, 24), "0.12 0.24 0.36 0.47", "0.005 0.015 0.03 0.0425 0.05"),
        _steps(1, (5, 9), "0.15 0.27 0.40", "0.015 0.03 0.0425 0.05"),
        _steps(1, (1, 4), "0.10", "0.03 0.05"),
        _steps(2, (25, None), "0.15 0.29 0.41 0.53", "0.00375 0.01125 0.0225 0.031875 0.0375"),
        _steps(2, (10, 24), "0.12 0.24 0.36 0.47", "0.00375 0.01125 0.0225 0.031875 0.0375"),
        _steps(2, (5, 9), "0.15 0.27 0.41", "0.01125 0.0225 0.031875 0.0375"),
        _steps(2, (1, 4), "0.10", "0.0225 0.0375"),
        _steps(3, (25, None), "0.15 0.31 0.47 0.62", "0.0025 0.0075 0.015 0.02125 0.025"),
        _steps(3, (10, 24), "0.12 0.22 0.36 0.48", "0.0025 0.0075 0.015 0.02125 0.025"),
        _steps(3, (5, 9), "0.11 0.21 0.31", "0.0075 0.015 0.02125 0.025"),
        _steps(3, (1, 4), "0.10", "0.015 0.025"),
    ),
    pauses=_pauses(extensions=2, recess_minutes=20, recess_range_top=40),
)

_FP = Rulebook(
    name="bgs-fp-2010",
    title="New Jersey BGS-FP, 2010",
    mechanism="exit_price",
    price_unit="¢/kWh",
    price_places=3,
    ranges=RangeRules(tops=(20, 30, 40), width=5),
    least_range_top=30,
    regimes=(RegimeTest(regime=2, top_at_most=30),),
    decrements=(
        _line(1, (20, None), "0.066", "-0.006", "0.005", "0.05"),
        _line(1, (10, 19), "0.136", "-0.013", "0.005", "0.05"),
        _line(1, (5, 9), "0.16", "-0.006", "0.005", "0.05"),
        _steps(1, (2, 4), "0.08 0.18", "0.01 0.03 0.05"),
        _steps(1, (1, 1), "0.15 0.30", "0.01 0.03 0.05"),
        _line(2, (20, None), "0.033", "-0.002", "0.0025", "0.025"),
        _line(2, (10, 19), "0.068", "-0.0065", "0.0025", "0.025"),
        _line(2, (5, 9), "0.08", "-0.003", "0.0025", "0.025"),
        _steps(2, (2, 4), "0.132 0.234", "0.0025 0.015 0.025", bump_up=True),
        _steps(2, (1, 1), "0.15 0.30", "0.0025 0.015 0.025", bump_up=True),
    ),
    pauses=_pauses(extensions=3, recess_minutes=30, recess_range_top=40),
)

_CIEP = Rulebook(
    name="bgs-ciep-2010",
    title="New Jersey BGS-CIEP, 2010",
    mechanism="exit_price",
    price_unit="$/MW-day",
    price_places=2,
    ranges=RangeRules(tops=(15, 25, 35), width=5),
    regimes=(RegimeTest(regime=2, top_at_most=15),),
    decrements=(
        _line(1, (15, None), "0.068", "-0.0085", "0.005", "0.05"),
        _line(1, (7, 14), "0.155", "-0.0157", "0.005", "0.05"),
        _line(1, (3, 6), "0.281", "-0.0175", "0.005", "0.05"),
        _steps(1, (1, 2), "0.375 0.8", "0.01 0.04 0.05"),
        _line(2, (15, None), "0.034", "-0.00725", "0.0025", "0.025"),
        _line(2, (7, 14), "0.0775", "-0.01385", "0.0025", "0.025"),
        _line(2, (3, 6), "0.1125", "-0.0175", "0.0025", "0.025"),
        _steps(2, (1, 2), "0.275 0.625", "0.005 0.02 0.025", bump_up=True),
    ),
    pauses=_pauses(extensions=2, recess_minutes=20, recess_range_top=15),
)

_AMEREN_FIXED = _FP.model_copy(
    update={
        "name": "ameren-fixed-2005",
        "title": "Ameren Illinois fixed-price segment, 2005",
        "price_unit": "$/MWh",
        "price_places": 2,
        "target_limits_cap": False,
    }
)

_AMEREN_SPOT = _CIEP.model_copy(
    update={
        "name": "ameren-spot-2005",
        "title": "Ameren Illinois spot-market segment, 2005",
        "price_places": 4,
        "target_limits_cap": False,
        "pauses": _pauses(extensions=3, recess_minutes=30, recess_range_top=15),
    }
)

_DUQUESNE = Rulebook(
    name="duquesne-dsp-x",
    title="Duquesne Light Default Service Plan X",
    mechanism="rollback",
    price_unit="$/MWh",
    price_places=2,
    ranges=RangeRules(measure="total_supply", volume_percent=125, width=10),
    ratio_basis="target",
    decrements=(_steps(1, (1, None), "0.2 0.5 1", "0.005 0.015 0.03 0.05"),),
    decrements_public=False,
    pauses=PauseRules(shortest_bidding_minutes=5, shortest_gap_minutes=5),
)

RULEBOOKS: dict[str, Rulebook] = {
    rulebook.name: rulebook
    for rulebook in (_RSCP, _FP, _CIEP, _AMEREN_FIXED, _AMEREN_SPOT, _DUQUESNE)
}
