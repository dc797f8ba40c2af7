from dataclasses import astuple

import av
import cv2
import numpy as np
import pytest

from drivermon import Config, Frame
from drivermon.alertness.eyelids import Eyelids
from drivermon.capture.planes import decoded_picture
from drivermon.face.eye_network import EyeNetwork, cut_patch
from drivermon.lab.simulation.acts import EyesShut, HandOverEyes
from drivermon.messages.picture import grey_picture, rgb_picture
from drivermon.perception import Perception
from tests.face.test_measures import still


@pytest.fixture
def network(backend):
    return EyeNetwork(backend)


@pytest.fixture
def find(backend):
    def find(image):
        perception = Perception(Config(), backend)
        for step in range(5):
            if perception.observe(Frame.from_rgb(image, step / 10)).face:
                break
        return perception.face

    return find


def verdict(network, image, face):
    scores = network.look(rgb_picture(image), face.landmarks, 0)
    reading = Eyelids(Config().alertness).read(scores, face.measures, lowered=False)
    return reading.obstacle or reading.state


@pytest.mark.parametrize("skin_tone", [1, 4, 6])
def test_rendered_eyes_are_told_open_shut_or_hidden_in_any_skin_tone(network, find, skin_tone):
    face = find(still(skin_tone=skin_tone))

    def seen(*acts, **looks):
        return verdict(network, still(*acts, skin_tone=skin_tone, **looks), face)

    assert seen() == seen(EyesShut(-1, 2, "left")) == "open"
    assert seen(EyesShut(-1, 2)) == "closed"
    assert seen(sunglasses=True) == "sunglasses"
    assert seen(HandOverEyes(-1, 2)) == "eyes_covered"


@pytest.mark.parametrize("layout", ["yuv420p", "nv12", "yuyv422", "yuv420p10le", "gray", "bgra"])
def test_every_pixel_layout_gives_much_the_same_scores(network, find, layout):
    image = still(EyesShut(-1, 2, "left"))
    landmarks = find(image).landmarks
    picture = decoded_picture(av.VideoFrame.from_ndarray(image, "rgb24").reformat(format=layout))
    scores = network.look(picture, landmarks, 0)
    assert scores.left_shut > 2 > -2 > scores.right_shut
    assert astuple(scores) == pytest.approx(
        astuple(network.look(rgb_picture(image), landmarks, 0)), abs=1
    )


def test_an_eye_outside_the_picture_is_hidden(network, find):
    image = still()
    landmarks = find(image).landmarks
    scores = network.look(rgb_picture(image[:, :160].copy()), landmarks, 0)
    assert scores.left_hidden < 0 < scores.right_hidden


def test_the_noise_of_a_large_face_is_averaged_away():
    noise = np.random.default_rng(0).normal(128, 20, (400, 400)).astype(np.uint8)
    frame = np.array([[4.0, 0, 200], [0, 4, 200]])
    assert cut_patch(grey_picture(noise), frame).std() == pytest.approx(20 / 4, rel=0.1)


def with_lenses(image, landmarks, level):
    image, span = image.copy(), float(np.linalg.norm(landmarks[33, :2] - landmarks[263, :2]))
    for corners in ([33, 133], [362, 263]):
        centre = landmarks[corners, :2].mean(0).tolist()
        cv2.ellipse(image, (centre, (0.6 * span, 0.45 * span), 0), (level,) * 3, -1)
    return image


def test_real_portraits_are_open_eyed_until_lenses_hide_them(network, find, real_data):
    paths = sorted((real_data / "portraits").glob("*.jpg"))
    assert paths
    for path in paths:
        image = cv2.cvtColor(cv2.imread(str(path)), cv2.COLOR_BGR2RGB)
        face = find(image)
        versions = image, image // 5, *(with_lenses(image, face.landmarks, v) for v in (15, 255))
        verdicts = [verdict(network, version, face) for version in versions]
        assert verdicts == ["open", "open", "sunglasses", "glare"], path.name
