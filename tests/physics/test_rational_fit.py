"""The paper's own reference method against the tables and the exact solver."""

import ast
from pathlib import Path

import numpy as np
import pytest

from qsved_gui.physics import rational_fit
from tests.physics.tables import Case, components, read_table, relative_error

MODEL = "rational-fit"


def test_it_reaches_the_thirteen_digits_of_the_paper():
    cases, expected = read_table("paper")
    result = Case(*np.array([list(vars(case).values())[:4] for case in cases]).T).solve(MODEL)
    error = relative_error(components(result), expected)
    assert error.max() < 1e-13
    assert (error <= 2 * result.error).all()
    assert result.error.max() < 1e-12


@pytest.mark.parametrize(
    "case",
    [
        Case(0.01, 0.1, 0, 2),
        Case(1, 1e5, 10, 80),
        Case(1e6, 5e3, 5, 70),
        Case(1e7, 200, 0, 9),
        Case(1e6, 100, 0, 1),
        Case(1e6, 100, 0, 1 + 1e-9),
    ],
)
def test_it_agrees_with_the_exact_solver_beyond_the_paper(case):
    fitted, exact = case.solve(MODEL), case.solve()
    assert relative_error(components(fitted), components(exact)) <= 2 * (fitted.error + exact.error) < 1e-8


def test_a_poor_fit_shows_in_the_error_or_is_refused(monkeypatch):
    case = Case(1e6, 30, 1e-4, 10)
    monkeypatch.setattr(rational_fit, "_POLE_COUNTS", (11,))
    poor = case.solve(MODEL)
    assert poor.error > 1e-12
    assert relative_error(components(poor), components(case.solve())) == pytest.approx(poor.error, rel=0.1)
    monkeypatch.setattr(rational_fit, "_POLE_COUNTS", (2,))
    with pytest.raises(ValueError, match="cannot fit its kernel at 30 m"):
        case.solve(MODEL)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (Case(1e8, 1e3, 1e-2, 10), "reaches 48 wavelengths.* is 333.6"),
        (Case(1e7, 1e3, 0, 9), "reaches 48 wavelengths.* is 100.1"),
        (Case(1e5, 30, 1e-3, 10, 0, 1), "receiver_height must be 0"),
        (Case(1e5, 30, 1e-3, 10, cover=((0, 3, 1),)), "cover must be empty"),
    ],
)
def test_refusals(case, message):
    with pytest.raises(ValueError, match=message):
        case.solve(MODEL)


def test_it_borrows_no_numerics_from_the_exact_solver():
    tree = ast.parse(Path(rational_fit.__file__).read_text(encoding="utf-8"))
    own = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and node.level}
    assert own == {"arrays", "errors", "interrupt", "points"}
