from dataclasses import astuple

import cv2
import numpy as np
import pytest

from drivermon.config.alertness import AlertnessSettings
from drivermon.face.canonical import canonical_face
from drivermon.face.pose import head_pose
from drivermon.lab.simulation.acts import Look, Yawn
from drivermon.lab.simulation.render import images
from drivermon.lab.simulation.scene import Camera, Person, Scene
from drivermon.messages.picture import rgb_picture
from tests.face.cabins import Watcher


@pytest.fixture
def fit(backend):
    def fit(image):
        return Watcher(backend, fps=10).watch(rgb_picture(image), 0.4)

    return fit


def still(*acts, **looks):
    person = Person(acts=acts, size=0.55, blinks_per_min=0, restlessness=0, **looks)
    return next(iter(images(Scene(1, person, camera=Camera(320, 240)))))[1]


@pytest.mark.parametrize(
    ("turn_deg", "angles_deg"),
    [((0, -25, 0), (25, 0, 0)), ((-20, 0, 0), (0, 20, 0)), ((0, 0, 15), (0, 0, 15))],
)
def test_pose_recovers_a_known_turn_and_scale(turn_deg, angles_deg):
    rotation = cv2.Rodrigues(np.radians(turn_deg))[0]
    shape = canonical_face().vertices_cm * [1, -1, -1]
    landmarks = 12 * shape @ rotation.T + [300, 200, 0]
    pose = head_pose(landmarks)
    assert (pose.yaw_deg, pose.pitch_deg, pose.roll_deg) == pytest.approx(angles_deg, abs=0.01)
    assert np.ptp(pose.frontal_cm(landmarks) - shape, axis=0) == pytest.approx(0, abs=1e-3)


def test_measures_are_plain_numbers(fit):
    assert {type(value) for value in astuple(fit(still()).measures)} == {int, float}


def test_head_gaze_and_mouth_follow_the_rendered_driver(fit):
    turned = fit(still(Look(-1, 2, yaw_deg=25, pitch_deg=-15))).measures
    assert (turned.yaw_deg, turned.pitch_deg) == pytest.approx((25, -15), abs=5)
    glancing = fit(still(Look(-1, 2, gaze_yaw_deg=-28))).measures
    assert (glancing.yaw_deg, glancing.gaze_yaw_deg) == pytest.approx((0, -28), abs=7)
    yawning = fit(still(Yawn(-1, 3))).measures
    assert glancing.mouth_opening < 0.1 < AlertnessSettings().yawn_opening < yawning.mouth_opening
