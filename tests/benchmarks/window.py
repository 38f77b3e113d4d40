"""How quick the real window is, against a bare pyqtgraph redraw: `python -m tests.benchmarks.window`.

With `--memory`, makes 10,000 random actions instead and prints the memory in use along the way.
"""

import gc
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from statistics import median

from tests.real_window import real_window

ROUNDS = 10


class BarePlot:
    """The same curves in pyqtgraph as it comes, at the size of our chart."""

    def __init__(self, driver, *, same_pens):
        import pyqtgraph as pg

        from qsved_gui.drawing.strokes import DASHES
        from qsved_gui.drawing.theme import LIGHT

        self.widget = pg.GraphicsLayoutWidget()
        self.widget.resize(driver.page.chart.size())
        self.lines = []
        for panel in driver.page.shown.chart.panels:
            plot = self.widget.addPlot()
            plot.setRange(xRange=driver.page.shown.chart.x.extent, yRange=panel.y.extent)
            for curve in panel.curves:
                looks = {"width": curve.width, "dash": DASHES[curve.style]} if same_pens else {}
                self.lines.append(
                    plot.plot(pen=pg.mkPen(LIGHT.colour(curve.colour), **looks), antialias=same_pens)
                )

    def redraw(self, curves):
        from PySide6.QtWidgets import QApplication

        start = time.perf_counter()
        for line, (x, y) in zip(self.lines, curves, strict=True):
            line.setData(x, y)
        QApplication.processEvents()
        QApplication.processEvents()  # the scene posts the repaint in the first round
        return time.perf_counter() - start


def time_until_drawn(driver, action):
    from PySide6.QtCore import QEventLoop, QTimer

    loop, chart, drawn = QEventLoop(), driver.page.chart, []

    def note():
        if driver.window.computation.current:
            drawn.append(time.perf_counter())
            loop.quit()

    chart.painted.connect(note)
    QTimer.singleShot(120_000, loop, loop.quit)
    start = time.perf_counter()
    action()
    if not drawn:
        loop.exec()
    chart.painted.disconnect(note)
    return drawn[0] - start


def longest_stall(driver, action):
    """The longest gap between ticks of a 1 ms timer until the result is drawn, and the total."""
    from PySide6.QtCore import Qt, QTimer

    ticks = [time.perf_counter()]
    timer = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    total = time_until_drawn(driver, action)
    ticks.append(time.perf_counter())
    timer.stop()
    return max(later - earlier for earlier, later in pairwise(ticks)), total


def cancel_time(driver, action, after):
    """Until the window has answered and the worker is free for another job."""
    from PySide6.QtCore import QEventLoop

    from qsved_gui.physics.errors import InputError
    from qsved_gui.presentation.request import Call, Request
    from tests.ui.driver import spin

    action()
    spin(round(after * 1000))
    computation, loop = driver.window.computation, QEventLoop()
    assert computation.busy
    start = time.perf_counter()
    driver.window.cancel()

    def refuse():
        raise InputError("only a probe")

    computation.ended.connect(loop.quit)
    computation.start(Request(Call(refuse), Call(refuse)))
    loop.exec()
    computation.ended.disconnect(loop.quit)
    return time.perf_counter() - start


def edit_latency(driver):
    from tests.ui.driver import spin

    plain, alike = (BarePlot(driver, same_pens=same) for same in (False, True))
    field, values = driver.field("site.conductivity"), iter(range(110, 1000, 2))
    edits, redraws = [], {plain: [], alike: []}
    for _ in range(ROUNDS):  # in turns, since the machine's speed drifts
        curves = []
        for _ in range(10):
            driver.type(field, f"{next(values) / 10} µS/m", then=None)
            spin(15)
            edits.append(time_until_drawn(driver, lambda: driver.keys("Return")))
            curves.append(driver.drawn())
            spin(15)
        for plot, times in redraws.items():
            plot.widget.show()
            spin(150)
            for drawn in curves:
                times.append(plot.redraw(drawn))
                spin(15)
            plot.widget.hide()
        spin(150)
    return median(edits), *map(median, redraws.values())


def heavy_work(driver):
    from qsved_gui.inputs.ground import CoverLayer
    from qsved_gui.studies.project import Project

    def layered(tab, view):
        driver.document.replace(Project())
        driver.edit(
            site__cover=(CoverLayer(1e-2, 25, 1), CoverLayer(1e-3, 8, 5)),
            site__receiver_height=2.0,
            sweep__points=3000,
        )
        driver.show(tab, view)

    def fit():
        driver.open_example("synthetic-readings")
        driver.edit(fit__by_radial=True, site__cover=(CoverLayer(1e-2, 25, 0.3),))

    return {
        "validity map, layered": lambda: layered("Accuracy", "map"),
        "sweep of 3,000 points, layered": lambda: layered("Accuracy", "curves"),
        "survey plan, layered": lambda: layered("Survey", "frequency"),
        "fit by radial, layered": fit,
    }


def report_speed(driver):
    edit, plain, alike = edit_latency(driver)
    print(f"Bare redraw, default pens {plain * 1e3:6.1f} ms (the unit); with our pens {alike * 1e3:.1f} ms")
    print(
        f"Edit to redrawn curves    {edit * 1e3:6.1f} ms = {edit / plain:.2f} redraws; "
        f"{edit / alike:.2f} with our pens"
    )
    print(f"{'Work':<32}{'Takes':>8}{'Longest stall':>22}{'Cancel':>22}")
    permittivity = iter(range(11, 100))
    for name, prepare in heavy_work(driver).items():
        prepare()
        driver.settle()

        def change():
            driver.edit(site__permittivity=float(next(permittivity)))

        stall, total = sorted(longest_stall(driver, change) for _ in range(3))[1]
        cancel = max(cancel_time(driver, change, total * share) for share in (0.1, 0.2, 0.3))
        figures = "".join(f"{f'{each * 1e3:.1f} ms = {each / plain:.2f}':>22}" for each in (stall, cancel))
        print(f"{name:<32}{total:6.2f} s{figures}")


def report_memory(driver):
    """Prints the resident memory of each thousand actions, as read after every tenth, whatever is running."""
    from qsved_gui.ui.memory import resident_bytes
    from tests.ui.monkey import Monkey

    with tempfile.TemporaryDirectory() as folder:
        monkey = Monkey(driver, Path(folder), seed=1)
        for thousand in range(1, 11):
            readings = []
            for _ in range(100):
                monkey.run(10)
                readings.append(resident_bytes() / 1e6)
            print(
                f"{thousand * 1000:6,} actions: {readings[-1]:4.0f} MB now, median {median(readings):4.0f}, "
                f"at most {max(readings):4.0f}; {len(gc.get_objects()):,} Python objects",
                flush=True,
            )
        driver.window.exporter.queue.wait()


if __name__ == "__main__":
    with real_window() as window:
        (report_memory if "--memory" in sys.argv else report_speed)(window)
