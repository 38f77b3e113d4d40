"""What each hand-built function gains: the solver's time with NumPy's or SciPy's in its place, over its own.

Run as `python -m tests.benchmarks.own_functions`.
"""

import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from unittest import mock

from tests.benchmarks.solver import COVER, PAPER_DISTANCE, in_turns, paper_frequencies, radial  # isort: skip

import numpy as np
from scipy import special

from qsved_gui.physics import bessel, elementary
from tests.physics.tables import Case


def scipy_k(z):
    return np.array([special.kve(0, z), special.kve(1, z)])


STAND_INS = {
    elementary.exp: np.exp,
    elementary.exp_and_expm1: lambda z: (np.exp(z), np.expm1(z)),
    elementary.sqrt: np.sqrt,
    elementary.sqrt_right: np.sqrt,
    elementary.log: np.log,
    elementary.real_matmul: partial(np.tensordot, axes=1),
    elementary.polynomials: lambda coefficients, z: np.polynomial.polynomial.polyval(z, coefficients.T),
    bessel.scaled_k: scipy_k,
    bessel.k_amplitudes: lambda inverse: scipy_k(1 / inverse) / np.sqrt(inverse * (np.pi / 2)),
    bessel.k1_times_i1: lambda z: special.kve(1, z) * special.ive(1, z) * np.exp(-1j * z.imag),
}


def with_stand_in(ours, work):
    """`work`, with the stand-in wherever the physics has imported `ours`."""
    name = ours.__name__
    modules = [module for key, module in sys.modules.items() if key.startswith("qsved_gui.physics")]
    users = [module for module in modules if vars(module).get(name) is ours]

    def run():
        with ExitStack() as stack:
            for module in users:
                stack.enter_context(mock.patch.dict(vars(module), {name: STAND_INS[ours]}))
            work()

    return run


def main():
    paper = Case(paper_frequencies(4000), PAPER_DISTANCE, 1e-3, 10.0)
    far = Case(np.geomspace(1e6, 1e7, 2000), 3e3, 1e-4, 10.0)
    calls = {
        "formula": partial(paper.solve, "second-order"),
        "series": paper.solve,
        "cuts": far.solve,
        "saddle": replace(far, receiver_height=2.0).solve,
        "contour": Case(np.geomspace(1e3, 3e7, 100), 1e3, 1e-3, 10.0, 0.0, 2.0, COVER).solve,
        "grounds": Case(1e6, radial(10), np.geomspace(1e-4, 1, 200)[:, None], 10.0, 0.0, 2.0, COVER).solve,
    }
    print(f"{'':16}" + "".join(f"{name:>9}" for name in calls))
    for ours in STAND_INS:
        times = [in_turns(work, with_stand_in(ours, work), seconds=0.5) for work in calls.values()]
        print(f"{ours.__name__:16}" + "".join(f"{theirs / own:9.2f}" for own, theirs in times))


if __name__ == "__main__":
    main()
