"""The face lock: carrying a mesh from frame to frame, to a fraction of a pixel.

The face's texture in a key frame is the template. Each frame is aligned to it by inverse
compositional Lucas-Kanade (Baker and Matthews, 2004), over the six motions of a rigid head.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from drivermon.base.arrays import Floats, limited
from drivermon.face import texture
from drivermon.face.canonical import canonical_face
from drivermon.face.region import Region
from drivermon.messages.observation import FacePlace
from drivermon.messages.picture import Picture, grey_picture

_FACE_WIDTH_CM, _EYES_SPAN_CM = 15.0, 8.9  # on the canonical face
_MOST_STEPS = 5
_SETTLED_CELLS = 0.1  # after a step this short, the next would be a hundredth of a cell or two
_MOMENTUM = 0.6  # the share of the last frame's shift that is expected again
# Correlations with the template. Under the first it is renewed; under the second it is not found.
_STALE, _LOST = 0.88, 0.6
_STALE_TURN_DEG = 6
# A fit's jitter would drag the polygons over the skin, which is a stronger signal than the pulse.
# So a disagreement within that jitter is taken up slowly, and a larger one ever faster.
_JITTER_SHARE, _JITTER_FOLLOW_S = 0.012, 4.0  # of the face's width; a time constant
_PROMPT_FOLLOW_S = 0.1
_THUMBNAIL, _SEARCH_WINDOW = 16, 40  # cells a side, for finding a face that jumped
_THUMBNAIL_FOUND = 0.65
# The eyes' corners, the bridge, tip and wings of the nose, and the cheeks.
_CENTRE_POINTS = np.array([33, 133, 362, 263, 6, 4, 129, 358, 50, 280])
_IDENTITY = np.eye(4)


class _Alignment(NamedTuple):
    motion: Floats  # 4×4, since the key frame
    texture: Floats
    match: float  # its correlation with the template
    settled: bool


class Template:
    """A key frame's texture, and the least-squares way from a difference to a motion."""

    def __init__(self, picture: Picture, landmarks: Floats, width_px: float) -> None:
        self.surface = texture.surface_of(landmarks)
        self.cell_px = width_px * texture.CELL_CM / _FACE_WIDTH_CM
        self.texture = self._shifted(picture, 0, 0)
        self.rigid = self.texture[texture.RIGID]
        self.contrast = math.sqrt(self.rigid.dot(self.rigid) / len(self.rigid)) + 1e-4
        cells = texture.cell_centres(self.surface)[texture.RIGID]
        self.centre = cells.mean(0)
        self._radius_px = width_px / 4
        half = self.cell_px / 2
        across, down = (
            (self._shifted(picture, *shift) - self._shifted(picture, *-shift))[texture.RIGID]
            for shift in half * np.eye(2)
        )
        x, y, z = ((cells - self.centre) / self._radius_px).T
        # Shift, zoom, and turns about the three axes, all in cells of movement; then contrast.
        effects = np.array(
            [
                across,
                down,
                across * x + down * y,
                -down * z,
                across * z,
                down * x - across * y,
                self.rigid,
            ]
        )
        normal = effects.dot(effects.T)
        damping = np.eye(len(normal)) * (1e-4 * normal.trace() + 1e-9)
        self._solver = np.linalg.inv(normal + damping)[:6].astype(np.float32).dot(effects)

    def step_back(self, seen: Floats) -> tuple[Floats, float]:
        """Return the 4×4 motion that undoes the difference seen, and its length in cells."""
        # Limited as in Huber's estimator, so that a hand or a glint pulls no harder than skin.
        step = -self._solver.dot(limited(seen - self.rigid, -self.contrast, self.contrast))
        zoom, *turn = (step[2:] * (self.cell_px / self._radius_px)).tolist()
        motion = _IDENTITY.copy()
        motion[:3, :3] = math.exp(zoom) * cv2.Rodrigues(np.array(turn))[0]
        motion[:3, 3] = self.centre - motion[:3, :3].dot(self.centre)
        motion[:2, 3] += step[:2] * self.cell_px
        return motion, math.sqrt(step.dot(step))

    def _shifted(self, picture: Picture, right_px: float, down_px: float) -> Floats:
        placing = np.array([[1, 0, 0, right_px], [0, 1, 0, down_px]])
        return texture.read_texture(picture, self.surface, placing)


