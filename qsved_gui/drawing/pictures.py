"""Charts as PNG, SVG and PDF, always on white and with title and parameters."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pyqtgraph as pg
import shiboken6
from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSize, QSizeF
from PySide6.QtGui import (
    QFont,
    QGuiApplication,
    QImage,
    QImageWriter,
    QPageSize,
    QPaintDevice,
    QPainter,
    QPdfWriter,
)
from PySide6.QtSvg import QSvgGenerator

from qsved_gui import __version__
from qsved_gui.drawing.figure import Figure
from qsved_gui.drawing.guard import collecting_failures
from qsved_gui.drawing.panel import Ranges
from qsved_gui.drawing.theme import LIGHT
from qsved_gui.files.atomic import write_atomically
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.chart import Chart

# Every picture is laid out on about this many pixels and then scaled, so text keeps its share of it.
_LAYOUT_AREA = 960 * 600
_LEAST_LAYOUT = QSize(720, 440)  # no layout is narrower or lower than this, in pixels
# A layout's pixel is 1/96 inch, and a point 1/72.
_POINTS_PER_PIXEL = 0.75


def _layout_size(size: QSize) -> QSizeF:
    """The size at which to lay out a picture of `size` pixels, with the same proportions."""
    scale = min(
        math.sqrt(size.width() * size.height() / _LAYOUT_AREA),
        size.width() / _LEAST_LAYOUT.width(),
        size.height() / _LEAST_LAYOUT.height(),
    )
    return QSizeF(size) / scale


def paint_chart(
    painter: QPainter, target: QRectF, chart: Chart, layout: QSizeF, zoom: list[Ranges] | None = None
) -> None:
    """Lays the chart out at the size `layout` and paints it into `target`."""
    font = QFont(QGuiApplication.font())
    font.setPixelSize(13)  # in pixels of the layout, so the text is scaled with the picture
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    scene, area = pg.GraphicsScene(), QRectF(0, 0, layout.width(), layout.height())
    figure = Figure(scene, font, titled=True)
    figure.arrange(area)
    figure.show(chart, LIGHT)
    figure.set_zoom(zoom)
    for plot in figure.plots:
        plot.vb.updateMatrix()  # no QGraphicsView shows this scene, so none asks for the update
    painter.fillRect(target, LIGHT.colour("paper"))
    with collecting_failures() as failures:
        scene.render(painter, target, area)
    shiboken6.delete(scene)  # left to the collector, its items go in any order, which can crash at exit
    if failures:
        raise failures[0]


def _paint_on(
    device: QPaintDevice, chart: Chart, size: QSizeF, layout: QSizeF, zoom: list[Ranges] | None
) -> None:
    with QPainter(device) as painter:
        paint_chart(painter, QRectF(0, 0, size.width(), size.height()), chart, layout, zoom)


def chart_image(chart: Chart, size: QSize, zoom: list[Ranges] | None = None) -> QImage:
    """Draws the chart as an image of `size` pixels.

    `zoom` holds the visible ranges of x and y for each panel. None shows the whole chart.
    """
    image = QImage(size, QImage.Format.Format_RGB32)
    if image.isNull():
        raise InputError(
            f"There is not enough memory for a picture of {size.width()} × {size.height()} pixels"
        )
    _paint_on(image, chart, QSizeF(size), _layout_size(size), zoom)
    return image


def open_buffer() -> QBuffer:
    """A file in memory for Qt to write to. `content_of` gives what was written."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    return buffer


def content_of(buffer: QBuffer) -> bytes:
    return bytes(buffer.data().data())


def png_bytes(image: QImage) -> bytes:
    """Encodes `image` as PNG. That is slow for a large one, and safe in any thread."""
    buffer = open_buffer()
    if not QImageWriter(buffer, b"png").write(image):
        raise InputError("Qt could not encode the picture")
    return content_of(buffer)


def vector_bytes(chart: Chart, kind: str, size: QSize, zoom: list[Ranges] | None = None) -> bytes:
    """The chart as a file of the `kind` svg or pdf. `size` gives only its proportions."""
    buffer, layout = open_buffer(), _layout_size(size)
    if kind == "svg":
        svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # 1.2 Tiny cannot clip curves to their axes
        svg.setOutputDevice(buffer)
        svg.setResolution(96)
        svg.setSize(layout.toSize())
        svg.setViewBox(QRectF(0, 0, layout.width(), layout.height()))
        svg.setTitle(chart.title)
        _paint_on(svg, chart, layout, layout, zoom)
    else:
        page = QPageSize(
            layout * _POINTS_PER_PIXEL, QPageSize.Unit.Point, "", QPageSize.SizeMatchPolicy.ExactMatch
        )
        _paint_on(pdf_writer(buffer, chart.title, page), chart, layout, layout, zoom)
    return content_of(buffer)


def pdf_writer(buffer: QBuffer, title: str, page: QPageSize) -> QPdfWriter:
    """A writer without margins whose unit is 1/96 inch."""
    pdf = QPdfWriter(buffer)
    pdf.setPageSize(page)
    pdf.setPageMargins(QMarginsF())
    pdf.setResolution(96)
    pdf.setTitle(title)
    pdf.setCreator(f"QSVED {__version__}")
    return pdf


def prepare_picture(
    path: str | Path, chart: Chart, kind: str, size: tuple[int, int], zoom: list[Ranges] | None = None
) -> Callable[[], None]:
    """Draws the picture, and returns a function that writes it to `path`.

    Only the GUI thread may draw, but any may write. `kind` is png, svg or pdf, and `size` is width and
    height in pixels. `zoom` holds the visible ranges of x and y for each panel. None shows the whole chart.
    """
    if kind == "png":
        image = chart_image(chart, QSize(*size), zoom)
        return lambda: write_atomically(path, png_bytes(image))
    return partial(write_atomically, path, vector_bytes(chart, kind, QSize(*size), zoom))
