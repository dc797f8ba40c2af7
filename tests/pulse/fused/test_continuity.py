import numpy as np

from drivermon.lab.simulation.heart import Heart
from drivermon.pulse.fused.continuity import Continuity
from drivermon.pulse.fused.tracker import Support, Track
from tests.pulse.skin_traces import readings, skin


def faint(rate_bpm):
    return Track(rate_bpm, 0.99, Support(2.2, 3, 0.8, 0.5))


def test_a_heart_that_races_as_fast_as_hearts_can_is_admitted_throughout():
    continuity = Continuity()
    assert all(continuity.admits(faint(60 + 3 * t_s), 0.99, t_s) for t_s in np.arange(0, 20, 0.5))


def test_a_doubtful_rate_holds_no_later_one_back():
    continuity = Continuity()
    assert continuity.admits(faint(120), 0.8, 0)
    assert continuity.admits(faint(60), 0.8, 0.5)


def test_a_faint_leap_to_twice_the_rate_is_shown_only_once_it_has_lasted():
    heart = Heart(54, ((15, 54), (15.1, 108)), variability=0.01)
    trace = skin(heart, 40, 15, strength=6e-4)
    trace.rgb[15 * 15 :] *= np.random.default_rng(4).normal(1, 8e-4, (25 * 15, 1, 3))
    shown = {t_s: reading.rate_bpm for t_s, reading in readings(trace).items()}
    assert abs(shown[14] - 54) < 3
    assert all(rate is None or rate < 70 for t_s, rate in shown.items() if t_s < 27)
    assert abs(shown[39] - 108) < 3
