"""Finding what each app contributes, by the name of the module that it keeps it in."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from django.apps import apps


@cache
def modules_named(name: str) -> list[ModuleType]:
    ours = [f"{app.name}.{name}" for app in apps.get_app_configs() if app.name.startswith("apps.")]
    return [import_module(module) for module in ours if find_spec(module)]
