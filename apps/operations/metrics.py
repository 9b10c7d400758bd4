"""Prometheus metrics. They name routes, never an auction, a person or a bid."""

import os
import time
from collections.abc import Iterator

from django.http import HttpRequest, HttpResponseBase
from prometheus_client import REGISTRY, CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from apps.common import timing
from apps.common.middleware import Handler
from apps.common.models import Mail
from apps.operations.readiness import readiness
from apps.rounds.health import health
from apps.rounds.models import Clock

REQUESTS = Histogram(
    "auction_request_seconds",
    "Time spent serving a request.",
    ["route", "status"],
    buckets=(0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10),
)


def timed(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        started = time.perf_counter()
        response = get_response(request)
        route = request.resolver_match.view_name if request.resolver_match else "other"
        REQUESTS.labels(route, f"{response.status_code // 100}xx").observe(
            time.perf_counter() - started
        )
        return response

    return middleware


class Service(Collector):
    """Read from the database at each scrape, so any web process speaks for the whole service."""

    def collect(self) -> Iterator[GaugeMetricFamily]:
        parts = readiness()
        up = GaugeMetricFamily("auction_up", "1 if the part is working.", labels=["part"])
        for part, working in parts.items():
            up.add_metric([part], working)
        yield up
        if not parts["database"]:
            return
        now = health(timing.now())
        stopped = Clock.objects.filter(paused_by_outage=True).exclude(paused_at=None)
        for name, meaning, value in [
            ("web_processes", "Web processes alive.", now.web_processes),
            ("connected_people", "Seats with an open socket.", now.connected_people),
            ("outage_time_outs", "Auctions waiting after an outage.", stopped.count()),
            ("unsent_mail", "Mail not yet sent.", Mail.objects.filter(sent_at=None).count()),
        ]:
            yield GaugeMetricFamily(f"auction_{name}", meaning, value)


def exposition() -> bytes:
    service, requests = CollectorRegistry(), REGISTRY
    service.register(Service())
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        requests = CollectorRegistry()
        MultiProcessCollector(requests)
    return generate_latest(service) + generate_latest(requests)
