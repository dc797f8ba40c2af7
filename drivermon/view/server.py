"""HTTP, with a thread for each connection. Nothing here runs on the loop's thread."""

import json
import logging
import socket
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any

from drivermon.view.access import Access
from drivermon.view.document import Document
from drivermon.view.pictures import Pictures
from drivermon.view.updates import Updates

log = logging.getLogger(__name__)

MOST_CONNECTIONS = 32  # a page uses two
_LAST_WORDS_S = 0.3  # for the pages to be told that the run has ended
_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True, slots=True)
class Site:
    access: Access
    document: Document
    updates: Updates
    pictures: Pictures | None  # None for a recording


class Server(ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = MOST_CONNECTIONS

    def __init__(self, address: str, port: int, site: Site) -> None:
        self.address_family = socket.AF_INET6 if ":" in address else socket.AF_INET
        self.site = site
        self._connections: dict[socket.socket, threading.Thread] = {}  # the oldest first
        self._streams: set[socket.socket] = set()
        super().__init__((address, port), _Handler)

    def process_request(self, request: Any, client_address: Any) -> None:
        if len(connections := list(self._connections)) >= MOST_CONNECTIONS:
            # Idle connections must not lock a viewer out: the oldest that is no page's gives way.
            _hang_up(min(connections, key=self._streams.__contains__), socket.SHUT_RDWR)
        thread = threading.Thread(
            None, self.process_request_thread, "viewer", (request, client_address), daemon=True
        )
        self._connections[request] = thread
        thread.start()

    def note_stream(self, connection: socket.socket) -> None:
        self._streams.add(connection)

    def shutdown_request(self, request: Any) -> None:
        self._connections.pop(request, None)
        self._streams.discard(request)
        super().shutdown_request(request)

    def server_close(self) -> None:
        super().server_close()
        connections = self._connections.copy()
        for connection in connections:
            _hang_up(connection, socket.SHUT_RD)
        for connection, thread in connections.items():
            thread.join(_LAST_WORDS_S / len(connections))
            _hang_up(connection, socket.SHUT_RDWR)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(error := sys.exc_info()[1], OSError):  # which is a viewer going away
            log.warning("view: a request failed: %r; --debug shows where", error)
            log.debug("it failed here", exc_info=error)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 10  # seconds, for a viewer that neither asks nor reads

    def do_GET(self) -> None:
        site, path = self.server.site, self.path.partition("?")[0]
        if refusal := site.access.refusal(
            self.path, self.headers, self.connection.getsockname()[0]
        ):
            self._decline(*refusal)
        elif path == "/":
            policy = {"Content-Security-Policy": site.document.policy}
            self._send(HTTPStatus.OK, "text/html; charset=utf-8", site.document.html, policy)
        elif path == "/picture.jpg":
            self._send_picture(site.pictures)
        elif path == "/events":
            self._send_updates(site)
        else:
            self._decline(HTTPStatus.NOT_FOUND, "there is only / and /picture.jpg")

    do_HEAD = do_GET  # noqa: N815

    def version_string(self) -> str:
        return "drivermon"

    def log_message(self, format: str, *args: Any) -> None:
        """Log nothing: a request's line may hold the token."""

    def _send_picture(self, pictures: Pictures | None) -> None:
        if pictures is None:
            self._decline(HTTPStatus.NOT_FOUND, "a recording has no pictures: replay a video")
        elif still := pictures.newest():
            jpeg = still.jpeg()
            self._send(HTTPStatus.OK, "image/jpeg", jpeg, {"Drivermon-Shapes": still.shapes})
        else:
            self._decline(HTTPStatus.SERVICE_UNAVAILABLE, "no picture arrives: check the camera")

    def _send_updates(self, site: Site) -> None:
        """As server-sent events, on a connection of their own: no picture delays an alert."""
        self._begin(HTTPStatus.OK, {"Content-Type": "text/event-stream", "Connection": "close"})
        if self.command == "GET":
            self.server.note_stream(self.connection)
            for update in site.updates.follow(has_pictures=site.pictures is not None):
                self.wfile.write(f"data: {json.dumps(update, default=float)}\n\n".encode())

    def _decline(self, status: HTTPStatus, reason: str) -> None:
        self._send(status, "text/plain", f"{reason}\n".encode(), {"Connection": "close"})

    def _send(self, status: HTTPStatus, kind: str, body: bytes, more: Mapping[str, str]) -> None:
        self._begin(status, {"Content-Type": kind, "Content-Length": str(len(body)), **more})
        if self.command == "GET":
            self.wfile.write(body)

    def _begin(self, status: HTTPStatus, headers: Mapping[str, str]) -> None:
        self.send_response(status)
        for name, value in {**_HEADERS, **headers}.items():
            self.send_header(name, value)
        self.end_headers()


def _hang_up(connection: socket.socket, how: int) -> None:
    with suppress(OSError):  # it has just closed
        connection.shutdown(how)
