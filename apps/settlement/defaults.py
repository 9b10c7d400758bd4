"""Each rulebook family's terms, where they differ from the defaults of `models.Terms`."""

from typing import Any

#: From each month of supply, the independent credit requirement a tranche.
NEW_JERSEY_SCHEDULE = [
    (1, 2_400_000),
    (4, 2_000_000),
    (7, 1_900_000),
    (10, 1_800_000),
    (13, 1_650_000),
    (16, 1_400_000),
    (19, 1_300_000),
    (22, 1_200_000),
    (25, 1_000_000),
    (28, 850_000),
    (31, 650_000),
    (34, 400_000),
]

_NEW_JERSEY = {"proxy_notice_days": 5}
_AMEREN = {"decision_days": 3, "silence_approves": True}

BY_FAMILY: dict[str, dict[str, Any]] = {
    "bgs-rscp-2020": {**_NEW_JERSEY, "requirement_schedule": NEW_JERSEY_SCHEDULE},
    "bgs-fp-2010": {**_NEW_JERSEY, "requirement_schedule": NEW_JERSEY_SCHEDULE},
    "bgs-ciep-2010": {**_NEW_JERSEY, "marked_to_market": False},
    "ameren-fixed-2005": _AMEREN,
    "ameren-spot-2005": {**_AMEREN, "marked_to_market": False},
    "duquesne-dsp-x": {
        "decision_days": None,
        "notices_at_close": True,
        "guarantee_days": 5,
        "caps_count_earlier": True,
    },
}
