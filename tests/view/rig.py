"""A real view round a real monitor, whose results a test can overrule."""

import json
import socket
import threading
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import cache
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlsplit
from urllib.request import urlopen

import cv2
import numpy as np

from drivermon import AlertEvent, AlertKind, DriverState, Eyes, Monitor, load_config
from drivermon.base.health import Health
from drivermon.lab.simulation.render import render
from drivermon.lab.simulation.scene import Camera, Person, Scene
from drivermon.view.live_view import LiveView

STEP_S = 1 / 30
TOKEN = "c2VjcmV0+/of=the-test"


@cache
def seen():
    """A monitor that has found the rendered driver, with its last frame and result."""
    monitor = Monitor()
    for frame in render(Scene(1, Person(size=0.55), camera=Camera(320, 240, 15))):
        result = monitor.step(frame)
    assert result.face
    return monitor, frame, result


class Rig:
    def __init__(self, view, health):
        self.view, self.health, self.outputs = view, health, [view]
        self.monitor, self.frame, self._result = seen()
        self.driver, self.pulse = DriverState(Eyes.OPEN, AlertKind.NONE), self._result.pulse
        self.t_s, self._alert = 0.0, AlertKind.NONE

    def step(self):
        self.t_s, driver = round(self.t_s + STEP_S, 6), self.driver
        changes = [(self._alert, False), (driver.alert, True)] * (driver.alert != self._alert)
        events = tuple(AlertEvent(self.t_s, *change) for change in changes if change[0] != "none")
        self._alert = driver.alert
        observation = replace(self._result.observation, t_s=self.t_s)
        result = replace(self._result, t_s=self.t_s, observation=observation, events=events)
        for output in self.outputs:
            output.publish(replace(result, driver=driver, pulse=self.pulse), self.frame)

    def alert(self, kind, *reasons):
        self.driver = replace(self.driver, alert=AlertKind(kind), reasons=reasons)

    @contextmanager
    def running(self):
        stop = threading.Event()

        def loop():
            while not stop.wait(STEP_S):
                self.step()

        thread = threading.Thread(target=loop)
        thread.start()
        try:
            yield self
        finally:
            stop.set()
            thread.join()


@contextmanager
def rigged(settings=None, *, unattended=False):
    config, health = load_config(None, {"view.port": 0, **(settings or {})}), Health("test")
    with closing(LiveView(config, health, seen()[0], unattended=unattended)) as view:
        yield Rig(view, health)


def get(url, path="/", headers=None):
    with closing(HTTPConnection("127.0.0.1", urlsplit(url).port, timeout=30)) as connection:
        connection.request("GET", path, headers=headers or {})
        reply = connection.getresponse()
        return SimpleNamespace(status=reply.status, headers=reply.headers, body=reply.read())


def updates(url):
    with urlopen(f"{url}events", timeout=30) as stream:
        yield from (json.loads(line[6:]) for line in stream if line.strip())


def decoded(reply):
    assert (reply.status, reply.headers["Content-Type"]) == (200, "image/jpeg")
    bgr = cv2.imdecode(np.frombuffer(reply.body, np.uint8), cv2.IMREAD_COLOR)
    return bgr[..., ::-1].astype(int)


def busy_port():
    return socket.create_server(("127.0.0.1", 0))
