"""Noticing that someone else is in the driver's place.

Nobody is recognised. A few coarse glimpses from the last seconds are held in memory, far too
coarse to tell people apart in general: one person differs as much between a smile and a yawn. But
a person changes smoothly. So they are compared only across a break in what the face lock saw.
"""

import math
from collections import deque
from dataclasses import dataclass
from enum import Enum
from functools import cache

import cv2
import numpy as np

from drivermon.base.arrays import Floats, Integers
from drivermon.face import texture
from drivermon.face.canonical import canonical_face
from drivermon.face.pose import head_pose
from drivermon.messages.picture import Picture

_GLIMPSES, _GLIMPSE_GAP_S = 8, 0.5
_LEAST_WATCHED_S = 1.0  # the first fits lie askew, and until then nothing has been learnt anyway
_SETTLING_S, _JUDGED_AFTER_S, _GIVEN_UP_S = 0.25, 1.1, 5.0  # from the first fit after a break
_SAME_POSE_DEG, _GAPLESS_S = 20, 1.5
_LEAST_SHAPE_CM = 0.14  # light changes texture and colours at a stroke, but not the face's shape
_LEAST_RESEMBLANCE = 0.3  # the mesh on an ear or on hair gives under 0.2
# The texture's change between two frames is under 0.01 as a rule, and from 0.06 for two people.
_CUT_CHANGE, _CUT_RATIO, _CUT_FRAMES = 0.04, 5, 5
_BUST_CM, _BUST_CELLS = (20, 42), (8, 16)  # from the hair to the chest
_BUST_ABOVE_CM = 15


class Break(Enum):
    """Each with the difference across it that means another person.

    Pairs of real people differed by 0.14 or more. One person who sat on differed by under 0.1, and
    by up to 0.18 after a hand had covered the face.
    """

    CUT = 0.12  # the face changed from one frame to the next
    LOSS = 0.2  # it was out of sight, and not because the head turned


@dataclass(frozen=True, slots=True)
class Glimpse:
    t_s: float
    pose_deg: tuple[float, float]
    texture: Floats
    shape_cm: Floats
    colours: Floats  # logarithms

    @classmethod
    def of(cls, picture: Picture, landmarks: Floats, t_s: float) -> "Glimpse":
        pose = head_pose(landmarks)
        grey = texture.read_texture(picture, texture.surface_of(landmarks), np.eye(2, 4))
        size = 4 * _BUST_CELLS[0], 4 * _BUST_CELLS[1]
        corner = pose.origin[:2] - pose.pixels_per_cm * np.array([_BUST_CM[0] / 2, _BUST_ABOVE_CM])
        cell_px = pose.pixels_per_cm * np.divide(_BUST_CM, size)
        bust = picture.crop(np.column_stack([np.diag(cell_px), corner]), size)
        colours = np.log(cv2.resize(bust, _BUST_CELLS, interpolation=cv2.INTER_AREA) + 16.0)
        shape_cm = pose.frontal_cm(landmarks[_upper_face()])
        return cls(t_s, (pose.yaw_deg, pose.pitch_deg), grey[texture.RIGID], shape_cm, colours)

    def differences(self, other: "Glimpse") -> tuple[float, float, float]:
        """Return those of texture, of shape in cm, and of colours apart from the light's."""
        colours = self.colours - other.colours
        return (
            1 - texture.correlation(self.texture, other.texture),
            math.sqrt(np.square(self.shape_cm - other.shape_cm).sum(1).mean()),
            float(np.abs(colours - np.median(colours, (0, 1))).mean()),
        )


class Likeness:
    def __init__(self) -> None:
        self._before: deque[Glimpse] = deque(maxlen=_GLIMPSES)
        self._break: Break | None = None
        self._since_s: float | None = None  # the first fit after that break
        self._closest = np.full(3, np.inf)
        self._changes: deque[tuple[float, float]] = deque(maxlen=_CUT_FRAMES)  # with times

    @property
    def in_doubt(self) -> bool:
        return self._break is not None

    def watch_for_cut(self, change: float, t_s: float) -> None:
        """Take in a frame's change. A cut has calm on both sides, unlike a turn or a hand."""
        self._changes.append((change, t_s))
        if len(self._changes) == _CUT_FRAMES:
            middle = self._changes[_CUT_FRAMES // 2]
            *_, (second, _), largest = sorted(self._changes)
            if largest is middle and largest[0] > max(_CUT_CHANGE, _CUT_RATIO * second):
                self._note(Break.CUT, largest[1])

    def note_loss(self, t_s: float) -> None:
        for _ in range(_CUT_FRAMES // 2):  # it may have been lost in a cut
            self.watch_for_cut(0.0, t_s)
        self._note(Break.LOSS, t_s)

    def _note(self, kind: Break, t_s: float) -> None:
        while self._before and self._before[-1].t_s >= t_s:
            self._before.pop()
        watched_s = self._before[-1].t_s - self._before[0].t_s if self._before else 0
        if watched_s >= _LEAST_WATCHED_S and self._break is not Break.CUT:
            self._break, self._since_s, self._closest = kind, None, np.full(3, np.inf)

    def resembles(self, glimpse: Glimpse) -> bool:
        """Whether this could be the face at all."""
        matches = (texture.correlation(glimpse.texture, old.texture) for old in self._before)
        return max(matches, default=1) > _LEAST_RESEMBLANCE

    def wants_glimpse(self, t_s: float) -> bool:
        return self.in_doubt or not self._before or t_s - self._before[-1].t_s >= _GLIMPSE_GAP_S

    def is_someone_else(self, glimpse: Glimpse) -> bool:
        """Take in a glimpse of the face that is followed."""
        if self._break is None or not self._before:
            self._break = None
            self._before.append(glimpse)
            return False
        self._since_s = glimpse.t_s if self._since_s is None else self._since_s
        waited_s = glimpse.t_s - self._since_s
        # After a gap the same pose is waited for. In a cut, no head could have turned.
        gapless = self._break is Break.CUT and self._since_s - self._before[-1].t_s < _GAPLESS_S
        for old in self._before if waited_s >= _SETTLING_S else ():
            if gapless or math.dist(old.pose_deg, glimpse.pose_deg) < _SAME_POSE_DEG:
                self._closest = np.minimum(self._closest, glimpse.differences(old))
        compared = bool(np.isfinite(self._closest).all())
        differs = self._closest.prod() ** (1 / 3) > self._break.value
        differs = bool(differs and self._closest[1] > _LEAST_SHAPE_CM)
        if differs and waited_s < (_JUDGED_AFTER_S if compared else _GIVEN_UP_S):
            return False
        self._break = None
        if differs and compared:
            self._before.clear()
        return differs and compared


@cache
def _upper_face() -> Integers:
    """Return the landmarks that neither the jaw nor the eyelids move."""
    x_cm, y_cm, _ = canonical_face().vertices_cm.T
    return np.flatnonzero(texture.is_rigid(x_cm, y_cm))
