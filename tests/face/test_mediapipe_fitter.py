import subprocess
import sys
from importlib.util import find_spec
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from drivermon import DrivermonError, Frame, Monitor, load_config
from drivermon.face.mediapipe_fitter import MediapipeFitter
from drivermon.lab.simulation.acts import EyesShut
from drivermon.lab.simulation.render import images, render
from drivermon.lab.simulation.scene import Camera, Person, Scene

needs_mediapipe = pytest.mark.skipif(not find_spec("mediapipe"), reason="needs the mediapipe extra")


def settled_landmarks(image, backend):
    monitor = Monitor(load_config(overrides={"face.backend": backend}))
    noise = np.random.default_rng(0)
    for step in range(8):
        seen = cv2.add(image, noise.integers(0, 2, image.shape, np.uint8))  # not a frozen camera
        monitor.step(Frame.from_rgb(seen, step / 10))
    return monitor.perception.face.landmarks[:, :2]


def mediapipes_own(image):
    """The whole picture through FaceLandmarker, with none of our cropping."""
    landmarker = (fitter := MediapipeFitter())._landmarker
    whole = fitter._mediapipe.Image(fitter._mediapipe.ImageFormat.SRGB, image)
    for step in range(6):
        (face,) = landmarker.detect_for_video(whole, 60_000 * step).face_landmarks
    return np.array([(point.x, point.y) for point in face]) * image.shape[1::-1]


def assert_agreement(image):
    theirs = mediapipes_own(image)
    # As a backend, MediaPipe crops our crop, so it resamples twice and wavers as ours moves.
    for backend, limit_px in (("onnx", 1), ("mediapipe", 2.5)):
        assert np.linalg.norm(settled_landmarks(image, backend) - theirs, axis=1).mean() < limit_px


@needs_mediapipe
@pytest.mark.parametrize(("skin_tone", "yaw_deg"), [(2, 0), (6, 20)])
def test_our_landmarks_agree_with_mediapipes_within_a_pixel(skin_tone, yaw_deg):
    assert_agreement(next(images(Scene(1, Person(skin_tone), camera=Camera(yaw_deg=yaw_deg))))[1])


@needs_mediapipe
@pytest.mark.parametrize("index", [0, 5, 10])
def test_they_agree_on_real_faces_too(real_data, index):
    portrait = sorted((real_data / "portraits").glob("*.jpg"))[index]
    assert_agreement(cv2.cvtColor(cv2.imread(str(portrait)), cv2.COLOR_BGR2RGB))


@needs_mediapipe
def test_the_mediapipe_backend_raises_a_microsleep_on_time():
    scene = Scene(3, Person(size=0.55, acts=(EyesShut(1.5, 2),)), camera=Camera(320, 240, 15))
    monitor = Monitor(load_config(overrides={"face.backend": "mediapipe"}))
    (event,) = [event for frame in render(scene) for event in monitor.step(frame).events]
    assert (event.kind, event.t_s) == ("microsleep", pytest.approx(2.5, abs=0.25))


@needs_mediapipe
def test_a_program_that_used_the_mediapipe_backend_ends_without_a_traceback():
    program = "from drivermon import Monitor, load_config\n"
    program += "monitor = Monitor(load_config(None, {'face.backend': 'mediapipe'}))"
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert b"Traceback" not in ended.stderr


@pytest.mark.parametrize(
    ("module", "cause"),
    [(None, r"\.\[mediapipe\]"), (SimpleNamespace(__version__="1.5.0"), "usage data")],
)
def test_a_missing_mediapipe_or_one_that_reports_to_google_is_refused(monkeypatch, module, cause):
    monkeypatch.setitem(sys.modules, "mediapipe", module)
    with pytest.raises(DrivermonError, match=cause):
        MediapipeFitter()
