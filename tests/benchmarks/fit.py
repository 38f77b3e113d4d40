"""Cost of the fit, and with --validate the coverage of the intervals.

Run as `python -m tests.benchmarks.fit`. All readings are synthetic. A missed target exits with status 1.
"""

import argparse
import math
import sys
import time
from unittest import mock

import numpy as np

from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.physics import Ground, Layer, fields
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import run_fit
from qsved_gui.studies.jobs import finish

SITE = Site(frequency=1e6, permittivity=15.0)
MOST_EVALUATIONS = 300
MOST_GROWTH = 10.0


def survey(rng, ground, distances, frequency=1e6, noise=1.0, outliers=0):
    errors = rng.normal(0, noise, len(distances))
    errors[rng.choice(len(distances), outliers, replace=False)] -= 10
    values = np.abs(fields(frequency, distances, ground, moment=238.0).e_z) * 10 ** (errors / 20)
    return Readings(distances, values, frequency=np.broadcast_to(frequency, len(distances)))


def fastest(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def solver_use(settings):
    """Calls of the solver and the points in them, for one whole fit."""
    with mock.patch.object(Cases, "solve", autospec=True, side_effect=Cases.solve) as exact:
        finish(run_fit(SITE, settings))
    return exact.call_count, sum(math.prod(call.args[0].shape) for call in exact.call_args_list)


def fit_cost(conductivity, count, repeats):
    """Prints the cost of one case. Returns its time, and that in evaluations of its points."""
    ground, distances = Ground(conductivity, 15.0), np.linspace(1e3, 1e4, count)
    settings = FitSettings(survey(np.random.default_rng(1), ground, distances))
    calls, points = solver_use(settings)
    whole = once = math.inf
    for _ in range(repeats):  # in turn, so that a busy machine slows both alike
        once = min(once, fastest(lambda: fields(1e6, distances, ground), 10))
        whole = min(whole, fastest(lambda: finish(run_fit(SITE, settings)), 1))
    print(
        f"{conductivity * 1e3:5g} mS/m {count:6} rows: fit {whole * 1e3:8.1f} ms = {whole / once:4.0f} × "
        f"{once * 1e3:.2f} ms; {calls} solver calls, {points / count:.0f} points per row"
    )
    return whole, whole / once


def costs():
    ratios = [fit_cost(conductivity, 100, 5)[1] for conductivity in (1e-3, 3e-2)]
    (small, ratio), (middle, _), (large, _) = (fit_cost(5e-3, 10**power, 7 - power) for power in (2, 3, 4))
    worst, growth = max(*ratios, ratio), (middle / small, large / middle)
    print(f"100 points cost up to {worst:.0f} evaluations (target: at most {MOST_EVALUATIONS})")
    print(f"10 times the rows take {growth[0]:.1f} and {growth[1]:.1f} times as long (target: at most 10)")
    return worst <= MOST_EVALUATIONS and max(growth) <= MOST_GROWTH


def coverage(name, surveys, truths, ground, distances, frequency=1e6, noise=1.0, outliers=0, **options):
    rng = np.random.default_rng(7)
    site = SITE.changed(permittivity=float(ground.permittivity))
    hits, closed = dict.fromkeys(truths, 0), 0
    start = time.perf_counter()
    for _ in range(surveys):
        readings = survey(rng, ground, distances, frequency, noise, outliers)
        group = finish(run_fit(site, FitSettings(readings, **options))).overall
        closed += group.determined
        for key, truth in truths.items():
            estimate = group.estimates[key]
            hits[key] += (estimate.low or 0) <= truth <= (estimate.high or math.inf)
    shares = ", ".join(f"{key} {100 * count / surveys:.1f} %" for key, count in hits.items())
    seconds = (time.perf_counter() - start) / surveys
    print(f"{name}: {surveys} surveys, {closed} determined, {seconds:.2f} s each; covered: {shares}")
    return all(0.90 <= count / surveys <= 0.99 for count in hits.values())


def validate():
    land, truth, radial = Ground(5e-3, 15.0), {"conductivity": 5e-3}, np.geomspace(1e3, 1e4, 20)
    met = [
        coverage("Least squares", 400, truth, land, radial),
        coverage("Robust", 400, truth, land, radial, robust=True),
        coverage("Robust, 2 outliers", 400, truth, land, radial, outliers=2, robust=True),
    ]
    near = np.geomspace(30, 3000, 20)
    both = truth | {"permittivity": 15.0}
    met.append(coverage("Free permittivity", 200, both, land, near, 5e6, 0.3, free_permittivity=True))
    # Shown without a target: one-sided bounds, and too few surveys.
    coverage("Sea water", 200, {"conductivity": 5.0}, Ground(5.0, 70.0), radial)
    coverage("Ice", 200, {"conductivity": 1e-5}, Ground(1e-5, 3.0), radial)
    layered = {"conductivity": 1e-3, "layer1_conductivity": 1e-2, "layer1_thickness": 3.0}
    covered = Ground(1e-3, 15.0, [Layer(1e-2, 15.0, 3.0)])
    distances, frequencies = np.tile(np.geomspace(200, 1e4, 8), 3), np.repeat([3e5, 1e6, 3e6], 8)
    coverage("Cover layer", 20, layered, covered, distances, frequencies, 0.3, cover_layer=True)
    return all(met)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--validate", action="store_true", help="count how often the intervals cover the truth"
    )
    if parser.parse_args().validate:
        return validate()
    return costs()


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
