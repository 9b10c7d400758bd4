"""A private stack as it is deployed: behind the shipped proxy, with TLS and a mail server."""

import ssl
from collections import defaultdict
from collections.abc import Mapping

from benchmarks.drill import proxy
from benchmarks.drill.mail_server import MailServer
from benchmarks.drill.plans import Plan, Target
from benchmarks.drill.relay import Relay
from benchmarks.stack import HOST, Stack, free_port


class Deployment(Stack):
    def __init__(self, plan: Plan, env: Mapping[str, str] | None = None) -> None:
        self.plan, self.port, self.mail = plan, free_port(), MailServer()
        self.site = f"https://{HOST}:{self.port}"
        self.relays: dict[Target, list[Relay]] = defaultdict(list)
        public = {"SITE_URL": self.site, "EMAIL_URL": f"smtp://{HOST}:{self.mail.port}"}
        super().__init__(
            webs=plan.webs,
            workers=plan.workers,
            beats=plan.beats,
            embedded=plan.embedded,
            env={**public, **(env or {})},
        )

    def __exit__(self, *error: object) -> None:
        super().__exit__(*error)
        for server in (self.mail, *(relay for each in self.relays.values() for relay in each)):
            server.server_close()

    def _start(self) -> None:
        super()._start()
        self.certificate, _ = proxy.make_certificate(self.folder)
        self.tls = ssl.create_default_context(cafile=self.certificate)
        webs = [self._way_to(Target.WEB, web.port) for web in self.webs if web.port]
        self.proxy = proxy.nginx(self.folder, self.port, webs)
        self.services.append(self.proxy)
        self.proxy.start()

    def _ports_for_product(self, database: int, redis: int) -> tuple[int, int]:
        return self._way_to(Target.POSTGRES, database), self._way_to(Target.REDIS, redis)

    def _way_to(self, target: Target, port: int) -> int:
        """Through a relay only where the plan needs one: it turns a refusal into a reset."""
        if not any(fault.relayed == target for fault in self.plan.faults):
            return port
        self.relays[target].append(Relay(port))
        return self.relays[target][-1].port
