"""The face that has been taken for the driver's: in view, or lost and why."""

from dataclasses import replace
from functools import partial

from drivermon.base.arrays import Floats
from drivermon.face.departure import DepartureWatch
from drivermon.face.landmarks import ALLOWANCE_S, Fitter, region_around
from drivermon.face.likeness import Glimpse, Likeness
from drivermon.face.measures import measure
from drivermon.face.network_queue import NetworkQueue
from drivermon.face.seat import Sitter
from drivermon.face.track import CLOSE_GAP_S, STEADY_GAP_S, Face, FitRequest, Track
from drivermon.messages.observation import FaceMeasures
from drivermon.messages.picture import Picture

_OPEN_MOUTH = 0.1  # from here it may be a yawn, which can open too slowly for the lock to notice


class DriverFace:
    def __init__(self, fitter: Fitter, queue: NetworkQueue, rate_hz: float) -> None:
        self._fitter, self._queue, self._rate_hz = fitter, queue, rate_hz
        self.departure = DepartureWatch()
        self.may_change = True  # False while nobody could take the driver's place
        self.track: Track | None = None  # while the face is in view
        self._measures: FaceMeasures | None = None
        self._unreported = False
        self._likeness = Likeness()
        self._changes = 0

    def acquire(self, sitter: Sitter, fit: Floats, picture: Picture, t_s: float) -> None:
        self.track = Track(picture, fit, t_s, self._rate_hz)
        self._take_measures(self.track, sitter, fit, picture, t_s)

    def follow(self, picture: Picture, t_s: float) -> None:
        if self.track:
            self.track.follow(picture, t_s)
            self._likeness.watch_for_cut(self.track.lock.change, t_s)

    def fit_if_needed(self, sitter: Sitter, picture: Picture, *, closely: bool) -> None:
        if not (self.track and self._measures):
            return
        closely = closely or self._likeness.in_doubt or self._measures.mouth_opening > _OPEN_MOUTH
        if self.track.needs_fit(CLOSE_GAP_S if closely else STEADY_GAP_S):
            request = self.track.request_fit()
            then = partial(self._take_fit, self.track, sitter, request)
            self._queue.begin(self._fitter.begin(picture, request.region), then, ALLOWANCE_S)

    def as_followed(self, picture: Picture, t_s: float) -> Face | None:
        if not (self.track and self._measures):
            self.departure.watch_place(picture, t_s)
            return None
        if self._unreported:  # a fit bears the time of the first result that has it
            self._measures, self._unreported = replace(self._measures, t_s=t_s), False
        lock = self.track.lock
        face = Face(lock.landmarks, lock.place, lock.texture, self._measures)
        self.departure.watch_face(face, t_s)
        return face

    def renew_lock(self, picture: Picture) -> None:
        if self.track:
            self.track.lock.renew_if_stale(picture)

    def is_phantom(self, fit: Floats, picture: Picture, t_s: float) -> bool:
        """Whether the mesh has drawn a face on the side or the back of a head that turned."""
        turned = self.departure.how is not None
        return turned and not self._likeness.resembles(Glimpse.of(picture, fit, t_s))

    def lose(self, t_s: float) -> None:
        self.track = None
        self.departure.forget()
        self._likeness.note_loss(t_s)

    def forget_looks(self) -> None:
        self._likeness = Likeness()

    def start_afresh(self) -> None:
        """The next face is someone else's."""
        self._changes += 1
        self.departure = DepartureWatch()
        self.forget_looks()

    def _take_fit(
        self,
        track: Track,
        sitter: Sitter,
        request: FitRequest,
        fit: Floats | None,
        picture: Picture,
        t_s: float,
    ) -> None:
        if track is not self.track:
            return
        if not track.take_fit(request, fit, picture):
            self.track, sitter.region, sitter.seen_s = None, request.region, t_s
            self.departure.lose_face(picture, t_s)
            if not self.departure.how:
                self._likeness.note_loss(t_s)
        elif fit is not None:
            self._take_measures(track, sitter, fit, picture, t_s)

    def _take_measures(
        self, track: Track, sitter: Sitter, fit: Floats, picture: Picture, t_s: float
    ) -> None:
        self._measures, self._unreported = measure(picture, fit, t_s, self._changes), True
        if self._likeness.wants_glimpse(t_s):
            glimpse = Glimpse.of(picture, track.lock.corrected, t_s)
            if self._likeness.is_someone_else(glimpse) and self.may_change:
                self._changes += 1
                self._measures = replace(self._measures, driver=self._changes)
        sitter.see(region_around(fit), t_s)
        sitter.life.look(picture, fit, self._measures)
