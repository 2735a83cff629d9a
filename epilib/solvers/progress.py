"""The progress bar, and how a run knows that `repeat` is in charge of it."""

import math
import sys
import threading
import time
from contextvars import ContextVar
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tqdm import tqdm

_SECONDS_BEFORE_BAR = 2.0  # most runs have ended by then, and a bar would only flicker

# Set in the threads of `repeat`, which Ctrl-C does not reach.
cancelled: ContextVar[threading.Event | None] = ContextVar("cancelled", default=None)


class ProgressBar:
    """With `show=None`, a bar that appears only once the work has proved long."""

    def __init__(self, show: bool | None, activity: str, unit: str) -> None:
        if show is None and cancelled.get() is not None:
            show = False  # `repeat` has a bar of its own
        delay = _SECONDS_BEFORE_BAR if show is None else 0.0 if show else math.inf
        self._due, self._stays = time.monotonic() + delay, bool(show)
        self._activity, self._unit = activity, unit
        self._bar: tqdm | None = None

    def update(self, done: int, total: int | None) -> None:
        if self._bar is None and time.monotonic() >= self._due:
            from tqdm import tqdm  # slow to import

            self._bar = tqdm(
                desc=self._activity,
                total=total,
                initial=done,
                unit=f" {self._unit}",
                leave=self._stays,
                file=sys.stderr,
            )
        if self._bar is not None:
            self._bar.total = total
            self._bar.update(done - self._bar.n)

    def __enter__(self) -> "ProgressBar":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
