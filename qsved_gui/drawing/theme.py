"""Light and dark colours, for widgets and plots alike."""

from dataclasses import dataclass

from PySide6.QtGui import QColor, QPalette

from qsved_gui.presentation.chart import Colour


@dataclass(frozen=True)
class Theme:
    """Named colours, as hex strings."""

    # The backgrounds of the widgets, and of charts and text.
    window: str
    paper: str
    ink: str
    muted: str
    grid: str
    # A heatmap's cells that have no value.
    blank: str
    warning: str
    good: str
    accent: str
    land: str
    sea: str
    shore: str
    river: str
    border: str
    zone: str
    # The field on a map, from weak to strong. Neighbours stay apart with any colour vision.
    shades: tuple[str, ...]
    # After Okabe and Ito, so that they stay apart with any colour vision.
    series: tuple[str, ...]

    def colour(self, colour: Colour, opacity: float = 1.0) -> QColor:
        """Resolves the index of a series, the name of one of this theme's colours, or a hex string."""
        if isinstance(colour, int):
            result = QColor(self.series[colour % len(self.series)])
        else:
            result = QColor(getattr(self, colour, colour))
        result.setAlphaF(opacity)
        return result

    def shades_for(self, count: int) -> list[str]:
        """The colours of `count` bands, as far apart as they can be. A few keep to the weaker colours."""
        last = min(2 * (count - 1), len(self.shades) - 1)
        return [self.shades[round(last * band / max(count - 1, 1))] for band in range(count)]

    def palette(self) -> QPalette:
        """The palette that puts Qt's widgets in this theme."""
        palette = QPalette(QColor(self.window), QColor(self.window))
        role = QPalette.ColorRole
        for colour, roles in (
            (self.paper, (role.Base, role.ToolTipBase, role.HighlightedText)),
            (self.ink, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
            (self.muted, (role.PlaceholderText,)),
            (self.window, (role.AlternateBase,)),
            (self.accent, (role.Highlight, role.Accent, role.Link)),
            (self.warning, (role.BrightText,)),
        ):
            for coloured_role in roles:
                palette.setColor(coloured_role, QColor(colour))
        for text_role in (role.WindowText, role.Text, role.ButtonText):
            palette.setColor(QPalette.ColorGroup.Disabled, text_role, self.colour("muted", 0.7))
        return palette

    def box_palette(self) -> QPalette:
        """The palette for check boxes. Qt outlines them in a shade of the window colour: too faint."""
        palette = self.palette()
        palette.setColor(QPalette.ColorRole.Window, QColor(self.muted))
        return palette


LIGHT = Theme(
    window="#f1f2f4",
    paper="#ffffff",
    ink="#1b1e23",
    muted="#686f7a",
    grid="#e4e6ea",
    blank="#d5d7db",
    warning="#b3261e",
    good="#009e73",
    accent="#1668b0",
    land="#fbfaf5",
    sea="#b3d9f5",
    shore="#2f5f86",
    river="#1763ad",
    border="#4d4652",
    zone="#8a4b08",
    shades=("#e0f8da", "#d8ee99", "#f8dc60", "#f1b457", "#f89875", "#f47399", "#c27dc6", "#907eeb"),
    series=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
)
DARK = Theme(
    window="#30343b",
    paper="#1c1f24",
    ink="#e8eaed",
    muted="#a0a7b2",
    grid="#33373f",
    blank="#44484f",
    warning="#ff948a",
    good="#2cc497",
    accent="#6db7f2",
    land="#2b2e33",
    sea="#0b2c52",
    shore="#9cc3e0",
    river="#74b6ee",
    border="#cfc8d4",
    zone="#f0e442",
    shades=("#41364e", "#523273", "#783e90", "#90467c", "#a64964", "#c0544f", "#c07142", "#cb8a3a"),
    series=("#56b4e9", "#f08a3c", "#2cc497", "#e096c0", "#f0e442", "#9aa7ff"),
)


def theme_of(palette: QPalette) -> Theme:
    """The theme that a widget with this palette is in."""
    return DARK if palette.color(QPalette.ColorRole.Window).lightness() < 128 else LIGHT
