"""Letting threads that wait for the same lock share one transaction."""

import threading
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

#: After this, a batch stops waiting for the one before, and queues for the lock itself.
PATIENCE_SECONDS = 0.25


@dataclass
class _Batch(Generic[Item, Answer]):
    items: list[Item] = field(default_factory=list)
    answers: Sequence[Answer] | None = None
    may_start: threading.Event = field(default_factory=threading.Event)
    finished: threading.Event = field(default_factory=threading.Event)


class Batcher(Generic[Item, Answer]):
    """Items that arrive while one batch runs make up the next, in order. Nothing waits for more.

    `work` gives one answer an item. It must be safe to repeat: if a batch fails, each of its items
    is tried alone, so that one item's fault fails no other.
    """

    def __init__(self, work: Callable[[Sequence[Item]], Sequence[Answer]]) -> None:
        self._work = work
        self._mutex = threading.Lock()
        #: A key is present while a batch runs; its value is the batch that is filling meanwhile.
        self._next: dict[Hashable, _Batch[Item, Answer] | None] = {}

    def submit(self, key: Hashable, item: Item) -> Answer:
        with self._mutex:
            batch = self._next.get(key) or _Batch[Item, Answer]()
            if key in self._next:
                self._next[key] = batch
            else:
                self._next[key] = None
                batch.may_start.set()
            place = len(batch.items)
            batch.items.append(item)
        if place == 0:
            self._lead(key, batch)
        batch.finished.wait()
        return self._work([item])[0] if batch.answers is None else batch.answers[place]

    def _lead(self, key: Hashable, batch: _Batch[Item, Answer]) -> None:
        in_line = batch.may_start.wait(PATIENCE_SECONDS)
        if not in_line:
            with self._mutex:
                in_line = batch.may_start.is_set()
                if not in_line:
                    self._next[key] = None
        try:
            batch.answers = self._work(batch.items)
        except Exception:
            if len(batch.items) == 1:
                raise
        finally:
            with self._mutex:
                if in_line and (following := self._next.pop(key)):
                    self._next[key] = None
                    following.may_start.set()
            batch.finished.set()
