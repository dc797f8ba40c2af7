"""A camera image in whatever layout it arrived in, converted only where it is read."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from drivermon.base.arrays import Floats, Pixels

# The red and blue shares of luma, from ITU-R BT.601, BT.709 and BT.2020.
LUMA_SHARES = {"bt601": (0.299, 0.114), "bt709": (0.2126, 0.0722), "bt2020": (0.2627, 0.0593)}
_LOOK_UP = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
_BORDER = cv2.BORDER_REPLICATE
_LAST_ROW = np.array([[0.0, 0, 1]])
_TO_PIXEL_CENTRE = np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])
_Shape = tuple[int, int]
_Geometry = tuple[_Shape, _Shape, int]  # of the full plane and of this one, and the quarter turns


@dataclass(frozen=True, slots=True)
class Plane:
    """One stored array of an image. Each covers the whole image, at its own resolution."""

    pixels: Pixels  # (rows, columns) or (rows, columns, channels); uint8 or uint16
    channels: tuple[int, ...] = (0,)  # those that carry colour components, in order


class Probes:
    """Points to read, (groups, count, 2). Kept from frame to frame, they are located only once."""

    def __init__(self, points: Floats) -> None:
        self._points = points
        self._located: dict[_Geometry, Pixels] = {}

    def in_plane(self, geometry: _Geometry) -> Pixels:
        if geometry not in self._located:
            self._located[geometry] = cv2.transform(self._points, _to_plane(*geometry))
        return self._located[geometry]


@dataclass(frozen=True, slots=True)
class Picture:
    """Planes of three colour components, or of one for grey, and the way from them to RGB.

    Coordinates are pixels of the upright image, with (0, 0) at its top left corner. A picture
    holds views, not copies.
    """

    planes: tuple[Plane, ...]  # the first is at full resolution
    to_rgb: Floats  # (3, components + 1): RGB in 0-255 from the components and a constant
    quarter_turns: int = 0  # anticlockwise, from as stored to upright

    @property
    def size(self) -> tuple[int, int]:
        """Upright width and height."""
        rows, columns = self.planes[0].pixels.shape[:2]
        return (rows, columns) if self.quarter_turns % 2 else (columns, rows)

    def mean_rgb(self, probes: Probes) -> Floats:
        """Return (groups, 3): the mean colour at each group of points."""
        means = [
            cv2.reduce(values, 1, cv2.REDUCE_AVG, dtype=cv2.CV_32F) for values in self._at(probes)
        ]
        # The conversion is affine, so converting the mean is exact and rounds nothing.
        return self._converted(means)[:, 0]

    def rgb_at(self, probes: Probes) -> Floats:
        """Return (groups, count, 3): the colour at every point."""
        return self._converted([values.astype(np.float32) for values in self._at(probes)])

    def crop(self, to_picture: Floats, size: tuple[int, int]) -> Pixels:
        """Return RGB of `size` (width, height). `to_picture`, 2×3, maps its pixels to ours."""
        return self.cut_out(to_picture, size)()

    def cut_out(self, to_picture: Floats, size: tuple[int, int]) -> Callable[[], Pixels]:
        """As `crop`, in two halves: read the pixels now, and convert them when called."""
        warped = [self._warped(plane, to_picture, size) for plane in self.planes]
        channels, to_rgb = [plane.channels for plane in self.planes], self.to_rgb

        def convert() -> Pixels:
            rgb = _converted(warped, channels, to_rgb)
            return rgb if rgb.dtype == np.uint8 else cv2.convertScaleAbs(rgb)

        return convert

    def grey_crop(self, to_picture: Floats, size: tuple[int, int]) -> Floats:
        """As `crop`, but one float32 channel: luma where it is stored, or else green."""
        return self._grey(self._warped(self.planes[0], to_picture, size))

    def grey_at(self, points: Floats, to_picture: Floats) -> Floats:
        """As `grey_crop`, at homogeneous points, (n, rows, columns), that a 2×n matrix places."""
        to_plane = _to_plane(*self._geometry(self.planes[0]))
        matrix = to_plane[:, :2].dot(to_picture)
        matrix[:, -1] += to_plane[:, 2]
        placed = matrix.astype(np.float32).dot(points.reshape(len(points), -1))
        return self._grey(_look_up(self.planes[0], *placed.reshape(2, *points.shape[1:])))

    def turned(self, quarter_turns: int) -> "Picture":
        """Return the same pixels, turned anticlockwise."""
        if not quarter_turns % 4:
            return self
        return Picture(self.planes, self.to_rgb, (self.quarter_turns + quarter_turns) % 4)

    def resized(self, size: tuple[int, int]) -> Pixels:
        """Return the whole picture as RGB. At full size this is too slow for the frame path."""
        width, height = self.size
        return self.crop(np.array([[width / size[0], 0, 0], [0, height / size[1], 0]]), size)

    def _at(self, probes: Probes) -> Iterator[Pixels]:
        for plane in self.planes:
            where = probes.in_plane(self._geometry(plane))
            yield _look_up(plane, where)

    def _warped(self, plane: Plane, to_picture: Floats, size: tuple[int, int]) -> Pixels:
        from_index = np.concatenate([to_picture, _LAST_ROW]).dot(_TO_PIXEL_CENTRE)
        matrix = _to_plane(*self._geometry(plane)).dot(from_index)
        return cv2.warpAffine(plane.pixels, matrix, size, None, _LOOK_UP, _BORDER)

    def _grey(self, reading: Pixels) -> Floats:
        """Scale what was read of the first plane to about 0-255. Video's black stays at 16."""
        channels = self.planes[0].channels
        component = len(channels) // 2  # green of three, or luma alone
        if reading.ndim == 3:
            reading = reading[..., channels[component]]
        return np.multiply(reading, self.to_rgb[1, component], dtype=np.float32)

    def _converted(self, readings: Sequence[Pixels]) -> Pixels:
        return _converted(readings, [plane.channels for plane in self.planes], self.to_rgb)

    def _geometry(self, plane: Plane) -> _Geometry:
        return self.planes[0].pixels.shape[:2], plane.pixels.shape[:2], self.quarter_turns % 4


