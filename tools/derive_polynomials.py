"""Derives the coefficients in kernels/math/coefficients.hpp and prints that file.

Each function is written 1 + x P(x), with x the squared argument, so that it is exact at zero.
P is a weighted minimax fit. Its coefficients are rounded one at a time, lowest first, and the
rest refitted, so that the higher terms absorb the rounding of the lower ones.

    python tools/derive_polynomials.py | clang-format > kernels/math/coefficients.hpp
"""

from collections.abc import Callable

import mpmath as mp

mp.mp.dps = 60
Function = Callable[[mp.mpf], mp.mpf]
SAMPLES = 120
LAWSON_ROUNDS = 6
QUARTER_TURN_SQUARED = (mp.pi / 2 * mp.mpf("1.002")) ** 2

# Name, what it approximates, the function of the unsquared argument, the end of x's range, float and double terms.
SERIES: list[tuple[str, str, Function, mp.mpf, int, int]] = [
    ("sinc", "sin(a) / a, for |a| up to π/2", mp.sinc, QUARTER_TURN_SQUARED, 4, 8),
    ("cosine", "cos(a), for |a| up to π/2", mp.cos, QUARTER_TURN_SQUARED, 5, 8),
    ("arctangent", "atan(a) / a, for |a| up to 1", lambda a: mp.atan(a) / a, mp.mpf(1), 8, 20),
    ("arc", "a / sin(a), in powers of 1 − cos(a) up to 1", lambda r: 1 / mp.sinc(mp.acos(1 - r * r)), mp.mpf(1), 9, 20),
]


def minimax(xs: list[mp.mpf], targets: list[mp.mpf], powers: range) -> list[mp.mpf]:
    """Lawson's iteration: least squares, reweighted towards the largest errors."""
    basis = [[x**power for power in powers] for x in xs]
    weights = [mp.mpf(1)] * len(xs)
    for _ in range(LAWSON_ROUNDS):
        weighted = mp.matrix([[w * b for b in row] for w, row in zip(weights, basis, strict=True)]).T
        solution = list(mp.lu_solve(weighted * mp.matrix(basis), weighted * mp.matrix(targets)))
        errors = [abs(mp.fdot(row, solution) - target) for row, target in zip(basis, targets, strict=True)]
        worst = max(errors)
        weights = [w * (error / worst + mp.mpf("0.01")) for w, error in zip(weights, errors, strict=True)]
    return solution


def derive(function: Function, end: mp.mpf, terms: int, bits: int) -> tuple[list[float], float]:
    """Returns the rounded coefficients and their worst error, in epsilons."""
    xs = [end * (1 - mp.cos(mp.pi * (i + 1) / SAMPLES)) / 2 for i in range(SAMPLES)]
    rest = [function(mp.sqrt(x)) - 1 for x in xs]
    coefficients = []
    for power in range(1, terms + 1):
        lowest = minimax(xs, rest, range(power, terms + 1))[0]
        with mp.workprec(bits):
            lowest = +lowest
        coefficients.append(float(lowest))
        rest = [r - lowest * x**power for r, x in zip(rest, xs, strict=True)]
    return coefficients, float(max(abs(r) for r in rest) * 2 ** (bits - 1))


def split_pi(bits: int, exact_bits: int) -> list[float]:
    """π as a sum whose leading parts are short enough to multiply by a turn count without rounding."""
    parts: list[mp.mpf] = []
    for precision in (exact_bits, exact_bits, bits):
        remainder = mp.pi - sum(parts)
        with mp.workprec(precision):
            parts.append(+remainder)
    return [float(part) for part in parts]


def print_array(name: str, comment: str, values: list[float]) -> None:
    print(f"  /// {comment}")
    print(f"  static constexpr double {name}[] = {{{', '.join(map(repr, values))}}};")


def main() -> None:
    print("// Printed by tools/derive_polynomials.py. A series c stands for 1 + c[0] a² + c[1] a⁴ + ...")
    print("#pragma once\n\nnamespace torsor::kernels::math {\n\ntemplate <class Scalar>\nstruct Coefficients;")
    for scalar, bits, exact_bits in (("float", 24, 12), ("double", 53, 33)):
        print(f"\ntemplate <>\nstruct Coefficients<{scalar}> {{")
        for name, meaning, function, end, float_terms, double_terms in SERIES:
            values, error = derive(function, end, float_terms if scalar == "float" else double_terms, bits)
            print_array(name, f"{meaning}; off by at most {error:.2f} eps.", values)
        print_array("pi", "Parts that sum to π.", split_pi(bits, exact_bits))
        print("  /// Up to this angle, a count of half turns times each leading part of π is exact.")
        print(f"  static constexpr double reducible = {3 * 2 ** (bits - exact_bits)};\n}};")
    print("\n}  // namespace torsor::kernels::math")


if __name__ == "__main__":
    main()
