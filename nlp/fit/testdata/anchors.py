"""Measures SciPy's least_squares on the fits of TestNIST and BenchmarkMillionObservations,
and its L-BFGS-B on the problems of BenchmarkGradientOnly in cmd/trilha-bench.

    python anchors.py nist FOLDER_WITH_NIST_FILES
    python anchors.py million
    python anchors.py gradient
"""
import pathlib
import re
import resource
import sys
import time
from collections.abc import Callable

import numpy as np
import scipy
from scipy.optimize import least_squares, minimize, rosen, rosen_der
from scipy.special import expit

Residuals = Callable[[np.ndarray], np.ndarray]
ValueAndGradient = Callable[[np.ndarray], tuple[float, np.ndarray]]


def read_nist(path: pathlib.Path) -> tuple[Residuals, np.ndarray]:
    """Returns the residual function, and a row for each parameter: two starts, value, deviation."""
    lines = path.read_text().splitlines()
    table = np.array([line.split()[2:] for line in lines[:60] if re.match(r"\s*b\d+ =", line)], float)
    y, *x = np.loadtxt(lines[60:]).T
    left, right = re.search(r"(log\[y\]|y) += (.*?)\+ +e\s", " ".join(lines[30:40]) + " ").groups()
    formula = compile(right.replace("[", "(").replace("]", ")").strip(), path.name, "eval")
    names = {name: getattr(np, name) for name in ("exp", "sin", "cos", "arctan", "pi")}
    names |= {"x": x[0], "x1": x[0], "x2": x[-1]}
    if left != "y":
        y = np.log(y)
    return lambda b: eval(formula, names, {f"b{j + 1}": v for j, v in enumerate(b)}) - y, table


def counted_fit(residuals: Residuals, start: np.ndarray, method: str) -> tuple[np.ndarray, int]:
    """Returns the parameters, and the calls with those of differences."""
    calls = 0

    def counted(b: np.ndarray) -> np.ndarray:
        nonlocal calls
        calls += 1
        return residuals(b)

    with np.errstate(all="ignore"):
        found = least_squares(counted, start, method=method).x
    return found, calls


def nist(folder: str) -> None:
    for method in "trf", "lm":
        right, counts = 0, []
        for path in sorted(pathlib.Path(folder).glob("*.dat")):
            residuals, table = read_nist(path)
            for start in table.T[:2]:
                found, calls = counted_fit(residuals, start, method)
                counts.append(calls)
                right += np.abs(found / table[:, 2] - 1).max() <= 1e-4
        print(f"{method}: {right} of {len(counts)} with four digits, median {np.median(counts)} calls, {sum(counts)} in all")


def million() -> None:
    i = np.arange(1_000_000)
    x = 70 * i / len(i)

    def model(b: np.ndarray) -> np.ndarray:
        total = b[0] * np.exp(-b[1] * x)
        for height, place, width in b[2:].reshape(-1, 3):
            u = (x - place) / width
            total += height / (1 + u * u)
        return total

    truth = np.array([5, 0.03] + [v for k in range(1, 7) for v in (2 + k, 10 * k, 1 + k / 4)])
    y = model(truth) + 0.1 * np.sin(i * i % 10007)
    start = truth * np.where(np.arange(20) % 3 == 0, 1.01, 1.2)
    for method in "lm", "trf":
        began = time.perf_counter()
        result = least_squares(lambda b: model(b) - y, start, method=method)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{method}: {time.perf_counter() - began:.2f} s, cost {result.cost:.6f}, peak so far {peak:.0f} MB")


def uniform(count: int) -> np.ndarray:
    """Returns the first numbers of SplitMix64, in [0, 1)."""
    z = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return ((z ^ z >> np.uint64(31)) >> np.uint64(11)) / 2**53


def logistic(span: float) -> ValueAndGradient:
    draws, j = uniform(100_000 * 51).reshape(-1, 51), np.arange(50)
    features = 2 * draws[:, :50] - 1
    signs = np.where(draws[:, 50] < expit(features @ np.cos(j) / 2), -1, 1)
    data = signs[:, None] * features * span ** (j / 49)
    return lambda x: (np.logaddexp(0, data @ x).mean(), expit(data @ x) @ data / len(data))


def gradient() -> None:
    problems: dict[str, tuple[ValueAndGradient, np.ndarray]] = {
        "logistic": (logistic(1), np.zeros(50)),
        "uneven": (logistic(25), np.zeros(50)),
        "rosenbrock": (lambda x: (rosen(x), rosen_der(x)), np.tile([-1.2, 1], 75)),
    }
    for name, (function, start) in problems.items():
        for options in {}, {"ftol": 0, "gtol": 1e-8}:
            result = minimize(function, start, jac=True, method="L-BFGS-B", options=options)
            slope = np.abs(result.jac).max()
            print(f"{name} {options}: {result.nfev} calls, f = {result.fun:.12g}, largest slope {slope:.1e}")


if __name__ == "__main__":
    print("SciPy", scipy.__version__)
    {"nist": nist, "million": million, "gradient": gradient}[sys.argv[1]](*sys.argv[2:])
