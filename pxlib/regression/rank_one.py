"""What changing one or two prior variances would do to the likelihood, with no new factor.

With K = X'M⁻¹X and b = X'M⁻¹y, adding Δ to d_j multiplies |M| by 1 + Δ K_jj, and takes
Δ b_j² / (1 + Δ K_jj) from the misfit. K and b then change by one rank.
"""

import math
from typing import Any

import numpy as np

from pxlib.foundations.arrays import Array
from pxlib.regression.algebra import factor_at
from pxlib.regression.model import Regression

# Where n_j d_j is larger, 1 − d_j K_jj has too few digits for these formulas.
PRECISION_LIMIT = 1e6


class RankOneUpdates:
    """The likelihood at some prior sds, kept up to date as their squares, `variance`, change."""

    def __init__(self, sd: Array, model: Regression) -> None:
        self._model = model
        self._start_from(sd)

    def _start_from(self, sd: Array) -> None:
        found = factor_at(sd, self._model)
        self.variance = sd**2
        self._gram, self._white, self._b = found.overlaps()
        self._misfit = found.misfit
        squares = np.einsum("ij,ij->j", self._white, self._white)
        self._diagonal = squares if self._gram is None else self._gram.diagonal() - squares
        self._rows = np.empty((16, sd.size))  # Change k took weights[k] rows[k] rows[k]' from K.
        self._weights = np.empty(16)
        self._changes = 0

    def gains(self, columns: Any, added: Array) -> Array:
        """Return the rise in the log likelihood, if each column alone had its variance changed."""
        growth = 1 + added * self._diagonal[columns]
        removed = added * self._b[columns] ** 2 / growth
        return -(np.log(growth) + self._cost(removed)) / 2

    def change(self, j: int, variance: float) -> None:
        """Give column j this variance."""
        added = variance - self.variance.item(j)
        row = self._overlap(j, slice(None))
        b = self._b.item(j)
        weight = added / (1 + added * self._diagonal.item(j))
        self.variance[j] = variance
        self._diagonal -= weight * row * row
        self._b -= (weight * b) * row
        self._misfit -= weight * b * b
        if self._changes == self._weights.size:
            self._rows = np.vstack([self._rows, self._rows])
            self._weights = np.tile(self._weights, 2)
        self._rows[self._changes] = row
        self._weights[self._changes] = weight
        self._changes += 1

    def try_swap(self, j: int, k: int, needed: float) -> bool:
        """Exchange two columns' variances, if the log likelihood would rise by over `needed`."""
        if self.variance[j] < self.variance[k]:  # Adding before subtracting keeps the digits.
            j, k = k, j
        larger = self.variance.item(j)
        smaller = self.variance.item(k)
        if max(self._model.n.item(j), self._model.n.item(k)) * larger >= PRECISION_LIMIT:
            return self._try_swap_afresh(j, k, needed)
        if not self._gain_of_transfer(j, k, larger - smaller) > needed:
            return False
        self.change(k, larger)
        self.change(j, smaller)
        return True

    def _try_swap_afresh(self, j: int, k: int, needed: float) -> bool:
        before = np.sqrt(self.variance)
        after = before.copy()
        after[[j, k]] = before[[k, j]]
        old, new = (factor_at(sd, self._model).log_likelihood for sd in (before, after))
        if new - old > needed:
            self._start_from(after)
        return new - old > needed

    def _gain_of_transfer(self, source: int, sink: int, amount: float) -> float:
        """Return the rise if some variance were added to one column, then taken from another."""
        overlap = float(self._overlap(sink, source))
        b = self._b.item(sink)
        first_growth = 1 + amount * self._diagonal.item(sink)
        source_diagonal = self._diagonal.item(source) - amount * overlap**2 / first_growth
        source_b = self._b.item(source) - amount * overlap * b / first_growth
        second_growth = 1 - amount * source_diagonal
        removed = amount * (b**2 / first_growth - source_b**2 / second_growth)
        if min(first_growth, second_growth) <= 0 or removed >= self._misfit:
            return -math.inf  # Only rounding can bring this.
        return -(math.log(first_growth * second_growth) + float(self._cost(removed))) / 2

    def _overlap(self, j: int, others: int | slice) -> Any:
        """Return K[j, others]. K is never formed, since it has p² entries."""
        product = self._white[:, j] @ self._white[:, others]
        if self._gram is not None:
            product = self._gram[j, others] - product
        if self._changes:
            rows = self._rows[: self._changes]
            product -= (self._weights[: self._changes] * rows[:, j]) @ rows[:, others]
        return product

    def _cost(self, removed: Any) -> Any:
        """Return the change in −2 log likelihood that comes of removing this much misfit."""
        if self._model.sigma is None:
            return self._model.count * np.log1p(removed / -self._misfit)
        return removed / -(self._model.sigma**2)
