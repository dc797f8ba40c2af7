"""From any method's estimates to what is shown: a smoothed rate, or the reason for none."""

import math
from collections import deque
from dataclasses import replace

import cv2
import numpy as np

from drivermon.base.arrays import Pixels
from drivermon.base.errors import DrivermonError, InferenceError
from drivermon.base.schedule import Schedule
from drivermon.config.pulse import PulseSettings
from drivermon.messages.observation import Observation, View
from drivermon.messages.picture import Picture
from drivermon.messages.result import PulseReading, PulseStatus
from drivermon.pulse.liveness import Liveness
from drivermon.pulse.method import Method
from drivermon.pulse.rates import in_range
from drivermon.pulse.resampler import MAX_GAP_S
from drivermon.pulse.smoothing import RateSmoother

_WARM_SHARE = 0.8  # of a window with skin in view, before a first answer
_KEEP_SHARE = 0.6  # and to go on answering after a short loss
_PROVEN_SHARE = 0.9  # until then, a doubtful estimate is put down to warming up
_MIN_POLYGONS = 8
_MAX_WAIT_S = 0.25  # for a frame without a face network; a slow camera may never offer one
_MAX_FINISH_S = 0.1  # the same, for the second part of an estimate
_BLIND = {
    View.DARK: PulseStatus.TOO_DARK,
    View.COVERED: PulseStatus.NO_FACE,
    View.FROZEN: PulseStatus.NO_FACE,
    View.NO_CAMERA: PulseStatus.NO_FACE,
    View.INFERENCE_FAULT: PulseStatus.FAULT,
}


class Meter:
    def __init__(self, method: Method, settings: PulseSettings) -> None:
        self.method = method
        self._settings = settings
        chosen = settings.min_confidence
        self._min_confidence = method.min_confidence if chosen is None else chosen
        self._updates = Schedule(settings.update_hz)
        self._smoother = RateSmoother(settings.smoothing_hz, settings.update_hz)
        self._seen: deque[list[float]] = deque()  # [start_s, end_s] of each episode of usable skin
        self._driver: int | None = None
        self._prepared_s: float | None = None  # when the estimate in hand was begun
        self._measurable = False  # the newest frame shows skin, and enough of the window did
        self.estimated = False  # the last step made an estimate, which may have run a network
        self._restart()

    def step(self, observation: Observation, picture: Picture | None) -> PulseReading:
        reading = self.respond(observation, picture)
        self.follow_up(observation)
        return reading

    def respond(self, observation: Observation, picture: Picture | None) -> PulseReading:
        """Take in one frame. `picture` is None in a recording and while the camera is away."""
        if (
            self.method.needs_pictures
            and picture is None
            and observation.view is not View.NO_CAMERA
        ):
            raise DrivermonError(
                f"{self._settings.estimator} needs pictures, which a recording does not hold: "
                "replay its video, or choose another --estimator"
            )
        t_s, face = observation.t_s, observation.face
        forgotten = self._seen and t_s - self._seen[-1][1] > self.method.window_s
        if forgotten or (face and self._driver not in (None, face.driver)):
            self._restart()
        self._driver = face.driver if face else self._driver
        self._measurable = False
        try:
            self.method.take(observation, picture)
        except InferenceError:
            self._reading = PulseReading(PulseStatus.FAULT)
            return self._reading
        if obstacle := self._obstacle(observation):
            return PulseReading(obstacle)
        self._measurable = self._is_warm(t_s)
        if not self._measurable:
            self._reading = PulseReading(PulseStatus.WARMING_UP)
        elif self._reading.status is PulseStatus.OK:
            return self.method.detailed(self._reading, t_s)
        return self._reading

    def follow_up(self, observation: Observation) -> None:
        """Estimate, if it is time. The rate shows from the next frame, so no alert waits for it."""
        self.liveness.update(observation)
        self.method.follow_up(observation)
        self.estimated, due = False, self._is_due(observation)
        try:
            if not self._measurable:
                self._prepared_s = None
            elif self._prepared_s is None and due and self.method.prepare():
                self._prepared_s = observation.t_s
            elif due or self._may_finish(observation):
                self.estimated, self._prepared_s = True, None
                self._reading = self._estimate(observation.t_s)
        except InferenceError:
            self._reading = PulseReading(PulseStatus.FAULT)

    def map_image(self) -> Pixels | None:
        return self.method.map_image()

    def _restart(self) -> None:
        self.method.restart()
        self.liveness = Liveness()
        self._smoother.restart()
        self._seen.clear()
        self._first_s = math.inf  # when skin was first in view
        self._warm = False
        self._prepared_s = None
        self._reading = PulseReading(PulseStatus.WARMING_UP)

    def _obstacle(self, observation: Observation) -> PulseStatus | None:
        if observation.view is not View.CLEAR:
            return _BLIND[observation.view]
        if not self.method.needs_face:
            return None
        if observation.skin_rgb is None:
            return PulseStatus.NO_FACE
        levels = observation.skin_rgb.ravel()
        visible = levels[np.isfinite(levels)]
        if len(visible) < 3 * _MIN_POLYGONS:
            return PulseStatus.NO_FACE
        dark = cv2.mean(visible)[0] < self._settings.min_brightness
        return PulseStatus.TOO_DARK if dark else None

    def _is_warm(self, t_s: float) -> bool:
        """Note that skin is in view now, and say whether enough of the window had it."""
        if not self._seen or t_s - self._seen[-1][1] > MAX_GAP_S:
            self._seen.append([t_s, t_s])
        self._seen[-1][1], self._first_s = t_s, min(self._first_s, t_s)
        since_s = t_s - self.method.window_s
        while self._seen[0][1] < since_s:
            self._seen.popleft()
        seen_s = 0.0
        for start_s, end_s in self._seen:
            seen_s += end_s - max(start_s, since_s)
        self._warm = seen_s >= (_KEEP_SHARE if self._warm else _WARM_SHARE) * self.method.window_s
        return self._warm

    def _is_due(self, observation: Observation) -> bool:
        late_s = self._updates.late_s(observation.t_s)
        if observation.network_ran and late_s < _MAX_WAIT_S:
            return False
        return self._updates.take(observation.t_s)

    def _may_finish(self, observation: Observation) -> bool:
        if self._prepared_s is None:
            return False
        return not observation.network_ran or observation.t_s - self._prepared_s >= _MAX_FINISH_S

    def _estimate(self, t_s: float) -> PulseReading:
        estimate = self.method.estimate()
        if not self.liveness.shown and estimate.confidence_if_lifeless is not None:
            estimate = replace(estimate, confidence=estimate.confidence_if_lifeless)
        if not in_range(estimate.rate_bpm):  # the nearest rate in range would be a wrong one
            estimate = replace(estimate, confidence=math.nan)
        if not estimate.confidence >= self._min_confidence:  # NaN too
            self._smoother.restart()
            young = t_s < self._first_s + _PROVEN_SHARE * self.method.window_s
            doubt = PulseStatus.WARMING_UP if young else estimate.doubt
            return PulseReading(doubt, None, float(np.nan_to_num(estimate.confidence)))
        rate_bpm = self._smoother.step(estimate.rate_bpm)
        return PulseReading(PulseStatus.OK, rate_bpm, float(estimate.confidence))
