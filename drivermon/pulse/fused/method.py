"""The parts of the fused estimator, wired together."""

from drivermon.base.arrays import Pixels
from drivermon.config.pulse import PulseSettings
from drivermon.inference.backend import Backend
from drivermon.messages.observation import Observation
from drivermon.messages.result import PulseReading, PulseStatus
from drivermon.pulse.front_end import FrontEnd, measures_of
from drivermon.pulse.fused.confidence import confidence
from drivermon.pulse.fused.continuity import Continuity
from drivermon.pulse.fused.evidence import weigh
from drivermon.pulse.fused.leakage import leakage
from drivermon.pulse.fused.signals import Signals
from drivermon.pulse.fused.spectrum import SEARCHED_BPM
from drivermon.pulse.fused.tracker import RateTracker
from drivermon.pulse.fused.vitals import Vitals
from drivermon.pulse.method import Estimate, Method
from drivermon.pulse.rate_network import RateNetwork

_MOTION_SHARE = 0.3  # of the noise, from which motion is blamed for a missing answer


class Fused(Method):
    min_confidence = 0.7

    def __init__(self, name: str, settings: PulseSettings, backend: Backend) -> None:
        self._network = RateNetwork("vgg16", settings, backend)
        self._step_s = 1 / settings.update_hz
        self._locked, self._taken_s = True, 0.0
        self.restart()
        self.prepare()  # builds the spectra's tables now, rather than in some frame's time

    def restart(self) -> None:
        self._front_end, self._signals = FrontEnd(), Signals()
        self._map = self._network.new_map()
        self._tracker, self._vitals = RateTracker(self._step_s), Vitals()
        self._continuity = Continuity()

    def follow_up(self, observation: Observation) -> None:
        self._taken_s = observation.t_s
        if observation.face:
            self._locked = observation.place is not None
        for sample in self._front_end.push(observation.t_s, measures_of(observation)):
            self._map.push(sample.skin_rgb, sample.skin)
            self._signals.push(sample)
            _, down, _, _ = sample.motion.tolist()
            self._vitals.push(self._signals.newest, -down, self._front_end.sample_s)

    def prepare(self) -> bool:
        """The spectra take as long as the network, so each has a frame to itself."""
        self._evidence = weigh(self._signals, leakage(self._signals, locked=self._locked))
        return True

    def estimate(self) -> Estimate:
        evidence = self._evidence
        self.track = track = self._tracker.step(evidence, self._network.chances(self._map.image))
        snr_at_rate = evidence.snr[:, round(track.rate_bpm - SEARCHED_BPM[0])]
        self._vitals.update(track.rate_bpm, snr_at_rate)
        moving = evidence.motion_share > _MOTION_SHARE
        doubt = PulseStatus.MOTION if moving else PulseStatus.NO_PULSE
        alive, lifeless = confidence(track, alive=True), confidence(track, alive=False)
        if not self._continuity.admits(track, alive, self._taken_s):
            alive = lifeless = 0.0
        return Estimate(track.rate_bpm, alive, doubt, lifeless)

    def detailed(self, reading: PulseReading, t_s: float) -> PulseReading:
        return self._vitals.added_to(reading, self._taken_s)

    def map_image(self) -> Pixels:
        return self._map.image
