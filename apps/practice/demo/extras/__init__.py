"""Further demo auctions, a module each.

A module has `SLUG`, `ORDER`, `SUMMARY`, `build()`, which makes the auction, and `ENTRANCES`, which
maps a button's label to the handle of a person whom `build` seats.
"""

import pkgutil
from importlib import import_module
from typing import Any


def modules() -> list[Any]:
    found = [import_module(f"{__name__}.{entry.name}") for entry in pkgutil.iter_modules(__path__)]
    return sorted(found, key=lambda module: module.ORDER)
