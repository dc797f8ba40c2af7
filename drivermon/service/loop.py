"""The one loop of live use and replay: a frame in, a result out."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import repeat

import cv2

from drivermon.base.batches import batches
from drivermon.base.health import Health
from drivermon.capture.arrival import Arrival, unpaced
from drivermon.capture.pacing import paced, sleep_until
from drivermon.capture.video import frame_batches
from drivermon.messages.frame import Frame
from drivermon.messages.observation import Observation, View
from drivermon.messages.result import Result
from drivermon.monitor import Interpreter, Monitor
from drivermon.outputs.output import Output
from drivermon.service.fault_watches import InferenceWatch, WallClockWatch
from drivermon.service.scheduling import prioritised
from drivermon.service.stopping import StopSignals

SpeedAt = Callable[[float], float | None]  # km/h at a time since the first frame
_BATCH_FRAMES = 128


def play(
    frames: Iterable[Frame],
    monitor: Monitor,
    outputs: Sequence[Output],
    health: Health,
    speed_kmh: SpeedAt | None = None,
    *,
    realtime: bool = False,
    batched: bool = False,
    stop: StopSignals | None = None,
) -> None:
    """Run every frame through `monitor`; or, in real time, those that it can keep up with.

    `batched` saves CPU when not in real time, but no output may then look into the monitor, which
    is ahead of the result in hand.
    """
    if realtime:
        with closing(paced(frames)) as arrivals:
            wanted = stop.until_requested(arrivals) if stop else arrivals
            run_live(wanted, monitor, outputs, health, speed_kmh)
        return
    loop = _Loop(monitor, outputs, health, speed_kmh)
    frames = stop.until_requested(frames) if stop else frames
    if batched:
        for batch in frame_batches(frames):
            loop.run_batch(batch)
    else:
        for arrival in unpaced(frames):
            loop.run(arrival)


def run_live(
    arrivals: Iterable[Arrival],
    monitor: Monitor,
    outputs: Sequence[Output],
    health: Health,
    speed_kmh: SpeedAt | None = None,
) -> None:
    """Step on each arrival at once, on a thread scheduled as the [loop] table asks."""
    loop = _Loop(monitor, [WallClockWatch(health), *outputs], health, speed_kmh)
    with ExitStack() as stack:
        for count, arrival in enumerate(arrivals):
            if not count:  # only now, so that the capture thread does not inherit it
                stack.enter_context(prioritised(monitor.config.loop))
            loop.run(arrival)


class _Loop:
    def __init__(
        self, monitor: Monitor, outputs: Sequence[Output], health: Health, speed_kmh: SpeedAt | None
    ) -> None:
        cv2.setNumThreads(1)  # the crops are small: a pool costs more than it saves, and jitters
        self._monitor, self._health, self._speed_kmh = monitor, health, speed_kmh
        self._outputs = [InferenceWatch(health), *outputs]
        self._first_s: float | None = None

    def run(self, arrival: Arrival) -> None:
        """Publish the result first, and then do what only later results need."""
        frame = self._with_speed(arrival.frame)
        self._health.dropped += arrival.dropped
        result = self._monitor.respond(frame)
        self._publish(result, frame)
        if frame.picture:
            self._health.latency.add(1000 * (time.monotonic() - arrival.available_s))
        self._monitor.follow_up(result)
        self._monitor.work_ahead()

    def run_batch(self, frames: Sequence[Frame]) -> None:
        """Each frame's latency is its share of the batch's time."""
        start_s, frames = time.monotonic(), list(map(self._with_speed, frames))
        for frame, result in zip(frames, self._monitor.steps(frames), strict=True):
            self._publish(result, frame)
            if frame.picture:
                self._health.latency.add(1000 * (time.monotonic() - start_s) / len(frames))

    def _publish(self, result: Result, frame: Frame) -> None:
        self._health.frames += frame.picture is not None
        for output in self._outputs:
            output.publish(result, frame)

    def _with_speed(self, frame: Frame) -> Frame:
        self._first_s = frame.t_s if self._first_s is None else self._first_s
        if self._speed_kmh and frame.speed_kmh is None:
            return replace(frame, speed_kmh=self._speed_kmh(frame.t_s - self._first_s))
        return frame


def observation_batches(
    observations: Iterable[Observation], *, realtime: bool = False
) -> Iterator[list[Observation]]:
    """Group a recording's measurements for `Interpreter.steps`; in real time, one by one."""
    return batches(observations, 1 if realtime else _BATCH_FRAMES)


def reinterpret(
    observations: Iterable[Observation],
    interpreter: Interpreter,
    outputs: Sequence[Output],
    health: Health,
    *,
    realtime: bool = False,
) -> None:
    """Run a recording's measurements through the second half of the monitor, dropping none."""
    start_s = None
    outputs = [InferenceWatch(health), *outputs]
    for batch in observation_batches(observations, realtime=realtime):
        available_s = time.monotonic()
        if realtime:
            start_s = available_s - batch[0].t_s if start_s is None else start_s
            sleep_until(available_s := start_s + batch[0].t_s)
        for result in interpreter.steps(batch, repeat(None)):
            health.frames += result.observation.view is not View.NO_CAMERA
            for output in outputs:
                output.publish(result, None)
            health.latency.add(1000 * (time.monotonic() - available_s))
