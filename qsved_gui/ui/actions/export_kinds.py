"""What the window can export, and from which tabs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ExportKind:
    """One entry of the Export menu."""

    menu_text: str
    suffix: str
    # The end of the proposed file name, where that is not the view's name.
    subject: str = ""
    shortcut: str = ""
    # The tabs that offer it; empty for all.
    tabs: tuple[str, ...] = ()
    # Whether the transmitter's latitude and longitude must be known.
    needs_position: bool = False

    def is_offered_on(self, tab: str) -> bool:
        return not self.tabs or tab in self.tabs


_SURVEY, _COVERAGE = ("Survey",), ("Coverage",)
EXPORTS = {
    "csv": ExportKind("Data as &CSV…", ".csv", shortcut="Ctrl+E"),
    "png": ExportKind("Chart as &PNG…", ".png", shortcut="Ctrl+Shift+E"),
    "svg": ExportKind("Chart as &SVG…", ".svg"),
    "pdf": ExportKind("Chart as P&DF…", ".pdf"),
    "report": ExportKind("PDF &Report…", ".pdf", "report", "Ctrl+P", ("Coverage", "Survey", "Fit")),
    "contour-kml": ExportKind("Contours as K&ML…", ".kml", "contours", tabs=_COVERAGE, needs_position=True),
    "geojson": ExportKind(
        "Contours as Geo&JSON…", ".geojson", "contours", tabs=_COVERAGE, needs_position=True
    ),
    "contour-csv": ExportKind("Contour Dis&tances as CSV…", ".csv", "contours", tabs=_COVERAGE),
    "sheet": ExportKind("Station S&heet as CSV…", ".csv", "stations", tabs=_SURVEY),
    "gpx": ExportKind("Stations as &GPX…", ".gpx", "stations", tabs=_SURVEY, needs_position=True),
    "kml": ExportKind("Stations as &KML…", ".kml", "stations", tabs=_SURVEY, needs_position=True),
}
