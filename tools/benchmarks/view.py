"""What the live view costs the loop: `drivermon bench` without it, unwatched, and watched.

python -m tools.benchmarks.view [--rounds 3] [--seconds 30] [--browser] [FILE]

The viewer asks for all that the page does, from another process. With --browser it is the page
itself in Chromium, whose drawing then competes for this machine's cores as a phone's would not.
"""

import argparse
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from http.client import HTTPConnection, HTTPException
from statistics import median
from urllib.parse import urlsplit
from urllib.request import urlopen

from tools.benchmarks.quiet import Viewer, quiet_bench

_CASES = "off", "unwatched", "watched"
_FEWEST_PICTURES_PER_S = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="*", help="A video; by default the rendered 1080p60 driver.")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--browser", action="store_true")
    options = parser.parse_args()
    runs: dict[str, list[dict[str, float]]] = {case: [] for case in _CASES}
    with _browser() if options.browser else nullcontext(_watch) as viewer:
        for _ in range(options.rounds):  # in turns, so that a drift in the machine hits all alike
            for case in _CASES:
                runs[case].append(_bench(case, viewer, options))
                print(f"{case:<14}", *(f"{value:>16.2f}" for value in runs[case][-1].values()))
    medians = {
        case: {name: median(run[name] for run in rounds) for name in rounds[0]}
        for case, rounds in runs.items()
    }
    print(f"{'median of ' + str(options.rounds):<14}", *(f"{name:>16}" for name in medians["off"]))
    for case, figures in medians.items():
        print(f"{case:<14}", *(f"{value:>16.2f}" for value in figures.values()))
    print(f"A viewer adds {medians['watched']['p99 ms'] - medians['off']['p99 ms']:.2f} ms to p99.")
    if medians["watched"]["pictures a s"] < _FEWEST_PICTURES_PER_S:
        sys.exit("The viewer got too few pictures for that to count: use a quiet machine.")


def _bench(case: str, viewer: Viewer, options: argparse.Namespace) -> dict[str, float]:
    chosen = [*options.file, "--seconds", str(options.seconds)]
    served = [] if case == "off" else ["--view", "0"]
    figures = quiet_bench([*chosen, *served], viewer if case == "watched" else None)
    return {
        "p50 ms": figures["latency_ms"]["p50"],
        "p99 ms": figures["latency_ms"]["p99"],
        "outputs p99 ms": figures["stages_ms"]["outputs"]["p99"],
        "CPU ms a frame": figures["cpu_ms_per_frame"],
        "dropped": figures["dropped"],
        "pictures a s": figures["pictures"] / options.seconds,
    }


def _watch(url: str) -> int:
    """Take every update and picture until the run ends, and return the number of pictures."""
    listener = threading.Thread(target=urlopen(f"{url}events").read)
    listener.start()
    connection, pictures = HTTPConnection(urlsplit(url).netloc), 0
    with suppress(OSError, HTTPException):
        while listener.is_alive():
            connection.request("GET", "/picture.jpg")
            pictures += connection.getresponse().read().startswith(b"\xff\xd8")
    listener.join()
    return pictures


@contextmanager
def _browser() -> Iterator[Viewer]:
    """Start Chromium once, so that its start is in no run's figures."""
    from tools.view.browser import chromium

    def browse(url: str) -> int:
        fetched: list[str] = []
        with closing(browser.new_page()) as page:
            page.on("response", lambda response: fetched.append(response.url))
            page.goto(url)
            page.wait_for_selector("[data-link=ended], [data-link=lost]", timeout=0)
        return fetched.count(f"{url}picture.jpg")

    with chromium() as browser:
        yield browse


if __name__ == "__main__":
    main()
