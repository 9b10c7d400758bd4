"""A chart of figures by round, for `rounds/parts/round_chart.html`. The browser draws it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

#: A pair is a range, from its least to its most.
Figure = Decimal | int | tuple[int, int]


@dataclass(frozen=True, slots=True)
class Panel:
    title: str
    unit: str
    #: Bars are stacked.
    kind: Literal["lines", "bars", "ranges"]
    #: By name, then by round. A name has one colour in every panel, and "" is drawn in grey.
    series: Mapping[str, Mapping[int, Figure]]


@dataclass(frozen=True, slots=True)
class RoundChart:
    """Panels one above another, which share their rounds and one cursor."""

    #: Unique on its page. It keeps the keyboard's place when the chart is redrawn.
    id: str
    title: str
    panels: Sequence[Panel]

    @property
    def data(self) -> str:
        """Prices stay text, so that they are read out exactly as they were announced."""
        panels = [
            {
                "title": panel.title,
                "unit": panel.unit,
                "kind": panel.kind,
                "series": [[name, list(values.items())] for name, values in panel.series.items()],
            }
            for panel in self.panels
        ]
        return json.dumps(panels, default=str, separators=(",", ":"))
