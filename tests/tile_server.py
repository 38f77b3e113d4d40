"""A tile server on the loopback address, which keeps a record of what it was asked."""

import re
import socket
import ssl
import struct
import threading
import time
import urllib.request
import zlib
from contextlib import contextmanager, suppress
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

import pytest

HOST = "127.0.0.1"


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """Keeps a test from reaching, or even looking up, any other host, and fails it if it tries."""
    strangers, look_up = [], socket.getaddrinfo

    def look_up_loopback(host, *arguments, **options):
        if host != HOST:
            strangers.append(host)
            raise socket.gaierror(socket.EAI_NONAME, "tests keep to the loopback address")
        return look_up(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", look_up_loopback)
    monkeypatch.setattr(urllib.request, "getproxies", dict)
    yield
    assert not strangers


def plain_png(colour, side=256):
    """A square of one colour, which is three bytes: red, green and blue."""

    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0)
    pixels = zlib.compress((b"\0" + bytes(colour) * side) * side)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", pixels) + chunk(b"IEND", b"")


GREEN = plain_png((0, 200, 0))


class Asked(NamedTuple):
    path: str
    headers: Message
    # The client's port, which tells its connections apart.
    port: int

    @property
    def tile(self):
        """Zoom, column and row."""
        return tuple(map(int, re.findall(r"/(\d+)", self.path)[-3:]))


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    timeout = 30
    disable_nagle_algorithm = True

    def do_GET(self):
        server = self.server
        self.asked = Asked(self.path, self.headers, self.client_address[1])
        server.asked.append(self.asked)
        server.gate.wait(self.timeout)
        with suppress(OSError):
            server.answer(self)

    def do_CONNECT(self):
        """Plays a proxy that is the server too: the tunnel ends here, in TLS."""
        self.server.asked.append(Asked(self.path, self.headers, self.client_address[1]))
        self.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n")
        with self.server.tunnel_end.wrap_socket(self.connection, server_side=True) as tunnel:
            Handler(tunnel, self.client_address, self.server)
        self.close_connection = True

    def reply(self, status=200, content=GREEN, headers=None):
        self.send_response_only(status)
        for name, value in {"Content-Length": len(content), **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    def go_on_and_on(self, start, piece, pause=0.0):
        """Sends `start`, and then `piece` after `piece` until the client leaves, or for ten seconds."""
        self.close_connection, end = True, time.monotonic() + 10
        self.wfile.write(start)
        while time.monotonic() < end:
            self.wfile.write(piece)
            time.sleep(pause)

    def log_message(self, *_):
        pass


class TileService(ThreadingHTTPServer):
    """Answers each request by `answer(handler)`, once `gate` is open."""

    def __init__(self, tls=None):
        super().__init__((HOST, 0), Handler, bind_and_activate=False)
        self.socket.bind(self.server_address)  # `server_bind` would look up the machine's name
        self.server_activate()
        self.origin = f"{'https' if tls else 'http'}://{HOST}:{self.socket.getsockname()[1]}"
        self.template = self.origin + "/{z}/{x}/{y}.png"
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True, do_handshake_on_connect=False)
        self.asked, self.answer, self.gate = [], Handler.reply, threading.Event()
        self.gate.set()

    @property
    def tiles(self):
        return [asked.tile for asked in self.asked]

    def handle_error(self, *_):
        """A client that refuses the certificate is no fault."""


def certified(authority, name=HOST, **validity):
    """A server's side of TLS, with a certificate for `name` from a `trustme.CA`."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert(name, **validity).configure_cert(context)
    return context


@contextmanager
def serving(tls=None):
    with TileService(tls) as service:
        threading.Thread(target=service.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield service
        finally:
            service.gate.set()
            service.shutdown()
