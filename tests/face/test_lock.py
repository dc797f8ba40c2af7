import cv2
import numpy as np
import pytest

from drivermon.face.lock import FaceLock
from drivermon.messages.picture import grey_picture, rgb_picture
from tests.face.cabins import Watcher, cabin, cabin_image

HEAD, STEP_S = (320, 180, 150), 1 / 30


@pytest.fixture
def landmarks(backend):
    return Watcher(backend).watch(cabin(HEAD), 0.6).landmarks


def moved(image, landmarks, right_px, down_px, roll_deg=0.0, zoom=1.0):
    """Return the image and its landmarks after one known motion."""
    matrix = cv2.getRotationMatrix2D((320, 300), roll_deg, zoom)
    matrix[:, 2] += right_px, down_px
    truth = cv2.transform(landmarks[None, :, :2] - 0.5, matrix)[0] + 0.5
    return cv2.warpAffine(image, matrix, (640, 360), borderMode=cv2.BORDER_REFLECT), truth


def error_px(lock, truth):
    return np.hypot(*(lock.landmarks[:, :2] - truth).T).mean()


@pytest.mark.parametrize("grey", [False, True])
def test_it_holds_to_a_fraction_of_a_pixel_through_bounce_roll_and_moving_shade(landmarks, grey):
    image, rng = cabin_image(HEAD), np.random.default_rng(0)
    wrap = (lambda rgb: grey_picture(rgb[..., 1].copy())) if grey else rgb_picture
    lock = FaceLock(wrap(image), landmarks)
    errors_px = []
    for step in range(1, 60):
        waves = np.sin(step * np.array([0.45, 0.5, 0.3, 0.2]))
        shaken, truth = moved(image, landmarks, *(waves * [3, 6, 2, 0.02] + [0, 0, 0, 1]))
        shade = 0.8 + 0.1 * np.sin(np.arange(640) / 60 + step)[:, None]
        noisy = shaken * shade + rng.normal(0, 1.5, (360, 640, 1))
        picture = wrap(noisy.clip(0, 255).astype(np.uint8))
        lock.follow(picture, STEP_S)
        lock.renew_if_stale(picture)
        errors_px.append(error_px(lock, truth))
    assert np.mean(errors_px) < 0.15
    assert max(errors_px) < 0.3
    assert not lock.slipped


def test_it_finds_a_face_that_a_pothole_throws_a_third_of_its_width(landmarks):
    lock = FaceLock(cabin(HEAD), landmarks)
    image, truth = moved(cabin_image(HEAD), landmarks, 12, -40)
    lock.follow(rgb_picture(image), STEP_S)
    assert error_px(lock, truth) < 0.3
    assert not lock.slipped


def test_a_blink_does_not_move_it(landmarks):
    lock = FaceLock(cabin(HEAD), landmarks)
    for _ in range(4):
        lock.follow(cabin((*HEAD, True)), STEP_S)
    assert error_px(lock, landmarks[:, :2]) < 0.5


def test_it_knows_when_it_has_slipped(landmarks):
    lock = FaceLock(cabin(HEAD), landmarks)
    lock.follow(cabin(), STEP_S)
    assert lock.slipped


@pytest.mark.parametrize(("offset_px", "least", "most"), [(0.5, 0.05, 0.2), (5, 0.95, 1)])
def test_a_fits_jitter_is_taken_up_slowly_and_a_real_error_soon_without_a_jump(
    landmarks, offset_px, least, most
):
    picture = cabin(HEAD)
    lock = FaceLock(picture, landmarks)
    lock.correct(landmarks + np.float32([offset_px, 0, 0]), lock.corrected)
    xs = [lock.place.x]
    for _ in range(15):
        lock.follow(picture, STEP_S)
        xs.append(lock.place.x)
    assert least < (xs[-1] - xs[0]) / offset_px <= most
    assert np.diff(xs).max() < offset_px / 3
