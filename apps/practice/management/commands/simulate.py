"""`manage.py simulate`. Only `--auction` needs a database."""

import json
from argparse import ArgumentTypeError
from collections.abc import Callable
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import Error as DatabaseError
from pydantic import ValidationError

from apps import engine
from apps.auctions.models import Auction
from apps.common.errors import Refused
from apps.engine.exact import from_units, units_of
from apps.engine.json_reader import MOST_BYTES
from apps.engine.terms import MOST_BIDDERS
from apps.practice import selectors
from apps.practice.simulation import plans, text
from apps.practice.simulation.plans import Design, Plan
from apps.practice.simulation.report import CAVEAT, report
from apps.practice.simulation.running import RUNS, Simulator
from apps.practice.simulation.sources import read_design

USUAL_BIDDERS = 21


def whole(least: int, most: int) -> Callable[[str], int]:
    def read(typed: str) -> int:
        if not (typed.isdecimal() and len(typed) < 10 and least <= int(typed) <= most):
            raise ArgumentTypeError(f"must be a whole number from {least} to {most:,}")
        return int(typed)

    return read


class Command(BaseCommand):
    help = "Play whole auctions with model bidders, and show the spread of their results."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        source = parser.add_mutually_exclusive_group(required=True)
        source.add_argument("--rulebook", choices=engine.RULEBOOKS, help="with example products")
        source.add_argument("--file", help="an auction's definition, or an auction file")
        source.add_argument("--auction", metavar="SLUG", help="an auction in the database")
        add = parser.add_argument
        add("--bidders", type=whole(1, MOST_BIDDERS), help=f"default: its own, or {USUAL_BIDDERS}")
        add("--runs", type=whole(1, plans.MOST_RUNS), default=100)
        add("--seed", default="1", help="any text")
        add("--strategy", choices=plans.BEHAVIOURS, default="straightforward")
        add(
            "--costs",
            type=whole(10, 150),
            nargs=2,
            default=(76, 94),
            metavar=("LOWEST", "HIGHEST"),
            help="in percent of the starting prices",
        )
        add("--out", metavar="FILE", help="write the first run's auction file")
        add("--json", action="store_true", help="print every run as JSON")
        add = parser.add_argument_group("a second design, on the same costs").add_argument
        add("--compare-file", metavar="FILE")
        add("--compare-tables", choices=engine.RULEBOOKS)
        add("--compare-decrements", type=whole(10, 400), metavar="PERCENT")
        add("--compare-prices", type=whole(10, 400), metavar="PERCENT")
        add("--compare-load-cap", type=whole(1, 10_000), metavar="TRANCHES")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            plan = _plan(options)
            simulator = Simulator(plan)
            if options["out"]:
                _write(options["out"], simulator.auction_file())
            runs = [simulator.run(number) for number in range(plan.runs)]
        except (engine.RuleError, Refused) as error:
            raise CommandError(error.message) from None
        except ValidationError as error:
            raise CommandError("; ".join(engine.explain(error))) from None
        if options["json"]:
            result = {"note": CAVEAT, "plan": plan.model_dump(mode="json")}
            self.stdout.write(json.dumps(result | {"runs": RUNS.dump_python(runs)}))
            return
        encoding = getattr(self.stdout, "encoding", None) or "utf-8"
        for line in text.lines(report(plan, runs)):
            self.stdout.write(line.encode(encoding, "replace").decode(encoding))


def _plan(options: dict[str, Any]) -> Plan:
    name, segments, paces = _source(options)
    segments = [
        plans.with_model_bidders(terms, options["bidders"] or USUAL_BIDDERS, options["seed"])
        if options["bidders"] or not terms.bidders
        else terms
        for terms in segments
    ]
    designs = [Design(name=name, segments=segments)]
    if any(value for option, value in options.items() if option.startswith("compare_")):
        designs.append(_second(designs[0], options))
    return Plan(
        designs=designs,
        runs=options["runs"],
        seed=options["seed"],
        behaviour=options["strategy"],
        lowest_cost_percent=options["costs"][0],
        highest_cost_percent=options["costs"][1],
        paces=paces,
    )


def _source(options: dict[str, Any]) -> tuple[str, list[engine.SegmentTerms], plans.Paces]:
    if rulebook := options["rulebook"]:
        terms = plans.standard_terms(rulebook)
        return terms.rulebook.title, [terms], plans.real_time_paces([])
    if options["file"] is not None:
        return Path(options["file"]).name, *_read(options["file"])
    try:
        auction = Auction.objects.get(slug=options["auction"])
    except Auction.DoesNotExist:
        raise CommandError(f"No auction has the address {options['auction']!r}.") from None
    except DatabaseError as error:
        raise CommandError(f"--auction needs the site's database: {error}") from None
    return auction.name, selectors.design_terms(auction), selectors.paces_of(auction)


def _second(first: Design, options: dict[str, Any]) -> Design:
    tables = engine.RULEBOOKS.get(options["compare_tables"])
    percent = options["compare_decrements"] or 100
    name, segments = plans.variation_name(tables, percent), first.segments
    if other := options["compare_file"]:
        ours = {terms.code: terms for terms in first.segments}
        name = Path(other).name
        segments = [plans.with_bidders_of(t, ours.get(t.code, t)) for t in _read(other)[0]]
    return Design(
        name=name,
        segments=[
            plans.varied(
                terms,
                tables=tables,
                decrement_percent=percent,
                load_cap=options["compare_load_cap"],
                products=_scaled_prices(terms, options["compare_prices"] or 100),
            )
            for terms in segments
        ],
    )


def _scaled_prices(terms: engine.SegmentTerms, percent: int) -> dict[str, dict[str, Any]]:
    places = terms.rulebook.price_places
    units = {p.code: units_of(p.starting_price, places) * percent // 100 for p in terms.products}
    return {code: {"starting_price": from_units(n, places)} for code, n in units.items()}


def _read(name: str) -> tuple[list[engine.SegmentTerms], plans.Paces]:
    try:
        with Path(name).open("rb") as file:
            return read_design(file.read(MOST_BYTES + 1))
    except OSError as error:
        raise CommandError(f"Cannot read {name}: {error.strerror}.") from None


def _write(name: str, auction_file: dict[str, Any]) -> None:
    try:
        Path(name).write_text(json.dumps(auction_file) + "\n")
    except OSError as error:
        raise CommandError(f"Cannot write {name}: {error.strerror}.") from None
