"""The auctions that the demo offers. Bidders, their costs, and most prices and
tranche sizes are made up.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ProductDesign:
    code: str
    utility: str
    target: int
    load_cap: int | None
    starting_price: str
    reservation_price: str | None = None
    mw_measure: str = "50"


@dataclass(frozen=True)
class SegmentDesign:
    code: str
    name: str
    rulebook: str
    load_cap: int
    products: Sequence[ProductDesign]
    #: Initial eligibility in the order of `SUPPLIERS`; 0 for a supplier that stays out.
    eligibility: Sequence[int]
    #: By code: the products, and their cap.
    shared_caps: dict[str, tuple[Sequence[str], int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Design:
    name: str
    time_zone: str
    segments: Sequence[SegmentDesign]


_TREES = (
    "Alder Birch Cedar Dogwood Elm Fir Ginkgo Hazel Ironwood Juniper Katsura Larch Maple Nutmeg "
    "Oak Poplar Quince Rowan Spruce Tupelo Willow"
)
#: The first is the visitor's.
SUPPLIERS = [
    f"{tree} {trade}"
    for tree, trade in zip(_TREES.split(), ["Energy", "Power", "Supply"] * 7, strict=True)
]

_RSCP = SegmentDesign(
    "rscp",
    "BGS-RSCP",
    "bgs-rscp-2020",
    20,
    [
        ProductDesign("PSE&G", "PSE&G", 28, 13, "15.000", mw_measure="88.85"),
        ProductDesign("JCP&L", "JCP&L", 15, 7, "15.000", mw_measure="81.44"),
        ProductDesign("ACE", "ACE", 8, 3, "15.000", mw_measure="88.19"),
        ProductDesign("RECO", "RECO", 2, 2, "15.000", mw_measure="80.49"),
    ],
    [12, 15, 4, 9, 6, 13, 3, 8, 5, 10, 4, 7, 14, 3, 6, 11, 5, 8, 4, 9, 3],
)
_CIEP = SegmentDesign(
    "ciep",
    "BGS-CIEP",
    "bgs-ciep-2010",
    16,
    [
        ProductDesign("PSE&G", "PSE&G", 24, None, "425.00", mw_measure="75"),
        ProductDesign("JCP&L", "JCP&L", 11, None, "425.00", mw_measure="75"),
        ProductDesign("ACE", "ACE", 4, None, "425.00", mw_measure="75"),
        ProductDesign("RECO", "RECO", 1, None, "425.00", mw_measure="75"),
    ],
    [8, 14, 0, 9, 0, 12, 0, 6, 0, 10, 0, 7, 13, 0, 0, 11],
)
_AMEREN_FIXED = SegmentDesign(
    "fixed",
    "Fixed pricing",
    "ameren-fixed-2005",
    35,
    [
        ProductDesign("FP 17 months", "Ameren", 22, None, "95.00"),
        ProductDesign("FP 29 months", "Ameren", 22, None, "95.00"),
        ProductDesign("FP 41 months", "Ameren", 22, None, "95.00"),
        ProductDesign("LFP 17 months", "Ameren", 12, None, "105.00"),
    ],
    [18, 30, 9, 16, 12, 25, 8, 15, 10, 20, 14, 11],
)
_AMEREN_SPOT = SegmentDesign(
    "spot",
    "Spot market",
    "ameren-spot-2005",
    6,
    [ProductDesign("LRTP", "Ameren", 12, None, "120.0000")],
    [4, 6, 0, 5, 3, 6, 0, 4, 0, 5],
)
_DUQUESNE = SegmentDesign(
    "dsp",
    "Default service",
    "duquesne-dsp-x",
    12,
    [
        ProductDesign("Residential 12", "Duquesne Light", 8, 6, "95.00", "92.00"),
        ProductDesign("Residential 24", "Duquesne Light", 8, 6, "98.00", "95.00"),
        ProductDesign("Small C&I 12", "Duquesne Light", 4, 3, "100.00"),
        ProductDesign("Medium C&I 3", "Duquesne Light", 4, 3, "90.00"),
    ],
    [8, 12, 4, 7, 5, 10, 3, 6, 5],
    {"Residential": (["Residential 12", "Residential 24"], 8)},
)

DEFAULT = "bgs-rscp"
DESIGNS = {
    DEFAULT: Design("New Jersey BGS-RSCP demo", "America/New_York", [_RSCP]),
    "new-jersey": Design("New Jersey RSCP and CIEP demo", "America/New_York", [_RSCP, _CIEP]),
    "ameren": Design("Ameren demo", "America/Chicago", [_AMEREN_FIXED, _AMEREN_SPOT]),
    "duquesne": Design("Duquesne Light demo", "America/New_York", [_DUQUESNE]),
}
