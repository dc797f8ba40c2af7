"""`drivermon bench`."""

import json
import math
import os
import platform
import statistics
import time
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import click

from drivermon.base.errors import DrivermonError
from drivermon.base.health import Health
from drivermon.capture.video import read_video
from drivermon.cli.connections import viewing
from drivermon.cli.options import MonitorOptions, monitor_options
from drivermon.config import Config
from drivermon.lab.bench.alert_delay import alert_delays_s
from drivermon.lab.bench.clip import Mode, rendered_clip, repeated
from drivermon.lab.bench.machine import QUIET_STOLEN_SHARE, CoreTime, peak_memory_mb
from drivermon.lab.bench.stopwatch import Latencies, Stopwatch
from drivermon.messages.frame import Frame
from drivermon.messages.result import Result
from drivermon.service.loop import play
from drivermon.service.stopping import StopSignals
from drivermon.service.wiring import connect

_SECONDS_A_CLOSURE, _MOST_CLOSURES = 10, 10


@click.command("bench")
@click.argument("file", type=Path, required=False)
@click.option(
    "--seconds",
    type=click.FloatRange(0.1, 1e6),
    default=30,
    show_default=True,
    help="How much video to play; a shorter file is repeated.",
)
@click.option(
    "--realtime/--unpaced", default=True, help="At the file's own pace, or as fast as possible."
)
@click.option(
    "--mode", metavar="720p30", help="The rendered clip's height and rate.  [default: 1080p60]"
)
@click.option("--json", "json_path", metavar="FILE|-", help="Also write the figures as JSON.")
@monitor_options
def command(
    file: Path | None,
    seconds: float,
    realtime: bool,
    mode: str | None,
    json_path: str | None,
    options: MonitorOptions,
) -> None:
    """Time each stage of the loop on FILE, or on the rendered driver at 1080p60."""
    report = Path(json_path) if json_path and json_path != "-" else None
    options.refuse_overwriting(file, {"--json": report})
    if report and not report.absolute().parent.is_dir():
        raise DrivermonError(f"{report.parent} is not a folder: make it, or change --json")
    config = options.config()
    if file and mode:
        raise DrivermonError("--mode is for the rendered clip: drop it, or drop FILE")
    if file is None:
        size = Mode.parse(mode) if mode else Mode()
        click.echo("Playing the rendered driver, which the first run has to render.", err=True)
        file = rendered_clip(config.inference.cache(), size, max(config.occupants.count, 1))
    with StopSignals() as stop:
        figures = _measure(file, seconds, realtime, config, options.jsonl, stop)
        figures["closure_to_alert_s"] = None
        if realtime and not stop.requested:
            figures["closure_to_alert_s"] = _closure_to_alert_s(figures, seconds, config, stop)
    click.echo(_table(figures), err="-" in (json_path, options.jsonl))
    if report:
        report.write_text(json.dumps(figures, indent=2) + "\n")
    elif json_path:
        click.echo(json.dumps(figures))


class _FaceCount:
    def __init__(self) -> None:
        self.frames = self.most_occupants = 0

    def publish(self, result: Result, frame: Frame | None) -> None:
        self.frames += result.face
        self.most_occupants = max(self.most_occupants, len(result.occupants))


