"""Everything that is measured on our own stack."""

import re
from asyncio import to_thread
from collections.abc import Collection, Mapping

from benchmarks.live.figures import Figures, progress
from benchmarks.stack import Stack

TICK_DONE = re.compile(r"rounds\.tasks\.tick\S* succeeded")


def start(stack: Stack, webs: int, workers: int) -> None:
    """The product's processes start only now, so that they took nothing from the peer."""
    added = [stack.add_web() for _ in range(webs)] + [stack.add_worker() for _ in range(workers)]
    added.append(stack.add_beat())
    for service in added:
        service.start(wait=False)
    stack.setup_django()
    for service in added:
        service.wait()
    progress("Process ids", {service.name: service.process.pid for service in added})


async def measure(stack: Stack, plan: Mapping[int, int], parts: Collection[str]) -> Figures:
    from benchmarks.live import lateness, queries, rounds

    figures: Figures = {}
    if "ours" in parts:
        figures["ours"] = {}
        for size, count in plan.items():
            before = _ticks(stack)
            each = figures["ours"][size] = await rounds.measure(stack.webs, size, count)
            each["ticks_by_worker"] = [b - a for a, b in zip(before, _ticks(stack), strict=True)]
    if "lateness" in parts:
        figures["lateness"] = await lateness.measure(stack.webs)
    if "queries" in parts:
        figures["queries"] = await to_thread(queries.measure)
    return figures


def _ticks(stack: Stack) -> list[int]:
    return [len(TICK_DONE.findall(worker.output())) for worker in stack.workers]
