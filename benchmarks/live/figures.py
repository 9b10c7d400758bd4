"""Summing up samples."""

import math
import statistics
import sys
from collections.abc import Mapping, Sequence
from typing import Any

Figures = dict[str, Any]


def medians(rounds: Sequence[Mapping[str, float]]) -> Figures:
    """Each figure's median over the rounds, of which the first only warmed things up."""
    samples = {name: [each[name] for each in rounds[1:]] for name in rounds[0]}
    middle = {name: round(statistics.median(values), 1) for name, values in samples.items()}
    return {**middle, "samples": samples}


def percentile(values: Sequence[float], percent: int) -> float:
    """By nearest rank, so the answer is a value that was seen."""
    return round(sorted(values)[math.ceil(len(values) * percent / 100) - 1], 1)


def progress(what: str, figures: Mapping[str, object] | None = None) -> None:
    shown = "  ".join(f"{name} {value}" for name, value in (figures or {}).items())
    print(f"{what:<32}{shown}".rstrip(), file=sys.stderr, flush=True)
