"""Simulations from the console. They run in slices, so that no worker is held for long."""

import logging
import time
from uuid import UUID

from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.common import timing
from apps.common.errors import Refused
from apps.engine import RuleError
from apps.practice.models import Simulation
from apps.practice.simulation.plans import Plan
from apps.practice.simulation.running import RUNS, Simulator

logger = logging.getLogger(__name__)

SLICE_SECONDS = 1.0
MOST_KEPT = 50
#: Bidders × products over all segments and designs: in one run, and in all runs together.
LARGEST_RUN, MOST_WORK = 10_000, 500_000


def create(viewer: Viewer, plan: Plan) -> Simulation:
    size = sum(len(t.bidders) * len(t.products) for d in plan.designs for t in d.segments)
    if size > LARGEST_RUN:
        raise Refused(
            "too_large",
            f"Bidders times products comes to {size:,}, and this page takes {LARGEST_RUN:,}. Use "
            "fewer bidders, or the simulate command.",
        )
    if size * plan.runs > MOST_WORK:
        raise Refused(
            "too_large",
            f"At this size, this page takes up to {MOST_WORK // size:,} runs. The simulate "
            "command takes more.",
        )
    with locked(viewer.auction.pk, viewer.user) as change:
        kept = change.auction.simulations
        if kept.filter(status=Simulation.Status.RUNNING).exists():
            raise Refused("busy", "A simulation is still running. Wait for it, or stop it.")
        if kept.count() >= MOST_KEPT:
            raise Refused("too_many", f"An auction keeps {MOST_KEPT} simulations. Delete one.")
        return kept.create(
            author=viewer.user,
            title=plan.designs[-1].name[:200],
            plan=plan.model_dump_json(),
            runs=plan.runs,
        )


def work_on(simulation_id: UUID) -> bool:
    """Play one slice of runs. True if this caller should go on to the next."""
    running = Simulation.objects.filter(pk=simulation_id, status=Simulation.Status.RUNNING)
    simulation = running.first()
    if simulation is None:
        return False
    # Of two workers on one slice, only the first stores it and goes on.
    unchanged = running.filter(done=simulation.done)
    runs, stop_at = RUNS.validate_json(simulation.results), time.monotonic() + SLICE_SECONDS
    try:
        simulator = Simulator(Plan.model_validate_json(simulation.plan))
        while len(runs) < simulation.runs:
            runs.append(simulator.run(len(runs)))
            if time.monotonic() > stop_at:
                break
    except RuleError as error:
        unchanged.update(status=Simulation.Status.FAILED, failure=error.message)
        return False
    except Exception:
        logger.exception("Simulation %s failed", simulation_id)
        failure = "The simulator met a fault of its own. The server's log has the details."
        unchanged.update(status=Simulation.Status.FAILED, failure=failure)
        return False
    finished = len(runs) == simulation.runs
    stored = unchanged.update(
        results=RUNS.dump_json(runs).decode(),
        done=len(runs),
        moved_at=timing.now(),
        status=Simulation.Status.DONE if finished else Simulation.Status.RUNNING,
    )
    return bool(stored) and not finished
