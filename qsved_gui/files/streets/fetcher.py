"""Fetches the tiles in view from one server, in two threads, and backs off when it fails."""

import logging
import threading
import time
from collections.abc import Sequence

from qsved_gui.files.geo.picture_headers import picture_size
from qsved_gui.files.geo.tiles import JPEG, PNG
from qsved_gui.files.streets import expiry
from qsved_gui.files.streets.cache import StoredTile, TileCache
from qsved_gui.files.streets.connection import Connection, ServerError
from qsved_gui.files.streets.servers import TileAddress, TileServer
from qsved_gui.physics.errors import InputError

CONNECTIONS = 2
LONGEST_SIDE = 512  # of a tile, in pixels
# In s. The pause after a failure doubles from the first to the longest. The server may ask for more.
FIRST_PAUSE, _LONGEST_PAUSE, _LONGEST_ASKED_PAUSE = 15.0, 300.0, 86_400.0
# A server of one region has no tiles beyond it. Only so many missing ones in a row count as a refusal.
_MISSING_IN_A_ROW = 4
_NOT_MODIFIED, _MISSING = 304, (204, 404, 410)


class TileFetcher:
    """Gives the tiles of `server` that are at hand, and fetches the wanted ones. No call waits for it.

    The threads know no Qt, and hold up no exit. The window looks at `arrivals` and `trouble` now and then.
    """

    def __init__(self, server: TileServer, cache: TileCache) -> None:
        self.server, self._cache = server, cache
        # Counts the pictures that have come.
        self.arrivals = 0
        # Why the latest failure came about; see `ServerError`.
        self.trouble = ""
        # Guards all that follows, and wakes the threads from a pause.
        self._state = threading.Condition()
        self._wanted: set[TileAddress] = set()
        self._queue: list[TileAddress] = []
        self._under_way: set[TileAddress] = set()
        # What the server gave for wanted tiles, empty where it has none. While a tile stays in view it is not
        # asked for again, even if it expires at once or must not be stored.
        self._answers: dict[TileAddress, bytes] = {}
        self._threads: dict[threading.Thread, Connection] = {}
        # Wanted tiles that have failed. They come last, so that one bad tile does not keep out the others.
        self._failed: set[TileAddress] = set()
        # The length of the latest pause. By the monotonic clock: its end, and that of the server's wish.
        self._pause, self._paused_until, self._unwelcome_until = 0.0, 0.0, 0.0
        self._missing = 0

    def content(self, address: TileAddress) -> bytes:
        """The tile's picture, even an expired one; empty if there is none."""
        if answer := self._answers.get(address):
            return answer
        stored = self._cache.read(self.server.url(address))
        return stored.content if stored else b""

    def is_due(self, address: TileAddress) -> bool:
        """Whether the server would have to be asked for the tile."""
        if address in self._answers:
            return False
        stored = self._cache.read(self.server.url(address))
        return stored is None or stored.expires <= time.time()

    def want(self, addresses: Sequence[TileAddress]) -> None:
        """Fetches those of `addresses` that are due, in that order, and drops all others from the queue."""
        due = list(filter(self.is_due, dict.fromkeys(addresses)))
        with self._state:
            self._wanted = set(addresses)
            self._answers = {address: self._answers[address] for address in self._wanted & set(self._answers)}
            taken = self._under_way | set(self._answers)
            self._failed &= self._wanted
            self._queue = [address for address in due if address not in taken]
            self._queue.sort(key=lambda address: address in self._failed)
            while self._queue and len(self._threads) < CONNECTIONS:
                connection = Connection()
                thread = threading.Thread(target=self._work, args=[connection], name="tiles", daemon=True)
                self._threads[thread] = connection
                thread.start()
            self._state.notify_all()

    @property
    def is_busy(self) -> bool:
        """Whether a tile is being fetched, or waits for its turn or for the end of a pause."""
        with self._state:
            return bool(self._queue or self._under_way)

    @property
    def is_paused(self) -> bool:
        return self._rest_of_pause() > 0

    def _rest_of_pause(self) -> float:
        return max(self._paused_until, self._unwelcome_until) - time.monotonic()

    def end_pause(self) -> None:
        """Tries again at once, unless the server has asked for more time."""
        with self._state:
            self._pause = self._paused_until = 0.0
            self._state.notify_all()

    def rest(self, patience: float = 0.0) -> None:
        """Drops all requests, also those under way, and gives each thread `patience` s to end."""
        self.want([])
        with self._state:
            self._under_way.clear()
            threads = dict(self._threads)
        for connection in threads.values():
            connection.abort()
        for thread in threads:
            thread.join(patience)

    def _work(self, connection: Connection) -> None:
        while (address := self._next(connection)) is not None:
            try:
                self._succeed(address, self._fetch(connection, address))
            except ServerError as error:
                self._fail(address, error)
            except Exception:
                logging.getLogger(__name__).exception("A tile could not be fetched")
                self._fail(address, ServerError("could not be used; the log says why"))

    def _next(self, connection: Connection) -> TileAddress | None:
        """Takes a tile from the queue, once any pause is over. None ends the thread."""
        with self._state:
            while self._queue and self.is_paused:
                connection.close()
                self._state.wait(self._rest_of_pause())
            if not self._queue:
                connection.close()
                del self._threads[threading.current_thread()]
                return None
            self._under_way.add(self._queue[0])
            return self._queue.pop(0)

    def _fetch(self, connection: Connection, address: TileAddress) -> bytes:
        """Asks the server, and brings the cache up to date. Returns the picture; empty if there is none."""
        url = self.server.url(address)
        stored = self._cache.read(url)
        reply = connection.get(url, expiry.conditions(stored) if stored else {})
        if reply.status in _MISSING:
            return b""
        if reply.status == 200:
            _check_picture(reply.content)
            stored = StoredTile(reply.content, expires=0.0, lifetime=expiry.USUAL_LIFETIME)
        elif not (stored and reply.status == _NOT_MODIFIED):
            verb = "is out of order" if reply.status >= 500 else "refuses"
            raise ServerError(f"{verb} (HTTP {reply.status})", expiry.retry_after(reply.headers, time.time()))
        if expiry.may_store(reply.headers):
            self._cache.write(url, expiry.renewed(stored, reply.headers, time.time()))
        else:
            self._cache.remove(url)
        return stored.content

    def _succeed(self, address: TileAddress, content: bytes) -> None:
        with self._state:
            self._under_way.discard(address)
            if address in self._wanted:
                self._answers[address] = content
            if content:
                self.arrivals += 1
                self._pause, self._missing = 0.0, 0
                return
            self._missing += 1
            if self._missing == _MISSING_IN_A_ROW:
                self._missing = 0
                self._back_off(ServerError("has no tiles here; check its URL template and greatest zoom"))

    def _fail(self, address: TileAddress, error: ServerError) -> None:
        with self._state:
            if address not in self._under_way:  # `rest` broke it off, so the server is not to blame
                return
            self._under_way.remove(address)
            if address in self._wanted:
                self._failed.add(address)
                self._queue.append(address)
            self._back_off(error)

    def _back_off(self, error: ServerError) -> None:
        self.trouble, now = str(error), time.monotonic()
        if not self.is_paused:  # otherwise the other thread has just met the same failure
            self._pause = min(2 * self._pause, _LONGEST_PAUSE) if self._pause else FIRST_PAUSE
            self._paused_until = now + self._pause
        self._unwelcome_until = max(self._unwelcome_until, now + min(error.retry_after, _LONGEST_ASKED_PAUSE))


def _check_picture(content: bytes) -> None:
    """Raises ServerError unless `content` is a whole PNG or JPEG of a tile's size."""
    if not content.startswith((PNG, JPEG)):
        raise ServerError("sends something other than PNG or JPEG pictures")
    try:
        size = picture_size(content)
    except InputError:
        raise ServerError("sends damaged pictures") from None
    if max(size.width, size.height) > LONGEST_SIDE:
        raise ServerError(f"sends pictures of more than {LONGEST_SIDE} pixels a side")
