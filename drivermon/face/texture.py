"""The face's texture: a small grey map of it that pose and light change little."""

from functools import cache

import cv2
import numpy as np

from drivermon.base.arrays import Flags, Floats
from drivermon.face.canonical import canonical_face
from drivermon.face.region import Region
from drivermon.messages.picture import Picture

COLUMNS, ROWS = 32, 40
CELL_CM = 0.33  # on the canonical face: the map runs from above the brows to below the lips
_SAMPLES = 2  # a side in each cell
_KNOTS = 8, 10  # the map is pinned to the mesh at this many places, across and down
_KNOT_REACH_CM = 0.8
_BLACK_LEVEL = 8.0  # keeps the logarithm from amplifying the noise of the darkest pixels
_LIGHT_CELLS = 11, 11  # whatever is smoother than this is light, not face


def _places_cm(columns: int, rows: int) -> tuple[Floats, Floats]:
    """Return x and y on the canonical face, for a grid of this many cells."""
    across = ((np.arange(columns) + 0.5) / columns - 0.5) * COLUMNS * CELL_CM
    down = ((np.arange(rows) + 0.5) / rows - 0.5) * ROWS * CELL_CM
    x_cm, y_cm = np.meshgrid(across, -down)
    return x_cm, y_cm


def _is_eye(x_cm: Floats, y_cm: Floats) -> Flags:
    return np.hypot((abs(x_cm) - 3.1) / 1.5, (y_cm - 2.6) / 0.9) < 1


def is_rigid(x_cm: Floats, y_cm: Floats) -> Flags:
    """Whether these places on the canonical face are clear of the eyelids and the jaw."""
    return ~_is_eye(x_cm, y_cm) & (y_cm > -3.0)


# The cells of each part.
_X_CM, _Y_CM = (place.ravel() for place in _places_cm(COLUMNS, ROWS))
EYES, RIGID = _is_eye(_X_CM, _Y_CM), is_rigid(_X_CM, _Y_CM)
MOUTH: Flags = (abs(_X_CM) < 2.7) & (_Y_CM < -3.4)


def surface_of(landmarks: Floats) -> Floats:
    """Return (4, rows, columns): x, y, z and 1 of the points at which to read a face's texture."""
    knots = _knot_weights().dot(landmarks[:468]).reshape(_KNOTS[1] + 2, _KNOTS[0] + 2, 3)
    step = COLUMNS * _SAMPLES // _KNOTS[0]
    x, y, z = cv2.split(cv2.resize(knots, None, None, step, step)[step:-step, step:-step])
    return np.array([x, y, z, np.ones_like(x)])


def cell_centres(surface: Floats) -> Floats:
    """Return (cells, 3): the middle of each cell of the texture."""
    axes = [cv2.resize(axis, (COLUMNS, ROWS), interpolation=cv2.INTER_AREA) for axis in surface[:3]]
    return np.array(axes, np.float32).reshape(3, -1).T


def read_texture(picture: Picture, surface: Floats, to_picture: Floats) -> Floats:
    """Return (cells,): local contrast where the 2×4 matrix puts the surface."""
    grey = picture.grey_at(surface, to_picture)
    cells = cv2.resize(grey, (COLUMNS, ROWS), interpolation=cv2.INTER_AREA)
    levels = cv2.GaussianBlur(np.log(cells + _BLACK_LEVEL), (3, 3), 0)
    return (levels - cv2.blur(levels, _LIGHT_CELLS)).ravel()


def thumbnail(picture: Picture, square: Region, cells: int, samples: int) -> Floats:
    """Return a square of the picture in grey, each cell the mean of `samples` a side."""
    side = cells * samples
    grey = picture.grey_crop(square.to_picture(side), (side, side))
    return np.asarray(cv2.resize(grey, (cells, cells), interpolation=cv2.INTER_AREA), np.float32)


def correlation(one: Floats, other: Floats) -> float:
    """Return 1 for the same texture at any contrast, and about 0 for unrelated ones."""
    return float(one.dot(other)) / (float(one.dot(one) * other.dot(other)) ** 0.5 + 1e-9)


def change(before: Floats, after: Floats, part: Flags) -> float:
    """Return how much a part of the face has changed, as a share of its contrast."""
    old = before[part]
    difference = after[part] - old
    return float(difference.dot(difference) / (old.dot(old) + 1e-9)) ** 0.5


@cache
def _knot_weights() -> Floats:
    """Return (knots, 468): each knot as a local linear fit to the vertices round it.

    A ring of knots lies outside the map, so that its edge is interpolated like the rest.
    """
    vertices_cm = canonical_face().vertices_cm[:, :2]
    x_cm, y_cm = (np.pad(p, 1, "reflect", reflect_type="odd") for p in _places_cm(*_KNOTS))
    offsets_cm = vertices_cm - np.stack([x_cm.ravel(), y_cm.ravel()], 1)[:, None]
    nearness = 1 / (1 + (offsets_cm**2).sum(2) / _KNOT_REACH_CM**2) ** 4
    terms = np.concatenate([np.ones((*nearness.shape, 1)), offsets_cm], 2)
    weighted = (terms * nearness[..., None]).transpose(0, 2, 1)
    return (np.linalg.inv(weighted @ terms)[:, :1] @ weighted)[:, 0].astype(np.float32)
