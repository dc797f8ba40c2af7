"""From pixels to measurements: the only stage that needs the face networks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from drivermon.base.errors import DrivermonError, InferenceError
from drivermon.config import Config
from drivermon.face.eye_network import EyeNetwork
from drivermon.face.eye_watch import EyeWatch
from drivermon.face.track import Face
from drivermon.face.tracker import FaceTracker
from drivermon.face.view import ViewCheck
from drivermon.inference.backend import Backend
from drivermon.messages.eye_scores import EyeScores
from drivermon.messages.frame import Frame
from drivermon.messages.observation import Observation, View
from drivermon.messages.picture import Picture
from drivermon.pulse.sampler import SkinSampler

_MOVING_KMH = 5


@dataclass(slots=True)
class Sight:
    """A frame's observation, with the pixels and the face that it was made from."""

    observation: Observation
    picture: Picture | None  # turned upright
    face: Face | None


class Perception:
    def __init__(self, config: Config, backend: Backend) -> None:
        self._view_check = ViewCheck()
        self._view: View | None = None  # as the last frame left it; None if that had no picture
        self.tracker = FaceTracker(config.face, config.mounting, backend)
        self._eyes = EyeWatch(EyeNetwork(backend))
        self._first_s: float | None = None
        self._last_s = -math.inf
        self._now_s = 0.0  # since the first frame
        self.skin = SkinSampler(config.pulse)
        self.face: Face | None = None  # the newest frame's
        self.picture: Picture | None = None

    def observe(self, frame: Frame) -> Observation:
        return self.see([frame])[0].observation

    def see(self, frames: Sequence[Frame]) -> list[Sight]:
        """As `measure` and `follow_up` on each, but one stage takes them all before the next."""
        sights = []
        for frame in frames:
            sights.append(self._find_face(frame))
            self.follow_up()
        return self._read_faces(sights)

    def measure(self, frame: Frame) -> Observation:
        """Do what this frame's result waits for. `follow_up` must come before the next frame."""
        return self._read_faces([self._find_face(frame)])[0].observation

    def follow_up(self) -> None:
        """Check the view and attend to the large networks. Both show in the next result."""
        if self.picture:
            self._view = self._view_check.update(self.picture, self._now_s)
            try:
                self.tracker.follow_up(self.picture)
            except InferenceError:
                self.tracker.lose()
                self._view = View.INFERENCE_FAULT

    def work_ahead(self) -> None:
        self.tracker.queue.work_ahead()

    def _find_face(self, frame: Frame) -> Sight:
        t_s, tracker = self._elapsed_s(frame.t_s), self.tracker
        self._now_s = t_s
        self.picture = picture = frame.picture and tracker.orientation.upright(frame.picture)
        view, face = self._look(picture, t_s, abs(frame.speed_kmh or 0) > _MOVING_KMH)
        observation = Observation(
            t_s=t_s,
            view=view,
            face=face.measures if face else None,
            network_ran=tracker.queue.used,
            skin_rgb=None,
            ambient_rgb=None,
            speed_kmh=frame.speed_kmh,
            place=face.place if face else None,
            departure=tracker.departure,
            surveyed=tracker.surveyed,
            driver_uncertain=tracker.uncertain,
        )
        return Sight(observation, picture, face)

    def _look(self, picture: Picture | None, t_s: float, moving: bool) -> tuple[View, Face | None]:
        if picture is None:
            self.tracker.lose()
            self._view = None
            return View.NO_CAMERA, None
        view = self._view or self._view_check.update(picture, t_s)
        return view, self.tracker.update(picture, t_s, moving=moving)

    def _read_faces(self, sights: list[Sight]) -> list[Sight]:
        eyes = [self._read_eyes(sight) for sight in sights]
        for sight, scores in zip(sights, eyes, strict=True):
            if sight.face and sight.picture:
                skin, ambient = self.skin.sample(sight.picture, sight.face.landmarks)
                sight.observation = replace(
                    sight.observation, eyes=scores, skin_rgb=skin, ambient_rgb=ambient
                )
        self.face = sights[-1].face
        return sights

    def _read_eyes(self, sight: Sight) -> EyeScores | None:
        """If the network fails, the frame is marked so, and counts as having no face."""
        if sight.face and sight.picture:
            try:
                return self._eyes.update(sight.picture, sight.face, sight.observation.t_s)
            except InferenceError:
                sight.face = None
                sight.observation = replace(
                    sight.observation, view=View.INFERENCE_FAULT, face=None, place=None
                )
        self._eyes.lose()
        return None

    def _elapsed_s(self, t_s: float) -> float:
        if not self._last_s < t_s < math.inf:
            raise DrivermonError(
                f"a frame at {t_s} s follows one at {self._last_s} s: "
                "give every frame a later timestamp than the one before"
            )
        self._last_s = t_s
        if self._first_s is None:
            self._first_s = t_s
        # Rounded to microseconds, so that results do not depend on where the clock started.
        return round(float(t_s - self._first_s), 6)
