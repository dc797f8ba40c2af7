"""Pictures of cabins, pasted together from rendered heads, and a tracker that watches them."""

from functools import cache

import cv2
import numpy as np

from drivermon.config.face import FaceSettings
from drivermon.config.mounting import MountingSettings
from drivermon.face.tracker import FaceTracker
from drivermon.lab.simulation.acts import EyesShut
from drivermon.lab.simulation.render import images
from drivermon.lab.simulation.scene import Camera, Person, Scene
from drivermon.messages.picture import rgb_picture


@cache
def head(shut=False):
    acts = (EyesShut(-1, 3),) if shut else ()
    scene = Scene(1, Person(size=0.6, blinks_per_min=0, acts=acts), camera=Camera(300, 300))
    return next(iter(images(scene)))[1].copy()


def cabin_image(*heads, size=(640, 360)):
    """Return RGB with a head at each (x, y, face height), in pixels; a fourth shuts its eyes."""
    margin = 300
    image = np.full((size[1] + 2 * margin, size[0] + 2 * margin, 3), 90, np.uint8)
    for x, y, height, *shut in heads:
        half = round(height / 1.2)
        tile = cv2.resize(head(*shut), (2 * half, 2 * half), interpolation=cv2.INTER_AREA)
        left, top = round(x) + margin - half, round(y) + margin - half
        image[top : top + 2 * half, left : left + 2 * half] = tile
    return image[margin:-margin, margin:-margin].copy()


def cabin(*heads, size=(640, 360)):
    return rgb_picture(cabin_image(*heads, size=size))


class Watcher:
    def __init__(self, backend, fps=15, rate_hz=10, **mounting):
        settings = FaceSettings(landmark_rate_hz=rate_hz)
        self.tracker = FaceTracker(settings, MountingSettings(**mounting), backend)
        self.fps, self._frames = fps, 0

    def step(self, picture, **options):
        self._frames += 1
        upright = self.tracker.orientation.upright(picture)
        face = self.tracker.update(upright, (self._frames - 1) / self.fps, **options)
        self.tracker.follow_up(upright)
        return face

    def watch(self, picture, seconds, **options):
        return [self.step(picture, **options) for _ in range(round(seconds * self.fps))][-1]


def is_at(face, x):
    return face is not None and abs(face.place.x - x) < face.place.size / 4
