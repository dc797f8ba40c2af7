"""What differs between estimators. `Meter` adds all that they share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from drivermon.base.arrays import Pixels
from drivermon.messages.observation import Observation
from drivermon.messages.picture import Picture
from drivermon.messages.result import PulseReading, PulseStatus


@dataclass(frozen=True, slots=True)
class Estimate:
    rate_bpm: float
    confidence: float  # the chance that the rate is within 10% or 5 bpm
    doubt: PulseStatus = PulseStatus.NO_PULSE  # the reason to give if the confidence is too low
    confidence_if_lifeless: float | None = None  # if lower for a face that may be a photograph


class Method(ABC):
    """A way to find the pulse. It is causal, and makes its buffers in `restart`."""

    window_s = 10.0  # how far back an estimate looks
    min_confidence = 0.3  # from which its rate is shown, unless the configuration says otherwise
    needs_face = True
    needs_pictures = False  # True rules out recordings, which hold measurements only

    @abstractmethod
    def restart(self) -> None:
        """Forget the past. Called before the first frame, and for each new person."""

    def take(self, observation: Observation, picture: Picture | None) -> None:  # noqa: B027
        """Take in one frame, with or without a face, for a wave that is on time."""

    def follow_up(self, observation: Observation) -> None:  # noqa: B027
        """Or take it in here, once its result has gone out."""

    def prepare(self) -> bool:
        """Do a part of the next estimate, and say so: the rest then waits for a later frame."""
        return False

    @abstractmethod
    def estimate(self) -> Estimate:
        """Called once or twice a second, after the result of a frame with time to spare."""

    def detailed(self, reading: PulseReading, t_s: float) -> PulseReading:
        """Return a good reading with whatever else is known at this frame, such as the wave."""
        return reading

    def map_image(self) -> Pixels | None:
        """Return the (polygons, time, 3) map that the method reads, if it has one."""
        return None
