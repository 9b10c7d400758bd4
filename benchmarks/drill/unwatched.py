"""The product's settings, with the watch for outages taken out: for `--without outage-watch`."""

from apps.rounds import outages
from auction_platform.settings import *  # noqa: F403

outages.judge = lambda *args, **kwargs: outages.Verdict()
