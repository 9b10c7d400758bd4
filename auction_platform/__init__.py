"""Settings, routes and entry points: wiring only."""

from auction_platform.celery import app as celery_app

__all__ = ["celery_app"]
