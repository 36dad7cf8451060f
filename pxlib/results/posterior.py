"""The exact posterior, as users see it."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from pxlib.exact.grid import DEFAULT_TOLERANCE, accuracy_notes, log_tau_limits, solve, subdivide
from pxlib.exact.mean_effects import effects_of
from pxlib.foundations.arrays import Array
from pxlib.foundations.report import Report
from pxlib.priors.names import prior_name
from pxlib.priors.tau import fixed_value
from pxlib.reading.observations import Data
from pxlib.results.summary import ENDS, HEADER, NO_MOMENT, figures
from pxlib.results.units import UnitsResult

_TAU = 0
_SIGMA = 1


class Posterior(UnitsResult):
    """What `exact_posterior` returns. Per-unit results are computed when first asked for.

    Attributes
    ----------
    tau_mean, tau_sd, sigma_mean, sigma_sd : float
        A moment that does not exist, such as τ's sd when p = 1, is infinite.
    error : float
        A cautious estimate of the relative error in those four numbers.
    """

    def __init__(
        self, data: Data, tolerance: float = DEFAULT_TOLERANCE, progress: bool = False
    ) -> None:
        self._likelihood, self._grid, self.error = solve(data.model, tolerance, progress)
        self._exact = effects_of(self._likelihood, self._grid, progress)
        super().__init__(data, self._exact)
        self._known = (fixed_value(data.model.tau_prior), data.model.sigma)
        self.tau_mean, self.tau_sd = self._mean_and_sd(_TAU)
        self.sigma_mean, self.sigma_sd = self._mean_and_sd(_SIGMA)
        self._notes = accuracy_notes(self.error, tolerance)

    @cached_property
    def log_evidence(self) -> float:
        """log p(y). Differences between priors, on the same data, are log Bayes factors.

        With σ unknown it rests on the improper p(σ) = 1/σ, a factor that all priors share.
        With ``mean="estimate"`` it also rests on p(μ) = 1, whose height is arbitrary. So it can
        compare priors that both estimate the mean, but cannot say whether to estimate it.
        """
        prior = self.model.prior
        mass = math.exp(self._likelihood.local.table(np.zeros(1), np.array([1e-130]))[0, 0, 0])
        if abs(mass - 1) > 1e-2:
            raise ValueError(
                f"The density of {prior_name(prior)} integrates to {mass:.4g}, not 1, so the "
                "evidence would be wrong. Include the normalising constant in its log_density."
            )
        precisions = self._data.observations.precisions
        jacobian = 0 if precisions is None else np.log(precisions).sum() / 2
        scatter = self.model.ssw / self.model.sigma**2 / 2 if self.model.sigma else 0
        return float(self._grid.log_total + jacobian - scatter)

    def tau_density(self, tau: ArrayLike) -> Array:
        """Return p(τ | y) at each value."""
        return self._density(_TAU, tau)

    def sigma_density(self, sigma: ArrayLike) -> Array:
        """Return p(σ | y) at each value."""
        return self._density(_SIGMA, sigma)

    def joint_density(self, tau: ArrayLike, sigma: ArrayLike) -> Array:
        """Return p(τ, σ | y) as a table, with a row for each τ and a column for each σ."""
        log_tau, tau_ok = self._logs(_TAU, tau)
        log_sigma, sigma_ok = self._logs(_SIGMA, sigma)
        log_density = self._likelihood.log_posterior(log_tau, log_sigma) - self._grid.log_total
        return np.exp(log_density - log_tau[:, None] - log_sigma) * np.outer(tau_ok, sigma_ok)

    def tau_cdf(self, tau: ArrayLike) -> Array:
        """Return P(τ ≤ value | y) for each value."""
        return self._cdf(_TAU, tau)

    def sigma_cdf(self, sigma: ArrayLike) -> Array:
        """Return P(σ ≤ value | y) for each value."""
        return self._cdf(_SIGMA, sigma)

    def tau_quantile(self, q: ArrayLike) -> Array:
        """Return the quantiles of τ at the probabilities q."""
        return self._quantile(_TAU, q)

    def sigma_quantile(self, q: ArrayLike) -> Array:
        """Return the quantiles of σ at the probabilities q."""
        return self._quantile(_SIGMA, q)

    def mu_cdf(self, mu: ArrayLike) -> Array:
        """Return P(μ ≤ value | y) for each value."""
        return self._exact.mu_cdf(np.asarray(mu, dtype=float))

    def mu_quantile(self, q: ArrayLike) -> Array:
        """Return the quantiles of μ at the probabilities q."""
        return self._exact.mu_quantile(_probabilities(q))

    def _mean_and_sd(self, axis: int) -> tuple[float, float]:
        known = self._known[axis]
        return (known, 0.0) if known else self._grid.moments(axis)

    def _logs(self, axis: int, values: ArrayLike) -> tuple[Array, np.ndarray]:
        """Return logarithms that are safe to evaluate at, and where the density is not 0."""
        if known := self._known[axis]:
            raise ValueError(f"{'τσ'[axis]} is fixed at {known:g}, so it has no density.")
        points = np.ravel(np.asarray(values, dtype=float))
        if not points.size or np.isnan(points).any():
            raise ValueError("Give at least one value to evaluate at, and no NaN.")
        nodes = self._grid.axes[_SIGMA]
        limits = log_tau_limits(self._likelihood) if axis == _TAU else nodes[[0, -1]] + [-10, 30]
        low, high = np.exp(limits)
        return np.log(np.clip(points, low, high)), (points >= 0) & (points <= high)

    def _log_marginal(self, axis: int, logs: Array, log_posterior: Callable[..., Array]) -> Array:
        """Return the log density of log τ or log σ, summing over the grid in the other."""
        axes = list(self._grid.axes)
        other = self._grid.axes[1 - axis]
        parts = []
        for first in range(0, logs.size, 1000):
            axes[axis] = logs[first : first + 1000]
            parts.append(logsumexp(log_posterior(*axes), axis=1 - axis))
        spacing = np.ptp(other) / (other.size - 1) if other.size > 1 else 1.0
        return np.asarray(np.concatenate(parts) + math.log(spacing) - self._grid.log_total)

    def _density(self, axis: int, values: ArrayLike) -> Array:
        logs, possible = self._logs(axis, values)
        log_density = self._log_marginal(axis, logs, self._likelihood.log_posterior)
        return np.reshape(np.exp(log_density - logs) * possible, np.shape(values))

    @cached_property
    def _cumulative(self) -> dict[int, tuple[Array, Array]]:
        """The distribution function of log τ, and of log σ, on a fine grid."""
        curves = {}
        inside = self._likelihood.between_nodes(self._grid.axes, self._grid.log_density)
        for axis, nodes in enumerate(self._grid.axes):
            if nodes.size > 1:
                logs = subdivide(nodes, 32)
                density = np.exp(self._log_marginal(axis, logs, inside))
                cumulative = np.append(0, np.cumsum(density[1:] + density[:-1]))
                curves[axis] = logs, cumulative / cumulative[-1]
        return curves

    def _cdf(self, axis: int, values: ArrayLike) -> Array:
        if known := self._known[axis]:
            return (np.asarray(values) >= known).astype(float)
        logs = self._logs(axis, values)[0]
        return np.reshape(np.interp(logs, *self._cumulative[axis]), np.shape(values))

    def _quantile(self, axis: int, q: ArrayLike) -> Array:
        q = _probabilities(q)
        if known := self._known[axis]:
            return np.full(q.shape, known)
        logs, cumulative = self._cumulative[axis]
        return np.exp(np.interp(q, cumulative, logs))

    def _scale_summary(self) -> list[float]:
        """Return the mean, sd and 95% interval of στ."""
        grid = self._grid.refined(self._likelihood)
        logs = (grid.axes[_TAU][:, None] + grid.axes[_SIGMA]).ravel()
        mass = grid.mass.ravel()
        order = logs.argsort()
        unit = math.exp(logs[mass.argmax()])
        ends = np.interp(ENDS, np.cumsum(mass[order]) - mass[order] / 2, logs[order])
        scale = np.exp(logs) / unit
        power = min(grid.powers)
        mean = mass @ scale
        sd = np.linalg.norm(np.sqrt(mass) * (scale - mass @ scale))
        moments = [unit * float(x) if power > k else math.inf for k, x in enumerate((mean, sd))]
        return [*moments, *np.exp(ends)]

    def _report(self) -> Report:
        rows = {}
        if not self._known[_TAU]:
            rows["tau"] = [self.tau_mean, self.tau_sd, *self.tau_quantile(ENDS)]
        if not self._known[_SIGMA]:
            rows["sigma"] = [self.sigma_mean, self.sigma_sd, *self.sigma_quantile(ENDS)]
        if self._estimates_mean:
            rows["mu"] = [self.mu_mean, self.mu_sd, *self.mu_quantile(ENDS)]
        if self.model.sigma != 1 and not all(self._known):
            rows["sigma*tau"] = self._scale_summary()
        legend = [] if np.isfinite(list(rows.values())).all() else [NO_MOMENT]
        cells = [[name, *figures(*row)] for name, row in rows.items()]
        title = f"Exact posterior: {self._describe_model()}"
        return Report(title, HEADER, cells, self._notes, legend)


def _probabilities(q: ArrayLike) -> Array:
    values = np.asarray(q, dtype=float)
    if not ((values > 0) & (values < 1)).all():
        raise ValueError("q must lie strictly between 0 and 1, such as [0.025, 0.975].")
    return values
