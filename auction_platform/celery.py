import gc
import logging
import os
from typing import Any

from celery import Celery, beat, signals
from celery.worker import consumer, state

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "auction_platform.settings")

logger = logging.getLogger(__name__)

#: Beat adds nothing to a queue in which this many tasks wait.
BACKLOG = 100

app = Celery("auction_platform")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.conf.update(
    worker_consumer=f"{__name__}:Consumer",
    # Otherwise Celery connects to the database afresh for every tick.
    CELERY_DB_REUSE_MAX=1000,
)
app.autodiscover_tasks()


class Scheduler(beat.Scheduler):
    """While no worker runs, ticks would fill Redis, and fresh ones would then wait behind them."""

    def apply_entry(self, entry: Any, producer: Any = None) -> None:
        queue = entry.options.get("queue", self.app.conf.task_default_queue)
        try:
            waiting = producer.channel.queue_declare(queue).message_count
        except Exception as error:
            logger.warning("Redis is unreachable: %s", error)
            return
        if waiting < BACKLOG:
            super().apply_entry(entry, producer)


class Consumer(consumer.Consumer):
    def ensure_connected(self, conn: Any) -> Any:
        """Try every second. Celery's own pauses grow to 30 s, during which the clock stands."""
        conn.ensure_connection(
            lambda error, _: logger.warning("Redis is unreachable: %s", error),
            interval_start=1,
            interval_step=0,
            callback=state.maybe_shutdown,
        )
        return super().ensure_connected(conn)

    def on_connection_error_after_connected(self, exc: Exception) -> None:
        """If Redis dies while a task awaits its acknowledgement, Celery's tidying up itself fails.

        That would end the worker, though the connection is about to be replaced in any case.
        """
        lost, transport = self.connection, self.connection.transport
        try:
            super().on_connection_error_after_connected(exc)
        except Exception as error:
            logger.warning("The lost connection to Redis did not close cleanly: %s", error)
        # The acknowledgement still goes by the old channel, which looks up Redis's address here.
        transport.client = lost


@signals.worker_init.connect
def keep_one_connection(**kwargs: Any) -> None:
    """Settings of an operator's own may ask for a pool, whose threads would not survive a fork."""
    from django.db import connection

    if connection.settings_dict["OPTIONS"].get("pool"):
        connection.close()
        connection.close_pool()  # type: ignore[attr-defined]
        del connection.settings_dict["OPTIONS"]["pool"]
        connection.settings_dict["CONN_MAX_AGE"] = None


@signals.worker_process_init.connect
def stop_scanning_start_up_objects(**kwargs: Any) -> None:
    gc.freeze()


@signals.task_prerun.connect
def check_connection(task: Any, **kwargs: Any) -> None:
    from django.db import close_old_connections

    if not task.request.is_eager:
        close_old_connections()


def schedule_periodic_work(sender: Celery, **kwargs: Any) -> None:
    from apps.common.background import periodic_work

    for work in periodic_work():
        # A tick that waited out a backlog is worthless: a fresh one is right behind it.
        sender.add_periodic_task(
            work.seconds, work.task.s(), queue=work.queue, expires=max(5, work.seconds)
        )


app.on_after_finalize.connect(schedule_periodic_work)
