"""Taking the road out of the skin's colour: the signals that it is predicted from.

They are the light on the ambient patches and the motion of the face lock. Each has a floor under
which it is not used, because a real pulse also tints its surroundings and nods the head a little,
and must not be cancelled by its own echo. Each also fits a little noise, so they are few.
"""

import numpy as np

from drivermon.base.arrays import Floats
from drivermon.pulse.canceller import Canceller
from drivermon.pulse.polygons import FOREHEAD, POLYGONS
from drivermon.pulse.sampler import PATCHES

AXES = 4  # of the face lock's motion: across, down, size and roll
# Floors, as changes from one sample to the next. They were chosen on the real clips.
MOTION_FLOOR = 3e-4  # of the face's width: above the nod of a heartbeat
_PATCH_FLOOR = 1e-3  # of the brightness: about twice a patch's own noise
_SIDE_FLOOR = 3.5e-3  # the same, for the late and bent light of a side: only strong light needs it
_REGION_FLOOR = 3e-3  # several times the strongest pulse in red
_SIDE_MEANS = np.eye(2).repeat(PATCHES // 2, 0) / (PATCHES // 2)
_SWING_KEPT = 0.9  # from one sample to the next, which forgets what is slower than 0.2 Hz
_BENDING_SWING = 0.04  # of the brightness: from here, the skin no longer follows in proportion
_OUTSIDE = AXES + PATCHES + 6  # references: those, and three for each side
# The right and left of the forehead, the upper cheeks and the rest, in the order of the polygons.
_REGIONS = 6
_REGION_OF = np.arange(POLYGONS) % 2 + 2 * np.digitize(np.arange(POLYGONS), [FOREHEAD, 36])
_REGION_MEANS = (np.eye(_REGIONS) / np.bincount(_REGION_OF))[_REGION_OF].astype(np.float32)
# Green, then the two tints: red less green, and blue less green.
_FROM_RGB = np.array([[0, 1, 0], [1, -1, 0], [0, -1, 1]], np.float32)
_TO_RGB, _TINTS = np.linalg.inv(_FROM_RGB), slice(1, None)


class RoadFilter:
    """Cleans each polygon's brightness, which is its green, and its tint.

    Brightness is all that a grey camera has, and is predicted only from outside the skin. The tint
    is also predicted from the face's own brightness, in six regions. That catches sunlight and
    shadows which fall on the face and on nothing beside it.
    """

    def __init__(self, batch: tuple[int, ...] = ()) -> None:
        self._canceller = Canceller(_OUTSIDE + _REGIONS, POLYGONS, (*batch, 3))
        self._references = np.zeros((*batch, 3, _OUTSIDE + _REGIONS))
        self._sides = _Sides(batch)

    def step(self, skin: Floats, light: Floats, motion: Floats) -> Floats:
        """Return one sample's changes of the skin, (..., polygons, 3), less the road's part."""
        patches, red = light[..., 1], skin[..., 0]
        sides = self._sides.step(patches @ _SIDE_MEANS)
        outside = np.concatenate(
            [motion / MOTION_FLOOR, patches / _PATCH_FLOOR, sides / _SIDE_FLOOR], -1
        )
        regions = np.where(np.isfinite(red), red, 0) @ _REGION_MEANS / _REGION_FLOOR
        self._references[..., :_OUTSIDE] = outside[..., None, :]
        self._references[..., _TINTS, _OUTSIDE:] = regions[..., None, :]
        left = self._canceller.step(self._references, _FROM_RGB @ skin.swapaxes(-1, -2))
        return left.swapaxes(-1, -2) @ _TO_RGB.T


class _Sides:
    """What the light on the left and on the right can do to the skin, beyond lighting it at once.

    It can arrive a sample later. And a shine or a channel near white bends the skin's response,
    which turns a row of street lamps into harmonics in the pulse band.
    """

    def __init__(self, batch: tuple[int, ...]) -> None:
        self._change: Floats = np.zeros((*batch, 2))
        self._swing: Floats = np.zeros((*batch, 2))  # from the recent level
        self._bends: Floats = np.zeros((*batch, 4))

    def step(self, change: Floats) -> Floats:
        """Return (..., 6): each side's last change, and that of its square and of its cube."""
        last_change, last_bends = self._change, self._bends
        self._change = change
        self._swing = _SWING_KEPT * self._swing + change
        bend = np.tanh(self._swing / _BENDING_SWING)  # bounded, so that a tunnel is no outlier
        self._bends = np.concatenate([self._swing * bend, self._swing * bend * bend], -1)
        return np.concatenate([last_change, self._bends - last_bends], -1)
