"""Trying everything that the site depends on, and saying in a line what to change."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from django.conf import settings

from apps.common.errors import Refused
from apps.operations.doctor import address, services


@dataclass(frozen=True)
class Check:
    name: str
    #: Says what it found, or refuses with what to change.
    run: Callable[[], str]
    #: It could only repeat the failure of one of these.
    needs: tuple[str, ...] = ()
    production_only: bool = False


@dataclass(frozen=True)
class Finding:
    name: str
    outcome: Literal["ok", "FAILED", "not tried"]
    text: str


CHECKS = [
    Check("Data folder", services.data_folder),
    Check("Signing key", services.key, ("Data folder",)),
    Check("Database", services.database),
    Check("Redis", services.redis_server, production_only=True),
    Check("Workers", services.workers, ("Redis",), production_only=True),
    Check("Timer", services.timer, ("Database", "Workers")),
    Check("Mail server", services.mail_server),
    Check("Mail queue", services.mail_queue, ("Database", "Mail server")),
    Check("Public address", address.reachable),
    Check("Forwarded headers", address.headers, ("Public address",)),
    Check("Shared folder", address.shared_folder, ("Public address", "Data folder")),
    Check("Websocket", address.websocket, ("Public address",)),
    Check("Upload", address.upload, ("Public address",)),
]


def examine() -> Iterator[Finding]:
    unwell = set()
    for check in CHECKS:
        if check.production_only and settings.EMBEDDED:
            continue
        if missing := [name for name in check.needs if name in unwell]:
            finding = Finding(check.name, "not tried", f"See {missing[0]}.")
        else:
            try:
                finding = Finding(check.name, "ok", check.run())
            except Refused as fault:
                finding = Finding(check.name, "FAILED", " ".join(str(fault).split()))
        if finding.outcome != "ok":
            unwell.add(check.name)
        yield finding
