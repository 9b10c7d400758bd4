"""`manage.py replay`: work out auction files again, with no database or service."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.engine import Award, Replay, RoundSummary, RuleError, read_json, replay
from apps.engine.errors import INVALID_VALUE
from apps.engine.json_reader import MOST_BYTES


class Command(BaseCommand):
    help = "Replay auction files and print each round and the awards. Exits 1 if any is refused."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", metavar="FILE", nargs="+", help="an auction file")
        parser.add_argument("--json", action="store_true", help="print one line of JSON a file")

    def handle(self, *args: Any, **options: Any) -> None:
        refused = 0
        for name in options["files"]:
            try:
                result = replay(read_json(_read(name)))
            except RuleError as error:
                refused += 1
                if options["json"]:
                    self._print(json.dumps({"error": error.as_json()}))
                else:
                    self._print(name, _refusal(error), "")
            else:
                if options["json"]:
                    self._print(json.dumps(result.as_json()))
                else:
                    self._print(name, *_report(result))
        if refused:
            raise CommandError(f"{refused} of {len(options['files'])} files refused.")

    def _print(self, *lines: str) -> None:
        # Names come from the file, and must neither steer the terminal nor fail to encode.
        encoding = getattr(self.stdout, "encoding", None) or "utf-8"
        for line in lines:
            safe = line if line.isprintable() else ascii(line)[1:-1]
            self.stdout.write(safe.encode(encoding, "backslashreplace").decode(encoding))


def _read(name: str) -> bytes:
    try:
        with Path(name).open("rb") as file:
            return file.read(MOST_BYTES + 1)
    except OSError as error:
        raise RuleError(INVALID_VALUE, f"Cannot read {name}: {error.strerror}.") from None


def _refusal(error: RuleError) -> str:
    places = {"segment": error.segment, "round": error.round, "bidder": error.bidder}
    where = "".join(f", {name} {value}" for name, value in places.items() if value is not None)
    return f"Refused ({error.code}{where}): {error.message}"


def _report(result: Replay) -> Iterator[str]:
    for code, rounds in result.results.items():
        rulebook = result.terms[code].rulebook
        products = [product.code for product in result.terms[code].products]
        yield f"Segment {code}: {rulebook.title}"
        yield f"Going prices in {rulebook.price_unit}, with each product's excess supply."
        yield ""
        rows = [["Round", *products, "Total excess", "Reported", "Regime", "Notes"]]
        for played in rounds:
            defaults = sum(outcome.default_bid for outcome in played.outcomes.values())
            rows.append(_round_row(played.summary, defaults))
        yield from _table(rows)
        awards = rounds[-1].summary.awards if rounds else None
        if awards is None:
            yield f"Still open: round {len(rounds) + 1} is next."
            yield ""
        else:
            rows = [["Product", "Final price", "Unfilled", "Winners (tranches)"]]
            yield from _table(rows + [_award_row(*entry) for entry in awards.items()])


def _round_row(summary: RoundSummary, defaults: int) -> list[str]:
    notes = [f"cutback to {summary.next_market.volume}"] if summary.cutback else []
    for code, product in summary.products.items():
        if product.overridden:
            notes.append(f"{code} overridden")
        elif product.bumped:
            notes.append(f"{code} bumped up")
    if defaults:
        notes.append(f"default bids: {defaults}")
    return [
        str(summary.round),
        *(f"{p.price} {f'+{p.excess_supply}':>4}" for p in summary.products.values()),
        str(summary.total_excess_supply),
        "{}-{}".format(*summary.reported_range),
        str(summary.regime),
        ", ".join(notes),
    ]


def _award_row(product: str, award: Award) -> list[str]:
    winners = ", ".join(f"{bidder} ({count})" for bidder, count in award.winners.items())
    nobody = "none" if award.reservation_met else "none: reservation price not met"
    return [product, str(award.price), str(award.unfilled), winners or nobody]


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Figures aligned to the right, with a last column of free text."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for *figures, text in rows:
        yield "  ".join([*map(str.rjust, figures, widths), text]).rstrip()
    yield ""
