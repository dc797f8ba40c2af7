import json
import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from drivermon.lab.simulation.acts import EyesShut
from drivermon.lab.simulation.render import images
from drivermon.lab.simulation.scene import Camera, Person, Scene
from tests.capture import clips

COMMAND = [sys.executable, "-m", "drivermon"]


@pytest.fixture(scope="module")
def dozing():
    scene = Scene(3.6, Person(size=0.55, acts=(EyesShut(1.6, 1.6),)), camera=Camera(320, 240, 15))
    return [image for _, image in images(scene)]


@pytest.fixture(scope="module")
def video(dozing, tmp_path_factory):
    return clips.write(tmp_path_factory.mktemp("drive") / "dozing.mp4", dozing, rate=15)


def records_of(process):
    assert process.returncode == 0, process.stderr
    return [json.loads(line) for line in process.stdout.splitlines()]


def onsets_s(records):
    return {r["kind"]: r["t"] for r in records if r["type"] == "alert" and r["active"]}


def test_records_go_to_standard_output_and_all_else_to_standard_error(drivermon, video):
    process = drivermon("replay", video, "--jsonl", "-")
    records = records_of(process)
    assert onsets_s(records) == {"microsleep": pytest.approx(2.6, abs=0.25)}
    assert (records[-1]["type"], records[-1]["frames"], records[-1]["dropped"]) == (
        "summary",
        54,
        0,
    )
    for words in ("microsleep alert", "54 frames", "Alerts: 1 microsleep", "the networks run on"):
        assert words in process.stderr


def test_a_turned_ten_bit_file_raises_the_same_alert(drivermon, dozing, tmp_path):
    turned = [np.rot90(image, -1) for image in dozing]
    path = clips.write(tmp_path / "côté gauche.mov", turned, layout="yuv420p10le", rate=15)
    records = records_of(drivermon("replay", clips.tag_rotation(path, 1), "--jsonl", "-"))
    assert onsets_s(records) == {"microsleep": pytest.approx(2.6, abs=0.25)}


def test_a_cut_off_video_with_no_face_runs_to_its_end_and_says_both(drivermon, tmp_path):
    path = clips.write(tmp_path / "empty seat.mkv", codec="ffv1")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    process = drivermon("replay", path)
    assert (process.returncode, process.stdout) == (0, "")
    assert "No face was found" in process.stderr
    assert "cut off" in process.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("replay missing.mp4", "does not exist"),
        ("replay empty.mp4", "is empty"),
        ("replay notes.txt", "not a video"),
        ("replay notes.txt --set camera.sourse=1", "did you mean 'camera.source'"),
        ("replay notes.txt --annotate ./notes.txt", "would overwrite"),
        ("run --source missing.mp4", "does not exist"),
        ("run", "give --source"),
    ],
)
def test_bad_input_gets_one_line_and_costs_no_file(drivermon, tmp_path, arguments, cause):
    (tmp_path / "empty.mp4").touch()
    for name in ("notes.txt", "earlier.jsonl"):
        (tmp_path / name).write_text("keep this\n")
    process = drivermon(*arguments.split(), "--jsonl", "earlier.jsonl", cwd=tmp_path)
    (line,) = process.stderr.splitlines()
    assert process.returncode == 1
    assert cause in line
    assert (tmp_path / "earlier.jsonl").read_text() == (tmp_path / "notes.txt").read_text() != ""


@pytest.mark.parametrize(
    ("option", "cause"), [("--occupants=2", "driver alone"), ("--annotate=a.mp4", "no pictures")]
)
def test_what_needs_pictures_is_refused_for_a_recording(drivermon, tmp_path, option, cause):
    recording = next((Path(__file__).parents[1] / "recording/fixtures").rglob("*.mcap"))
    process = drivermon("replay", recording, option, cwd=tmp_path)
    (line,) = process.stderr.splitlines()
    assert process.returncode == 1
    assert cause in line


def test_a_terminal_shows_progress_and_the_live_state(video):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "100"}
    command = [*COMMAND, "replay", video]
    with subprocess.Popen(command, stderr=theirs, env=environment) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert process.returncode == 0
    for words in (b"98%", b"pulse: ", b"eyes: ", b"microsleep alert", b"Finished"):
        assert words in shown


def test_run_plays_a_file_to_its_end_and_accounts_for_every_frame(drivermon, tmp_path):
    path = clips.write(tmp_path / "drive.mp4", rate=60)
    summary = records_of(drivermon("run", "--source", path, "--jsonl", "-"))[-1]
    assert summary["frames"] + summary["dropped"] == clips.COUNT


@pytest.mark.parametrize(
    ("number", "source"), [(signal.SIGTERM, "/dev/video99"), (signal.SIGINT, None)]
)
def test_a_signal_ends_the_run_with_the_summary_and_exit_0(tmp_path, number, source):
    source = source or clips.write(tmp_path / "long.mkv", None, range(0, 400_000, 10_000))
    command = [*COMMAND, "run", "--source", source, "--jsonl", "-"]
    with subprocess.Popen(command, stdout=-1, stderr=-1, bufsize=0) as process:
        process.stdout.readline()
        process.send_signal(number)
        output, errors = process.communicate(timeout=60)
    assert process.returncode == 0
    assert json.loads(output.splitlines()[-1])["type"] == "summary"
    assert b"Stopped after" in errors


def test_bench_times_each_stage_of_a_repeated_file(drivermon, video):
    process = drivermon("bench", video, "--unpaced", "--seconds", 4, "--json", "-")
    (figures,) = records_of(process)
    stages = figures["stages_ms"]
    assert figures["frames"] == stages["whole step"]["calls"] == stages["outputs"]["calls"] == 60
    assert 4 <= stages["landmarks network"]["calls"] <= 42
    assert figures["arrival_to_result_ms"]["max"] > figures["latency_ms"]["max"]
    assert figures["face_share"] > 0.9
    assert figures["cpu_ms_per_frame"] > 0
    assert figures["peak_memory_mb"] > 50
    assert stages["whole step"]["max"] > stages["up to the result"]["max"]
    assert "end-to-end latency" in process.stderr


@pytest.mark.parametrize("command", ["replay", "replay --realtime", "run --source"])
def test_a_reader_that_has_had_enough_ends_the_run_quietly(tmp_path, command):
    video = clips.write(tmp_path / "long.mkv", [clips.image(0)] * 600, rate=5)
    arguments = [*COMMAND, *command.split(), video, "--jsonl", "-"]
    with subprocess.Popen(arguments, stdout=-1, stderr=-1, text=True) as process:
        process.stdout.readline()
        process.stdout.close()
        errors = process.stderr.read()
    assert process.returncode == 0
    assert not re.search("(?i)warning|error|pipe|finished", errors)


def test_any_other_pipe_that_breaks_is_a_failure(tmp_path):
    video = clips.write(tmp_path / "long.mkv", [clips.image(0)] * 600, rate=5)
    os.mkfifo(pipe := tmp_path / "records")
    with subprocess.Popen([*COMMAND, "replay", video, "--jsonl", pipe], stderr=-1) as process:
        with pipe.open() as records:
            records.readline()
        assert b"pipe was closed" in process.stderr.read()
    assert process.returncode == 1
