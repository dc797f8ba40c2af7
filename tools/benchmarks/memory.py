"""Peak memory of `drivermon replay` a tenth of the way through a long drive, and at its end.

    python -m tools.benchmarks.memory [--minutes 60] [-- REPLAY_OPTION...]

The drive is one H.264 file that repeats a small clip of the rendered driver. What a frame leaves
behind does not depend on its size, and the networks run as often as they would at 1080p.
"""

import json
import subprocess
import sys
import tempfile
from itertools import count
from pathlib import Path

import av
import click

from drivermon.lab.bench.machine import peak_memory_mb
from drivermon.lab.simulation.acts import EyesShut
from drivermon.lab.simulation.drive_folder import write_video
from drivermon.lab.simulation.scene import Camera, Person, Scene

CLIP_S = 20
ALLOWED_GROWTH_MB = 5


@click.command()
@click.option("--minutes", default=60.0, show_default=True)
@click.option("--fps", default=30.0, show_default=True)
@click.argument("options", nargs=-1)
def main(minutes: float, fps: float, options: tuple[str, ...]) -> None:
    driver = Person(size=0.55, acts=(EyesShut(14, 1.5),))
    scene = Scene(CLIP_S, driver, camera=Camera(320, 240, fps, bitrate_kbps=500))
    with tempfile.TemporaryDirectory() as folder:
        drive = Path(folder, "drive.mkv")
        # It runs on past the last mark, so that the process is still there to be measured.
        _repeat(write_video(scene, Path(folder, "clip.mp4")), drive, minutes * 60 + 3 * CLIP_S)
        early_mb, late_mb = _peaks_mb(drive, [minutes * 6, minutes * 60], options)
    growth_mb = late_mb - early_mb
    print(f"peak at {minutes / 10:g} min: {early_mb} MB; at {minutes:g} min: {late_mb} MB")
    print(f"growth: {growth_mb:.1f} MB (allowed: {ALLOWED_GROWTH_MB})")
    sys.exit(growth_mb > ALLOWED_GROWTH_MB)


def _repeat(clip: Path, drive: Path, duration_s: float) -> None:
    """Copy the packets without decoding them."""
    with av.open(str(drive), "w") as output:
        with av.open(str(clip)) as source:
            stream = output.add_stream_from_template(source.streams.video[0])
        for start_s in count(0, CLIP_S):
            if start_s >= duration_s:
                return
            with av.open(str(clip)) as source:
                for packet in source.demux(video=0):
                    if packet.pts is not None and packet.dts is not None and packet.time_base:
                        shift = round(start_s / packet.time_base)
                        packet.pts, packet.dts = packet.pts + shift, packet.dts + shift
                        packet.stream = stream
                        output.mux(packet)


def _peaks_mb(drive: Path, marks_s: list[float], options: tuple[str, ...]) -> list[float]:
    command = [sys.executable, "-m", "drivermon", "replay", str(drive), "--jsonl", "-", *options]
    peaks_mb: list[float] = []
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as replay:
        assert replay.stdout
        faces = 0
        for line in replay.stdout:
            record = json.loads(line)
            faces += record.get("face", False)
            if len(peaks_mb) < len(marks_s) and record.get("t", 0) >= marks_s[len(peaks_mb)]:
                peaks_mb.append(peak_memory_mb(replay.pid))
                if len(peaks_mb) == len(marks_s):
                    replay.terminate()
    if replay.returncode or not faces:
        sys.exit(f"the replay failed or saw no face: {' '.join(command)}")
    return peaks_mb


if __name__ == "__main__":
    main()
