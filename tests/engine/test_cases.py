"""Whole auction files against their expected output.

The `rscp-example-*` and `duquesne-appendix-a` figures are the published documents' own. The
`whole-*` figures are model-computed, separately from this engine.
"""

import decimal
import json
from pathlib import Path

import pytest

from apps.engine import RuleError, read_json, replay

CASES = Path(__file__).parent / "cases"
NAMES = sorted(path.name.removesuffix(".auction.json") for path in CASES.glob("*.auction.json"))


def load(name):
    return read_json((CASES / f"{name}.auction.json").read_bytes())


def assert_contains(actual, expected, path="output"):
    key = path.rpartition(".")[2]
    if key == "rounds":
        by_number = {entry["round"]: entry for entry in actual}
        for entry in expected:
            assert_contains(by_number[entry["round"]], entry, f"{path}.{entry['round']}")
    elif key == "holdings":
        assert sorted(sorted(h.items()) for h in actual) == sorted(
            sorted(h.items()) for h in expected
        ), path
    elif path == "output.error.code":
        assert actual in expected
    elif isinstance(expected, dict) and key != "winners":
        for name, value in expected.items():
            assert_contains(actual[name], value, f"{path}.{name}")
    else:
        assert actual == expected, path


def test_the_cases_are_there():
    assert len(NAMES) == 20


@pytest.mark.parametrize("name", NAMES)
def test_case(name):
    try:
        output = replay(load(name)).as_json()
    except RuleError as error:
        output = {"error": error.as_json()}
    expected = json.loads((CASES / f"{name}.expected.json").read_text(encoding="utf-8"))
    assert_contains(output, expected)


@pytest.mark.parametrize("name", [name for name in NAMES if name.startswith("whole")])
def test_the_callers_decimal_context_changes_nothing(name):
    expected = replay(load(name)).as_json()
    hostile = decimal.Context(prec=1, rounding=decimal.ROUND_DOWN, traps=[decimal.Rounded])
    with decimal.localcontext(hostile):
        assert replay(load(name)).as_json() == expected
