import subprocess
import sys
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

import drivermon
from drivermon import Config, DrivermonError, Frame, Monitor
from drivermon.base.errors import InferenceError
from drivermon.face.eye_network import EyeNetwork
from drivermon.lab.simulation.acts import EyesShut
from drivermon.lab.simulation.conditions import staged
from drivermon.lab.simulation.render import render
from drivermon.lab.simulation.scene import Camera, Person, Scene
from drivermon.lab.validation.discovery import find_drives
from drivermon.lab.validation.trial import Trial, run_trial
from drivermon.outputs.records import state_record
from drivermon.recording.codec import encode
from tools.accuracy import altered

BLACK = np.zeros((48, 64, 3), np.uint8)


def metrics(drive, *estimators):
    outcome = run_trial(Trial(drive, Config(), estimators, debug=True))
    return [outcome.tally(name).metrics() for name in estimators]


def test_results_depend_on_neither_the_clocks_origin_nor_later_frames_nor_working_ahead():
    driver = Person(size=0.6, acts=(EyesShut(11, 5),))
    frames = list(render(Scene(13.5, driver, camera=Camera(320, 240, 15))))
    first, second = Monitor(), Monitor()
    whole = [first.step(frame) for frame in frames]
    shifted = []
    for frame in frames[:-15]:
        shifted.append(state_record(second.step(replace(frame, t_s=frame.t_s + 86400))))
        second.work_ahead()
    assert (shifted[-1]["hr_status"], shifted[-1]["alert"]) == ("ok", "microsleep")
    # Made only now, so that a result which later frames had altered would show.
    assert shifted == [state_record(result) for result in whole[:-15]]


def test_frames_taken_in_batches_give_the_same_results():
    driver = Person(size=0.6, acts=(EyesShut(0.7, 1.6),))
    frames = list(render(Scene(3, driver, camera=Camera(320, 240, 15))))
    frames[40] = Frame(frames[40].t_s, None)
    single, batched = Monitor(), Monitor()
    expected = [single.step(frame) for frame in frames]
    results = [
        result for start in range(0, 45, 7) for result in batched.steps(frames[start : start + 7])
    ]
    assert any(result.events for result in expected)
    assert list(map(encode, results)) == list(map(encode, expected))


def test_the_caller_may_reuse_a_frames_pixels_as_soon_as_the_step_returns():
    people = [Person(size=0.4, path=((0, x, 0.45),), restlessness=2) for x in (0.7, 0.25)]
    frames = list(render(Scene(3, people[0], (people[1],), Camera(480, 270, 15))))
    images = [frame.picture.resized((480, 270)) for frame in frames]
    config = drivermon.load_config(None, {"occupants.count": 2})
    fresh, reusing, buffer = Monitor(config), Monitor(config), np.empty_like(images[0])
    for index, image in enumerate(images):
        buffer[:] = image
        result = reusing.step(Frame.from_rgb(buffer, index / 15))
        buffer[:] = 0
        reusing.work_ahead()
        assert encode(result) == encode(fresh.step(Frame.from_rgb(image, index / 15)))
    assert len(result.occupants) == 2


def test_a_failed_eye_network_makes_that_frame_blind_and_the_face_is_back_in_the_next():
    frames = list(render(Scene(1.5, Person(size=0.6), camera=Camera(320, 240, 10))))
    monitor = Monitor()
    results = [monitor.step(frame) for frame in frames[:-2]]
    with patch.object(EyeNetwork, "look", side_effect=InferenceError("broken")):
        results.append(monitor.step(frames[-2]))
    results.append(monitor.step(frames[-1]))
    assert [result.face for result in results[-3:]] == [True, False, True]
    assert (results[-2].observation.view, results[-2].driver.eyes) == ("inference_fault", "unknown")


@pytest.mark.parametrize("t_s", [1.0, 0.5, float("nan"), float("inf")])
def test_a_timestamp_that_does_not_advance_is_refused_and_does_no_harm(t_s):
    monitor = Monitor()
    monitor.step(Frame.from_rgb(BLACK, 1.0))
    with pytest.raises(DrivermonError, match="later timestamp"):
        monitor.step(Frame.from_rgb(BLACK, t_s))
    assert monitor.step(Frame.from_rgb(BLACK, 1.5)).t_s == 0.5


def test_the_library_interface_is_whole_and_importing_it_loads_nothing_heavy():
    assert all(hasattr(drivermon, name) for name in drivermon.__all__)
    check = "import drivermon, os, sys\n"
    check += "print('numpy' in sys.modules, os.environ['ORT_DISABLE_TELEMETRY'])"
    assert subprocess.check_output([sys.executable, "-c", check], env={}).split() == [
        b"False",
        b"1",
    ]


def test_a_dark_skinned_driver_in_daytime_traffic_gets_the_right_rate():
    scene, monitor = staged("daytime", 20, skin_tone=5, seed=7), Monitor()
    *_, last = map(monitor.step, render(scene))
    assert last.pulse.rate_bpm == pytest.approx(scene.pulse().rate_bpm(20), abs=3)


@pytest.mark.parametrize("subject", ["subject12", "subject22"])
def test_a_real_pulse_is_measured(real_data, subject):
    fused, network = metrics(find_drives([real_data / "pulse" / subject])[0], "fused", "vgg16")
    assert fused["mae_bpm"] < 1.5
    assert fused["answered"] > 0.85
    assert network["within_5_bpm"] > 0.82


@pytest.mark.parametrize("kind", ["still", "rocked", "flicker", "lamps"])
def test_a_real_photograph_has_no_pulse(real_data, kind):
    monitor, portrait = Monitor(), real_data / "portraits" / "B001281.jpg"
    results = list(map(monitor.step, altered.photograph_frames(portrait, kind, 0)))
    assert results[-1].face
    assert all(result.pulse.rate_bpm is None for result in results)
