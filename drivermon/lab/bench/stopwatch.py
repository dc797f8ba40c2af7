"""Timing each stage of the real loop from outside, so that the frame path reads no clock."""

import functools
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from drivermon.base.health import Durations
from drivermon.config import Config
from drivermon.inference.backend import choose_backend
from drivermon.inference.runner import Runner
from drivermon.messages.frame import Frame
from drivermon.messages.result import Result
from drivermon.monitor import Monitor

_FIRST_HALF, _SECOND_HALF = "up to the result", "after the result"


class Stopwatch:
    def __init__(self) -> None:
        self._durations: dict[str, Durations] = defaultdict(Durations)
        self._calls: dict[str, int] = defaultdict(int)
        self._last_ms: dict[str, float] = {}
        self._decoding_ms: deque[tuple[float, float]] = deque()  # with each frame's time

    def monitor(self, config: Config) -> Monitor:
        """Return a monitor whose stages and networks are timed."""
        backend = choose_backend(config.inference)

        def load(model: Path) -> Runner:
            runner = backend.load(model)
            self._watch(runner, "run", f"{model.stem} network")
            return runner

        monitor = Monitor(config, backend=replace(backend, load=load))
        self._watch(monitor.perception, "measure", "face and skin")
        self._watch(monitor.interpreter.estimator, "respond", "pulse shown")
        self._watch(monitor.interpreter.estimator, "follow_up", "pulse")
        self._watch(monitor.interpreter.policy, "step", "alertness")
        self._watch(monitor, "respond", _FIRST_HALF)
        self._watch(monitor, "follow_up", _SECOND_HALF)
        return monitor

    def _watch(self, owner: object, method: str, stage: str) -> None:
        setattr(owner, method, self.timed(getattr(owner, method), stage))

    def frames(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        decode = self.timed(functools.partial(next, iter(frames), None), "decoding")
        for frame in iter(decode, None):
            self._decoding_ms.append((frame.t_s, self._last_ms["decoding"]))
            yield frame

    def decoding_ms(self, frame: Frame) -> float:
        """Return how long this frame took to decode. Ask in the frames' order."""
        while self._decoding_ms and self._decoding_ms[0][0] < frame.t_s:
            self._decoding_ms.popleft()
        return self._decoding_ms[0][1] if self._decoding_ms else 0.0

    def summary(self) -> dict[str, dict[str, float]]:
        """Return each stage's calls, and its p50, p99 and max in milliseconds."""
        stages = self._durations.items()
        return {stage: {"calls": self._calls[stage], **ms.summary()} for stage, ms in stages}

    def timed(self, function: Callable[..., Any], stage: str) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            start_s = time.perf_counter()
            try:
                return function(*arguments)
            finally:
                self._note(stage, 1000 * (time.perf_counter() - start_s))

        return call

    def _note(self, stage: str, duration_ms: float) -> None:
        self._last_ms[stage] = duration_ms
        self._durations[stage].add(duration_ms)
        self._calls[stage] += 1
        if stage == _SECOND_HALF:
            self._note("whole step", self._last_ms[_FIRST_HALF] + duration_ms)


class Latencies(Durations):
    """The loop's latencies and, as an output beside them, each with its frame's decoding added.

    A file is decoded ahead of time. A camera's compressed frame cannot be, so it waits for both.
    """

    def __init__(self, stopwatch: Stopwatch) -> None:
        super().__init__()
        self.from_arrival = Durations()
        self._stopwatch = stopwatch
        self._decoding_ms = 0.0

    def publish(self, result: Result, frame: Frame | None) -> None:
        if frame and frame.picture:
            self._decoding_ms = self._stopwatch.decoding_ms(frame)

    def add(self, duration_ms: float) -> None:
        super().add(duration_ms)
        self.from_arrival.add(self._decoding_ms + duration_ms)
