from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from drivermon.base.bundled import bundled
from drivermon.base.errors import DrivermonError
from drivermon.config import Config
from drivermon.config.face import FaceSettings
from drivermon.config.pulse import PulseSettings
from drivermon.inference.backend import choose_backend
from drivermon.lab.estimators.crops.mtts_can import breathing_bpm
from drivermon.lab.simulation.heart import Heart
from drivermon.lab.simulation.render import render
from drivermon.lab.simulation.scene import Camera, Person, Scene
from drivermon.messages.result import PulseStatus
from drivermon.perception import Perception
from drivermon.pulse.catalogue import make_estimator
from drivermon.pulse.resampler import SAMPLE_HZ

NAMES = "fm-fcn", "mtts-can"
BACKEND = choose_backend(Config().inference)
CAMERA = Camera(224, 224, fps=15)  # small and slow, so that the tests are quick
SETTLED_S = 18
each_estimator = pytest.mark.parametrize("name", NAMES)


def clean(rate_bpm):
    return Scene(22, Person(heart=Heart(rate_bpm), size=0.55), camera=CAMERA)


@cache
def seen(scene):
    perception = Perception(Config(face=FaceSettings(landmark_rate_hz=5)), BACKEND)
    return [(perception.observe(frame), frame.picture) for frame in render(scene)]


def settled_readings(name, frames):
    meter = make_estimator(PulseSettings(estimator=name), BACKEND)
    readings = {
        observation.t_s: meter.step(observation, picture) for observation, picture in frames
    }
    times_s = [t_s for t_s in readings if t_s > SETTLED_S]  # an estimate shows a frame later
    return np.array(times_s), [readings[t_s] for t_s in times_s]


@pytest.mark.parametrize("rate_bpm", [50, 80, 140])
def test_both_give_the_rate_and_the_wave_of_a_clean_driver(rate_bpm):
    scene = clean(rate_bpm)
    for name in NAMES:
        times_s, readings = settled_readings(name, seen(scene))
        assert [r.rate_bpm for r in readings] == pytest.approx([rate_bpm] * len(times_s), abs=3)
        wave = [reading.wave for reading in readings]
        assert np.corrcoef(wave, scene.pulse().wave(times_s))[0, 1] > 0.6, name
        assert 0.5 < np.std(wave) < 2, name


@each_estimator
def test_two_people_who_share_a_network_keep_their_own_waves(name):
    shared = replace(BACKEND, load=cache(BACKEND.load))
    alone, mine, theirs = (
        make_estimator(PulseSettings(estimator=name), backend)
        for backend in (BACKEND, shared, shared)
    )
    for my_frame, their_frame in zip(seen(clean(80))[:40], seen(clean(140)), strict=False):
        alone.step(*my_frame)
        mine.step(*my_frame)
        theirs.step(*their_frame)
    assert alone.method.wave().any()
    assert mine.method.wave().tolist() == alone.method.wave().tolist()


def test_a_photograph_gets_no_rate():
    photograph = Person(pulse_strength=0, blinks_per_min=0, restlessness=0, size=0.55)
    for name in NAMES:
        _, readings = settled_readings(name, seen(replace(clean(80), driver=photograph)))
        assert {reading.rate_bpm for reading in readings} == {None}, name
        assert readings[-1].status is PulseStatus.NO_PULSE, name


@each_estimator
def test_the_rate_outlasts_a_lost_face_and_lost_frames(name):
    frames = [
        (replace(observation, face=None, skin_rgb=None), picture)
        if 11 < observation.t_s < 11.6
        else (observation, picture)
        for observation, picture in seen(clean(80))
        if not 14 < observation.t_s < 14.6
    ]
    _, readings = settled_readings(name, frames)
    assert readings[-1].rate_bpm == pytest.approx(80, abs=5)


@each_estimator
def test_a_recording_is_refused_for_want_of_pictures(name):
    observation, _ = seen(clean(80))[-1]
    with pytest.raises(DrivermonError, match="needs pictures"):
        make_estimator(PulseSettings(estimator=name), BACKEND).step(observation, None)


@pytest.mark.parametrize(("name", "other"), [NAMES, NAMES[::-1]])
def test_the_other_estimators_model_is_refused(name, other):
    settings = PulseSettings(estimator=name, model=bundled(f"engines/{other}.onnx"))
    with pytest.raises(DrivermonError, match=f"for the estimator {name}"):
        make_estimator(settings, BACKEND)


def test_breathing_needs_one_strong_peak():
    t_s = np.arange(256) / SAMPLE_HZ
    slow, fast = (np.sin(2 * np.pi * rate_bpm / 60 * t_s) for rate_bpm in (12, 24))
    assert breathing_bpm(slow) == pytest.approx(12, abs=0.3)
    assert breathing_bpm(slow + fast) is None
    assert breathing_bpm(0.05 * slow) is None


def test_mtts_can_gives_a_still_drivers_breathing():
    _, readings = settled_readings("mtts-can", seen(clean(80)))
    assert readings[-1].breathing_bpm == pytest.approx(Heart().breathing_bpm, abs=2)
