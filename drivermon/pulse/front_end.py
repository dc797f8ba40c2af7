"""From frames to the skin's changes at a fixed rate, with the road taken out."""

import math
from typing import NamedTuple

import numpy as np

from drivermon.base.arrays import Floats
from drivermon.messages.observation import Observation
from drivermon.pulse.colour import rgb_change
from drivermon.pulse.polygons import POLYGONS
from drivermon.pulse.resampler import Resampler
from drivermon.pulse.road import AXES, RoadFilter
from drivermon.pulse.sampler import PATCHES


class Measures(NamedTuple):
    """What the pulse is read from, in one frame or one sample. NaN is unknown."""

    skin_rgb: Floats  # (..., polygons, 3)
    ambient_rgb: Floats  # (..., patches, 3)
    place: Floats  # (..., axes): x, y and size in pixels, and roll in degrees


class Sample(NamedTuple):
    """What changed since the sample before. A change of colour is that of its logarithm."""

    skin_rgb: Floats  # (..., polygons, 3): the colour that it changed from
    skin: Floats  # the same shape, less the road's part; NaN for a polygon that was not seen
    light: Floats  # (..., patches, 3); 0 where unknown
    motion: Floats  # (..., axes): right, down and nearer in face widths, and roll in radians
    raw_skin: Floats  # as `skin`, with the road left in


_UNKNOWN = Measures(
    np.full((POLYGONS, 3), np.nan, np.float32),
    np.full((PATCHES, 3), np.nan, np.float32),
    np.full(AXES, np.nan),
)


def measures_of(observation: Observation) -> Measures:
    skin_rgb, ambient_rgb = observation.skin_rgb, observation.ambient_rgb
    if skin_rgb is None:
        return _UNKNOWN
    if ambient_rgb is None:
        ambient_rgb = _UNKNOWN.ambient_rgb
    elif len(ambient_rgb) != PATCHES:  # a version 1 recording has four, which are repeated
        ambient_rgb = np.resize(ambient_rgb, (PATCHES, 3))
    return Measures(skin_rgb, ambient_rgb, _place(observation))


class FrontEnd:
    """Training passes `batch` to follow many drives at once."""

    def __init__(self, batch: tuple[int, ...] = ()) -> None:
        self._skin, self._ambient, self._place = Resampler(), Resampler(), Resampler()
        self._road = RoadFilter(batch)
        self._last = Measures(*(np.broadcast_to(part, batch + part.shape) for part in _UNKNOWN))

    @property
    def sample_s(self) -> float:
        """The time that the newest sample stands for."""
        return self._skin.sample_s

    def push(self, t_s: float, frame: Measures) -> list[Sample]:
        """Take in a frame and return the samples that it completes, oldest first."""
        resampled = map(
            Measures,
            self._skin.push(t_s, frame.skin_rgb),
            self._ambient.push(t_s, frame.ambient_rgb),
            self._place.push(t_s, frame.place),
        )
        return [self._sample(measures) for measures in resampled]

    def _sample(self, now: Measures) -> Sample:
        last, self._last = self._last, now
        light = _zero_if_unknown(rgb_change(last.ambient_rgb, now.ambient_rgb))
        motion = _zero_if_unknown(now.place - last.place)
        motion[..., :3] /= np.fmax(now.place[..., 2:3], 1)
        motion[..., 3] *= math.pi / 180
        raw = rgb_change(last.skin_rgb, now.skin_rgb)
        return Sample(last.skin_rgb, self._road.step(raw, light, motion), light, motion, raw)


def _place(observation: Observation) -> Floats:
    if place := observation.place:
        return np.array([place.x, place.y, place.size, place.roll_deg], float)
    if face := observation.face:  # a version 1 recording has only the fits
        centre = face.x + face.width / 2, face.y + face.height / 2
        return np.array([*centre, face.width, face.roll_deg], float)
    return _UNKNOWN.place


def _zero_if_unknown(change: Floats) -> Floats:
    return np.where(np.isfinite(change), change, 0)
