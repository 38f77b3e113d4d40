"""Puts the streets of the chosen tile server under the window's maps, and decides when it may be asked.

The server learns which area is shown. So nothing is asked for a project that has just been opened: its
map shows the cached tiles until the user moves it, moves the transmitter, or asks for the streets.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QDeadlineTimer, QObject, QTimer, Signal

from qsved_gui.files.backdrops import Backdrop
from qsved_gui.files.geo.tiles import Tile
from qsved_gui.files.streets.cache import TileCache
from qsved_gui.files.streets.servers import StreetChoice, TileAddress, TileServer
from qsved_gui.files.streets.views import addresses_in_view, tiles_at_hand
from qsved_gui.physics.arrays import Real
from qsved_gui.presentation.chart import Chart
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.preferences import Preferences

if TYPE_CHECKING:
    from qsved_gui.files.streets.fetcher import TileFetcher

_PREFERENCE = "streets"
# New tiles are drawn together, at this interval.
_LOOK_MS = 200
# An export waits so long at most for its tiles.
EXPORT_PATIENCE_MS = 20_000
# In s: how long quitting waits for each connection to end.
_QUIT_PATIENCE = 0.1


@dataclass(eq=False)
class StreetView:
    """The map on a page, or all the maps of an export."""

    is_on_screen: bool = False
    # The tiles that it needs, most urgent first, each with whether it was at hand when last painted.
    tiles: dict[TileAddress, bool] = field(default_factory=dict)

    @property
    def is_whole(self) -> bool:
        return all(self.tiles.values())


class _WaitingExport(NamedTuple):
    view: StreetView
    patience: QDeadlineTimer
    finish: Callable[[], None]


class Streets(QObject):
    """The window's one user of the network."""

    # The maps need drawing again.
    changed = Signal()
    # Whether a view `waits_for_consent` may have changed.
    looked = Signal()
    noticed = Signal(str)

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self.choice = StreetChoice.from_text(Preferences().get(_PREFERENCE, ""))
        self.cache = TileCache()
        # One for each server that has been chosen, so that turning it off and on does not end its pause.
        self._fetchers: dict[TileServer, TileFetcher] = {}
        # Those whose tiles are wanted.
        self._views: set[StreetView] = set()
        self._exports: list[_WaitingExport] = []
        self._arrivals_drawn = 0
        self._has_complained = False
        self._has_consent = False
        self._opened_at = document.project.site.position
        self._timer = QTimer(self, singleShot=True, interval=_LOOK_MS)
        self._timer.timeout.connect(self._look)
        document.replaced.connect(self._withdraw_consent)
        document.changed.connect(self._follow_transmitter)

    @property
    def _fetcher(self) -> "TileFetcher | None":
        """That of the chosen server."""
        server = self.choice.chosen
        if server and server not in self._fetchers:
            from qsved_gui.files.streets.fetcher import TileFetcher  # a map without streets needs none of it

            self._fetchers[server] = TileFetcher(server, self.cache)
        return self._fetchers[server] if server else None

    def choose(self, choice: StreetChoice) -> None:
        """Takes up what the user has chosen, and stores it in the preferences."""
        Preferences().set(_PREFERENCE, choice.as_text())
        if self._fetcher and choice.chosen != self.choice.chosen:
            self._fetcher.rest()
        for view in self._views:
            view.tiles = {}
        self.choice, self._has_complained, self._has_consent = choice, False, True
        if self._fetcher:
            self._fetcher.end_pause()
        self._look_soon()
        self.changed.emit()

    # When the server may be asked.

    def give_consent(self) -> None:
        """Lets the open project's maps fetch their tiles."""
        if not self._has_consent:
            self._has_consent = True
            self.changed.emit()  # the next painting says which tiles are in view by now

    def waits_for_consent(self, view: StreetView) -> bool:
        """Whether `view` lacks fresh tiles only because its project has just been opened."""
        return not self._has_consent and self._lacks_tiles(view)

    def _withdraw_consent(self) -> None:
        self._has_consent, self._opened_at = False, self._document.project.site.position
        self._pass_on_wishes()

    def _follow_transmitter(self) -> None:
        if self._document.project.site.position != self._opened_at:
            self._has_consent = True  # without `changed`, since the map still shows the former place

    # Maps.

    def under(self, chart: Chart, view: StreetView) -> Chart:
        """`chart` with the streets under its map, if it has one. Painting it tells `view` what it needs."""
        panel, fetcher = chart.panels[0], self._fetcher
        if not (fetcher and panel.map and panel.map.plane):
            return chart
        backdrop = Backdrop(partial(self._tiles, fetcher, view, panel.map.backdrop), distance=0.0)
        credit = "; ".join(filter(None, [fetcher.server.attribution, panel.map.credit]))
        return replace(
            chart, rows=[[replace(panel, map=replace(panel.map, backdrop=backdrop, credit=credit))]]
        )

    def _tiles(
        self,
        fetcher: "TileFetcher",
        view: StreetView,
        map_file: Backdrop | None,
        latitude: Real,
        longitude: Real,
        pixel_size: float,
    ) -> list[Tile]:
        """The tiles to paint: the streets that are at hand, and over them those of the user's own map."""
        addresses = addresses_in_view(latitude, longitude, pixel_size, fetcher.server.greatest_zoom)
        contents = {address: fetcher.content(address) for address in addresses}
        at_hand = {address: bool(content) for address, content in contents.items()}
        view.tiles = at_hand if view.is_on_screen else view.tiles | at_hand
        if view.is_on_screen:
            self._views.add(view)
            self._pass_on_wishes()
        streets = tiles_at_hand(contents, fetcher.content)
        return streets + (map_file.tiles(latitude, longitude, pixel_size) if map_file else [])

    def drop(self, view: StreetView) -> None:
        """Fetches no more for a map that is gone."""
        if view in self._views:
            view.tiles = {}
            self._views.remove(view)
            self._pass_on_wishes()

    def _lacks_tiles(self, view: StreetView) -> bool:
        return self._fetcher is not None and any(map(self._fetcher.is_due, view.tiles))

    def fetch_for_export(self, view: StreetView, finish: Callable[[], None]) -> bool:
        """Fetches the tiles of `view`, and calls `finish` once they have come or failed to.

        Returns False, and does neither, if there is nothing to wait for.
        """
        if not (self._has_consent and (self._lacks_tiles(view) or not view.is_whole)):
            return False
        self._exports.append(_WaitingExport(view, QDeadlineTimer(EXPORT_PATIENCE_MS), finish))
        self._views.add(view)
        self._pass_on_wishes()
        return True

    def _finish(self, export: _WaitingExport) -> None:
        self._exports.remove(export)
        export.finish()
        self.drop(export.view)

    def stop(self) -> None:
        """Ends all requests, and lets the waiting exports go ahead with the tiles that there are."""
        for export in list(self._exports):
            self._finish(export)
        self._has_consent = False
        for fetcher in self._fetchers.values():
            fetcher.rest(_QUIT_PATIENCE)
        self._timer.stop()

    def _pass_on_wishes(self) -> None:
        if self._fetcher:
            wanted = [address for view in self._views for address in view.tiles]
            self._fetcher.want(wanted if self._has_consent else [])
            self._look_soon()

    def _look_soon(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _look(self) -> None:
        """Passes on what the fetcher's threads have done since the last look."""
        fetcher = self._fetcher
        if fetcher and fetcher.is_busy:  # asked first, so that no last tile slips in unseen
            self._look_soon()
        if fetcher and fetcher.arrivals != self._arrivals_drawn:
            self._arrivals_drawn = fetcher.arrivals
            self.changed.emit()
        if fetcher and fetcher.is_paused and not self._has_complained:
            self._has_complained = True
            self.noticed.emit(
                f"The tile server “{fetcher.server.name}” {fetcher.trouble}. "
                "Cached streets still show, and it is asked again later."
            )
        for export in list(self._exports):
            is_loading = fetcher and fetcher.is_busy and not fetcher.is_paused
            if export.patience.hasExpired() or not (is_loading and self._lacks_tiles(export.view)):
                self._finish(export)
        self.looked.emit()
