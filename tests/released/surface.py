"""What a program can rely on: names, routes, commands, the API and settings.

Run as a script from a release's own tree, it prints the inventory that `test_surface` holds
later versions to.
"""

import ast
import inspect
import json
import re
from importlib import import_module
from pathlib import Path

import django
from django.conf import settings
from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver

PACKAGES = ("apps", "auction_platform")


def parameters(target):
    """As written: `a`, `b=` with a default, `*` before those that are taken only by name."""
    words = []
    for each in inspect.signature(target).parameters.values():
        if each.kind is each.VAR_KEYWORD:
            words.append("**")
        elif each.kind is each.VAR_POSITIONAL:
            words.append("*")
        elif each.name not in ("self", "cls"):
            words += ["*"] * (each.kind is each.KEYWORD_ONLY and "*" not in words)
            words.append(each.name + "=" * (each.default is not each.empty))
    return words


def _defined(body):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name, node
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                for each in getattr(target, "elts", [target]):
                    if isinstance(each, ast.Name):
                        yield each.id, node


def _entries(owner, body, prefix=""):
    for name, node in _defined(body):
        if name.startswith("_") or name == "Meta":
            continue
        value = getattr(owner, name, None)
        made_here = getattr(getattr(value, "__init__", None), "__module__", "").startswith(PACKAGES)
        is_class = isinstance(node, ast.ClassDef)
        takes = made_here or hasattr(value, "_fields") if is_class else inspect.isroutine(value)
        takes = takes and callable(value) and not isinstance(node, ast.Assign | ast.AnnAssign)
        yield prefix + name + (f"({','.join(parameters(value))})" if takes else "")
        if is_class:
            yield from _entries(value, node.body, f"{prefix}{name}.")


def names():
    found = {}
    for path in sorted(path for package in PACKAGES for path in Path(package).rglob("*.py")):
        if "migrations" not in path.parts and path.stem != "__main__":
            module = import_module(".".join(path.with_suffix("").parts).removesuffix(".__init__"))
            entries = [*_entries(module, ast.parse(path.read_text()).body)]
            entries += getattr(module, "__all__", [])
            found[module.__name__] = " ".join(dict.fromkeys(entries))
    return found


def routes(patterns=None, path="/", namespace=""):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(each, URLResolver):
            inner = f"{namespace}{each.namespace}:" if each.namespace else namespace
            yield from routes(each.url_patterns, f"{path}{each.pattern}", inner)
        else:
            yield f"{path}{each.pattern} {namespace}{each.name}"


def commands():
    for name, app in sorted(get_commands().items()):
        if app.startswith(PACKAGES):
            for action in load_command_class(app, name).create_parser("", name)._actions:
                need = "needs" if action.required else "takes"
                for flag in action.option_strings or [action.dest]:
                    yield f"{name} {need} {flag}"
                    yield from (f"{name} takes {flag} {choice}" for choice in action.choices or ())


def _fields(schema, schemas, at, is_input):
    if reference := schema.get("$ref"):
        schema = schemas[reference.rpartition("/")[2]]
    if "type" in schema:
        yield f"{at} is {schema['type']}"
    yield from (f"{at} may be {value}" for value in schema.get("enum", ()))
    if is_input:
        yield from (f"{at} needs {name}" for name in schema.get("required", ()))
    for name, inner in schema.get("properties", {}).items():
        yield from _fields(inner, schemas, f"{at}.{name}", is_input)
    inside = [schema.get("items"), schema.get("additionalProperties")]
    for inner in [*inside, *schema.get("anyOf", ()), *schema.get("oneOf", ())]:
        if isinstance(inner, dict):
            yield from _fields(inner, schemas, at, is_input)


def api():
    document = import_module("apps.api.reference").openapi()
    schemas = document["components"]["schemas"]
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            name = operation["operationId"]
            yield f"{name} is {method.upper()} {path}"
            for each in operation.get("parameters", ()):
                yield f"{name} {'needs' if each.get('required') else 'takes'} {each['name']}"
            bodies = {"body": operation.get("requestBody", {})} | operation["responses"]
            for part, body in bodies.items():
                for content in body.get("content", {}).values() if str(part)[0] in "b2" else ():
                    schema = content.get("schema", {})
                    yield from _fields(schema, schemas, f"{name} {part}", part == "body")


def variables():
    """Those of the environment that the settings read."""
    source = Path(inspect.getfile(import_module("auction_platform.settings"))).read_text()
    return re.findall(r"""env[.\w]*[(\[]\s*"([A-Z_]+)\"""", source)


def tasks():
    """A broker may still hold these names when the workers are upgraded."""
    app = import_module("auction_platform.celery").app
    app.loader.import_default_modules()
    return [name for name in app.tasks if not name.startswith("celery.")]


LISTS = (routes, commands, api, variables, tasks)

if __name__ == "__main__":
    django.setup()
    assert not settings.DEMO
    lists = {each.__name__: sorted(set(each())) for each in LISTS}
    print(json.dumps(lists | {"names": names()}, indent=0))
