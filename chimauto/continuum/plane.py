"""The plane in which an oscillator's cycle is round, so that its polar angle is a good clock.

It is found from oscillators that move as one, at the model's defaults. If their equations have a
hidden rotational symmetry, that gives it exactly. Otherwise it is fitted to their cycle.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from chimauto.continuum.flow import integrate
from chimauto.continuum.kernel import Array
from chimauto.continuum.units import Survey
from chimauto.model.definitions import Plane

# The user's plane is kept unless the angle's speed, fastest over slowest, varies this much more.
_CLEARLY_BETTER = 2.0
_ROUNDING = 1e-10  # relative, in the equations for a symmetry
_SETTLED = 0.02  # the relative change in a cycle's extent from one window of time to the next
_WINDOWS = 20 * 2.0 ** np.arange(8)  # in the unit of time
_SAMPLES = 2000  # in a window
_SMALLEST_CYCLE = 3e-3  # in the states' units; the integration is not much more accurate


def roundest(survey: Survey, given: Sequence[Plane]) -> Plane | None:
    """A better plane than the first that is given, if there is one.

    Args:
        survey: Of the plain system that oscillators in step obey.
        given: Each pair of real states and each complex one, as the user has them.
    """
    names = [coordinate.state for coordinate in survey.limit.chart.coordinates]
    pairs = [[i for i, name in enumerate(names) if name in plane.states] for plane in given]
    for plane, pair in zip(given, pairs, strict=True):
        if found := _of_symmetry(survey, plane, pair):
            return found
    cycle = _cycle(survey, given[0], pairs[0])
    if cycle is None:
        return None
    views = [cycle[:, pair] for pair in pairs]
    fitted = [_fitted(plane, view) for plane, view in zip(given, views, strict=True)]
    speeds = [_unevenness(plane, view) for plane, view in zip(fitted, views, strict=True)]
    best = int(np.argmin(speeds))
    return (
        fitted[best] if _CLEARLY_BETTER * speeds[best] < _unevenness(given[0], views[0]) else None
    )


def _of_symmetry(survey: Survey, plane: Plane, pair: list[int]) -> Plane | None:
    """From a rotation v(x) = A x + b of the pair that commutes with the flow: f' v - A f = 0."""
    n, units = survey.limit.size, survey.units.coordinates
    points = survey.draw(np.random.default_rng(0), 20, 0.5)
    values, jacobian = survey.limit.kernel.linearise(*points.T)
    rates, slopes = values[:, :n] / units, jacobian[:, :n, pair] * units[pair] / units[:, None]
    affine = np.column_stack([points[:, pair] / units[pair], np.ones(len(points))])
    equations = slopes[..., None] * affine[:, None, None]  # (point, rate, row of A, column of A b)
    equations[:, pair, [0, 1], :2] -= rates[:, None, pair]
    equations = equations[np.isfinite(equations).all(axis=(1, 2, 3))].reshape(-1, 6)
    if len(equations) < 12:
        return None
    _, sizes, vectors = np.linalg.svd(equations, full_matrices=False)
    matrix, shift = np.split(vectors[-1].reshape(2, 3), [2], axis=1)
    determinant = np.linalg.det(matrix)
    if not sizes[-1] < _ROUNDING * sizes[0] < sizes[-2] or determinant < _ROUNDING:
        return None
    # A rotation has the first column (shear, stretch) once its determinant is 1.
    matrix, centre = matrix * units[pair, None] / units[pair], -np.linalg.solve(matrix, shift)[:, 0]
    shear, stretch = matrix[:, 0] * np.sign(matrix[1, 0]) / np.sqrt(determinant)
    x, y = (np.round(centre, 13) * units[pair]).tolist()
    return Plane(plane.states, (x, y), round(float(shear), 13), _digits(stretch, 14))


def _cycle(survey: Survey, plane: Plane, pair: list[int]) -> Array | None:
    """Whole turns of the cycle (time, coordinate), at evenly spaced times."""
    units, kernel = survey.units.coordinates, survey.units.of_oscillator(survey.limit, 0).kernel
    start, extent = np.array([c.initial for c in survey.limit.chart.coordinates]) / units, np.inf
    start[pair[0]] += np.allclose(start[pair], plane.centre / units[pair])
    for window in _WINDOWS:
        history = integrate(lambda y: kernel(*y, *survey.values)[:-1], start, window, _SAMPLES)
        if history is None:
            return None
        late = history[_SAMPLES // 2 :]
        signal = late[:, pair[0]] - late[:, pair[0]].mean()
        rises = np.flatnonzero((signal[:-1] < 0) & (signal[1:] >= 0))
        start, before, extent = history[-1], extent, np.ptp(signal)
        if len(rises) > 1 and extent > _SMALLEST_CYCLE and abs(before / extent - 1) < _SETTLED:
            return late[rises[0] : rises[-1]] * units
    return None


def _fitted(plane: Plane, cycle: Array) -> Plane:
    """The plane in which the angle advances most evenly, which takes the fewest harmonics.

    The search begins where the cycle has the mean and covariance of a circle. A few digits are
    enough, and are the same on any machine.
    """
    from scipy.optimize import least_squares

    (xx, xy), (_, yy) = np.cov(cycle.T)
    spare = xx - xy**2 / yy if yy else 0.0
    if not spare > _ROUNDING * xx:
        return plane
    spreads, circle = np.sqrt([xx, yy]), (xy / np.sqrt(spare * yy), np.sqrt(yy / spare))

    def moved(by: Array) -> Plane:
        x, y = cycle.mean(axis=0) + spreads * by[:2]
        return Plane(plane.states, (x, y), circle[0] + by[2], circle[1] * np.exp(by[3]))

    def wobble(by: Array) -> Array:
        steps = _steps(moved(by), cycle)
        return steps / steps.mean() - 1

    best = moved(least_squares(wobble, np.zeros(4), bounds=(-1, 1)).x)
    x, y = (
        round(float(middle), 2 - int(np.floor(np.log10(spread)))) + 0.0
        for middle, spread in zip(best.centre, spreads, strict=True)
    )
    radius = _digits(np.hypot(*best.rounded(*cycle.T)).mean(), 2)
    return Plane(
        plane.states, (x, y), round(float(best.shear), 2), _digits(best.stretch, 3), radius
    )


def _steps(plane: Plane, cycle: Array) -> Array:
    """How far the angle moves from each time to the next, counted the way that it goes round."""
    u, v = plane.rounded(*cycle.T)
    steps = np.diff(np.unwrap(np.arctan2(v, u)))
    return np.copysign(1, steps.sum()) * steps


def _unevenness(plane: Plane, cycle: Array) -> float:
    """The angle's fastest speed over its slowest, or infinity if it ever turns back."""
    steps = _steps(plane, cycle)
    return float(steps.max() / steps.min()) if steps.min() > 0 else np.inf


def _digits(value: float, count: int) -> float:
    return float(f"{value:.{count}g}")
