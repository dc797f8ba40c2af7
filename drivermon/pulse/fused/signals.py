"""The last 10 s of the skin, the light and the head's motion.

The pulse is looked for in two mixes of colour. Green has the strongest pulse, and is all that a
grey camera gives. Chroma is green against red and blue: half the pulse, but blind to white light.
"""

import numpy as np

from drivermon.base.arrays import Floats
from drivermon.pulse.conditioner import Conditioner
from drivermon.pulse.front_end import Sample
from drivermon.pulse.fused.spectrum import WINDOW
from drivermon.pulse.polygons import FOREHEAD, POLYGONS
from drivermon.pulse.ring import Ring
from drivermon.pulse.road import AXES
from drivermon.pulse.sampler import PATCHES

GREEN, CHROMA = 0, 1
RAW_CHROMA = 2  # with the road left in; only beats are timed on it
_MIXES = np.array([[0, 1, 0], [-0.6, 1, -0.4]], np.float32).T  # near POS (Wang et al., 2017)
_USUAL_ENERGY = 2  # the mean square of long-tailed noise whose mean size is 1
_MAX_WEIGHT = 2  # of a quiet polygon, which may only be burnt out
# In the polygons' order: the forehead has the most pulse, and the jaw the most motion.
_REGION_WEIGHTS = np.repeat(np.array([[1.3], [1], [0.5]], np.float32), [FOREHEAD, 26, 14], 0)


class Signals:
    def __init__(self) -> None:
        self.skin = Ring(WINDOW, (POLYGONS, 2))  # conditioned, and weighted by its quietness
        self.gain = Ring(WINDOW, (2,))  # from a change of the whole skin to the mean of `skin`
        self.light = Ring(WINDOW, (2,))  # the change that most ambient patches share
        self.motion = Ring(WINDOW, (AXES,))
        self.newest: Floats = np.zeros((POLYGONS, 3))  # of `skin`, and the raw chroma beside it
        self._conditioner = Conditioner(self.newest.shape, _USUAL_ENERGY)

    def push(self, sample: Sample) -> None:
        changes = np.concatenate([sample.skin @ _MIXES, sample.raw_skin @ _MIXES[:, CHROMA:]], 1)
        conditioned = self._conditioner.step(changes)
        level, seen = self._conditioner.level, np.isfinite(changes)
        # Divided by its level once more, each polygon counts by its inverse variance.
        typical_level = np.exp((seen * np.log(level)).sum(0) / np.maximum(seen.sum(0), 1))
        weight = seen * _REGION_WEIGHTS * np.minimum(typical_level / level, _MAX_WEIGHT)
        gain = self._conditioner.calm[0] * (weight / level).sum(0) / POLYGONS
        self.newest = weight * conditioned
        self.skin.push(self.newest[:, :RAW_CHROMA])
        self.gain.push(gain[:RAW_CHROMA])
        self.light.push(_median(sample.light @ _MIXES))
        self.motion.push(sample.motion)


def _median(patches: Floats) -> Floats:
    """Light changes most patches alike; a shoulder that moves under one patch does not."""
    ordered = np.sort(patches, 0)
    return (ordered[(PATCHES - 1) // 2] + ordered[PATCHES // 2]) / 2
