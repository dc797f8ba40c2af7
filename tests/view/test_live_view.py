import json
import socket
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import replace
from urllib.parse import urlsplit

import numpy as np
import pytest

from drivermon import DrivermonError, Frame, PulseReading, PulseStatus, read_video
from drivermon.view import pictures
from drivermon.view.server import MOST_CONNECTIONS
from tests.capture import clips
from tests.vehicle.drive import wait_for
from tests.view.rig import busy_port, decoded, get, rigged, seen, updates


def connection_to(rig):
    return socket.create_connection(("127.0.0.1", urlsplit(rig.view.url).port))


def fail(*arguments):
    raise RuntimeError("this was not to be called")


def test_a_plain_request_gives_the_newest_picture_and_the_camera_gets_its_buffer_back(rig):
    for colour in ([200, 40, 90], [20, 180, 250]):
        pixels = np.full((48, 64, 3), colour, np.uint8)
        rig.frame, buffer = Frame.from_rgb(pixels, 0), weakref.ref(pixels)
        with rig.running(), connection_to(rig) as idle:
            idle.sendall(b"GET /picture.jpg HTTP/1.1\r\nHost: localhost\r\n\r\n")
            assert idle.recv(12) == b"HTTP/1.1 200"
            assert decoded(get(rig.view.url, "/picture.jpg"))[9, 9] == pytest.approx(colour, abs=4)
            rig.frame = pixels = None
            wait_for(lambda buffer=buffer: buffer() is None)


def test_viewers_that_are_slow_to_encode_hold_one_picture_between_them(monkeypatch):
    monkeypatch.setattr(pictures, "_SHORTEST_GAP_S", 0)
    monitor, frame, result = seen()
    shown = pictures.Pictures(monitor)
    with ThreadPoolExecutor(1) as viewer:

        def offer(times):
            asked = viewer.submit(shown.newest)
            for _ in range(times):
                shown.publish(result, frame)
                if wait([asked], 0.01).done:
                    break
            return asked

        first = offer(200).result()
        second = offer(20)
        assert not second.done()
        first.jpeg()
        shown.publish(result, frame)
        assert second.result().picture


@pytest.mark.parametrize(
    ("layout", "turns", "shape"), [("yuv420p", 0, (540, 960)), ("yuv420p10le", 1, (960, 540))]
)
def test_a_large_picture_comes_small_upright_and_in_its_colours(
    rig, tmp_path, layout, turns, shape
):
    stored = np.rot90(clips.image(0, (2 * shape[1], 2 * shape[0])), -turns)
    path = clips.write(tmp_path / "large.mov", [stored], layout=layout)
    rig.frame = next(read_video(clips.tag_rotation(path, turns) if turns else path))
    with rig.running():
        image = decoded(get(rig.view.url, "/picture.jpg"))
    difference = image - clips.image(0, shape[::-1])
    assert np.percentile(abs(difference), 98) <= 5


def test_the_shapes_lie_on_the_face(rig):
    with rig.running():
        shapes = json.loads(get(rig.view.url, "/picture.jpg").headers["Drivermon-Shapes"])
    polygons, eyelids = (np.reshape(shapes[name], (-1, 2)) for name in ("polygons", "eyelids"))
    assert (len(polygons), shapes["size"]) == (56 * 4, [4 * 320, 4 * 240])
    assert polygons.mean(0) / shapes["size"] == pytest.approx([0.5, 0.45], abs=0.08)
    assert polygons[:, 1].min() < eyelids[:, 1].mean() < polygons[:, 1].mean()


def test_a_camera_that_is_away_gives_no_old_picture(rig):
    with rig.running():
        assert get(rig.view.url, "/picture.jpg").status == 200
        rig.frame = Frame(0, None)
        assert get(rig.view.url, "/picture.jpg").status == 503


def test_with_no_one_watching_no_pixel_is_touched(rig, monkeypatch):
    monkeypatch.setattr(pictures, "Still", fail)
    monkeypatch.setattr(rig.monitor.interpreter.estimator, "map_image", fail)
    for _ in range(100):
        rig.step()
    assert not rig.health.fault_counts


def test_a_fault_in_showing_is_reported_and_never_reaches_the_loop(rig, monkeypatch):
    monkeypatch.setattr(pictures, "Still", fail)
    with rig.running(), connection_to(rig) as viewer:
        viewer.sendall(b"GET /picture.jpg HTTP/1.1\r\nHost: localhost\r\n\r\n")
        wait_for(lambda: "view" in rig.health.faults)
        monkeypatch.undo()
        assert viewer.recv(12).startswith(b"HTTP/1.1")
        wait_for(lambda: not rig.health.faults)


def test_a_late_viewer_gets_the_past_and_then_every_alert_once(rig):
    rig.pulse = PulseReading(PulseStatus.OK, 71.0, 0.9, 0.5)
    for step in range(20 * 30 - 1):
        rig.alert("microsleep" if 100 <= step < 110 else "none")
        rig.step()
    stream = updates(rig.view.url)
    _, first = next(stream), next(stream)
    assert [rate for _, rate in first["rates"]] == [71] * 20
    for kind in ("sleep", "none", "distracted", "none"):  # each lasts one frame
        rig.alert(kind)
        rig.step()
    rig.view.close()
    later = list(stream)
    starts = [a["kind"] for update in [first, *later] for a in update["alerts"] if a["active"]]
    assert starts == ["microsleep", "sleep", "distracted"]
    assert later[-1]["ended"]


def test_each_part_is_listed_with_its_cause_and_without_passwords():
    with rigged({"serial.port": "/dev/ttyUSB7"}) as rig:
        rig.health.report("camera", "cannot open rtsp://fitter:hunter2@cabin/: refused")
        rig.step()
        parts = next(update for update in updates(rig.view.url) if "parts" in update)["parts"]
    assert {part["name"]: (part["working"], part["detail"]) for part in parts} == {
        "camera": (False, "cannot open rtsp://***@cabin/: refused"),
        "inference": (True, "test"),
        "serial": (True, "/dev/ttyUSB7"),
    }


def test_viewers_that_never_read_hold_up_neither_the_loop_nor_others_nor_the_end():
    with ExitStack() as stuck:
        with rigged() as rig, rig.running():
            noise = np.random.default_rng(0).integers(0, 255, (540, 960, 3), np.uint8)
            rig.frame = replace(rig.frame, picture=Frame.from_rgb(noise, 0).picture)
            viewer = stuck.enter_context(connection_to(rig))
            viewer.sendall(b"GET /picture.jpg HTTP/1.1\r\nHost: localhost\r\n\r\n" * 40)
            wait_for(lambda: rig.t_s > 2)
            for _ in range(MOST_CONNECTIONS + 8):
                stuck.enter_context(connection_to(rig))
            assert get(rig.view.url, "/picture.jpg").status == 200
        wait_for(lambda: not any(t.name.startswith("view") for t in threading.enumerate()), 5)


def test_a_busy_port_is_an_error_for_someone_at_the_keyboard():
    with busy_port() as other:
        view = rigged({"view.port": other.getsockname()[1]})
        with pytest.raises(DrivermonError, match="choose another port"), view:
            pass


def test_a_vehicle_drives_on_without_its_port_and_takes_it_when_it_is_free():
    other = busy_port()
    with other, rigged({"view.port": other.getsockname()[1]}, unattended=True) as rig:
        rig.step()
        assert "in use" in rig.health.faults["view"]
        other.close()
        wait_for(lambda: not rig.health.faults)
        assert get(rig.view.url).status == 200
