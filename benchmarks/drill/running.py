"""One auction, from starting its stack to keeping its logs."""

import shutil
import traceback
from pathlib import Path

from benchmarks.drill.deployment import Deployment
from benchmarks.drill.plans import Plan
from benchmarks.drill.report import Report
from benchmarks.stack import StackError

#: What is added to the product's environment to take each safeguard out.
SAFEGUARDS = {
    "outage-watch": {"DJANGO_SETTINGS_MODULE": "benchmarks.drill.unwatched"},
    "durable-commit": {"PGOPTIONS": "-c synchronous_commit=off"},
    "database-deadline": {"DATABASE_TIMEOUT": "0"},
}


def play(
    number: int, plan: Plan, *, seed: int, without: str | None = None, logs: Path | None = None
) -> Report:
    """An auction that cannot be played counts as stuck, and the others' figures are kept."""
    report = Report()
    try:
        _play(number, plan, seed, without, logs, report)
    except StackError as error:
        report.note(report.stuck, f"Auction {number}: {error}")
    except Exception:
        report.note(report.stuck, f"Auction {number}: {traceback.format_exc()}")
    return report


def _play(
    number: int, plan: Plan, seed: int, without: str | None, logs: Path | None, report: Report
) -> None:
    with Deployment(plan, SAFEGUARDS[without] if without else None) as stack:
        # The stand-in manager's actions bring the clock up to date, as a web process would.
        for name in ("DJANGO_SETTINGS_MODULE", "SITE_URL", "EMAIL_URL"):
            stack.settings[name] = stack.env[name]
        stack.setup_django()

        from benchmarks.drill import screen
        from benchmarks.drill.playing import Play

        print(f"Auction {number}, under {plan.rulebook}{', embedded' * plan.embedded}", flush=True)
        try:
            with screen.chromium() as browser:
                Play(stack, number, seed, browser, report).run()
        finally:
            if logs:
                (kept := logs / f"auction-{number}").mkdir(parents=True, exist_ok=True)
                for log in stack.folder.glob("*.log"):
                    shutil.copy(log, kept)
