"""The engine's benchmark and the reports', each in a process of its own."""

import hashlib
import json
import subprocess
import sys

from benchmarks.live.figures import Figures, progress
from benchmarks.live.servers import CACHE
from benchmarks.live.wire import Failure
from benchmarks.stack import ROOT


def engine() -> Figures:
    return _run("benchmarks.engine")


def reports() -> Figures:
    """Its auction takes minutes to play, so it is kept for as long as the tables stay the same."""
    sources = [*sorted(ROOT.glob("apps/*/migrations/*.py")), ROOT / "benchmarks" / "reports.py"]
    version = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
    return _run("benchmarks.reports", "--keep", str(CACHE / f"reports-{version}"))


def _run(module: str, *arguments: str) -> Figures:
    progress(f"Running {module}")
    command = [sys.executable, "-m", module, "--json", *arguments]
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        raise Failure(f"{module} failed.")
    return json.loads(done.stdout.splitlines()[-1])
