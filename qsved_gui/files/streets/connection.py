"""One HTTP or HTTPS connection, with limits on the size and the time of each reply."""

import base64
import http.client
import ipaddress
import socket
import ssl
import threading
import urllib.request
from collections.abc import Mapping
from contextlib import suppress
from email.message import Message
from functools import cache
from typing import NamedTuple
from urllib.parse import SplitResult, quote, unquote, urljoin, urlsplit

import certifi

from qsved_gui import __version__
from qsved_gui.files.streets.servers import is_web_address

USER_AGENT = f"QSVED/{__version__} (desktop program for planning radio field surveys)"
MOST_BYTES = 2_000_000
# For a whole reply, from connecting to its last byte, with any redirects.
MOST_SECONDS = 15.0
_MOST_REDIRECTS = 3
_REDIRECTS = (301, 302, 303, 307, 308)


class ServerError(Exception):
    """A tile could not be had. The message completes the sentence "The server …"."""

    def __init__(self, message: str, retry_after: float = 0.0) -> None:
        super().__init__(message)
        # In s: how long the server asks to be left alone.
        self.retry_after = retry_after


class Reply(NamedTuple):
    status: int
    headers: Message
    content: bytes


@cache
def trusted_roots() -> ssl.SSLContext:
    """Checks a server's name and certificate against the system's roots, and against Mozilla's.

    The standalone program's OpenSSL finds the system's only where they lie as on the machine that built it.
    """
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    return context


def is_this_machine(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _proxy_for(url: SplitResult) -> SplitResult | None:
    """The proxy that the system or the environment names for `url`, if any."""
    proxies, host = urllib.request.getproxies(), url.hostname or ""
    named = proxies.get(url.scheme) or proxies.get("all")
    if not named or is_this_machine(host) or urllib.request.proxy_bypass(host):
        return None
    proxy = urlsplit(named if "://" in named else f"http://{named}")
    if proxy.scheme != "http" or not proxy.hostname:
        raise ServerError("lies behind a proxy that is not an HTTP proxy")
    return proxy


def _proxy_login(proxy: SplitResult) -> dict[str, str]:
    if not proxy.username:
        return {}
    login = unquote(f"{proxy.username}:{proxy.password or ''}")
    return {"Proxy-Authorization": f"Basic {base64.b64encode(login.encode()).decode()}"}


class Connection:
    """Fetches one URL after another in one thread, over one socket at a time. Any thread may `abort` it."""

    def __init__(self) -> None:
        self._http: http.client.HTTPConnection | None = None
        # The scheme, host and port that `_http` leads to.
        self._origin = ""
        # The socket of the latest reply, which `_http` lets go of if the server means to close it.
        self._socket: socket.socket | None = None
        self._aborted = False

    def get(self, url: str, headers: Mapping[str, str]) -> Reply:
        """The reply, whatever its status, after any redirects. Raises ServerError if there is none."""
        self._aborted = False
        # A socket's own timeout starts anew at each byte.
        watchdog = threading.Timer(MOST_SECONDS, self.abort)
        watchdog.daemon = True
        watchdog.start()
        try:
            return self._follow(url, {"User-Agent": USER_AGENT, "Accept": "image/png, image/jpeg", **headers})
        except (OSError, ValueError, http.client.HTTPException) as error:
            self.close()
            raise ServerError(_explained(TimeoutError() if self._aborted else error)) from None
        finally:
            watchdog.cancel()

    def abort(self) -> None:
        """Makes a `get` that is under way fail."""
        self._aborted = True
        for open_socket in filter(None, (self._socket, getattr(self._http, "sock", None))):
            with suppress(OSError):
                socket.socket.shutdown(open_socket, socket.SHUT_RDWR)  # that of TLS is not for other threads

    def close(self) -> None:
        if self._http:
            self._http.close()
        self._http, self._socket, self._origin = None, None, ""

    def _follow(self, url: str, headers: Mapping[str, str]) -> Reply:
        for _ in range(_MOST_REDIRECTS + 1):
            reply = self._ask(urlsplit(url), headers)
            if reply.status not in _REDIRECTS:
                return reply
            source, url = url, urljoin(url, reply.headers.get("Location", ""))
            if not is_web_address(url):
                raise ServerError("redirects to an address that is not of http or https")
            if (urlsplit(source).scheme, urlsplit(url).scheme) == ("https", "http"):
                raise ServerError("redirects from https to http")
        raise ServerError("redirects too often")

    def _ask(self, url: SplitResult, headers: Mapping[str, str]) -> Reply:
        """Sends one request, over the open connection if that leads to the right server."""
        origin, proxy = f"{url.scheme}://{url.netloc}", _proxy_for(url)
        target = quote(url._replace(scheme="", netloc="", fragment="").geturl(), "%/?&=:@+,;!$'()*")
        if proxy and url.scheme == "http":  # for https, the proxy only lends a tunnel
            target, headers = origin + target, {**headers, **_proxy_login(proxy)}
        if self._http and origin == self._origin:
            with suppress(ConnectionError, ssl.SSLEOFError):  # the server may have closed it in the meantime
                return self._exchange(self._http, target, headers)
        self.close()
        self._http, self._origin = _connection_to(url, proxy), origin
        return self._exchange(self._http, target, headers)

    def _exchange(self, http: http.client.HTTPConnection, target: str, headers: Mapping[str, str]) -> Reply:
        self._stop_if_aborted()
        if http.sock is None:
            http.connect()
        self._socket = http.sock
        self._stop_if_aborted()  # while connecting, there may have been no socket to shut
        http.request("GET", target, headers=headers)
        with http.getresponse() as response:
            content = response.read(MOST_BYTES + 1)
            bytes_to_come = response.length
        self._stop_if_aborted()
        if len(content) > MOST_BYTES:
            self.close()
            raise ServerError(f"sends more than {MOST_BYTES // 10**6} MB for one tile")
        if bytes_to_come:
            raise ConnectionResetError(0, "the reply broke off")
        return Reply(response.status, response.headers, content)

    def _stop_if_aborted(self) -> None:
        if self._aborted:
            raise TimeoutError


def _connection_to(url: SplitResult, proxy: SplitResult | None) -> http.client.HTTPConnection:
    """A connection that is not open yet."""
    server = (url.hostname or "", url.port or (443 if url.scheme == "https" else 80))
    host, port = (proxy.hostname or "", proxy.port or 80) if proxy else server
    if url.scheme == "http":
        return http.client.HTTPConnection(host, port, timeout=MOST_SECONDS)
    connection = http.client.HTTPSConnection(host, port, timeout=MOST_SECONDS, context=trusted_roots())
    if proxy:
        connection.set_tunnel(*server, _proxy_login(proxy))
    return connection


def _explained(error: Exception) -> str:
    """Says what went wrong, without the URL, which may hold a key."""
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"has a certificate that cannot be trusted ({error.verify_message.rstrip('.')})"
    if isinstance(error, ssl.SSLError):
        return "offers no secure connection"
    if isinstance(error, TimeoutError):
        return f"does not answer within {MOST_SECONDS:g} s"
    if isinstance(error, OSError):
        return f"cannot be reached ({error.strerror or error})"
    return "sends a reply that cannot be read"
