"""The interface between the loop and anything that takes its results."""

from typing import Protocol

from drivermon.messages.frame import Frame
from drivermon.messages.result import Result


class Output(Protocol):
    """Whoever opens an output closes it; its `close` sends what is left, in a bounded time."""

    def publish(self, result: Result, frame: Frame | None) -> None:
        """Take one result, on the loop's thread. Live, this never waits and never raises.

        `frame` is None when a recording is replayed. A camera has few buffers, and gets this one
        back only when its picture is dropped.
        """
