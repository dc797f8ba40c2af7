"""The latency table of docs/performance.md: `drivermon bench` in each mode, several times.

python -m tools.benchmarks.latency [--rounds 3] [--seconds 20]
"""

import argparse
import sys
from collections.abc import Sequence
from statistics import median
from typing import Any

from tools.benchmarks.quiet import quiet_bench

_MODES = {
    "1080p60": [],
    "720p30": ["--mode", "720p30"],
    "720p15": ["--mode", "720p15"],
    "1080p60, five occupants": ["--occupants", "5"],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seconds", default="20")
    options = parser.parse_args()
    runs: dict[str, list[dict[str, float]]] = {mode: [] for mode in _MODES}
    for _ in range(options.rounds):  # in turns, so that a drift in the machine hits all alike
        for mode, chosen in _MODES.items():
            runs[mode].append(_row(quiet_bench([*chosen, "--seconds", options.seconds])))
            print(mode, runs[mode][-1], file=sys.stderr)
    names = list(runs["1080p60"][0])
    print("| Median (range)", *names, sep=" | ", end=" |\n")
    for mode, rows in runs.items():
        cells = (_spread([row[name] for row in rows]) for name in names)
        print(f"| {mode}", *cells, sep=" | ", end=" |\n")


def _row(figures: dict[str, Any]) -> dict[str, float]:
    return {
        "p50 ms": figures["latency_ms"]["p50"],
        "p99 ms": figures["latency_ms"]["p99"],
        "whole step p99": figures["stages_ms"]["whole step"]["p99"],
        "with decoding p99": figures["arrival_to_result_ms"]["p99"],
        "eyes shut to the wire, s": (figures["closure_to_alert_s"] or {}).get("max", float("nan")),
        "dropped": figures["dropped"],
        "MB": figures["peak_memory_mb"],
    }


def _spread(values: Sequence[float]) -> str:
    return f"{median(values):.4g} ({min(values):.4g} to {max(values):.4g})"


if __name__ == "__main__":
    main()
