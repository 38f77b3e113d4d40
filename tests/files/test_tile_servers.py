"""Fetching tiles, from servers on the loopback address that behave well and badly."""

import base64
import datetime
import math
import threading
import time
import urllib.request
from email.utils import formatdate

import numpy as np
import pytest
import trustme

from qsved_gui import __version__
from qsved_gui.files.streets import connection, fetcher
from qsved_gui.files.streets.cache import StoredTile, TileCache
from qsved_gui.files.streets.fetcher import TileFetcher
from qsved_gui.files.streets.servers import OPENSTREETMAP, StreetChoice, TileAddress, TileServer
from qsved_gui.files.streets.views import addresses_in_view, tiles_at_hand
from qsved_gui.physics.errors import InputError
from tests.tile_server import GREEN, certified, loopback_only, plain_png, serving  # noqa: F401

ROW = [TileAddress(9, column, 7) for column in range(12)]
TILE = ROW[0]
RED = plain_png((200, 0, 0))
DAY = 86_400


def wait_until(condition):
    end = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.002)


@pytest.fixture
def service():
    with serving() as running:
        yield running


@pytest.fixture
def fetch():
    """Starts a new fetcher, as a new run of the program would, and waits until it is done or pauses."""
    started = []

    def start(service, addresses=(TILE,), *, wait=True):
        started.append(tiles := TileFetcher(TileServer("Test", service.template, ""), TileCache()))
        tiles.want(addresses)
        wait_until(lambda: not wait or tiles.is_paused or not tiles.is_busy)
        return tiles

    yield start
    for tiles in started:
        tiles.rest(patience=5)


