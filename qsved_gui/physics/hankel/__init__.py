"""The Hankel transform of any kernel, and the interpolation of its results along distance.

    F(ρ) = ∫ f(λ)·J_ν(λρ) dλ          λ from 0 to ∞ in rad/m, ρ in m

kernel.py says what a caller must tell about f. There are two paths through the complex λ plane: contour.py
suits any kernel at a few distances, and ladder.py many kernels at the same distances. Both hand their first
panels to sampling.py, which splits them until a polynomial describes f on each, and then integrate those
polynomials. interpolation.py saves transforms where the distances lie dense.

A panel is a straight piece of a path; in interpolation.py and table.py it is a range of distances. The lift
of a path is its height above the real axis. One rounding is a relative error of ROUNDING, 2.2e-16, and a
variance is the square of an estimated absolute error.
"""
