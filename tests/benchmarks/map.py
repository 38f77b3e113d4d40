"""What towns, borders and rivers cost the window's map: `python -m tests.benchmarks.map`.

Times are the CPU time of the window's thread, but for the wait for the towns.
"""

import resource
import time
from statistics import median

from tests.benchmarks.coverage import bare_redraw
from tests.real_window import real_window

SITES = {"Knoxville": (35.96, -83.92), "Frankfurt": (50.1, 8.7), "Plymouth": (50.4, -4.1)}
HALF_SIDES = (10e3, 100e3, 2000e3)
STEPS = 9


def look_at(driver, half_side, east=0.0):
    """Paints a view, and returns the seconds that took."""
    chart = driver.page.chart
    start = time.thread_time()
    chart.figure.set_zoom([((east - half_side, east + half_side), (-half_side, half_side))])
    chart.viewport().repaint()
    return time.thread_time() - start


def main():
    from tests.ui.driver import wait_for

    with real_window() as driver:
        driver.window.resize(1440, 900)
        redraw = bare_redraw(driver)
        print(f"Bare redraw: {1e3 * redraw:.1f} ms")
        driver.open_example("am-broadcast")
        driver.edit(site__map_ground__coastline=False, coverage__bearings=36)
        driver.show("Coverage")
        for name, (latitude, longitude) in SITES.items():
            driver.edit(site__latitude=latitude, site__longitude=longitude)
            driver.settle()
            plot = driver.page.chart.figure.plots[0]
            for half_side in HALF_SIDES:
                look_at(driver, half_side)
                start = time.perf_counter()
                wait_for(lambda plot=plot: not plot.is_filling_in)
                waited = time.perf_counter() - start
                pan = median(look_at(driver, half_side, step * half_side / 200) for step in range(1, STEPS))
                print(
                    f"{name}, {half_side / 1e3:.0f} km: towns after {waited:.2f} s; "
                    f"a step of a pan {1e3 * pan:.0f} ms, {pan / redraw:.1f} redraws"
                )
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
