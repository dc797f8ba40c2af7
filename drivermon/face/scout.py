"""Finding faces: the detector proposes them, and the mesh confirms them."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from functools import partial

from drivermon.base.arrays import Floats
from drivermon.base.schedule import Schedule
from drivermon.face import detector, landmarks
from drivermon.face.detector import Detection, FaceDetector
from drivermon.face.landmarks import Fitter, region_around
from drivermon.face.network_queue import NetworkQueue
from drivermon.face.region import Region
from drivermon.face.search import FaceSearch
from drivermon.messages.picture import Picture

_MOST_A_TILE = 5
_SURROUND = 1.7  # of a face's region, for asking the detector which way up it is
_CLEAR_LOGIT = 1.0
_ASKEW_RAD, _WRONG_WAY_RAD = math.radians(25), math.radians(55)
_CONFIRMING_S = landmarks.ALLOWANCE_S + 4 * detector.ALLOWANCE_S


class Support(Enum):
    """How well the detector saw the face that a mesh was fitted to."""

    NONE = auto()  # it was not asked
    FAINT = auto()  # a hard face, or perhaps an ear
    CLEAR = auto()


class Scout:
    """Sweeps the picture, and hands each face that `wanted` lets through to `found`."""

    def __init__(
        self,
        face_detector: FaceDetector,
        fitter: Fitter,
        queue: NetworkQueue,
        wanted: Callable[[list[Region]], list[Region]],
        found: Callable[[Floats, Picture, float, Support], None],
    ) -> None:
        self._detector, self._fitter, self._queue = face_detector, fitter, queue
        self._wanted, self._found = wanted, found
        self._search = FaceSearch()
        self._candidates: deque[Region] = deque()
        self._schedules: dict[float, Schedule] = {}
        self._tiles_out = 0
        self._confirming = False
        self.surveyed = False  # since the last restart, every tile and every find has had its look

    def restart(self) -> None:
        """Sweep the whole picture again, as fast as the queue allows."""
        self._search.restart()
        self.surveyed = False

    def abandon(self) -> None:
        """Forget the work in hand, as the queue has been cleared."""
        self._candidates.clear()
        self._tiles_out, self._confirming = 0, False
        self.restart()

    def look(self, picture: Picture, t_s: float, patrol_hz: float, *, any_way_up: bool) -> None:
        """Use what room the queue has. After a sweep, look at `patrol_hz` tiles a second."""
        if self._candidates and not self._confirming:
            self._candidates = deque(self._wanted(list(self._candidates)))
            if self._candidates and (self._queue.has_room or not self.surveyed):
                self._confirm(picture, self._candidates.popleft())
        in_hand = self._tiles_out or self._confirming or self._candidates
        self.surveyed |= self._search.swept and not in_hand
        while self._may_look(t_s, patrol_hz):
            tile = self._search.next_tile(picture.size, any_way_up=any_way_up)
            self._tiles_out += 1
            work = self._detector.begin(picture, tile)
            self._queue.begin(work, self._take_detections, detector.ALLOWANCE_S)

    def _may_look(self, t_s: float, patrol_hz: float) -> bool:
        if not self._search.swept:  # alerts wait for this sweep, so a full queue must not stop it
            return self._queue.has_room or not self._tiles_out
        patrols = self._schedules.setdefault(patrol_hz, Schedule(patrol_hz))
        return self.surveyed and self._queue.has_room and not self._candidates and patrols.take(t_s)

    def _take_detections(self, found: list[Detection], picture: Picture, t_s: float) -> None:
        self._tiles_out -= 1
        for region, _ in found[:_MOST_A_TILE]:
            if not any(region.overlaps(other) for other in self._candidates):
                self._candidates.append(region)

    def _confirm(self, picture: Picture, region: Region, *, turned: bool = False) -> None:
        fit = self._fitter.begin(picture, region)
        surround = replace(region, side=_SURROUND * region.side)
        upright = self._detector.begin_any_way_up(picture, surround)

        def work() -> tuple[Floats | None, Detection | None]:
            mesh = fit()
            return mesh, None if mesh is None else upright()

        self._confirming = True
        self._queue.begin(work, partial(self._take_fit, turned), _CONFIRMING_S)

    def _take_fit(
        self,
        turned: bool,
        answer: tuple[Floats | None, Detection | None],
        picture: Picture,
        t_s: float,
    ) -> None:
        self._confirming = False
        mesh, upright = answer
        if mesh is None:
            return
        # The mesh will draw an upright face, with its eyes shut, on one that is upside down.
        askew_rad = upright.region.roll_rad - region_around(mesh).roll_rad if upright else 0.0
        askew_rad = abs(math.remainder(askew_rad, math.tau))
        if upright and not turned and askew_rad > _ASKEW_RAD:
            self._confirm(picture, upright.region, turned=True)
        elif askew_rad < _WRONG_WAY_RAD:
            clear = upright is not None and upright.logit > _CLEAR_LOGIT
            self._found(mesh, picture, t_s, Support.CLEAR if clear else Support.FAINT)
