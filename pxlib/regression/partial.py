"""The likelihood with only the large coefficients integrated out, at a cost of O(np).

Each small coefficient keeps its θ_j = β_j / (σ √d_j). If u is the sum of their x_j √d_j θ_j, and M
has only the large columns in it, then y ~ N(σu, σ² M).
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from pxlib.foundations.arrays import Array
from pxlib.priors import State
from pxlib.regression.algebra import WideFactor
from pxlib.regression.model import Regression

# The small columns' n_j d_j are expected to add up to this, which is about the variance that their
# coefficients put into the log likelihood. Any value is valid.
_SMALL_IN_ALL = 1.0


def expected_small(tau: float, model: Regression) -> int:
    """Return how many columns are typically small at this τ."""
    return int(np.searchsorted(model._shared.typical_sums, _SMALL_IN_ALL / tau**2))


def limit_of_small(tau: float, model: Regression) -> float:
    """Return the prior sd from which a column is integrated out. It depends on none of the λs."""
    count = expected_small(tau, model)
    return tau * model._shared.typical_lambda.item(count - 1) if count else 0.0


class PartlyCollapsed(ABC):
    """log |M|, and the products of y and u through M⁻¹, which are all that the likelihood needs."""

    log_det: float
    misfit: float  # ssw + y'M⁻¹y.
    cross: float  # y'M⁻¹u.
    square: float  # u'M⁻¹u.

    @cached_property
    @abstractmethod
    def inverse(self) -> Array:
        """M⁻¹. Most offers are refused, and never need it."""

    @cached_property
    @abstractmethod
    def solved(self) -> Array:
        """M⁻¹y and M⁻¹u."""

    @property
    def residual(self) -> Array:
        """What the large coefficients leave of y."""
        return np.asarray(self.solved[0])

    def sigma(self, model: Regression, ratio: float) -> float:
        """Return σ, if it is not known, from its `ratio` to the root of the misfit."""
        return model.sigma or ratio * math.sqrt(self.misfit)

    def log_likelihood(self, model: Regression, ratio: float) -> float:
        """σ cannot be integrated out, but holding that ratio fixed does as well."""
        without_small = model.log_likelihood(self.log_det, self.misfit)
        return without_small + self.cross / self.sigma(model, ratio) - self.square / 2


class Factorised(PartlyCollapsed):
    """Worked out from one factor. An `earlier` one with the same θ saves a product with X."""

    def __init__(
        self, state: State, theta: Array, model: Regression, earlier: "Factorised | None" = None
    ) -> None:
        sd = model.prior_sd(state.tau, state.lam)
        self._state = state
        self._small = sd < limit_of_small(state.tau, model)
        self.small_sd = sd * self._small
        if earlier is None or model.slab is not None:
            self._u: Array = model.X @ (self.small_sd * theta)
        else:
            self._u = self._u_from(earlier, theta, model.X)
        self.factor = WideFactor(model, sd - self.small_sd, self._u)
        white_y, white_u = self.factor.white
        self.log_det = self.factor.log_det
        self.misfit = self.factor.misfit
        self.cross = float(white_y @ white_u)
        self.square = float(white_u @ white_u)

    def _u_from(self, earlier: "Factorised", theta: Array, X: Array) -> Array:
        """Nearly every term of u has only grown with τ, so correct the few others."""
        growth = self._state.tau / earlier._state.tau
        moved = self._small & (self._state.lam != earlier._state.lam)
        others = np.flatnonzero(moved | (self._small != earlier._small))
        correction = self.small_sd[others] - growth * earlier.small_sd[others]
        return np.asarray(growth * earlier._u + X[:, others] @ (correction * theta[others]))

    @cached_property
    def inverse(self) -> Array:
        return self._inverse_root.T @ self._inverse_root

    @cached_property
    def solved(self) -> Array:
        return self.factor.white @ self._inverse_root

    @cached_property
    def _inverse_root(self) -> Array:
        return self.factor.whiten(np.eye(self.factor.white.shape[1]))


class OneColumnChanged(PartlyCollapsed):
    """After `shift` x is added to u, and `added` xx' to M. It costs O(n²)."""

    def __init__(self, before: PartlyCollapsed, x: Array, shift: float, added: float) -> None:
        self._inverse_before = before.inverse
        self._solved_before = before.solved
        self._solved_x = before.inverse.dot(x)
        overlap = float(x.dot(self._solved_x))
        with_y, with_u = before.solved.dot(x).tolist()
        with_new_u = with_u + shift * overlap
        growth = 1 + added * overlap
        weight = added / growth
        self.log_det = before.log_det + math.log(growth)
        self.misfit = before.misfit - weight * with_y**2
        self.cross = before.cross + (shift - weight * with_new_u) * with_y
        self.square = before.square + shift * (with_u + with_new_u) - weight * with_new_u**2
        self._weight = weight
        self._multiples = [weight * with_y, weight * with_new_u - shift]

    @cached_property
    def inverse(self) -> Array:
        column = self._solved_x[:, None]
        return self._inverse_before - np.dot(self._weight * column, column.T)

    @cached_property
    def solved(self) -> Array:
        return self._solved_before - np.multiply.outer(self._multiples, self._solved_x)
