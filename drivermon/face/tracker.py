"""Finding the faces in a cabin, and keeping to the driver's."""

import math
from enum import Enum, auto
from functools import partial

import numpy as np

from drivermon.base.arrays import Floats
from drivermon.base.bundled import bundled
from drivermon.config.face import FaceSettings
from drivermon.config.mounting import MountingSettings
from drivermon.face import lock
from drivermon.face.detector import FaceDetector
from drivermon.face.driver_face import DriverFace
from drivermon.face.landmarks import ALLOWANCE_S, Fitter, LandmarkFitter, region_around
from drivermon.face.measures import measure
from drivermon.face.network_queue import NetworkQueue
from drivermon.face.orientation import Orientation
from drivermon.face.region import Region
from drivermon.face.scout import Scout, Support
from drivermon.face.seat import DriverSeat, Sitter
from drivermon.face.track import CLOSE_GAP_S, Face
from drivermon.inference.backend import Backend
from drivermon.messages.observation import Departure
from drivermon.messages.picture import Picture

_RETRY_S = 1.0  # the mesh finds a turned face again sooner than the detector does
_RETRY_GAP_S = 0.3  # from then on
_CONTEST_S = 12.0  # for so long after a new face, rivals for the seat are watched for signs of life
_RIVAL_GAP_S = 5.0  # between their fits after that
_SIGHTING_LASTS_S = 12.0


class State(Enum):
    SEARCHING = auto()  # no face is the driver's
    DOUBTING = auto()  # one is followed, but not where the driver should be
    FOLLOWING = auto()


# Tiles a second for the detector, once it has swept the picture.
_PATROL_HZ = {State.SEARCHING: 20, State.DOUBTING: 5, State.FOLLOWING: 0.5}


