"""A program written against a release keeps working."""

import gzip
import json
from importlib import import_module

import pytest

from apps.files import Column, Limits, Text, header
from apps.files.delimited import text_grids
from apps.rounds import visibility
from apps.rounds.models import Phase
from tests.released import FILES, surface
from tests.support.play import ROUND_ONE

RELEASED = json.loads(gzip.decompress((FILES / "surface-1.json.gz").read_bytes()))


def has(owner, name):
    """A field of a dataclass, a form or a pydantic model is not always an attribute of it."""
    declared = [vars(each).get("__annotations__", ()) for each in getattr(owner, "__mro__", ())]
    fields = [*declared, getattr(owner, "base_fields", ())]
    return hasattr(owner, name) or any(name in each for each in fields)


def accepts(now, before):
    """Does every call that suited the parameters `before` suit those of `now`?"""

    def split(words):
        named = [word for word in words if word != "**"]
        star = named.index("*") if "*" in named else len(named)
        return [word.rstrip("=") for word in named[:star]], set(named) - {"*"}

    (placed_now, all_now), (placed_before, all_before) = split(now), split(before)
    lost = {word for word in all_before if not {word, f"{word}="} & all_now}
    needed = {word for word in all_now - all_before if not word.endswith("=")}
    in_place = placed_now[: len(placed_before)] == placed_before
    return in_place and not needed and (not lost or "**" in now)


def broken(module, entry):
    path, bracket, listed = entry.rstrip(")").partition("(")
    *outer, name = path.split(".")
    owner = module
    for step in outer:
        owner = getattr(owner, step, None)
    if not has(owner, name):
        return "is gone"
    if bracket:
        now = surface.parameters(getattr(owner, name))
        if not accepts(now, [word for word in listed.split(",") if word]):
            return f"now takes ({','.join(now)})"
    return None


def test_released_names_take_the_same_calls():
    faults = [
        f"{name}.{entry} {fault}"
        for name, entries in RELEASED["names"].items()
        for entry in entries.split()
        if (fault := broken(import_module(name), entry))
    ]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("listing", surface.LISTS)
def test_nothing_released_is_gone_or_needs_more(listing):
    before, now = set(RELEASED[listing.__name__]), set(listing())
    gone = {line for line in before - now if line.replace(" needs ", " takes ") not in now}
    released = {line.split()[0] for line in before}
    needed = {line for line in now - before if " needs " in line and line.split()[0] in released}
    assert not gone | needed, "\n".join(sorted(gone | needed))


@pytest.mark.parametrize(
    ("now", "fits"),
    [("a b= c=", True), ("a= b= * c=", True), ("a b", False), ("a c= b=", False), ("a", False)],
)
def test_only_additions_with_defaults_fit(now, fits):
    assert accepts(now.split(), ["a", "b="]) == fits


def test_foreseen_views_are_released_only_with_their_round(game):
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    now = visibility.Projector.load(game.auction, None)
    views = visibility.foresee(now, {"A": game.viewer("A")}).items()
    assert visibility.release(game.clock, views) == {}
    game.until(Phase.REPORTING)
    shown = visibility.LIVE_VIEW.dump_json(game.view("A")).decode()
    assert visibility.release(game.clock, views) == {"A": shown}


def test_the_header_of_one_sheet_is_found():
    columns = [Column("name", Text(30))]
    grids = text_grids("Prices\nName,Note\nA,B\n", Limits())
    found = header.find_header(grids, columns, None, Limits())
    assert (found.number, header.unused_titles(found)) == (2, ["Note"])
    assert header.header_problems(found, columns) == []
