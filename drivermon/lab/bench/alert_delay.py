"""From an eye's closing to the alert on the wire, which is a pseudo-terminal's far end."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from drivermon.base.health import Health
from drivermon.config import Config, load_config
from drivermon.lab.bench.clip import CLOSURE_CLIP_S, SHUT_AT_S, closure_clip, repeated
from drivermon.messages.frame import Frame
from drivermon.messages.result import Result
from drivermon.monitor import Monitor
from drivermon.service.loop import play
from drivermon.service.stopping import StopSignals
from drivermon.service.wiring import connect


class _Origin:
    """When frame time zero was due by the clock, as the promptest frame shows it."""

    def __init__(self) -> None:
        self.monotonic_s = float("inf")

    def note(self, frame: Frame) -> None:
        self.monotonic_s = min(self.monotonic_s, time.monotonic() - frame.t_s)


def alert_delays_s(config: Config, fps: int, closures: int, stop: StopSignals) -> list[float]:
    """Play closures in real time, and return the delay of each one that raised an alert."""
    clip = closure_clip(config.inference.cache(), fps)
    far_end, near_end = os.openpty()
    # None of the user's outputs: these alerts must not reach a real vehicle.
    tables = {
        name: getattr(config, name) for name in ("inference", "face", "pulse", "alertness", "loop")
    }
    quiet = load_config(None, {"serial.port": os.ttyname(near_end)}, base=Config(**tables))
    monitor, origin = Monitor(quiet), _Origin()
    respond, health = monitor.respond, Health(monitor.backend.name)

    def timed(frame: Frame) -> Result:
        origin.note(frame)
        return respond(frame)

    monitor.respond = timed  # type: ignore[method-assign]
    with ThreadPoolExecutor(1) as listener:
        heard = listener.submit(_microsleeps, far_end)
        try:
            with connect(quiet, health, live=True) as to:
                frames = repeated(clip, closures * CLOSURE_CLIP_S, None)
                play(frames, monitor, [to], health, realtime=True, stop=stop)
        finally:
            os.close(near_end)
    return [(at_s - origin.monotonic_s - SHUT_AT_S) % CLOSURE_CLIP_S for at_s in heard.result()]


def _microsleeps(far_end: int) -> list[float]:
    """Return when each alert line for a microsleep arrived."""
    times_s = []
    with suppress(OSError), os.fdopen(far_end, "rb") as lines:  # EIO once the other end closes
        for line in lines:
            if line.startswith(b"$PDMSA") and b",microsleep," in line:
                times_s.append(time.monotonic())
    return times_s
