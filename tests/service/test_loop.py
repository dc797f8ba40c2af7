import gc
import os
import threading
import weakref
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from drivermon import Config, Frame, Monitor, PulseReading, PulseStatus, load_config
from drivermon.base.health import Health
from drivermon.capture import pacing
from drivermon.config.loop import LoopSettings
from drivermon.inference.onnx_runner import OnnxRunner
from drivermon.lab.simulation.acts import EyesShut
from drivermon.lab.simulation.render import render
from drivermon.lab.simulation.scene import Camera, Person, Scene
from drivermon.outputs.records import state_record
from drivermon.service.fault_watches import InferenceWatch
from drivermon.service.loop import play
from drivermon.service.scheduling import prioritised


@pytest.fixture(scope="module")
def frames():
    driver = Person(size=0.55, acts=(EyesShut(2, 1.5),))
    return list(render(Scene(4, driver, camera=Camera(320, 240, 15))))


@pytest.fixture
def instant_machine(monkeypatch):
    """Time passes only in waiting for a frame, so none is dropped however slow this machine is."""
    clock = SimpleNamespace(now_s=0.0, monotonic=lambda: clock.now_s)
    clock.sleep = lambda duration_s: setattr(clock, "now_s", clock.now_s + duration_s)
    monkeypatch.setattr(pacing, "time", clock)


def played(frames, **options):
    records, health = [], Health("test")
    output = SimpleNamespace(publish=lambda result, frame: records.append(state_record(result)))
    play(frames, Monitor(Config()), [output], health, **options)
    return records, health


def test_live_and_replay_give_identical_results_for_identical_frames(frames, instant_machine):
    replayed, _ = played(frames)
    live, health = played([replace(f, t_s=f.t_s + 5000) for f in frames], realtime=True)
    assert live == replayed
    assert (health.frames, health.dropped) == (len(frames), 0)
    assert "microsleep" in {record["alert"] for record in live}


def test_a_result_goes_out_before_the_pulse_the_passengers_and_the_large_networks_are_worked_on():
    monitor, done = Monitor(load_config(None, {"occupants.count": 2})), []

    def note(name):
        return lambda *arguments, **options: done.append(name)

    monitor.interpreter.estimator.method.follow_up = note("pulse")
    monitor.perception.tracker.follow_up = note("networks")
    monitor._cabin.follow_up = note("passengers")
    frame = Frame.from_grey(np.full((48, 64), 90, np.uint8), 0)
    play([frame], monitor, [SimpleNamespace(publish=note("result"))], Health("test"))
    assert done == ["result", "networks", "pulse", "passengers"]


def test_speed_is_looked_up_by_the_time_since_the_first_frame():
    records, _ = played([Frame(100 + t_s, None) for t_s in (0, 1, 2)], speed_kmh=lambda t: 10 * t)
    assert [record["speed_kmh"] for record in records] == [0, 10, 20]


def test_the_loop_keeps_no_picture_that_a_camera_would_want_back(instant_machine):
    alive = weakref.WeakValueDictionary()

    def camera():
        for index in range(30):
            alive[index] = image = np.full((48, 64), index, np.uint8)
            yield Frame.from_grey(image, index / 30)

    oldest = []
    output = SimpleNamespace(publish=lambda result, frame: oldest.append(min(alive.copy())))
    play(camera(), Monitor(Config()), [output], Health("test"), realtime=True)
    assert oldest[-1] >= 27


@pytest.mark.parametrize("fault", ["error", "nan"])
def test_a_failing_network_is_reported_and_is_back_within_two_seconds(
    frames, monkeypatch, caplog, fault
):
    sound_run = OnnxRunner.run

    def faulty_run(runner):
        with monkeypatch.context() as patch:
            if fault == "error":
                patch.setattr(runner, "_binding", None)
            for buffer in runner.inputs.values():
                buffer[...] = np.nan
            sound_run(runner)

    def drive():
        for frame in frames:
            monkeypatch.setattr(OnnxRunner, "run", faulty_run if 1 <= frame.t_s < 2 else sound_run)
            yield frame

    records, health = played(drive())
    assert {r["view"] for r in records if 1.2 < r["t"] < 2} >= {"inference_fault"}
    assert {r["eyes"] for r in records if 1.6 < r["t"] < 2} == {"unknown"}
    assert all(r["face"] and r["view"] == "clear" for r in records if r["t"] > 3)
    assert (health.faults, health.fault_counts) == ({}, {"inference": 1})
    assert caplog.text.count("network failed") == 1


def test_a_failing_rate_network_is_one_fault_until_it_has_worked_for_a_second(caplog):
    health, result = Health("test"), Monitor(Config()).step(Frame(0, None))
    watch, in_force = InferenceWatch(health), []
    for t_s, status in [(0, "fault"), (0.5, "ok"), (0.6, "fault"), (1.5, "ok"), (1.7, "ok")]:
        watch.publish(replace(result, t_s=t_s, pulse=PulseReading(PulseStatus(status))), None)
        in_force.append("inference" in health.faults)
    assert in_force == [True, True, True, True, False]
    assert caplog.text.count("the rate network failed") == 1


def test_the_loop_is_pinned_and_spared_the_collector_only_while_it_runs():
    allowed = os.sched_getaffinity(0)
    with prioritised(LoopSettings(cpus=[min(allowed)])):
        assert os.sched_getaffinity(0) == {min(allowed)}
        assert gc.get_freeze_count()
    assert (os.sched_getaffinity(0), gc.get_freeze_count()) == (allowed, 0)


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")
def test_by_default_the_loop_shares_no_core_with_our_other_threads():
    allowed, done = os.sched_getaffinity(0), threading.Event()
    other = threading.Thread(target=done.wait, daemon=True)
    other.start()
    with prioritised(LoopSettings()):
        assert os.sched_getaffinity(0) == {max(allowed)}
        assert os.sched_getaffinity(other.native_id) == allowed - {max(allowed)}
    assert os.sched_getaffinity(other.native_id) == allowed
    done.set()


def test_a_priority_is_either_taken_or_warned_of_and_so_is_a_missing_core(caplog):
    with prioritised(LoopSettings(cpus=[4096], realtime_priority=1)):
        taken = os.sched_getscheduler(0) & ~os.SCHED_RESET_ON_FORK == os.SCHED_FIFO
    assert taken != ("LimitRTPRIO" in caplog.text)
    assert "loop.cpus" in caplog.text
    assert os.sched_getscheduler(0) & ~os.SCHED_RESET_ON_FORK != os.SCHED_FIFO
