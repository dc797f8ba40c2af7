"""The newest picture as a JPEG, with the shapes that the page draws over it."""

import json
import threading
import weakref
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike

from drivermon.base.arrays import Floats, Pixels
from drivermon.messages.frame import Frame
from drivermon.messages.picture import Picture
from drivermon.messages.result import Result
from drivermon.monitor import Monitor
from drivermon.view.demand import Demand

_LONGEST_SIDE_PX = 960
_JPEG_QUALITY = 80
_SHORTEST_GAP_S = 0.045  # every third frame at 60 fps, every second one at 30
_PATIENCE_S = 3.0  # for the next frame
# The landmarks along each eye's lids, from its left corner, the lower lid first.
_EYELIDS = [
    [33, 7, 163, 144, 145, 153, 154, 155, 133, 173, 157, 158, 159, 160, 161, 246],
    [362, 382, 381, 380, 374, 373, 390, 249, 263, 466, 388, 387, 386, 385, 384, 398],
]


@dataclass
class Still:
    """One frame, kept past its step. The loop only hands it over; viewers' threads do the rest."""

    result: Result
    picture: Picture | None  # until it is encoded, as a camera wants its buffer back
    size: tuple[int, int]
    polygons: Floats | None
    eyelids: Floats | None
    _jpeg: bytes = b""
    _encoding: threading.Lock = field(default_factory=threading.Lock)

    def jpeg(self) -> bytes:
        with self._encoding:
            if self.picture:
                try:
                    self._jpeg = _encoded(self.picture)
                finally:
                    self.picture = None
            return self._jpeg

    @cached_property
    def shapes(self) -> str:
        """JSON, in quarter pixels. It travels with the picture, so the two never part."""
        result, skin_rgb = self.result, self.result.observation.skin_rgb
        shapes: dict[str, Any] = {
            "size": _quarters(self.size),
            "polygons": _outlines(self.polygons),
            "hidden": [] if skin_rgb is None else np.flatnonzero(np.isnan(skin_rgb[:, 0])).tolist(),
            "eyelids": _outlines(self.eyelids),
            "eyes": result.driver.eyes,
            "passengers": [
                {"box": _quarters(person.box), "hr_bpm": person.pulse.rate_bpm}
                for person in result.occupants
                if not person.driver
            ],
        }
        return json.dumps(shapes, separators=(",", ":"), default=float)


class Pictures:
    """An output that takes a frame only when a viewer is waiting for one."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._demand: Demand[Still] = Demand(_SHORTEST_GAP_S)
        self._handed_over: weakref.ref[Still] | None = None

    def publish(self, result: Result, frame: Frame | None) -> None:
        if not self._demand.due() or self._holds_a_picture():
            return
        still = self._still(result, frame.picture) if frame and frame.picture else None
        self._handed_over = weakref.ref(still) if still else None
        self._demand.answer(still)

    def newest(self) -> Still | None:
        """Wait for the next frame. None means that the camera gives no picture."""
        return self._demand.wait(_PATIENCE_S)

    def close(self) -> None:
        self._demand.answer(None)

    def _still(self, result: Result, picture: Picture) -> Still:
        perception, picture = self._monitor.perception, self._monitor.upright(picture)
        polygons = eyelids = None
        if face := perception.face:
            polygons = perception.skin.outlines(face.landmarks)
            eyelids = face.landmarks[_EYELIDS, :2]
        return Still(result, picture, picture.size, polygons, eyelids)

    def _holds_a_picture(self) -> bool:
        """A camera has few buffers, so all the viewers together may have one."""
        still = self._handed_over() if self._handed_over else None
        return still is not None and still.picture is not None


def _encoded(picture: Picture) -> bytes:
    scale = min(1, _LONGEST_SIDE_PX / max(picture.size))
    width, height = (max(1, round(side * scale)) for side in picture.size)
    bgr = _bgr(picture, (width, height))
    return cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1].tobytes()


def _bgr(picture: Picture, size: tuple[int, int]) -> Pixels:
    """As `Picture.resized`, whose general warp takes three times as long on a whole picture."""
    stored_size = size[::-1] if picture.quarter_turns % 2 else size
    components: list[Pixels] = []
    for plane in picture.planes:
        parts = cv2.split(cv2.resize(plane.pixels, stored_size))
        components += [parts[channel] for channel in plane.channels]
    bgr = cv2.convertScaleAbs(cv2.transform(cv2.merge(components), picture.to_rgb[::-1]))
    return np.rot90(bgr, picture.quarter_turns)


def _outlines(points: Floats | None) -> list[Any]:
    """Return each outline as x, y, x, y and so on."""
    return [] if points is None else _quarters(points.reshape(len(points), -1))


def _quarters(pixels: ArrayLike) -> list[Any]:
    """Whole numbers are far quicker to write as JSON, and the writing holds up other threads."""
    return np.rint(np.multiply(pixels, 4)).astype(int).tolist()
