"""One passenger's face and heart rate, by the driver's methods."""

from contextlib import suppress

from drivermon.base.errors import InferenceError
from drivermon.config.pulse import PulseSettings
from drivermon.face.eye_network import EyeNetwork
from drivermon.face.eye_watch import EyeWatch
from drivermon.face.measures import measure
from drivermon.face.track import Face, FitRequest, Track
from drivermon.inference.backend import Backend
from drivermon.messages.observation import FaceMeasures, Observation
from drivermon.messages.picture import Picture
from drivermon.messages.result import PulseReading, PulseStatus
from drivermon.occupants.person import Person
from drivermon.pulse.catalogue import make_estimator
from drivermon.pulse.sampler import SkinSampler

_FIT_HZ = 8


class Passenger:
    """Made once and handed from person to person, because making one loads a network."""

    def __init__(self, settings: PulseSettings, backend: Backend) -> None:
        self.meter = make_estimator(settings.model_copy(update={"update_hz": 1}), backend)
        self._skin = SkinSampler(settings)
        self._eyes = EyeWatch(EyeNetwork(backend))  # a faint pulse is believed after a blink
        self.stepped_s = 0.0
        self.serve(None)

    def serve(self, person: Person | None) -> None:
        self.person = person
        self._eyes.lose()
        self.track: Track | None = None  # while that person is in view
        self._face: FaceMeasures | None = None
        self.reading = PulseReading(PulseStatus.WARMING_UP)

    def take_fit(self, request: FitRequest | None, picture: Picture, t_s: float) -> None:
        """Take up the person's newest fit: one that the track asked for, or else a first."""
        assert self.person
        if self.track and request:
            self.track.take_fit(request, self.person.landmarks, picture)
        else:
            self.track = Track(picture, self.person.landmarks, t_s, _FIT_HZ)
        # The meter starts afresh when `driver` changes, so the identity stands in for it.
        self._face = measure(picture, self.person.landmarks, t_s, self.person.identity)

    def step(self, frame: Observation, picture: Picture | None, *, busy: bool) -> None:
        """`frame` is the driver's observation; `busy` asks that no estimate be made now."""
        self.stepped_s = frame.t_s
        face = place = skin = ambient = eyes = None
        if not (picture and self.person and self.person.visible):
            self.track = None
        elif self.track and self._face:
            if self.track.followed_s < frame.t_s:
                self.track.follow(picture, frame.t_s)
                self.track.lock.renew_if_stale(picture)
            face, lock = self._face, self.track.lock
            place = lock.place
            self.person.carry(lock.landmarks)
            skin, ambient = self._skin.sample(picture, lock.landmarks)
            if self.reading.rate_bpm is None and not self.meter.liveness.shown:
                seen = Face(lock.landmarks, place, lock.texture, face)
                with suppress(InferenceError):  # the driver's networks report a failing backend
                    eyes = self._eyes.update(picture, seen, frame.t_s)
        own = Observation(frame.t_s, frame.view, face, busy, skin, ambient, None, eyes, place)
        self.reading = self.meter.step(own, picture)
