from decimal import Decimal
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models


def figure(
    label: str | None = None, *, places: int = 2, least: str | None = "0", **options: Any
) -> Any:
    """A decimal column within the 15 digits that SQLite returns exactly."""
    validators = [] if least is None else [MinValueValidator(Decimal(least))]
    return models.DecimalField(
        label, max_digits=15, decimal_places=places, validators=validators, **options
    )


def count(label: str, least: int, most: int, **options: Any) -> Any:
    validators = [MinValueValidator(least), MaxValueValidator(most)]
    return models.PositiveSmallIntegerField(label, validators=validators, **options)
