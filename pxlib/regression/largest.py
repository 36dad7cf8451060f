"""The largest λ_j alone, as a model for the flow. It would hardly move the thousands of others.

The flow moves their excess over a floor, so they stay above it, and the way back picks the same.
"""

from typing import NamedTuple

import numpy as np

from pxlib.foundations.arrays import Array
from pxlib.priors import Prior, State
from pxlib.regression.model import Regression

_FOR_EACH_ROW = 2  # The data can measure no more coefficients than there are rows.


class ExcessPrior(NamedTuple):
    """The prior of λ less a floor."""

    prior: Prior
    floor: float

    @property
    def support(self) -> tuple[float, float]:
        return self.prior.support

    def log_density(self, excess: Array) -> Array:
        return self.prior.log_density(self.floor + excess)


class Largest:
    """`start` is a state whose `lam` holds only those excesses."""

    def __init__(self, state: State, model: Regression) -> None:
        typical = model._shared.typical_lambda
        count = _FOR_EACH_ROW * len(model.X)
        floor = typical.item(-count) if count < model.p else 0.0
        self._state = state
        self._columns = np.flatnonzero(state.lam > floor)
        self.n = model.n[self._columns]
        self.prior = ExcessPrior(model.prior, floor)
        self.tau_prior = model.tau_prior
        self.start = state.replace(lam=state.lam[self._columns] - floor)

    def whole(self, part: State) -> State:
        """Return the state of all the columns, given that of these."""
        lam = self._state.lam.copy()
        lam[self._columns] = self.prior.floor + part.lam
        return part.replace(lam=lam)
