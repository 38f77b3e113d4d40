"""Cost of the fit, and with --validate the coverage of the intervals.

Run as `python -m tests.benchmarks.fit`. All readings are synthetic. A figure past its limit gives status 1.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from unittest import mock

import numpy as np

from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.physics import Ground, Layer, MixedPath, fields
from qsved_gui.physics.cache import STORE
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import run_fit
from qsved_gui.studies.jobs import finish
from tests.synthetic import AT_1KM, DRIVE, FCC, covers, every_km, fit, levels, scatter

SITE = Site(frequency=1e6, permittivity=15.0)
MOST_EVALUATIONS = 300
MOST_GROWTH = 10.0
MOST_FOR_SECTIONS = 30
ROOT = Path(__file__).parents[2]
# Distances and frequencies.
THREE_BANDS = np.tile(np.geomspace(200, 1e4, 8), 3), np.repeat([3e5, 1e6, 3e6], 8)


def survey(rng, ground, distances, frequency=1e6, noise=1.0, outliers=0):
    errors = rng.normal(0, noise, len(distances))
    errors[rng.choice(len(distances), outliers, replace=False)] -= 10
    values = np.abs(fields(frequency, distances, ground, moment=238.0).e_z) * 10 ** (errors / 20)
    return Readings(distances, values, frequency=np.broadcast_to(frequency, len(distances)))


def fastest(work, repeats):
    times = []
    for _ in range(repeats):
        STORE.clear()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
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
    print(f"100 points cost up to {worst:.0f} evaluations (at most {MOST_EVALUATIONS})")
    print(f"10 times the rows take {growth[0]:.1f} and {growth[1]:.1f} times as long (at most 10)")
    return worst <= MOST_EVALUATIONS and max(growth) <= MOST_GROWTH


def sections_cost():
    distance, rng = every_km(60), np.random.default_rng(1)
    worst = 0.0
    for path in (([5e-3], []), ([1e-2, 2e-3], [20e3]), ([2e-3, 5.0, 3e-3], [15e3, 40e3])):
        level = levels(distance, *path) + 0.3 * scatter(rng, distance)
        plain = levels(distance, [5e-3]) + 0.3 * scatter(rng, distance)
        auto, own, uniform = (
            fastest(partial(fit, distance, each, sections=sections), 3)
            for each, sections in ((level, "auto"), (level, "none"), (plain, "none"))
        )
        worst = max(worst, auto / own, auto / uniform)
        print(
            f"{len(path[0])} sections in 60 points: {auto:.2f} s, {auto / own:.1f} times their uniform fit "
            f"and {auto / uniform:.0f} times that of uniform ground (at most {MOST_FOR_SECTIONS})"
        )
    return worst <= MOST_FOR_SECTIONS


def command_time(program, arguments):
    start = os.times().children_user
    line = [sys.executable, "-B", "-m", "qsved_gui", "fit", *arguments]
    subprocess.run(line, cwd=program, check=True, capture_output=True)
    return os.times().children_user - start


def against_release(folder):
    """Whole commands, start-up and import included, in turn with those of the program in `folder`."""
    rng, covered = np.random.default_rng(7), Ground(1e-3, 15.0, [Layer(1e-2, 15.0, 3.0)])
    met = True
    with tempfile.TemporaryDirectory() as home:

        def written(name, readings):
            path = Path(home, name)
            table = np.column_stack([readings.distance, readings.frequency, readings.value])
            np.savetxt(path, table, "%.7g", ",", header="Distance (m),Frequency (Hz),Ez (V/m)", comments="")
            return [str(path), "--permittivity", "15"]

        layered = written("layered.csv", survey(rng, covered, *THREE_BANDS, 0.3))
        dense = written("dense.csv", survey(rng, Ground(5e-3, 15.0), np.sort(rng.uniform(500, 2e4, 100_000))))
        for name, arguments, least in (
            ("Example with sections", ["resources/examples/synthetic-sections.qsved"], 1.5),
            ("Cover layer, 24 readings", [*layered, "--cover-layer"], 1.0),
            ("100,000 readings", dense, 1.0),
        ):
            times = [[command_time(program, arguments) for program in (folder, ROOT)] for _ in range(3)]
            before, now = np.min(times, axis=0)
            print(f"{name}: {now:.1f} s against {before:.1f} s, {before / now:.2f} times as fast", flush=True)
            met &= before >= least * now
    return met


def holds(group, truths):
    found = group.estimates | {"source": group.sources[1e6, ""]} if "source" in truths else group.estimates
    return [covers(found[key], truth) for key, truth in truths.items()]


def report(name, truths, hits, remark=""):
    shares = np.mean(hits, axis=0)
    listed = ", ".join(f"{key} {100 * share:.1f} %" for key, share in zip(truths, shares, strict=True))
    print(f"{name}: {len(hits)} surveys; covered: {listed}{remark}", flush=True)
    return shares


def coverage(name, surveys, truths, ground, distances, frequency=1e6, noise=1.0, outliers=0, **options):
    rng, site = np.random.default_rng(7), SITE.changed(permittivity=float(ground.permittivity))
    all_readings = (survey(rng, ground, distances, frequency, noise, outliers) for _ in range(surveys))
    groups = [finish(run_fit(site, FitSettings(readings, **options))).overall for readings in all_readings]
    remark = f"; {sum(group.determined for group in groups)} determined"
    shares = report(name, truths, [holds(group, truths) for group in groups], remark)
    return 0.90 <= shares.min() <= shares.max() <= 0.99


def independent():
    land, truth, radial = Ground(5e-3, 15.0), {"conductivity": 5e-3}, np.geomspace(1e3, 1e4, 20)
    near, both = np.geomspace(30, 3000, 20), truth | {"permittivity": 15.0}
    met = [
        coverage("Least squares", 400, truth, land, radial),
        coverage("Robust", 200, truth, land, radial, robust=True),
        coverage("Robust, 2 outliers", 200, truth, land, radial, outliers=2, robust=True),
        coverage("Free permittivity", 200, both, land, near, 5e6, 0.3, free_permittivity=True),
    ]
    # Shown without a limit: one-sided bounds, and too few surveys.
    coverage("Sea water", 100, {"conductivity": 5.0}, Ground(5.0, 70.0), radial)
    coverage("Ice", 100, {"conductivity": 1e-5}, Ground(1e-5, 3.0), radial)
    layered = {"conductivity": 1e-3, "layer1_conductivity": 1e-2, "layer1_thickness": 3.0}
    covered = Ground(1e-3, 15.0, [Layer(1e-2, 15.0, 3.0)])
    coverage("Cover layer", 20, layered, covered, *THREE_BANDS, 0.3, cover_layer=True)
    return all(met)


def correlated():
    """Over 2, 5 and 10 mS/m in turn."""
    met, rng = True, np.random.default_rng(11)
    for name, distance, decibels, shape, surveys in (
        ("FCC spacing, independent", FCC, 1.0, None, 200),
        ("FCC spacing, exponential", FCC, 2.0, "exponential", 200),
        ("FCC spacing, Gaussian", FCC, 2.0, "gaussian", 100),
        ("Drive log, exponential", DRIVE, 2.0, "exponential", 200),
    ):
        hits, widths, blamed = [], [], 0
        for truth in islice(cycle((2e-3, 5e-3, 1e-2)), surveys):
            level = levels(distance, [truth]) + decibels * scatter(rng, distance, shape)
            truths = {"conductivity": truth, "source": AT_1KM}
            group = fit(distance, level).overall
            hits.append(holds(group, truths))
            blamed += bool(group.diagnosis.boundaries)
            if not shape:
                ends = (each.conductivity for each in (group, fit(distance, level, correlated=False).overall))
                widths.append(np.divide(*(math.log((each.high or 10) / (each.low or 1e-8)) for each in ends)))
        remark = f"; {np.median(widths):.2f} times as wide (mean {np.mean(widths):.2f})" if widths else ""
        shares = report(name, truths, hits, f"; {blamed} blamed on a boundary{remark}")
        met &= shares.min() >= 0.88 if shape else 0.9 <= shares.min() <= shares.max() <= 0.99
        met &= blamed <= 0.05 * surveys and (not widths or np.mean(widths) <= 1.5)
    return met


def sections():
    met, rng = True, np.random.default_rng(12)
    for distance, decibels, shape in ((FCC, 2.0, "exponential"), (every_km(30), 0.3, None)):
        level = levels(distance, [5e-3])
        surveys = (level + decibels * scatter(rng, distance, shape) for _ in range(100))
        false = sum(len(fit(distance, each, sections="auto").overall.sections) > 1 for each in surveys)
        print(
            f"Uniform ground, {shape or 'independent'} scatter: a false boundary in {false} of 100",
            flush=True,
        )
        met &= false <= 5
    distance = every_km(50)
    for grounds, boundaries in (
        ([1e-2, 2e-3], [20.4e3]),
        ([2e-3, 1e-2, 2e-3], [15.7e3, 32e3]),
        ([1e-2, 2e-3, 5.0], [15e3, 35.2e3]),
        ([2e-3, 5.0, 3e-3], [12.5e3, 30e3]),
    ):
        level, found, hits = levels(distance, grounds, boundaries), 0, []
        for _ in range(25):
            group = fit(distance, level + 0.3 * scatter(rng, distance), sections="auto").overall
            if len(group.sections) == len(grounds):
                of_ground = list(zip((each.conductivity for each in group.sections), grounds, strict=True))
                of_place = list(zip((each.start for each in group.sections[1:]), boundaries, strict=True))
                # The sea gives only a bound.
                close = [
                    abs(own.value / true - 1) < 0.2 or (true > 1 and covers(own, true))
                    for own, true in of_ground
                ]
                found += all(close) and all(abs(own.value - true) < 1.5e3 for own, true in of_place)
                hits.append([np.mean([covers(*pair) for pair in pairs]) for pairs in (of_ground, of_place)])
        report(
            f"{grounds} S/m",
            ("conductivities", "boundaries"),
            hits,
            f"; {found} of 25 within 1.5 km and 20 %",
        )
        met &= found >= 23
    return met


def permittivity():
    """Two sections that share a free permittivity, at 5 MHz."""
    rng, distance, hits = np.random.default_rng(14), np.geomspace(50, 6e3, 40), []
    path = MixedPath([Ground(4e-3, 25.0), Ground(3e-2, 25.0)], [1.5e3])
    level, site = 20 * np.log10(np.abs(fields(5e6, distance, path).e_z)), SITE.changed(frequency=5e6)
    truths = {"permittivity": 25.0, "first conductivity": 4e-3, "second": 3e-2, "boundary": 1.5e3}
    for _ in range(40):
        noisy = level + 0.3 * scatter(rng, distance)
        group = fit(distance, noisy, site, sections="2", free_permittivity=True).overall
        found = (group.estimates["permittivity"], group.conductivity, *group.sections[1])
        hits.append(list(map(covers, found, truths.values())))
    return report("Sections with a free permittivity", truths, hits).min() >= 0.85


def shared():
    """Four radials over 2 to 20 mS/m."""
    rng, grounds = np.random.default_rng(13), (2e-3, 5e-3, 1e-2, 2e-2)
    distance, bearing = np.tile(FCC, 4), np.repeat([0, 90, 180, 270], len(FCC))
    level, places = (
        np.concatenate([levels(FCC, [each]) for each in grounds]),
        distance * np.exp(1j * np.radians(bearing)),
    )
    far = np.geomspace(1e3, 3e5, 400)
    contours = [np.interp(-20 * np.log10(5e-4), -levels(far, [each]), far) for each in grounds]
    for shape in ("exponential", None):
        hits = []
        for _ in range(50):
            options = {"by_radial": True, "shared_source": True, "contours": (5e-4,)}
            overall, *radials = fit(
                distance, level + scatter(rng, places, shape), columns={"bearing": bearing}, **options
            ).groups
            of_grounds = map(covers, (group.conductivity for group in radials), grounds)
            of_contours = map(covers, (group.contours[0].distance for group in radials), contours)
            hits.append(
                [covers(overall.sources[1e6, ""], AT_1KM), np.mean([*of_grounds]), np.mean([*of_contours])]
            )
        report(f"Shared source, {shape or 'independent'}", ("source", "conductivities", "contours"), hits)
    return True


def main():
    parts = {part.__name__: part for part in (independent, correlated, sections, permittivity, shared)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--validate", nargs="*", choices=list(parts), help="count how often the intervals cover the truth"
    )
    parser.add_argument(
        "--release", type=Path, metavar="FOLDER", help="time against a checkout of release 1.1"
    )
    options = parser.parse_args()
    if options.validate is not None:
        return min([parts[name]() for name in options.validate or parts])
    if options.release:
        return against_release(options.release)
    return min([costs(), sections_cost()])


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
