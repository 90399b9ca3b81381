"""Times SciPy's least_squares on the NIST problems, as the baseline of bench_fit.lua.

For each method and each form of differences, prints a line: name, seconds, and the number of
fits whose parameters reach six digits. The tolerances are the tightest that SciPy takes.
"""
import re
import sys
import time

import numpy as np
from numpy import arctan, cos, exp, pi, sin
from scipy.optimize import least_squares


def enso(x, b):
    turn = 2 * pi * x
    return (b[0] + b[1] * cos(turn / 12) + b[2] * sin(turn / 12) + b[4] * cos(turn / b[3])
            + b[5] * sin(turn / b[3]) + b[7] * cos(turn / b[6]) + b[8] * sin(turn / b[6]))


MODELS = {
    "Bennett5": lambda x, b: b[0] * (b[1] + x) ** (-1 / b[2]),
    "BoxBOD Misra1a": lambda x, b: b[0] * (1 - exp(-b[1] * x)),
    "Chwirut1 Chwirut2": lambda x, b: exp(-b[0] * x) / (b[1] + b[2] * x),
    "DanWood": lambda x, b: b[0] * x ** b[1],
    "ENSO": enso,
    "Eckerle4": lambda x, b: b[0] / b[1] * exp(-0.5 * ((x - b[2]) / b[1]) ** 2),
    "Gauss1 Gauss2 Gauss3": lambda x, b: (b[0] * exp(-b[1] * x)
                                          + b[2] * exp(-((x - b[3]) / b[4]) ** 2)
                                          + b[5] * exp(-((x - b[6]) / b[7]) ** 2)),
    "Hahn1 Thurber": lambda x, b: ((b[0] + x * (b[1] + x * (b[2] + x * b[3])))
                                   / (1 + x * (b[4] + x * (b[5] + x * b[6])))),
    "Kirby2": lambda x, b: (b[0] + x * (b[1] + x * b[2])) / (1 + x * (b[3] + x * b[4])),
    "Lanczos1 Lanczos2 Lanczos3": lambda x, b: (b[0] * exp(-b[1] * x) + b[2] * exp(-b[3] * x)
                                                + b[4] * exp(-b[5] * x)),
    "MGH09": lambda x, b: b[0] * x * (x + b[1]) / (x * (x + b[2]) + b[3]),
    "MGH10": lambda x, b: b[0] * exp(b[1] / (x + b[2])),
    "MGH17": lambda x, b: b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]),
    "Misra1b": lambda x, b: b[0] * (1 - (1 + b[1] * x / 2) ** -2),
    "Misra1c": lambda x, b: b[0] * (1 - (1 + 2 * b[1] * x) ** -0.5),
    "Misra1d": lambda x, b: b[0] * b[1] * x / (1 + b[1] * x),
    "Nelson": lambda x, b: b[0] - b[1] * x[0] * exp(-b[2] * x[1]),
    "Rat42": lambda x, b: b[0] / (1 + exp(b[1] - b[2] * x)),
    "Rat43": lambda x, b: b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman1": lambda x, b: b[0] - b[1] * x - arctan(b[2] / (x - b[3])) / pi,
}


def read(folder: str, name: str) -> tuple:
    with open(f"{folder}/{name}.dat", encoding="ascii") as file:
        lines = file.readlines()
    values = np.array([line.split()[2:5] for line in lines if re.match(r"\s*b\d\s*=", line)], float)
    columns = np.loadtxt(lines[60:]).T
    if name == "Nelson":
        return columns[1:], np.log(columns[0]), values.T
    return columns[1].copy(), columns[0].copy(), values.T


def solve_all(problems: list, method: str, differences: str) -> int:
    accurate = 0
    for model, x, y, (*starts, certified) in problems:
        for start in starts:
            found = least_squares(lambda b: model(x, b) - y, start, jac=differences, method=method,
                                  ftol=1e-15, xtol=1e-15, gtol=1e-15, max_nfev=100000).x
            accurate += np.all(np.abs(found / certified - 1) < 1e-6)
    return accurate


def main() -> None:
    np.seterr(all="ignore")
    problems = [(model, *read(sys.argv[1], name))
                for names, model in MODELS.items() for name in names.split()]
    for method, differences in ("trf", "3-point"), ("trf", "2-point"), ("lm", "2-point"):
        seconds = []
        for _ in range(3):
            start = time.perf_counter()
            accurate = solve_all(problems, method, differences)
            seconds.append(time.perf_counter() - start)
        print(f"{method},{differences}", min(seconds), accurate)


main()
