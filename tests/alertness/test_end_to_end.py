"""Pictures in, alerts out. tools/alerts holds the long versions of the rendered tests."""

from itertools import islice

import cv2
import numpy as np
import pytest

from drivermon import Frame, Monitor, read_video
from tools.alerts.delays import CLOSURE_LIMIT_S, closure_scenes, delays_s
from tools.alerts.hour import alert_drive
from tools.alerts.watching import alerts_raised, observe


def results_of(frames):
    return list(map(Monitor().step, frames))


def starts(results):
    return [(event.kind, event.t_s) for r in results for event in r.events if event.active]


@pytest.mark.parametrize(
    "name",
    [
        "glasses, narrow eyes",
        "grey video, tone 6",
        "camera 30 degrees right",
        "shut from the first frame",
        "head drops",
    ],
)
def test_every_closure_alert_is_on_time(name):
    delays, extra = delays_s(closure_scenes()[name])
    assert {kind for kind, _ in delays} == {"microsleep", "sleep", "unresponsive"}
    assert round(max(abs(delay_s) for _, delay_s in delays), 6) <= CLOSURE_LIMIT_S
    assert extra == []


def test_alert_driving_raises_nothing():
    assert alerts_raised(observe(alert_drive(40))) == []


def test_a_real_closure_gives_microsleep_and_sleep_on_time(real_data):
    assert starts(results_of(read_video(real_data / "eyes/long_closure.mp4"))) == [
        ("microsleep", pytest.approx(5.4, abs=0.25)),
        ("sleep", pytest.approx(7.4, abs=0.25)),
    ]


@pytest.mark.parametrize("gain", [0.12, 1.9])
def test_real_eyes_shut_from_the_first_frame_alert_in_poor_exposure(real_data, gain):
    asleep = islice(read_video(real_data / "eyes/long_closure.mp4"), 95, 125)
    results = results_of(
        Frame.from_rgb(
            cv2.convertScaleAbs(frame.picture.resized((270, 480)), alpha=gain), frame.t_s
        )
        for frame in asleep
    )
    assert starts(results) == [("microsleep", pytest.approx(1, abs=0.2))]


def test_a_real_look_away_is_distraction(real_data):
    results = results_of(read_video(real_data / "eyes/looks_away.mp4"))
    assert starts(results) == [("distracted", pytest.approx(3.5, abs=0.5))]


def test_real_extreme_poses_are_not_sleep_and_the_face_is_found_again(real_data):
    results = results_of(read_video(real_data / "eyes/head_poses.mp4"))
    assert {kind for kind, _ in starts(results)} == {"distracted"}
    bowed = [r.driver.eyes for r in results if 12 < r.t_s < 13]
    assert bowed.count("unknown") >= 0.9 * len(bowed)
    assert "open" not in bowed
    assert (results[-1].driver.eyes, results[-1].driver.alert) == ("open", "none")


@pytest.mark.parametrize("subject", ["subject10", "subject12", "subject18"])
def test_real_people_who_squint_or_look_down_are_awake(real_data, subject):
    frames = islice(read_video(real_data / "pulse" / subject / "vid.mp4"), 400)
    assert starts(results_of(frames)) == []


@pytest.mark.parametrize("fault", ["camera_dark", "camera_frozen"])
def test_a_camera_that_fails_in_a_real_blink_is_degraded_and_not_sleep(real_data, fault):
    frames = list(islice(read_video(real_data / "eyes/long_closure.mp4"), 45))
    black = Frame.from_grey(np.zeros((960, 540), np.uint8), 0).picture
    stuck = black if fault == "camera_dark" else frames[-1].picture
    results = results_of(frames + [Frame(2.3 + step / 20, stuck) for step in range(70)])
    assert results[44].driver.eyes == "closed"
    assert [kind for kind, _ in starts(results)] == ["degraded"]
    assert results[-1].driver.reasons == (fault,)