@pytest.fixture
def authority(tmp_path, monkeypatch):
    """A certificate authority that the system trusts."""
    made = trustme.CA()
    made.cert_pem.write_to_path(tmp_path / "roots.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "roots.pem"))
    monkeypatch.setattr(connection.certifi, "where", lambda: tmp_path / "other-roots.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "other-roots.pem")
    connection.trusted_roots.cache_clear()
    yield made
    connection.trusted_roots.cache_clear()


@pytest.mark.parametrize(
    ("template", "cause"),
    [
        ("file:///tiles/{z}/{x}/{y}.png", "http://"),
        ("ftp://127.0.0.1/{z}/{x}/{y}.png", "http://"),
        ("127.0.0.1/{z}/{x}/{y}.png", "http://"),
        ("http://127.0.0.1:port/{z}/{x}/{y}.png", "http://"),
        ("http://127.0.0.1/{z}/{x}/{y}.png\r\nHost: x", "http://"),
        ("http://127.0.0.1/{z}/{x}.png", "needs {z}, {x} and {y}"),
        ("http://127.0.0.1/#{z}/{x}/{y}", "needs {z}, {x} and {y}"),
        ("http://127.0.0.1/{s}/{z}/{x}/{y}.png", "subdomains"),
        ("http://127.0.0.1/{z}/{x}/{y}.png?key={key}", "in place of {key}"),
        ("http://me:secret@127.0.0.1/{z}/{x}/{y}.png", "password"),
    ],
)
def test_a_bad_template_is_refused_with_its_cause(template, cause):
    with pytest.raises(InputError) as error:
        TileServer("Test", template, "")
    assert cause in str(error.value)


def test_rows_may_count_from_the_south():
    server = TileServer("Test", "http://127.0.0.1/?z={z}&x={x}&y={-y}", "")
    assert server.url(TileAddress(3, 4, 1)) == "http://127.0.0.1/?z=3&x=4&y=6"


def test_a_damaged_preference_turns_no_server_on():
    mine = TileServer("Mine, “local”", "http://127.0.0.1/{z}/{x}/{y}", "© Me", 12)
    text = StreetChoice((OPENSTREETMAP, mine), mine).as_text()
    assert StreetChoice.from_text(text) == ((OPENSTREETMAP, mine), mine)
    for damaged in ("", "[]", "null", text[:-3], text.replace("http:", "file:"), text.replace("12", '"12"')):
        assert StreetChoice.from_text(damaged) == ((OPENSTREETMAP,), None)


def test_two_connections_carry_all_tiles_under_our_name(service, fetch):
    tiles = fetch(service, ROW)
    assert sorted(service.tiles) == ROW and all(tiles.content(address) == GREEN for address in ROW)
    assert len({asked.port for asked in service.asked}) <= 2
    assert all(asked.headers["User-Agent"].startswith(f"QSVED/{__version__} ") for asked in service.asked)


def test_tiles_that_left_the_view_are_not_asked_for(service, fetch):
    service.gate.clear()
    tiles = fetch(service, ROW[:8], wait=False)
    wait_until(lambda: len(service.asked) == 2)
    tiles.want([ROW[0], *ROW[10:]])
    service.gate.set()
    wait_until(lambda: not tiles.is_busy)
    assert sorted(service.tiles) == [*ROW[:2], *ROW[10:]]


@pytest.mark.parametrize(
    ("headers", "lifetime"),
    [
        ({}, 7 * DAY),
        ({"Cache-Control": "public, Max-Age=3600"}, 3600),
        ({"Cache-Control": "max-age=3600", "Age": "3000", "Expires": "0"}, 600),
        ({"Date": formatdate(10 * DAY, usegmt=True), "Expires": formatdate(11 * DAY, usegmt=True)}, DAY),
        ({"Expires": "0"}, 0),
        ({"Cache-Control": "max-age=soon"}, 0),
        ({"Cache-Control": "no-cache, max-age=3600"}, 0),
    ],
)
def test_a_tile_is_asked_for_again_once_it_has_expired(service, fetch, monkeypatch, headers, lifetime):
    service.answer = lambda handler: handler.reply(headers=headers)
    fetch(service).want([TILE])  # while it stays in view, once is enough
    now = time.time()
    for age, requests in ((lifetime - 60, 1), (lifetime + 60, 2)):
        monkeypatch.setattr(time, "time", lambda age=age: now + age)
        fetch(service)
        assert len(service.asked) == requests


@pytest.mark.parametrize(
    ("header", "condition", "value"),
    [("ETag", "If-None-Match", '"one"'), ("Last-Modified", "If-Modified-Since", formatdate(0, usegmt=True))],
)
def test_an_unchanged_tile_is_renewed_without_its_picture(service, fetch, header, condition, value):
    service.answer = lambda handler: handler.reply(200, RED, {header: value, "Cache-Control": "max-age=0"})
    fetch(service)
    service.answer = lambda handler: handler.reply(304, b"", {"Cache-Control": "max-age=600"})
    assert fetch(service).content(TILE) == fetch(service).content(TILE) == RED
    assert [asked.headers[condition] for asked in service.asked] == [None, value]


def test_a_tile_that_must_not_be_stored_shows_but_leaves_no_file(service, fetch, home):
    service.answer = lambda handler: handler.reply(headers={"Cache-Control": "max-age=0"})
    fetch(service)
    assert len(list(home.rglob("*.tile"))) == 1
    service.answer = lambda handler: handler.reply(200, RED, {"Cache-Control": "no-store"})
    assert fetch(service).content(TILE) == RED and not list(home.rglob("*.tile"))


def test_expired_tiles_show_offline(fetch):
    with serving() as service:
        service.answer = lambda handler: handler.reply(headers={"Cache-Control": "max-age=0"})
        fetch(service)
    tiles = fetch(service)
    assert "cannot be reached" in tiles.trouble and tiles.content(TILE) == GREEN


def test_the_cache_keeps_the_newest_tiles_within_its_cap(home):
    cache, tile = TileCache(budget=400_000), StoredTile(bytes(19_000), expires=0.0)
    for number in range(70):
        cache.write(str(number), tile)
        assert sum(path.stat().st_size for path in home.rglob("*.tile")) <= 400_000
    assert cache.read("0") is None and all(cache.read(str(number)) == tile for number in range(60, 70))
    cache.empty()
    assert not list(home.rglob("*.tile"))


def test_a_damaged_or_unwritable_cache_only_costs_requests(service, fetch, home):
    fetch(service)
    [path] = home.rglob("*.tile")
    path.write_bytes(path.read_bytes()[:-5])
    assert fetch(service).content(TILE) == GREEN
    path.unlink(), path.parent.rmdir(), path.parent.touch()
    tiles = fetch(service)
    assert tiles.content(TILE) == GREEN and not tiles.trouble and len(service.asked) == 3


OK = b"HTTP/1.1 200 OK\r\n"
FAULTS = {
    "refuses (HTTP 403)": lambda handler: handler.reply(403),
    "refuses (HTTP 304)": lambda handler: handler.reply(304, b""),
    "out of order (HTTP 503)": lambda handler: handler.reply(503),
    "has no tiles here": lambda handler: handler.reply(404),
    "other than PNG or JPEG": lambda handler: handler.reply(content=b"<html>Please log in</html>"),
    "damaged pictures": lambda handler: handler.reply(content=GREEN[:-20]),
    "more than 512 pixels": lambda handler: handler.reply(content=plain_png((0, 0, 0), 513)),
    "more than 2 MB": lambda handler: handler.go_on_and_on(OK + b"\r\n" + GREEN, bytes(2**16)),
    "cannot be read": lambda handler: handler.wfile.write(b"Hello\r\n\r\n"),
    "broke off": lambda handler: handler.reply(headers={"Content-Length": 10**5, "Connection": "close"}),
    "redirects too often": lambda handler: handler.reply(302, b"", {"Location": handler.path}),
    "not of http or https": lambda handler: handler.reply(302, b"", {"Location": "file:///no/such/tile.png"}),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_failing_server_is_left_alone(service, fetch, home, cause):
    service.answer = FAULTS[cause]
    tiles = fetch(service, ROW)
    assert cause in tiles.trouble
    tiles.want(ROW[::-1])
    time.sleep(0.05)
    assert len(set(service.tiles)) <= (5 if "no tiles" in cause else 2)
    assert not any(map(tiles.content, ROW)) and not list(home.rglob("*.tile"))


@pytest.mark.parametrize("start", [b"", OK + b"Long: ", OK + b"\r\n", OK + b"Content-Length: 999\r\n\r\n"])
def test_a_dripping_reply_is_cut_off(service, fetch, monkeypatch, start):
    monkeypatch.setattr(connection, "MOST_SECONDS", 0.2)
    service.answer = lambda handler: handler.go_on_and_on(start, b"x" if start else b"", pause=0.02)
    began = time.monotonic()
    assert "does not answer" in fetch(service).trouble
    assert time.monotonic() - began < 8  # the server would stop after 10 s


def test_pauses_double_and_a_recovered_server_is_used_again(service, fetch, monkeypatch):
    monkeypatch.setattr(fetcher, "FIRST_PAUSE", 0.04)
    times = []

    def fail_thrice(handler):
        times.append(time.monotonic())
        handler.reply(500 if len(times) < 4 else 200)

    service.answer = fail_thrice
    tiles = fetch(service)
    wait_until(lambda: tiles.content(TILE))
    assert (np.diff(times) >= [0.04, 0.08, 0.16]).all()


@pytest.mark.parametrize("wish", ["3600", formatdate(time.time() + DAY, usegmt=True)], ids=["span", "date"])
def test_retry_after_outlasts_our_own_pause(service, fetch, wish):
    service.answer = lambda handler: handler.reply(429, b"", {"Retry-After": wish})
    tiles = fetch(service)
    tiles.end_pause()
    assert tiles.is_paused and len(service.asked) == 1


def test_one_bad_tile_and_a_few_missing_ones_keep_out_no_others(service, fetch):
    service.answer = lambda handler: handler.reply({0: 500, 3: 404, 7: 404}.get(handler.asked.tile[1], 200))
    tiles = fetch(service)
    service.gate.clear()
    tiles.want(ROW)
    tiles.end_pause()
    wait_until(lambda: len(service.asked) == 3)
    assert sorted(service.tiles) == ROW[:3]
    service.gate.set()
    wait_until(lambda: tiles.arrivals == 9)


def test_resting_breaks_off_requests_without_blaming_the_server(service, fetch):
    service.gate.clear()
    tiles = fetch(service, ROW, wait=False)
    wait_until(lambda: len(service.asked) == 2)
    tiles.rest(patience=5)
    assert not tiles.trouble and "tiles" not in [thread.name for thread in threading.enumerate()]


def test_a_connection_that_the_server_has_closed_is_opened_again(service, fetch):
    def reply_and_leave(handler):
        handler.reply()
        handler.close_connection = True

    service.answer = reply_and_leave
    assert fetch(service, ROW).arrivals == len(ROW)


def test_https_needs_a_trusted_and_current_certificate_of_the_right_name(fetch, authority):
    past = datetime.datetime(2020, 1, 1)
    for tls in (
        certified(trustme.CA()),
        certified(authority, "127.0.0.2"),
        certified(authority, not_after=past),
    ):
        with serving(tls) as service:
            assert "certificate that cannot be trusted" in fetch(service).trouble and not service.asked
    with serving(certified(authority)) as service:
        assert fetch(service, ROW).arrivals == len(ROW)


def test_a_redirect_may_lead_to_https_but_not_back(service, fetch, authority):
    with serving(certified(authority)) as secure:
        service.answer = lambda handler: handler.reply(301, b"", {"Location": secure.origin + handler.path})
        assert fetch(service).content(TILE) == GREEN
        secure.answer = lambda handler: handler.reply(301, b"", {"Location": service.origin + handler.path})
        assert "from https to http" in fetch(secure).trouble and len(service.asked) == 1


def test_a_proxy_is_used_except_for_this_machine(service, fetch, authority, monkeypatch):
    with serving() as proxy, serving(certified(authority)) as secure:
        proxy.tunnel_end = certified(authority)
        address = proxy.origin.replace("//", "//me:a%20b@")
        monkeypatch.setattr(urllib.request, "getproxies", lambda: {"http": address, "https": address})
        monkeypatch.setattr(urllib.request, "proxy_bypass", lambda host: False)
        assert fetch(service).arrivals == 1 and not proxy.asked
        monkeypatch.setattr(connection, "is_this_machine", lambda host: False)
        assert fetch(service, ROW[1:2]).arrivals == fetch(secure).arrivals == 1
    paths = [f"{service.origin}/9/1/7.png", secure.origin.removeprefix("https://"), "/9/0/7.png"]
    assert [asked.path for asked in proxy.asked] == paths
    login = f"Basic {base64.b64encode(b'me:a b').decode()}"
    assert [asked.headers["Proxy-Authorization"] for asked in proxy.asked] == [login, login, None]


def test_a_view_takes_the_tiles_of_its_positions_and_no_others():
    # At 60° N, the pixels of zoom 10 are 156,543 m · cos 60° / 2^10 = 76.4 m wide.
    latitude, longitude = np.array([60.01, 60.01]), np.array([179.9, -179.9])
    row = int((1 - math.asinh(math.tan(math.radians(60.01))) / math.pi) * 512)
    assert set(addresses_in_view(latitude, longitude, 76.4, 19)) == {(10, 1023, row), (10, 0, row)}
    assert set(addresses_in_view(latitude, longitude, 76.4, 1)) == {(1, 1, 0), (1, 0, 0)}
    assert not addresses_in_view(latitude + 27, longitude, 76.4, 19)
    around_pole = addresses_in_view(np.full(3600, 85.0), np.arange(3600) / 10, 10.0, 19)
    assert {address.zoom for address in around_pole} == {7}


def test_tiles_of_other_zooms_stand_in_for_a_missing_one():
    cached = {(7, 0, 1): b"coarse", (6, 0, 0): b"coarser", (10, 1, 15): b"fine", (10, 2, 15): b"hidden"}
    tiles = tiles_at_hand({ROW[0]: b"", ROW[1]: b"right"}, lambda address: cached.get(address, b""))
    assert [tile.content() for tile in tiles] == [b"coarse", b"right", b"fine"]
