"""Killing the parts of the stack, and starting them again."""

from django.db import connection

from benchmarks.drill.plans import Plan, Target
from benchmarks.drill.proxy import Proxy
from benchmarks.stack import Service, Stack


class Breaker:
    def __init__(self, stack: Stack, proxy: Proxy) -> None:
        self.stack, self.proxy = stack, proxy
        self.down: list[Service] = []

    def provide(self, plan: Plan) -> None:
        """Have as many processes running as the plan needs."""
        stack = self.stack
        for running, add, count in (
            (stack.webs, stack.add_web, plan.webs),
            (stack.workers, stack.add_worker, plan.workers),
            (stack.beats, stack.add_beat, plan.beats),
        ):
            self.down += [add() for _ in range(count - len(running))]
        # One that died by itself has been reported, and must not spoil the next auction too.
        self.down += [service for service in stack.services if not service.running]
        self.restart()

    def strike(self, target: Target) -> None:
        stack = self.stack
        self.down = {
            Target.WEB: stack.webs,
            Target.WORKER: stack.workers,
            Target.BEAT: stack.beats,
            Target.REDIS: [stack.redis],
            Target.POSTGRES: [stack.postgres],
            Target.EVERYTHING: stack.services,
            Target.ONE_OF_EACH: [stack.webs[0], stack.workers[0], stack.beats[0]],
            Target.SOCKETS: [],
        }[target].copy()
        for service in self.down:
            service.kill()
        if target == Target.SOCKETS:
            self.proxy.drop_all()

    def restart(self) -> None:
        """All at once and in no helpful order, as after a power cut."""
        for service in self.down:
            service.start(wait=False)
        for service in self.down:
            service.wait()
        self.down = []
        connection.close()
