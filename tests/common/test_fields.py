from datetime import date

import pytest
from django.forms import ValidationError

from apps.common.fields import DayField, FigureField, WholeField
from apps.files import FRACTION


@pytest.mark.parametrize(
    ("label", "typed", "expected"),
    [
        ("Tranche size (% of load)", "1.18%", "1.18"),
        ("MW-measure (MW)", "1,095.25", "1095.25"),
        ("MW-measure (MW)", "1.2 GW", "1200"),
        ("Energy (MWh)", "16,500", "16500"),
        ("Starting price ($/MWh)", "$60", "60"),
        ("Starting price ($/MW-day)", "$1,095/MW-day", "1095"),
        ("Starting price (¢/kWh)", " 14.750¢ ", "14.750"),
        ("Starting price (¢/kWh)", "$103.72 per MWh", "10.372"),
        ("Starting price (¢/kWh)", "14,75", "14.75"),
        ("Starting price (zł/MWh)", "410 zł/MWh", "410"),
        ("Net worth ($)", "$1.5 million", "1500000"),
        ("Net worth ($)", "($1,200.500000000)", "-1200.500000"),
    ],
)
def test_a_figure_is_read_as_a_cell_is(label, typed, expected):
    assert str(FigureField(label=label, decimal_places=6).clean(typed)) == expected


@pytest.mark.parametrize(
    ("label", "typed", "cause"),
    [
        ("Starting price (¢/kWh)", "$60", r"\$/MWh or \$/kWh"),
        ("Starting price (¢/kWh)", "14,750", "could mean 14750 or 14.75"),
        ("Starting price (¢/kWh)", "14.7501", "more than 3 decimal places"),
        ("Starting price ($/MWh)", "60%", "cannot be converted"),
        ("Amount ($)", "€60", "cannot be converted"),
        ("Weight", "$60", "plain number"),
        ("Weight", "NaN", "not a number"),
        ("Weight", "9" * 5000, "not a number"),
    ],
)
def test_a_doubtful_figure_is_refused(label, typed, cause):
    with pytest.raises(ValidationError, match=cause):
        FigureField(label=label, decimal_places=3).clean(typed)


def test_factors_counts_and_days():
    assert str(FigureField(unit=FRACTION).clean("104.2%")) == "1.042"
    assert WholeField(label="Load cap (tranches)").clean("1,200 tranches") == 1200
    assert WholeField(required=False).clean(" ") is None
    assert DayField().clean("30-Jun-27") == date(2027, 6, 30)
    with pytest.raises(ValidationError, match="not a whole number"):
        WholeField().clean("2.5")
