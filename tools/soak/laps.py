"""The soak's camera and monitor: one rendered lap, over and over, faster than real time."""

import threading
import time
from dataclasses import replace
from pathlib import Path

from drivermon.base.errors import InferenceError
from drivermon.capture.camera import POLL_S, CameraError, Shot
from drivermon.config import Config
from drivermon.inference.runner import Runner
from drivermon.lab.simulation.acts import EyesShut, Look
from drivermon.lab.simulation.render import render
from drivermon.lab.simulation.scene import Camera, Person, Scene
from drivermon.messages.eye_scores import EyeScores
from drivermon.messages.frame import Frame
from drivermon.messages.observation import FaceMeasures, Observation
from drivermon.messages.result import Result
from drivermon.monitor import Monitor
from drivermon.perception import Perception

LAP_S, FPS = 40, 15
SCENE = Scene(
    LAP_S,
    Person(size=0.55, acts=(EyesShut(5, 3.6), Look(30, 4, yaw_deg=45))),
    camera=Camera(320, 240, fps=FPS),
)
ALERTS_OF_A_LAP = ("microsleep", "sleep", "distracted")


class LapCamera:
    """Gives a frame once the loop has taken the one before. A fault holds the lap where it is."""

    def __init__(self, laps: int, speed: float) -> None:
        self.pictures = [frame.picture for frame in render(SCENE)]
        self.fault: str | None = None  # unplugged, frozen, damaged or inference
        self.taken = threading.Event()
        self.count = 0
        self.may_end = False  # the laps go on until the last fault has passed
        self._last, self._step_s = laps * len(self.pictures), 1 / FPS / speed
        self._stamp_s = self._due_s = 0.0
        self.taken.set()

    @property
    def lap(self) -> int:
        return (self.count - 1) // len(self.pictures)

    @property
    def ending(self) -> bool:
        return self.count > self._last

    @property
    def uneventful(self) -> bool:
        """Whether a camera fault now leaves the lap's closure and glance to be seen."""
        return 14 < self.count / FPS % LAP_S < 22

    def open(self) -> "LapCamera":
        if self.fault == "unplugged":
            raise CameraError("the camera is unplugged")
        return self

    def read(self) -> Shot | None:
        self.open()
        if not self.taken.wait(POLL_S):
            return None
        fault = self.fault
        time.sleep(max(self._due_s - time.monotonic(), 0))
        self._due_s = time.monotonic() + (1 / FPS if fault else self._step_s)
        self._stamp_s += 1 / FPS
        if fault == "damaged":
            return Shot(None, self._stamp_s, time.monotonic())
        self.count += fault != "frozen"
        if self.ending and self.may_end:
            raise EOFError
        self.taken.clear()
        picture = self.pictures[(self.count - 1) % len(self.pictures)]
        return Shot(picture, self._stamp_s, time.monotonic())

    def close(self) -> None:
        pass


class LapMonitor(Monitor):
    """Runs the face networks on every `pixel_laps`th lap and during faults.

    The other laps reuse the first one's measurements, which costs a tenth as much.
    """

    def __init__(self, config: Config, camera: LapCamera, pixel_laps: int) -> None:
        super().__init__(config)
        self.perception = Perception(config, replace(self.backend, load=self._load))
        self.pixel_frames = 0
        self._camera, self._pixel_laps = camera, pixel_laps
        self._measured: dict[int, Observation] = {}
        # The newest of each, as it was measured and as it is handed on.
        self._face: tuple[FaceMeasures | None, FaceMeasures | None] = None, None
        self._eyes: tuple[EyeScores | None, EyeScores | None] = None, None

    def respond(self, frame: Frame) -> Result:
        known = self._measured.get(id(frame.picture))
        if known is None or self._camera.fault or self._camera.lap % self._pixel_laps == 0:
            observation = self.perception.observe(frame)
            self.pixel_frames += 1
            if frame.picture and not self._camera.fault:
                self._measured.setdefault(id(frame.picture), observation)
        else:
            observation = replace(known, speed_kmh=frame.speed_kmh)
        if frame.picture:
            self._camera.taken.set()
        retimed = self._retimed(observation, frame.t_s - observation.t_s)
        return self.interpreter.step(retimed, frame.picture)

    def follow_up(self, result: Result) -> None:
        """Both halves of the step are in `respond`."""

    def _retimed(self, observation: Observation, later_s: float) -> Observation:
        """Move each new measurement on with its frame, and keep one driver throughout."""
        face, eyes = observation.face, observation.eyes
        if face is not self._face[0]:
            self._face = face, face and replace(face, t_s=face.t_s + later_s, driver=0)
        if eyes is not self._eyes[0]:
            self._eyes = eyes, eyes and replace(eyes, t_s=eyes.t_s + later_s)
        t_s = round(observation.t_s + later_s, 6)
        return replace(observation, t_s=t_s, face=self._face[1], eyes=self._eyes[1])

    def _load(self, path: Path) -> Runner:
        runner = self.backend.load(path)
        run = runner.run

        def run_or_fail() -> None:
            if self._camera.fault == "inference":
                raise InferenceError("the soak broke this network")
            run()

        runner.run = run_or_fail  # type: ignore[method-assign]
        return runner
