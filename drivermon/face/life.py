"""Telling a person from a photograph, which neither turns nor changes its expression."""

import math

import numpy as np

from drivermon.base.arrays import Floats
from drivermon.face import texture
from drivermon.face.lock import FaceLock
from drivermon.messages.observation import FaceMeasures
from drivermon.messages.picture import Picture

# Noisy photographs stay under both limits. People who sit still pass one within 2 s, nine times
# in ten. Erring towards life is safe: place and size then decide.
_TURN_DEG = 0.6
_EXPRESSION_RATIO, _EXPRESSION_FLOOR = 1.5, 0.03  # the eyes' or mouth's change, against the rest's
_SHUT_OPENING = 0.1
_LONGEST_GAP_S = 0.5  # a longer gap between two looks counts as this much watching


class SignsOfLife:
    def __init__(self) -> None:
        self.seen = False
        self.unchanged_s = 0.0  # how long the face has been watched in vain
        self._lock: FaceLock | None = None
        self._first: Floats = np.empty(0)
        self._last_s = 0.0

    def look(self, picture: Picture, landmarks: Floats, face: FaceMeasures) -> None:
        if self.seen:
            return
        gap_s, self._last_s = face.t_s - self._last_s, face.t_s
        # A sleeper may be as still as a photograph, but few photographs have their eyes shut.
        self.seen = max(face.left_eye_opening, face.right_eye_opening) < _SHUT_OPENING
        if self._lock is None:
            self._lock = FaceLock(picture, landmarks)
            self._first = self._lock.texture
        else:
            self._lock.follow(picture, gap_s)
            self._lock.renew_if_stale(picture)
            self.seen |= self._has_moved(self._lock)
            self.unchanged_s += min(gap_s, _LONGEST_GAP_S)
        if self.seen:
            self.unchanged_s, self._lock = 0.0, None

    def _has_moved(self, lock: FaceLock) -> bool:
        eyes, mouth, rest = (
            texture.change(self._first, lock.texture, part)
            for part in (texture.EYES, texture.MOUTH, texture.RIGID)
        )
        turned = lock.rotation[2, 2] < math.cos(math.radians(_TURN_DEG))
        expressive = max(eyes, mouth) > _EXPRESSION_RATIO * rest + _EXPRESSION_FLOOR
        return lock.slipped or turned or expressive
