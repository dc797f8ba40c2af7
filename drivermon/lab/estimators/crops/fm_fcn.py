"""FM-FCN (Zhu et al., 2024): the rate is the spectral peak of the network's wave."""

import numpy as np

from drivermon.base.arrays import Floats
from drivermon.lab.estimators.crops.crop_network import CropNetwork
from drivermon.pulse.ring import Ring


class FmFcn(CropNetwork):
    """The past of its filtering modules goes round as `state`, so each crop is read only once."""

    inputs = CropNetwork.inputs | {"state"}
    trusted_rms = 0.34, 0.44

    def restart(self) -> None:
        super().restart()
        self._wave = Ring(self._samples)
        self._state = np.zeros_like(self._runner.inputs["state"])

    def wave(self) -> Floats:
        return self._wave.window

    def _note(self, outputs: dict[str, Floats] | None) -> None:
        self._wave.push(outputs["pulse"].item() if outputs else 0)
        self._state[:] = outputs["next_state"] if outputs else 0

    def _run(self) -> dict[str, Floats]:
        self._runner.inputs["state"][:] = self._state  # passengers use the same runner
        return super()._run()
