"""The window's map on a real coast, against a bare redraw: `python -m tests.benchmarks.coverage`."""

import resource
import time
from statistics import median

from tests.benchmarks.window import BarePlot, cancel_time, time_until_drawn
from tests.real_window import real_window

ROUNDS = 5


def first_picture(driver, action):
    """Seconds until a map of the new settings is painted."""
    from tests.ui.driver import wait_for

    chart, before, drawn = driver.page.chart, driver.page.shown, []

    def note():
        if driver.page.shown is not before:
            drawn.append(time.perf_counter())

    chart.painted.connect(note)
    start = time.perf_counter()
    action()
    wait_for(lambda: drawn)
    chart.painted.disconnect(note)
    driver.window.cancel()
    return drawn[0] - start


def bare_redraw(driver):
    """Of the curves that the window opens with, as in the benchmark of the window."""
    from tests.ui.driver import spin

    bare, curves = BarePlot(driver, same_pens=False), driver.drawn()
    bare.widget.show()
    spin(200)
    times = [bare.redraw([(x, y * (1 + 0.01 * turn)) for x, y in curves]) for turn in range(15)]
    bare.widget.close()
    return median(times)


def main():
    with real_window() as driver:
        driver.window.resize(1440, 900)
        redraw = bare_redraw(driver)
        print(f"Bare redraw: {1e3 * redraw:.1f} ms")
        driver.open_example("coastal-beacon")
        driver.edit(coverage__radius=300e3, coverage__bearings=360)
        driver.show("Coverage")
        driver.settle()
        for label, path, step in (
            ("ground", "site__conductivity", 1e-4),
            ("position", "site__latitude", 0.01),
        ):
            value = driver.project.get(path.replace("__", "."))
            edits = ({path: value + step * turn} for turn in range(1, ROUNDS + 1))
            first = min(first_picture(driver, lambda edit=edit: driver.edit(**edit)) for edit in edits)
            print(f"First picture, new {label}: {1e3 * first:.0f} ms, {first / redraw:.1f} redraws")
        cancel = cancel_time(driver, lambda: driver.edit(site__conductivity=2e-3), 0.5)
        print(f"Cancel: {1e3 * cancel:.0f} ms")
        print(f"The whole map: {time_until_drawn(driver, driver.window.workspace.recompute):.1f} s")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
