import os
from typing import Any

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "auction_platform.settings")

app = Celery("auction_platform")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


def schedule_periodic_work(sender: Celery, **kwargs: Any) -> None:
    from apps.common.background import periodic_work

    for work in periodic_work():
        # A tick that waited out a backlog is worthless: a fresh one is right behind it.
        sender.add_periodic_task(
            work.seconds, work.task.s(), queue=work.queue, expires=max(5, work.seconds)
        )


app.on_after_finalize.connect(schedule_periodic_work)