def _measure(
    file: Path, seconds: float, realtime: bool, config: Config, jsonl: str | None, stop: StopSignals
) -> dict[str, Any]:
    rate_hz = config.camera.file_rate_hz
    size = next(frame.picture.size for frame in read_video(file, rate_hz) if frame.picture)
    stopwatch, faces = Stopwatch(), _FaceCount()
    monitor = stopwatch.monitor(config)
    health = Health(monitor.backend.name)
    health.latency = latencies = Latencies(stopwatch)
    # Records are always written, so that their cost is always counted.
    with (
        connect(config, health, live=realtime, jsonl=jsonl or os.devnull) as to,
        viewing(config, health, monitor, to),
    ):
        outputs = SimpleNamespace(publish=stopwatch.timed(to.publish, "outputs"))
        frames = stop.until_requested(stopwatch.frames(repeated(file, seconds, rate_hz)))
        start_s, start_cpu_s, cores = time.monotonic(), time.process_time(), CoreTime.now()
        play(frames, monitor, [outputs, faces, latencies], health, realtime=realtime)
        wall_s, cpu_s = time.monotonic() - start_s, time.process_time() - start_cpu_s
        stolen_share = CoreTime.now().stolen_share_since(cores)
    offered = max(health.frames + health.dropped, 1)
    return {
        "version": 1,
        "file": str(file),
        "size": size,
        "realtime": realtime,
        "backend": health.backend,
        "machine": f"{platform.machine()}, {len(os.sched_getaffinity(0))} cores",
        "frames": health.frames,
        "dropped": health.dropped,
        "dropped_share": round(health.dropped / offered, 5),
        "face_share": round(faces.frames / max(health.frames, 1), 3),
        "occupants": faces.most_occupants,
        "frames_per_s": round(health.frames / wall_s, 1),
        "cpu_ms_per_frame": round(1000 * cpu_s / offered, 2),
        "peak_memory_mb": peak_memory_mb(),
        "stolen_share": round(stolen_share, 4),
        "latency_ms": health.latency.summary(),
        "arrival_to_result_ms": latencies.from_arrival.summary(),
        "stages_ms": stopwatch.summary(),
    }


def _closure_to_alert_s(
    figures: dict[str, Any], seconds: float, config: Config, stop: StopSignals
) -> dict[str, float] | None:
    """Time one closure for every `_SECONDS_A_CLOSURE` played, at the same frame rate."""
    fps = min(max(round((figures["frames"] + figures["dropped"]) / seconds), 5), 240)
    closures = min(math.ceil(seconds / _SECONDS_A_CLOSURE), _MOST_CLOSURES)
    if not (delays_s := alert_delays_s(config, fps, closures, stop)):
        return None
    return {
        "closures": closures,
        "alerts": len(delays_s),
        "median": round(statistics.median(delays_s), 3),
        "max": round(max(delays_s), 3),
        "microsleep_s": config.alertness.microsleep_s,
    }


def _table(figures: dict[str, Any]) -> str:
    latency = {"calls": figures["frames"], **figures["latency_ms"]}
    arrival = {"calls": figures["frames"], **figures["arrival_to_result_ms"]}
    rows = {**figures["stages_ms"], "end-to-end latency": latency, "with decoding": arrival}
    lines = [
        "{file}: {size[0]}×{size[1]} on {backend}; {machine}".format_map(figures),
        f"{'stage':<22}{'calls':>8}{'p50 ms':>9}{'p99 ms':>9}{'max ms':>9}",
        *(
            "{:<22}{calls:>8}{p50:>9.2f}{p99:>9.2f}{max:>9.2f}".format(stage, **row)
            for stage, row in rows.items()
        ),
        "{frames} frames at {frames_per_s} a second, {dropped} dropped ({dropped_share:.2%}), "
        "a face in {face_share:.0%}".format_map(figures),
        "CPU {cpu_ms_per_frame} ms a frame with decoding; "
        "peak memory {peak_memory_mb:.0f} MB".format_map(figures),
    ]
    if figures["stolen_share"] > QUIET_STOLEN_SHARE:
        lines.append(
            "this virtual machine's host took {stolen_share:.1%} of its time, which inflates p99: "
            "run it again later".format_map(figures)
        )
    if figures["occupants"]:
        lines.append("{occupants} occupants followed at once".format_map(figures))
    if delay := figures["closure_to_alert_s"]:
        lines.append(
            "eyes shut to alert on the wire: {median} s, at worst {max} s, of which "
            "{microsleep_s:g} s is the rule; {alerts} alerts for {closures} closures".format_map(
                delay
            )
        )
    elif figures["realtime"]:
        lines.append("eyes shut to alert on the wire: no alert came for a closure of 1.6 s")
    return "\n".join(lines)
