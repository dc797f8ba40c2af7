"""The frame path. It does no I/O and reads no clock: the same frames give the same results."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

from drivermon.alertness.policy import AlertPolicy
from drivermon.config import Config
from drivermon.inference.backend import Backend, choose_backend
from drivermon.messages.frame import Frame
from drivermon.messages.observation import Observation
from drivermon.messages.picture import Picture
from drivermon.messages.result import PulseReading, Result
from drivermon.occupants.cabin import Cabin
from drivermon.perception import Perception
from drivermon.pulse.catalogue import make_estimator


class Interpreter:
    """From measurements to heart rate and alerts. A recording is replayed from here on."""

    def __init__(self, config: Config, backend: Backend) -> None:
        self.estimator = make_estimator(config.pulse, backend)
        self.policy = AlertPolicy(config.alertness, config.mounting)

    def step(self, observation: Observation, picture: Picture | None = None) -> Result:
        return self._result(observation, self.estimator.step(observation, picture))

    def respond(self, observation: Observation, picture: Picture | None) -> Result:
        """As `step`, but it leaves `estimator.follow_up` to the caller."""
        return self._result(observation, self.estimator.respond(observation, picture))

    def steps(
        self, observations: Sequence[Observation], pictures: Iterable[Picture | None]
    ) -> list[Result]:
        """As `step` on each, but quicker: one stage takes them all before the next begins."""
        pulses = list(map(self.estimator.step, observations, pictures))
        return list(map(self._result, observations, pulses))

    def _result(self, observation: Observation, pulse: PulseReading) -> Result:
        driver, events = self.policy.step(observation, pulse)
        face = observation.face is not None
        return Result(observation.t_s, face, pulse, driver, events, observation)


class Monitor:
    """Watches one drive. Making one loads the networks; use it from one thread at a time."""

    def __init__(self, config: Config | None = None, *, backend: Backend | None = None) -> None:
        """`backend` is internal: benchmarks and tests watch the networks through it."""
        self.config = config or Config()
        self.backend = backend or choose_backend(self.config.inference)
        self.perception = Perception(self.config, self.backend)
        # Everyone's pulse is read in turn on this thread, so one copy of a network serves all.
        shared = replace(self.backend, load=cache(self.backend.load))
        self.interpreter = Interpreter(self.config, shared)
        self._cabin = Cabin(self.config, shared) if self.config.occupants.count else None

    def step(self, frame: Frame) -> Result:
        """Take in the next frame and return what is known now."""
        result = self.respond(frame)
        self.follow_up(result)
        return result

    def respond(self, frame: Frame) -> Result:
        """Internal: the first half of `step`, which is all that an alert has to wait for."""
        observation = self.perception.measure(frame)
        result = self.interpreter.respond(observation, self.perception.picture)
        if self._cabin is None:
            return result
        return replace(result, occupants=self._cabin.occupants(result, self.perception.face))

    def follow_up(self, result: Result) -> None:
        """Internal: the second half, which reads the same picture for the sake of later results."""
        observation = result.observation
        self.perception.follow_up()
        self.interpreter.estimator.follow_up(observation)
        if self._cabin:
            busy = self.perception.tracker.queue.used or self.interpreter.estimator.estimated
            self._cabin.follow_up(observation, self.perception.picture, busy=busy)

    def steps(self, frames: Sequence[Frame]) -> list[Result]:
        """Internal: as `step` on each, but quicker, since each stage stays in the caches."""
        if self._cabin:
            return [self.step(frame) for frame in frames]
        sights = self.perception.see(frames)
        observations = [sight.observation for sight in sights]
        return self.interpreter.steps(observations, [sight.picture for sight in sights])

    def work_ahead(self) -> None:
        """Use the wait for the next frame to shorten its step. Results are the same without."""
        self.perception.work_ahead()
        if self._cabin:
            self._cabin.work_ahead()

    def upright(self, picture: Picture) -> Picture:
        """Internal: turn a frame's picture the way that the landmarks have it."""
        return self.perception.tracker.orientation.upright(picture)
