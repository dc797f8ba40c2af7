from pathlib import Path

from drivermon.lab.bench.machine import CoreTime


def test_the_hosts_share_is_of_all_the_cores_time_and_counts_guests_once(monkeypatch):
    lines = iter(["cpu 100 0 50 800 0 0 0 50 70 0", "cpu 200 0 50 1080 0 0 0 70 99 0"])
    monkeypatch.setattr(Path, "read_text", lambda path: next(lines))
    before = CoreTime.now()
    assert CoreTime.now().stolen_share_since(before) == 20 / 400
