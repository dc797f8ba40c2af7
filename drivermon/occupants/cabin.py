"""Following the passengers, with networks and a queue apart from the driver's."""

from functools import partial

from drivermon.base.arrays import Floats
from drivermon.base.bundled import bundled
from drivermon.base.errors import DrivermonError, InferenceError
from drivermon.config import Config
from drivermon.face.detector import FaceDetector
from drivermon.face.landmarks import ALLOWANCE_S, LandmarkFitter
from drivermon.face.network_queue import NetworkQueue
from drivermon.face.region import Region
from drivermon.face.scout import Scout, Support
from drivermon.face.track import Face, FitRequest
from drivermon.inference.backend import Backend
from drivermon.messages.observation import FaceMeasures, Observation, View
from drivermon.messages.picture import Picture
from drivermon.messages.result import Occupant, PulseReading, PulseStatus, Result
from drivermon.occupants.identities import Identities
from drivermon.occupants.passenger import Passenger
from drivermon.occupants.person import Person

_PATROL_HZ = 3  # tiles a second, while someone may be missing
_RETRY_GAP_S = 0.12  # between fits where someone out of sight should be
_SAMPLE_HZ = 30  # at higher frame rates, the passengers take turns


class Cabin:
    """Nothing here feeds back into the driver's results."""

    def __init__(self, config: Config, backend: Backend) -> None:
        detector = FaceDetector(backend.load(bundled("engines/face/detector.onnx")))
        self._fitter = LandmarkFitter(backend.load(bundled("engines/face/landmarks.onnx")))
        self._queue = NetworkQueue(most_a_frame=1)
        self._scout = Scout(detector, self._fitter, self._queue, self._strangers, self._meet)
        count = config.occupants.count
        self._identities = Identities(count)
        self._passengers = [Passenger(config.pulse, backend) for _ in range(count - 1)]
        if self._passengers and not self._passengers[0].meter.method.needs_face:
            raise DrivermonError(
                f"{config.pulse.estimator} cannot tell people apart: choose another --estimator"
            )
        self._driver_fit: FaceMeasures | None = None
        self._now_s = self._step_s = 0.0

    def occupants(self, result: Result, face: Face | None) -> tuple[Occupant, ...]:
        """Return the driver, who has this result and face, and the passengers as last followed."""
        self._step_s, self._now_s = result.t_s - self._now_s, result.t_s
        self._note_driver(face)
        if result.observation.view is View.NO_CAMERA:
            self._lose_everyone()
        people = self._identities.people
        return tuple(self._describe(person, result) for person in people if person.visible)

    def follow_up(self, observation: Observation, picture: Picture | None, *, busy: bool) -> None:
        """Follow the passengers into that frame. `busy` says that the driver made it a long one."""
        self._hand_out()
        served = [passenger for passenger in self._passengers if passenger.person]
        turns = max(round(self._step_s * _SAMPLE_HZ * len(served)), 1)
        for passenger in sorted(served, key=lambda each: each.stepped_s)[:turns]:
            passenger.step(observation, picture, busy=busy)
            busy = busy or passenger.meter.estimated
        try:
            if picture:
                self._queue.advance(picture, observation.t_s)
                self._begin_work(picture, may_search=observation.surveyed)
        except InferenceError:  # the driver's networks report a failing backend
            self._lose_everyone()

    def work_ahead(self) -> None:
        self._queue.work_ahead()

    def _note_driver(self, face: Face | None) -> None:
        identities = self._identities
        identities.forget_absent(self._now_s)
        if face and (face.measures is not self._driver_fit or not identities.driver):
            identities.note(face.landmarks, self._now_s, driver=True)
        if identities.driver and face:
            identities.driver.carry(face.landmarks)
        elif identities.driver:
            identities.driver.visible = False
        self._driver_fit = face.measures if face else None

    def _hand_out(self) -> None:
        people = self._identities.passengers
        served = [passenger.person for passenger in self._passengers]
        waiting = (person for person in people if person not in served)
        for passenger in self._passengers:
            if passenger.person not in people:
                passenger.serve(next(waiting, None))

    def _lose_everyone(self) -> None:
        self._queue.clear()
        self._scout.abandon()
        for person in self._identities.passengers:
            person.visible = False

    def _begin_work(self, picture: Picture, *, may_search: bool) -> None:
        """The search for passengers waits for the driver's, since both are heavy."""
        people = self._identities.passengers
        served = [(each.person, each) for each in self._passengers if each.person]
        for person, passenger in sorted(served, key=lambda pair: pair[0].tried_s):
            if self._queue.has_room:
                self._begin_fit(person, passenger, picture)
        if may_search and (self._identities.has_room or not all(each.visible for each in people)):
            self._scout.look(picture, self._now_s, _PATROL_HZ, any_way_up=False)

    def _begin_fit(self, person: Person, passenger: Passenger, picture: Picture) -> None:
        track, t_s = passenger.track, self._now_s
        if track and track.followed_s == t_s and track.needs_fit():
            request = track.request_fit()
        elif not track and t_s - person.tried_s >= _RETRY_GAP_S:
            request = None
        else:
            return
        person.tried_s = t_s
        work = self._fitter.begin(picture, request.region if request else person.expected(t_s))
        self._queue.begin(work, partial(self._take_fit, person, request), ALLOWANCE_S)

    def _take_fit(
        self,
        person: Person,
        request: FitRequest | None,
        fit: Floats | None,
        picture: Picture,
        t_s: float,
    ) -> None:
        # Behind someone else, the fit lands on the face in front, and goes to its owner.
        if fit is None or self._identities.note(fit, t_s) is not person:
            person.visible = False
            return
        for passenger in self._passengers:
            if passenger.person is person:
                passenger.take_fit(request, picture, t_s)

    def _strangers(self, faces: list[Region]) -> list[Region]:
        return [face for face in faces if not self._identities.is_taken(face, self._now_s)]

    def _meet(self, fit: Floats, picture: Picture, t_s: float, support: Support) -> None:
        self._identities.note(fit, t_s)

    def _describe(self, person: Person, result: Result) -> Occupant:
        is_driver = person is self._identities.driver
        own = (each.reading for each in self._passengers if each.person is person)
        reading = result.pulse if is_driver else next(own, PulseReading(PulseStatus.WARMING_UP))
        return Occupant(person.identity, is_driver, person.box, reading)