class FaceLock:
    """Follows one face. `landmarks` moves with its skin, and never jumps while the lock holds."""

    def __init__(self, picture: Picture, landmarks: Floats) -> None:
        self.landmarks = landmarks
        self.slipped = False  # the template was not found, in some frame since the last fit
        self.change = 0.0  # one less the texture's correlation with that of the frame before
        self.rotation = np.eye(3)  # of the head, since the lock began
        self._velocity_px: Floats = np.zeros(2)  # a frame
        self._correction = np.zeros_like(landmarks)  # what fits have asked for, and is still due
        self._follow_s = _JITTER_FOLLOW_S
        self._motion: Floats = _IDENTITY
        self.texture: Floats = np.empty(0)  # in this frame
        self._stale = False
        self._take_key_frame(picture)

    @property
    def place(self) -> FacePlace:
        points = self.landmarks[_CENTRE_POINTS]
        x, y, _ = (points.sum(0) / len(points)).tolist()
        span = (points[3] - points[0]).tolist()  # of the eyes' outer corners
        width_px = math.hypot(*span) * _FACE_WIDTH_CM / _EYES_SPAN_CM
        return FacePlace(x, y, max(width_px, 1.0), math.degrees(math.atan2(span[1], span[0])))

    @property
    def corrected(self) -> Floats:
        """The landmarks as they will be once the fits so far have been taken up."""
        return self.landmarks + self._correction

    def follow(self, picture: Picture, step_s: float) -> None:
        """Move to the face in the next frame."""
        before = self._motion
        expected = _shifted(before, _MOMENTUM * self._velocity_px)
        motion, seen, match, settled = self._align(picture, expected)
        if match < _STALE or not settled:
            searched = _shifted(before, self._search(picture))
            again = self._align(picture, searched)
            if again.match > match:
                motion, seen, match, _ = again
            if match < _LOST:
                self.slipped, motion = True, searched
        centre = np.append(self._template.centre, 1)
        self._velocity_px = (motion - before)[:2].dot(centre)
        self.change = 1 - texture.correlation(seen, self.texture)
        self._motion, self.texture = motion, seen
        self.rotation = (motion[:3, :3] / self._zoom()).dot(self._key_rotation)
        taken = self._correction * np.float32(1 - math.exp(-step_s / self._follow_s))
        self._correction -= taken
        self._shape += taken
        self.landmarks = cv2.transform(self._shape[None], motion[:3])[0]
        turned = motion[2, 2] < self._zoom() * math.cos(math.radians(_STALE_TURN_DEG))
        self._stale = match < _STALE or turned

    def renew_if_stale(self, picture: Picture) -> None:
        """Call after `follow`, with the same picture. No result of that frame depends on it."""
        if self._stale:
            self._take_key_frame(picture)

    def correct(self, fit: Floats, expected: Floats, *, promptly: bool = False) -> None:
        """Take in a fit of an earlier frame, at which `corrected` was `expected`."""
        self._correction += fit - expected
        gaps_px = self._correction[_CENTRE_POINTS, :2]
        share = math.sqrt(np.vdot(gaps_px, gaps_px) / len(gaps_px)) / self._width_px
        self._follow_s = _JITTER_FOLLOW_S / max(share / _JITTER_SHARE, 1) ** 3
        if promptly:
            self._follow_s = min(self._follow_s, _PROMPT_FOLLOW_S)

    def _take_key_frame(self, picture: Picture) -> None:
        self._width_px, self._stale = self.place.size, False
        self._shape, self._motion = self.landmarks.copy(), _IDENTITY
        self._key_rotation = self.rotation
        self._template = Template(picture, self._shape, self._width_px)
        self.texture = self._template.texture
        self._thumbnail = self._coarse_view(picture, _THUMBNAIL)

    def _align(self, picture: Picture, motion: Floats) -> _Alignment:
        template = self._template
        for _ in range(_MOST_STEPS):
            seen = texture.read_texture(picture, template.surface, motion[:2])
            rigid = seen[texture.RIGID]
            step, length_cells = template.step_back(rigid)
            motion = motion.dot(step)
            if length_cells < _SETTLED_CELLS:
                break
        match = texture.correlation(rigid, template.rigid)
        return _Alignment(motion, seen, match, length_cells < _SETTLED_CELLS)

    def _search(self, picture: Picture) -> Floats:
        """Return the shift to the best match of the key frame's thumbnail, near the face."""
        window = self._coarse_view(picture, _SEARCH_WINDOW)
        matches = cv2.matchTemplate(window, self._thumbnail, cv2.TM_CCOEFF_NORMED)
        _, match, _, corner = cv2.minMaxLoc(matches)
        cells = np.array(corner) - (_SEARCH_WINDOW - _THUMBNAIL) / 2
        return cells * (self._width_px / _THUMBNAIL if match > _THUMBNAIL_FOUND else 0)

    def _coarse_view(self, picture: Picture, cells: int) -> Floats:
        x, y = self._motion[:2].dot(np.append(self._template.centre, 1)).tolist()
        square = Region(x, y, self._width_px * cells / _THUMBNAIL)
        return texture.thumbnail(picture, square, cells, 2)

    def _zoom(self) -> float:
        return math.hypot(*self._motion[0, :3].tolist())


def warm_up() -> None:
    """Have OpenCV and numpy build their tables now, rather than in the first face's frame."""
    blank = grey_picture(np.zeros((64, 64), np.uint8))
    landmarks = (32 + 2 * canonical_face().vertices_cm).astype(np.float32)
    FaceLock(blank, landmarks).follow(blank, 0)


def _shifted(motion: Floats, shift_px: Floats) -> Floats:
    moved = motion.copy()
    moved[:2, 3] += shift_px
    return moved