class FaceTracker:
    def __init__(
        self, settings: FaceSettings, mounting: MountingSettings, backend: Backend
    ) -> None:
        self._settings, self._mounting = settings, mounting
        detector = FaceDetector(backend.load(bundled("engines/face/detector.onnx")))
        self._fitter = _make_fitter(settings, backend)
        self.queue = NetworkQueue(most_a_frame=4)
        self.orientation = Orientation(mounting.rotation)
        self._scout = Scout(detector, self._fitter, self.queue, self._worth_a_fit, self._meet)
        self._seat = DriverSeat(mounting, (0, 0))
        self._driver = DriverFace(self._fitter, self.queue, settings.landmark_rate_hz)
        lock.warm_up()
        self._newcomer_s = -math.inf
        self._now_s = 0.0

    @property
    def state(self) -> State:
        if not self._in_view:
            return State.SEARCHING
        return State.DOUBTING if self._seat.looks_wrong else State.FOLLOWING

    @property
    def surveyed(self) -> bool:
        return self._scout.surveyed

    @property
    def uncertain(self) -> bool:
        return self._seat.is_uncertain(self._now_s, _SIGHTING_LASTS_S)

    @property
    def departure(self) -> Departure | None:
        return self._driver.departure.how

    def update(self, picture: Picture, t_s: float, *, moving: bool = False) -> Face | None:
        """Return the driver's face in this frame, which `orientation` has turned upright.

        `moving` says that the vehicle is known to move, so that nobody can change seats.
        """
        step_s, self._now_s = t_s - self._now_s, t_s
        self._driver.may_change = not moving
        if picture.size == self._seat.size:
            self._driver.follow(picture, t_s)
        else:
            self._resize(picture)
        if self._seat.driver and self._in_view:
            self._seat.driver.held_s += step_s
        return self._driver.as_followed(picture, t_s)

    def follow_up(self, picture: Picture) -> None:
        """Take up what the networks have found, and give them more of the same picture."""
        self._driver.renew_lock(picture)
        quarter_turns = self.orientation.quarter_turns
        self.queue.advance(picture, self._now_s)
        if self.orientation.quarter_turns != quarter_turns:
            self.lose()
            self._seat = DriverSeat(self._mounting, (0, 0))
            return
        if sitter := self._seat.driver:
            self.orientation.confirm(sitter.held_s, vacant=self._is_vacant())
            self._begin_fits(sitter, picture)
        if self._is_vacant():
            self._driver.forget_looks()
        any_way_up = self.orientation.is_open and not self._in_view
        self._scout.look(picture, self._now_s, _PATROL_HZ[self.state], any_way_up=any_way_up)

    def lose(self) -> None:
        """Forget the face: there is no picture, or a network failed."""
        self.queue.clear()
        self._scout.abandon()
        self._driver.lose(self._now_s)

    @property
    def _in_view(self) -> bool:
        return self._driver.track is not None

    def _is_vacant(self) -> bool:
        if self._seat.driver is None or self._in_view or self.departure:
            return False
        return self._now_s - self._seat.driver.seen_s >= self._settings.driver_change_s

    def _begin_fits(self, driver: Sitter, picture: Picture) -> None:
        rivals = self._seat.rivals()
        contested = bool(rivals) and self._now_s - self._newcomer_s < _CONTEST_S
        if self._in_view:
            self._driver.fit_if_needed(driver, picture, closely=contested and not driver.life.seen)
        elif self._now_s - driver.seen_s < _RETRY_S:
            self._revisit(driver, driver.region, picture, 1 / self._settings.landmark_rate_hz)
        elif not self._is_vacant():
            self._revisit(driver, driver.usual, picture, _RETRY_GAP_S)
        for rival in rivals:
            if self._now_s - rival.seen_s < _SIGHTING_LASTS_S:
                gap_s = CLOSE_GAP_S if contested else _RIVAL_GAP_S
                self._revisit(rival, rival.region, picture, gap_s)

    def _revisit(self, sitter: Sitter, region: Region, picture: Picture, gap_s: float) -> None:
        """Fit the mesh where a face was, without the detector's word that it is there."""
        if self._now_s - sitter.tried_s > gap_s - 1e-3 and self.queue.has_room:
            sitter.tried_s = self._now_s
            then = partial(self._meet, support=Support.NONE)
            self.queue.begin(self._fitter.begin(picture, region), then, ALLOWANCE_S)

    def _worth_a_fit(self, faces: list[Region]) -> list[Region]:
        """Return the detections that could be news, the likeliest driver first."""
        # Until it is known which way is up, neither is it known where the seat's area lies.
        anywhere = self.orientation.is_open and not self._in_view
        inside = (face for face in faces if anywhere or self._seat.contains(face))
        return sorted(filter(self._is_news, inside), key=self._seat.plausibility, reverse=True)

    def _is_news(self, face: Region) -> bool:
        sitter = self._seat.known_at(face, driver_in_view=self._in_view)
        if sitter is None:
            return True
        if sitter is self._seat.driver:
            return not (self._in_view and face.overlaps(sitter.region))
        return self._now_s - sitter.seen_s > (_RIVAL_GAP_S if self._in_view else _RETRY_S)

    def _meet(self, fit: Floats | None, picture: Picture, t_s: float, support: Support) -> None:
        """Take in a fit of any face but the one that is being followed."""
        if fit is None:
            return
        seat, region, in_view = self._seat, region_around(fit), self._in_view
        detected = support is not Support.NONE
        if not self.orientation.accepts(
            region.roll_rad, may_turn=support is Support.CLEAR and not in_view
        ):
            return
        sitter = seat.known_at(region, driver_in_view=in_view)
        if sitter is None:
            if not (detected and seat.contains(region)):
                return
            sitter, self._newcomer_s = seat.add(region, t_s), t_s
        if sitter is not seat.driver:
            self._consider(sitter, fit, picture, t_s)
        elif self._is_news(region) and seat.contains(region):
            if support is not Support.CLEAR and self._driver.is_phantom(fit, picture, t_s):
                return
            if self._is_vacant():
                self._change_driver()
            self._driver.acquire(sitter, fit, picture, t_s)

    def _consider(self, sitter: Sitter, fit: Floats, picture: Picture, t_s: float) -> None:
        self._seat.see_other(sitter, region_around(fit), t_s)
        sitter.life.look(picture, fit, measure(picture, fit, t_s, 0))
        sitter.beside_driver |= self._in_view
        if self._seat.deserves(sitter, vacant=self._is_vacant()):
            if self._seat.driver:
                self._change_driver()
            self._seat.give_to(sitter, driver_in_view=self._in_view)
            self._driver.acquire(sitter, fit, picture, t_s)

    def _change_driver(self) -> None:
        self._driver.start_afresh()
        if self._scout.surveyed:
            self._scout.restart()

    def _resize(self, picture: Picture) -> None:
        self.queue.clear()
        self._scout.abandon()
        old_size = self._seat.size
        self._seat.resize(picture.size)
        if self._driver.track and self._seat.driver:
            across, down = np.divide(picture.size, old_size)
            scales = np.array([across, down, math.sqrt(across * down)], np.float32)
            fit = self._driver.track.lock.corrected * scales
            self._driver.acquire(self._seat.driver, fit, picture, self._now_s)
        self._driver.departure.forget()


def _make_fitter(settings: FaceSettings, backend: Backend) -> Fitter:
    if settings.backend == "mediapipe":
        from drivermon.face.mediapipe_fitter import MediapipeFitter

        return MediapipeFitter()
    return LandmarkFitter(backend.load(bundled("engines/face/landmarks.onnx")))
