from dataclasses import replace

import numpy as np
import pytest

from drivermon.lab.simulation.heart import Heart
from drivermon.lab.simulation.wander import Wander
from tests.pulse.skin_traces import readings, skin
from tools.accuracy.vitals import reading_errors

HEART = Heart(66, variability=0.05, breathing_bpm=14, seed=3)


def breathing(trace, rate_bpm):
    trace.head_shift[:, 1] = 0.003 * np.sin(2 * np.pi * rate_bpm / 60 * trace.t_s)
    return trace


@pytest.fixture(scope="module")
def strong():
    trace = breathing(skin(HEART, 50, noise=4e-4), HEART.breathing_bpm)
    return trace, readings(trace)


def test_the_wave_follows_the_blood_within_a_fifth_of_a_second(strong):
    trace, shown = strong
    times_s = trace.t_s[trace.t_s > 12]
    wave = np.array([shown[t_s].wave for t_s in times_s])
    fits = [np.corrcoef(wave, trace.pulse.wave(times_s - lag_s))[0, 1] for lag_s in (0, 0.1, 0.2)]
    assert max(fits) > 0.75
    assert wave.std() == pytest.approx(1, abs=0.15)


def test_beats_variability_and_breathing_match_the_truth(strong):
    trace, shown = strong
    errors = reading_errors(((t_s, shown[t_s]) for t_s in range(40, 50)), trace.pulse)
    assert np.median(errors["beat_interval_ms"]) < 25
    assert max(errors["rmssd_ms"]) < 12  # of about 50
    assert max(errors["sdnn_ms"]) < 6
    assert max(errors["breathing_bpm"]) < 1


def test_a_weak_pulse_gives_its_rate_but_no_variability():
    trace = skin(HEART, 45, 15, strength=5e-4, noise=4e-3)
    last = readings(trace)[44]
    assert last.rate_bpm == pytest.approx(trace.pulse.rate_bpm(44), abs=4)
    assert (last.beat_interval_ms, last.rmssd_ms, last.sdnn_ms, last.breathing_bpm) == (None,) * 4


def test_a_swaying_head_is_not_breathing():
    shown = readings(breathing(skin(HEART, 45, 15, noise=4e-4), 22))
    assert shown[44].rmssd_ms is not None
    assert all(reading.breathing_bpm is None for reading in shown.values())


def test_a_cabin_that_stirs_beside_the_face_adds_nothing_to_the_variability():
    trace = skin(Heart(66, variability=0.02, seed=3), 50, noise=3e-4)
    stirring = np.random.default_rng(2).normal(1, 5e-3, (*trace.ambient_rgb.shape[:2], 1))
    shown = readings(replace(trace, ambient_rgb=trace.ambient_rgb * stirring))
    errors = reading_errors(((t_s, shown[t_s]) for t_s in range(40, 50)), trace.pulse)
    assert np.max(errors["rmssd_ms"]) < 4  # of about 20


def test_under_a_coloured_light_that_had_to_be_cancelled_no_beat_is_timed():
    trace = skin(HEART, 45, noise=3e-4)
    light = 1 + 0.004 * Wander(0).band("lamp", trace.t_s, 1.2, 1.6)[:, None, None] * [1, 0.2, 0]
    lit = replace(trace, rgb=trace.rgb * light, ambient_rgb=trace.ambient_rgb * light)
    shown = readings(lit)
    assert shown[44].wave is not None
    assert all(reading.beat_interval_ms is None for reading in shown.values())
