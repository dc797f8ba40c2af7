"""What the kernel says of this process and of the machine under it."""

import re
from pathlib import Path
from typing import NamedTuple

QUIET_STOLEN_SHARE = 0.002  # beyond this, a p99 measures the host's other guests
_STEAL = 7  # among the columns of /proc/stat; those after it repeat earlier ones


class CoreTime(NamedTuple):
    """Of all cores since boot, in ticks."""

    total: int
    stolen: int  # a virtual machine had work, and its host ran something else

    @classmethod
    def now(cls) -> "CoreTime":
        ticks = [int(count) for count in Path("/proc/stat").read_text().split()[1 : _STEAL + 2]]
        return cls(sum(ticks), ticks[_STEAL])

    def stolen_share_since(self, earlier: "CoreTime") -> float:
        return (self.stolen - earlier.stolen) / max(self.total - earlier.total, 1)


def peak_memory_mb(process: int | str = "self") -> float:
    """The kernel's own high-water mark; getrusage's starts at that of the parent process."""
    status = Path(f"/proc/{process}/status").read_text()
    return round(int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6, 1)
