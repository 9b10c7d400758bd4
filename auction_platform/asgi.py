import gc
import os
from typing import Any

from a2wsgi import WSGIMiddleware
from channels.routing import ProtocolTypeRouter, URLRouter
from django.conf import settings
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "auction_platform.settings")


def build() -> Any:
    pages: Any = get_wsgi_application()

    from channels.auth import AuthMiddlewareStack

    from apps.api.sockets import TokenSignIn
    from apps.common.access import require_rules
    from apps.common.arrivals import dequeuing
    from apps.common.background import lifespan
    from apps.common.bodies import WholeBodies
    from apps.common.origins import SameOrigin
    from apps.rounds import sockets

    require_rules(sockets.urlpatterns)
    return ProtocolTypeRouter(
        {
            # A fixed pool of threads bounds database connections. Django's own ASGI handler
            # starts a thread for every request in flight.
            "http": WholeBodies(WSGIMiddleware(dequeuing(pages), workers=settings.WEB_THREADS)),
            "websocket": SameOrigin(
                AuthMiddlewareStack(TokenSignIn(URLRouter(sockets.urlpatterns)))
            ),
            "lifespan": lifespan,
        }
    )


application = build()
# What start-up made lives for good. Scanning it would stall a push for a tenth of a second.
gc.freeze()
