"""A worker with the product's consumer, and a task that stays unacknowledged until let go."""

import sys
import time
from pathlib import Path

from celery import Celery

from auction_platform.celery import Consumer

app = Celery(broker=sys.argv[1], fixups=[])
app.conf.worker_consumer = Consumer


@app.task(name="say", acks_late=True)
def say(word):
    time.sleep(0.2)  # by when the worker is waiting on Redis for its next task
    print("holding")
    while not Path("go-on").exists():
        time.sleep(0.02)
    print(f"said {word}")


app.Worker(concurrency=1, without_mingle=True, without_gossip=True).start()
