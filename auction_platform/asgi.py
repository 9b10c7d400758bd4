import gc
import os
from typing import Any

from channels.routing import ProtocolTypeRouter, URLRouter
from django.conf import settings
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "auction_platform.settings")


def build() -> Any:
    pages = get_wsgi_application()

    from channels.auth import AuthMiddlewareStack

    from apps.api.sockets import TokenSignIn
    from apps.common.access import require_rules
    from apps.common.background import lifespan
    from apps.common.origins import SameOrigin
    from apps.common.threads import Threaded
    from apps.operations import probes
    from apps.rounds import sockets

    require_rules(sockets.urlpatterns)
    # Django's own ASGI handler would start a thread for every request in flight.
    threaded = Threaded(pages, settings.WEB_THREADS)
    routed = threaded.lent_to(URLRouter(sockets.urlpatterns))
    site = ProtocolTypeRouter(
        {
            "http": threaded,
            "websocket": SameOrigin(AuthMiddlewareStack(TokenSignIn(routed))),
            "lifespan": lifespan,
        }
    )
    return probes.Probes(site, Threaded(pages, probes.THREADS))


application = build()
# What start-up made lives for good. Scanning it would stall a push for a tenth of a second.
gc.freeze()
# At the usual 700, requests that are still in flight set off collection after collection.
gc.set_threshold(10_000)
