"""The fit of E(alpha) - E_0 = e2 alpha^2 + e3 alpha^3 + e4l alpha^4 ln alpha + e4 alpha^4 + ..."""

from collections.abc import Sequence

import numpy as np

from hpcqed.arrays import Array

ORDERS = {"alpha^2": (2, 0), "alpha^3": (3, 0), "alpha^4 ln alpha": (4, 1), "alpha^4": (4, 0), "alpha^5": (5, 0)}
MIN_POINTS = len(ORDERS) + 2


def _fit(alphas: Array, shifts: Array, count: int) -> tuple[Array, Array]:
    """Least squares on shift / alpha^2: the coefficients and their standard errors."""
    design = np.column_stack([alphas ** (n - 2) * np.log(alphas) ** logs for n, logs in list(ORDERS.values())[:count]])
    scales = np.linalg.norm(design, axis=0)
    inverse = np.linalg.pinv(design / scales) / scales[:, None]
    coefficients = inverse @ (shifts / alphas**2)
    scatter = np.linalg.norm(design @ coefficients - shifts / alphas**2) / np.sqrt(len(alphas) - count)
    return coefficients, scatter * np.linalg.norm(inverse, axis=1)


def fit_expansion(alphas: Sequence[float], shifts: Sequence[float]) -> dict[str, tuple[float, float]]:
    """Four coefficients with uncertainties: the standard error, and the change on adding the alpha^5 term."""
    points = np.array(alphas), np.array(shifts)
    values, errors = _fit(*points, len(ORDERS) - 1)
    extended, _ = _fit(*points, len(ORDERS))
    uncertainties = np.hypot(errors, extended[:-1] - values)
    names = list(ORDERS)[:-1]
    return {name: (float(values[k]), float(uncertainties[k])) for k, name in enumerate(names)}
