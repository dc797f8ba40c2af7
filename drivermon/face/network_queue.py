"""Running the large networks between frames, so that no result waits for one."""

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, TypeVar

from drivermon.messages.picture import Picture

_Answer = TypeVar("_Answer")


@dataclass(slots=True)
class _Job:
    work: Callable[[], Any]
    then: Callable[[Any, Picture, float], None]
    due_s: float
    started: Future[Any] | None = None


class NetworkQueue:
    """Work is begun in one frame, and its answer is taken up by a later one.

    Which one follows from frame times and each job's allowance, never from how long the work
    took. So the results are the same on a slow machine, and with or without `work_ahead`.
    """

    def __init__(self, most_a_frame: int) -> None:
        """Jobs are rationed, as cutting out their pixels takes the loop's own time."""
        self._most_a_frame = most_a_frame
        self._jobs: deque[_Job] = deque()
        self._thread = ThreadPoolExecutor(1, "networks")  # it starts with its first job
        self._now_s = self._free_s = -math.inf
        self._step_s = math.inf
        self._begun = 0

    @property
    def used(self) -> bool:
        """Whether this frame has begun a job."""
        return self._begun > 0

    @property
    def has_room(self) -> bool:
        """Whether a job begun now would start before the next frame."""
        return self._begun < self._most_a_frame and self._free_s < self._now_s + self._step_s

    def advance(self, picture: Picture, t_s: float) -> None:
        """Move to the next frame, and hand over the answers that are due."""
        self._now_s, self._step_s, self._begun = t_s, t_s - self._now_s, 0
        while self._jobs and self._jobs[0].due_s <= t_s:
            job = self._jobs.popleft()
            job.then(job.started.result() if job.started else job.work(), picture, t_s)

    def begin(
        self,
        work: Callable[[], _Answer],
        then: Callable[[_Answer, Picture, float], None],
        allowance_s: float,
    ) -> None:
        """Queue `work`, which must hold its own pixels. `then` gets its answer, and that frame."""
        self._free_s = max(self._free_s, self._now_s) + allowance_s
        self._jobs.append(_Job(work, then, self._free_s))
        self._begun += 1

    def work_ahead(self) -> None:
        """Start what is queued, on a thread of its own, and return at once."""
        for job in self._jobs:
            job.started = job.started or self._thread.submit(job.work)

    def clear(self) -> None:
        """Drop every job. One that is running is waited for, as it holds a network's buffers."""
        wait([job.started for job in self._jobs if job.started])
        self._jobs.clear()
        self._free_s, self._begun = -math.inf, 0
