"""The output behind `--view`."""

import errno
import logging
import socket
import threading
from contextlib import suppress
from ipaddress import ip_address

from drivermon.base.errors import DrivermonError
from drivermon.base.health import Health
from drivermon.config import Config
from drivermon.messages.frame import Frame
from drivermon.messages.result import Result
from drivermon.monitor import Interpreter, Monitor
from drivermon.view.access import Access
from drivermon.view.document import load_document
from drivermon.view.pictures import Pictures
from drivermon.view.server import Server, Site
from drivermon.view.updates import Updates

log = logging.getLogger(__name__)

PART = "view"  # as Health knows it
_RETRY_S = 1.0
_CLOSE_S = 1.0


class LiveView:
    """Serves the page. With no one watching, `publish` only keeps a reference to the result."""

    def __init__(
        self, config: Config, health: Health, source: Monitor | Interpreter, *, unattended: bool
    ) -> None:
        """If `unattended`, a port that cannot be had is a fault that is retried, and no error."""
        self._settings, self._health = config.view, health
        self._pictures = Pictures(source) if isinstance(source, Monitor) else None
        interpreter = source.interpreter if isinstance(source, Monitor) else source
        self._updates = Updates(config, health, interpreter.estimator)
        self._site = Site(Access(config.view), load_document(), self._updates, self._pictures)
        self._closing = threading.Event()
        self._server: Server | None = None
        self._failed = False
        self.url: str | None = None
        try:
            self._listen()
        except DrivermonError as error:
            if not unattended:
                raise
            self._report(str(error))
        self._thread = threading.Thread(target=self._serve, name=PART, daemon=True)
        self._thread.start()

    def publish(self, result: Result, frame: Frame | None) -> None:
        try:
            if self._pictures:
                self._pictures.publish(result, frame)
            self._updates.publish(result, frame)
        except Exception as error:  # whatever goes wrong in showing, the monitor goes on
            self._report(f"a frame could not be shown: {error!r}")
            self._failed = True
        else:
            if self._failed:
                self._failed = False
                self._health.clear(PART)

    def close(self) -> None:
        self._closing.set()
        self._updates.close()
        if self._pictures:
            self._pictures.close()
        if self._server:
            with suppress(OSError):  # it is closed already
                self._server.socket.shutdown(socket.SHUT_RDWR)  # which wakes its thread
        self._thread.join(_CLOSE_S)

    def _serve(self) -> None:
        while self._server is None:
            if self._closing.wait(_RETRY_S):
                return
            try:
                self._listen()
                self._health.clear(PART)
            except DrivermonError as error:
                self._report(str(error))
        with self._server as server:
            while not self._closing.is_set():
                server.handle_request()

    def _listen(self) -> None:
        address, port = self._settings.address, self._settings.port or 0
        try:
            server = Server(address, port, self._site)
        except OSError as error:
            wrong = "view.address" if error.errno == errno.EADDRNOTAVAIL else "port for --view"
            raise DrivermonError(
                f"cannot serve the page on {address} port {port} ({error.strerror}): "
                f"choose another {wrong}"
            ) from error
        self._server = server
        host = f"[{address}]" if ":" in address else address
        if ip_address(address).is_unspecified:
            host = socket.gethostname()
        self.url = f"http://{host}:{server.server_address[1]}/"
        token = "?token=TOKEN" if self._settings.token_file else ""
        log.info("the live view is at %s%s", self.url, token)

    def _report(self, problem: str) -> None:
        if PART not in self._health.faults:
            log.warning("%s: %s", PART, problem)
        self._health.report(PART, problem)
