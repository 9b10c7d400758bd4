from argparse import ArgumentParser
from typing import Any

import uvicorn
from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command

from apps.common import hearing


def link_to_port(port: int) -> None:
    """Unless SITE_URL says otherwise, links in mail lead to the port that is served."""
    if settings.SITE_URL == "http://127.0.0.1:8000":
        settings.SITE_URL = f"http://127.0.0.1:{port}"


class Command(BaseCommand):
    help = "Serve the site. The embedded stack also migrates its database and runs the timer."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--workers", type=int, default=1, help="web processes (production)")

    def handle(self, *args: Any, host: str, port: int, workers: int, **options: Any) -> None:
        if not 0 < port < 65536:
            raise CommandError("The port must be from 1 to 65535.")
        if settings.EMBEDDED:
            if workers != 1:
                raise CommandError("The embedded stack is one process: leave out --workers.")
            call_command("migrate", verbosity=0)
            link_to_port(port)
        self.stdout.write(f"Serving on http://{host}:{port}/ (Ctrl-C stops it)")
        self.stdout.flush()
        uvicorn.run(
            "auction_platform.asgi:application",
            host=host,
            port=port,
            workers=workers,
            log_config=None,
            access_log=False,  # paths hold tokens, and show who is bidding
            server_header=False,
            lifespan="on",
            ws_max_size=4096,
            ws=hearing.NotingProtocol,
            ws_ping_interval=hearing.PING_SECONDS,
            ws_ping_timeout=30,
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=3,
        )
