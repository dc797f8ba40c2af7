"""The rate network alone, as an estimator."""

import numpy as np

from drivermon.base.arrays import Pixels
from drivermon.config.pulse import PulseSettings
from drivermon.inference.backend import Backend
from drivermon.messages.observation import Observation
from drivermon.pulse.front_end import FrontEnd, measures_of
from drivermon.pulse.method import Estimate, Method
from drivermon.pulse.rate_filter import RateFilter
from drivermon.pulse.rate_network import RateNetwork
from drivermon.pulse.rates import RATES_BPM, within_tolerance
from drivermon.pulse.resampler import SAMPLE_HZ

_LOOKS = 0.5  # the maps overlap, so a second of them counts as this many independent ones
_CHANCE_OFFSET = 0.05  # no one map can rule a rate out
_MEMORY_S = 6.0  # of the confidence
_LIFELESS_POWER = 8  # the confidence of a face that may be a photograph is raised to this


class MapNetwork(Method):
    min_confidence = 0.15  # trained on harder cases than most, the networks undersell themselves

    def __init__(self, name: str, settings: PulseSettings, backend: Backend) -> None:
        self._network = RateNetwork(name, settings, backend)
        self._step_s = 1 / settings.update_hz
        self.window_s = self._network.columns / SAMPLE_HZ

    def restart(self) -> None:
        self._front_end = FrontEnd()
        self._filter = RateFilter(RATES_BPM, self._step_s)
        self._chances, self._age_s = np.zeros(len(RATES_BPM)), 0.0
        self._map = self._network.new_map()

    def follow_up(self, observation: Observation) -> None:
        for sample in self._front_end.push(observation.t_s, measures_of(observation)):
            self._map.push(sample.skin_rgb, sample.skin)

    def estimate(self) -> Estimate:
        fresh = self._network.chances(self._map.image)
        rate_bpm, _ = self._filter.step(_LOOKS * np.log(_CHANCE_OFFSET + fresh))
        self._age_s = min(self._age_s + self._step_s, _MEMORY_S)
        self._chances += self._step_s / self._age_s * (fresh - self._chances)
        chance = float(self._chances[within_tolerance(rate_bpm)].sum())
        return Estimate(rate_bpm, chance, confidence_if_lifeless=chance**_LIFELESS_POWER)

    def map_image(self) -> Pixels:
        return self._map.image
