from dataclasses import replace

import numpy as np
import pytest

from drivermon.lab.simulation.heart import Heart
from tests.pulse.skin_traces import bouncing, errors_bpm, flickering, readings, rocking, skin


def statuses(trace):
    return {reading.status for t_s, reading in readings(trace).items() if t_s >= 10}


@pytest.mark.parametrize("rate_bpm", [43, 58, 80, 125, 172])
def test_any_pulse_in_range_is_answered_by_ten_seconds(rate_bpm):
    trace = skin(Heart(rate_bpm, variability=0.02, seed=rate_bpm))
    assert errors_bpm(trace, readings(trace)).max() < 3


@pytest.mark.parametrize("fps", [15, 29.97, 120])
def test_the_frame_rate_does_not_matter(fps):
    trace = skin(Heart(66), 12, fps)
    assert errors_bpm(trace, readings(trace)).max() < 2


def test_a_grey_camera_gives_the_pulse_too():
    trace = grey(skin(Heart(52)))
    assert errors_bpm(trace, readings(trace)).max() < 3


@pytest.mark.parametrize("change_bpm", [30, -30])
def test_a_change_of_30_bpm_in_20_s_is_followed(change_bpm):
    trace = skin(Heart(90, ((12, 90), (32, 90 + change_bpm))), 38, 15)
    assert errors_bpm(trace, readings(trace)).max() < 4


def test_a_wrong_lock_is_given_up_without_showing_the_rates_between():
    wrong, trace = skin(Heart(130), 36, 15), skin(Heart(62), 36, 15)
    trace.rgb[: 20 * 15] = wrong.rgb[: 20 * 15]
    shown = readings(trace)
    assert shown[19].rate_bpm == pytest.approx(130, abs=4)
    assert errors_bpm(trace, shown, from_s=30).max() < 3
    assert not any(70 < (reading.rate_bpm or 0) < 120 for reading in shown.values())


@pytest.mark.parametrize("seed", range(3))
def test_noise_alone_is_no_pulse(seed):
    assert statuses(skin(seconds=25, fps=15, strength=0, seed=seed)) == {"no_pulse"}


@pytest.mark.parametrize("rate_hz", [0.8, 1.5, 2.7])
@pytest.mark.parametrize("colour", [(1, 1, 1), (0.43, 1, 0.69)], ids=["white", "pulse-coloured"])
def test_flickering_light_is_no_pulse(rate_hz, colour):
    assert statuses(flickering(skin(strength=0), rate_hz, 0.005, colour)) == {"no_pulse"}


@pytest.mark.parametrize("rate_hz", [0.7, 1.3, 2.4])
def test_a_rocked_photograph_is_blamed_on_motion(rate_hz):
    assert statuses(rocking(skin(strength=0), rate_hz)) == {"motion"}


@pytest.mark.parametrize("disturbed", [flickering, rocking])
def test_a_real_pulse_is_found_beside_a_far_stronger_disturbance(disturbed):
    trace = disturbed(skin(Heart(64), 20), 1.7)
    assert errors_bpm(trace, readings(trace), from_s=14).max() < 3


def test_a_pulse_that_disappears_is_not_shown_for_long():
    trace = skin(Heart(70), 34, 15)
    trace.rgb[18 * 15 :] = skin(Heart(70), 34, 15, strength=0).rgb[18 * 15 :]
    shown = readings(trace)
    assert shown[18].status == "ok"
    assert np.isnan(errors_bpm(trace, shown, from_s=30)).all()


@pytest.mark.parametrize("disturbed", [flickering, rocking])
def test_a_tint_at_twice_a_disturbances_rate_is_no_pulse(disturbed):
    trace = disturbed(skin(strength=0), 0.8)
    tint = 3e-4 * np.sin(2 * np.pi * 1.6 * trace.t_s)[:, None, None] * [0, 1, 0]
    assert "ok" not in statuses(replace(trace, rgb=trace.rgb * (1 + tint)))


def grey(trace):
    return replace(trace, rgb=trace.rgb[..., [1] * 3], ambient_rgb=trace.ambient_rgb[..., [1] * 3])


def test_one_channel_gives_the_pulse_on_a_road_that_bounces_at_its_rate():
    trace = grey(bouncing(skin(Heart(84), 16)))
    assert errors_bpm(trace, readings(trace)).max() < 3


def test_a_photograph_on_that_road_gets_no_rate():
    assert "ok" not in statuses(grey(bouncing(skin(seconds=20, strength=0))))


@pytest.mark.parametrize("depth", [0.002, 0.03])
def test_flicker_in_bursts_is_not_taken_for_the_pulse(depth):
    def lit(trace):
        return grey(flickering(trace, 1.7, depth * (trace.t_s[:, None] % 5 < 2)))

    assert "ok" not in statuses(lit(skin(seconds=20, strength=0)))
    trace = lit(skin(Heart(66), 20))
    assert errors_bpm(trace, readings(trace), from_s=14).max() < 3


@pytest.mark.parametrize("rate_bpm", [31, 36, 188, 210])
def test_a_pulse_out_of_range_gets_no_rate(rate_bpm):
    assert statuses(skin(Heart(rate_bpm, variability=0.01), 20, 30)) == {"no_pulse"}


def test_a_rate_that_climbs_out_of_range_is_withdrawn():
    trace = skin(Heart(165, ((10, 165), (30, 205)), variability=0.01), 36, 30)
    shown = readings(trace)
    assert np.nanmax(errors_bpm(trace, shown)) < 5
    assert {reading.rate_bpm for t_s, reading in shown.items() if t_s > 24.1} == {None}


def test_a_version_1_recording_has_four_patches_and_no_lock():
    def as_version_1(trace):
        return (
            replace(seen, ambient_rgb=seen.ambient_rgb[:4], place=None)
            for seen in trace.observations()
        )

    trace = flickering(skin(Heart(64)), 1.7)
    assert errors_bpm(trace, readings(as_version_1(trace))).max() < 3
    rocked = readings(as_version_1(rocking(skin(strength=0), 1.3)))
    assert {reading.rate_bpm for reading in rocked.values()} == {None}
