"""Running `drivermon bench` while a virtual machine's host leaves it alone."""

import json
import re
import subprocess
import sys
from collections.abc import Callable, Sequence
from typing import Any

from drivermon.lab.bench.machine import QUIET_STOLEN_SHARE

Viewer = Callable[[str], int]  # watches an address to the end, and counts the pictures
_MOST_TRIES = 30


def quiet_bench(options: Sequence[str], viewer: Viewer | None = None) -> dict[str, Any]:
    """Return the figures of the first run that had the cores to itself, whatever they are."""
    for _ in range(_MOST_TRIES):
        figures = _bench(options, viewer)
        if figures["stolen_share"] <= QUIET_STOLEN_SHARE:
            return figures
        stolen, p99_ms = figures["stolen_share"], figures["latency_ms"]["p99"]
        print(f"left out: the host took {stolen:.1%}, and p99 was {p99_ms} ms", file=sys.stderr)
    sys.exit(f"This machine's host was busy in {_MOST_TRIES} runs in a row: try again later.")


def _bench(options: Sequence[str], viewer: Viewer | None) -> dict[str, Any]:
    command = [sys.executable, "-m", "drivermon", "bench", *options, "--json", "-"]
    pictures, said = 0, ""
    with subprocess.Popen(command, stdout=-1, stderr=-1, text=True) as bench:
        assert bench.stdout
        assert bench.stderr
        for said in bench.stderr:
            if viewer and (url := re.search(r"http://\S+", said)):
                pictures = viewer(url[0])
        report = bench.stdout.read()
    if bench.returncode:
        sys.exit(said.strip())
    return {**json.loads(report), "pictures": pictures}