def _look_up(plane: Plane, x: Pixels, y: Pixels | None = None) -> Pixels:
    """Without `y`, `x` holds pairs."""
    return cv2.remap(plane.pixels, x, y, cv2.INTER_LINEAR, None, _BORDER)  # type: ignore[call-overload]


def _converted(
    readings: Sequence[Pixels], channels: Sequence[tuple[int, ...]], to_rgb: Floats
) -> Pixels:
    """Return RGB from what was read of each plane."""
    components: list[Pixels] = []
    for wanted, reading in zip(channels, readings, strict=True):
        parts: Sequence[Pixels] = cv2.split(reading) if reading.ndim == 3 else (reading,)
        components += [parts[channel] for channel in wanted]
    return cv2.transform(cv2.merge(components), to_rgb)


def rgb_picture(pixels: Pixels, channels: tuple[int, int, int] = (0, 1, 2)) -> Picture:
    """Wrap 8-bit packed colour; `channels` says where red, green and blue are."""
    return Picture((Plane(pixels, channels),), np.eye(3, 4, dtype=np.float32))


def grey_picture(pixels: Pixels) -> Picture:
    """Wrap 8-bit, full-range grey."""
    return Picture((Plane(pixels),), yuv_to_rgb(full_range=True, grey=True))


@cache
def yuv_to_rgb(
    standard: str = "bt601", *, full_range: bool = False, bits: int = 8, grey: bool = False
) -> Floats:
    """Return `Picture.to_rgb` for the components Y, U and V, or for Y alone."""
    red, blue = LUMA_SHARES[standard]
    green = 1 - red - blue
    matrix = np.array(
        [
            [1, 0, 2 * (1 - red)],
            [1, -2 * blue * (1 - blue) / green, -2 * red * (1 - red) / green],
            [1, 2 * (1 - blue), 0],
        ]
    )
    step = 2 ** (bits - 8)
    span = np.full(3, 2**bits - 1) if full_range else np.array([219, 224, 224]) * step
    zero = np.array([0 if full_range else 16, 128, 128]) * step
    count = 1 if grey else 3
    matrix = (matrix * 255 / span)[:, :count]
    return np.column_stack([matrix, -matrix @ zero[:count]]).astype(np.float32)


@cache
def _to_plane(full_shape: _Shape, shape: _Shape, quarter_turns: int) -> Floats:
    """Return the 2×3 matrix from upright coordinates to a plane's array indices."""
    width, height = full_shape if quarter_turns % 2 else full_shape[::-1]
    to_unit_square = np.diag([1 / width, 1 / height, 1])
    turn_back = np.linalg.matrix_power([[0, -1, 1], [1, 0, 0], [0, 0, 1]], quarter_turns)
    to_index = np.array([[shape[1], 0, -0.5], [0, shape[0], -0.5]])
    return to_index @ turn_back @ to_unit_square
