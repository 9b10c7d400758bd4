"""An operator's monitoring: both probes, through the proxy, for as long as a fault lasts."""

import threading
import time
from contextlib import suppress
from typing import Self

import httpx

from benchmarks.drill.deployment import Deployment

PROBES = ("healthz", "readyz")


class Monitor:
    def __init__(self, stack: Deployment) -> None:
        self.http = httpx.Client(base_url=stack.site, verify=stack.tls, timeout=15, trust_env=False)
        self.slowest = 0.0
        #: By probe, whether its latest answer was a 200.
        self.healthy = dict.fromkeys(PROBES, False)
        self._over = threading.Event()
        self._threads = [threading.Thread(target=self._watch, args=[name]) for name in PROBES]

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._over.set()
        for thread in self._threads:
            thread.join()
        self.http.close()

    def all_is_well(self) -> bool:
        return all(self.healthy.values())

    def _watch(self, probe: str) -> None:
        while not self._over.is_set():
            asked, healthy = time.monotonic(), False
            with suppress(httpx.TransportError):
                healthy = self.http.get(probe).status_code == 200
            self.healthy[probe] = healthy
            self.slowest = max(self.slowest, time.monotonic() - asked)
            self._over.wait(0.5)
