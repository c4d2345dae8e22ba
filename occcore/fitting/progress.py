"""Turns the chains' iteration counts into a share done and a time left."""

import time
from collections import deque
from collections.abc import Callable

from occcore.base.values import Value
from occcore.engines import Run, Tick


class Progress(Value):
    share: float = 0
    doing: str = "Preparing"
    seconds_left: float | None = None

    def __str__(self) -> str:
        if self.seconds_left is None:
            return self.doing
        return f"{self.doing}, about {duration(self.seconds_left)} left"


Report = Callable[[Progress], None]


def stage(report: Report, first: float, last: float, doing: str | None = None) -> Report:
    """Reports one stretch of a longer job, with the time left at that stretch's own pace."""
    began = time.monotonic()

    def scaled(own: Progress) -> None:
        done = (last - first) * own.share
        left = (time.monotonic() - began) / done * (1 - first - done) if done > 0.03 else None
        report(Progress(share=first + done, doing=doing or own.doing, seconds_left=left))

    return scaled


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(round(seconds), 1)} s"
    return f"{round(seconds / 60)} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class Tracker:
    def __init__(self, report: Report) -> None:
        self._report = report
        self._finished = self._planned = 0
        self._by_chain: dict[int, int] = {}
        self._recent: deque[tuple[float, int]] = deque(maxlen=80)
        self._doing = ""

    def preparing(self, doing: str) -> None:
        self._report(Progress(doing=doing))

    def expect(self, iterations: int) -> None:
        """So many more are to come, over all the chains."""
        self._planned = self._finished + sum(self._by_chain.values()) + iterations

    def during(self, run: Run, doing: str) -> Tick:
        self._finished += sum(self._by_chain.values())
        self._planned = max(self._planned, self._finished + run.chains * (run.warmup + run.draws))
        self._by_chain, self._doing = {}, doing
        return self._tick

    def _tick(self, chain: int, iteration: int) -> None:
        self._by_chain[chain] = iteration
        done, now = self._finished + sum(self._by_chain.values()), time.monotonic()
        if self._recent and now - self._recent[-1][0] < 0.25:
            return
        self._recent.append((now, done))
        # The first iterations are the slowest by far, so the pace comes from the later half.
        then, done_then = self._recent[len(self._recent) // 2 - 1]
        pace = (now - then) / (done - done_then) if done > max(done_then, 150) else None
        left = None if pace is None else pace * (self._planned - done)
        self._report(
            Progress(share=0.97 * done / self._planned, doing=self._doing, seconds_left=left)
        )

    def finishing(self) -> None:
        self._report(Progress(share=0.98, doing="Summarising"))
