"""The flow sampler for far more columns than rows. It is exact, and a sweep costs O(np).

Forming X D X' costs O(n²p), and nearly all of that goes on columns that hardly matter. So this
makes the moves of `collapsed` on the likelihood of `partial`, and then refreshes the small
coefficients together. If the truth is dense, none is small, and it costs what the usual steps do.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from pxlib.chains.tuning import tuned
from pxlib.foundations.arrays import Array
from pxlib.foundations.variates import elliptical_slice, inverse_gamma
from pxlib.priors import State
from pxlib.priors.flow import metropolis_along_flow
from pxlib.regression import partial
from pxlib.regression.largest import Largest
from pxlib.regression.model import Regression, Step, regression_step
from pxlib.regression.partial import Factorised, OneColumnChanged, PartlyCollapsed
from pxlib.regression.rank_one import PRECISION_LIMIT
from pxlib.regression.screening import screen_and_switch
from pxlib.regression.steps import update_lambda
from pxlib.regression.switches import draw_offers, swap_signals

_FEWEST_COLUMNS = 250
_COLUMNS_A_ROW = 2
# Most columns with a large λ_j are null, and their τλ_j should grow like √τ. A signal's should
# not grow at all. So τ is freest when only this share of its move follows the flow.
_ALONG_THE_FLOW = 0.6


def is_wide(model: Regression) -> bool:
    """Say whether these steps are quicker for a model than those of `collapsed`."""
    return model.p >= max(_FEWEST_COLUMNS, _COLUMNS_A_ROW * len(model.X))


@tuned("width", moves="tau", acceptance=0.65)
@regression_step
def update_wide(
    rng: Generator, state: State, model: Regression, width: float = 0.5, bend: float = 1.5
) -> State:
    """Switch and swap columns, move τ, and draw σ and β. The β that it is given must be fresh."""
    sweep = WideSweep(rng, state, model)
    low, high = model.prior.support
    if low < high:
        with np.errstate(all="ignore"):  # An offer that overflows is refused.
            sweep.switch()
            sweep.swap()
    sweep.move_tau(width, bend, tries=2)

    # The move that keeps every λ_j is of use only where τ is so large that few columns are small.
    def log_chance(tau: float) -> float:
        return math.log(1.05 - partial.expected_small(tau, model) / model.p) - math.log(1.05)

    if -rng.standard_exponential() < log_chance(sweep.state.tau):
        sweep.move_tau(rng.uniform(0.3, 3), math.inf, tries=1, log_chance=log_chance)
    return sweep.finish()


class WideSweep:
    """Moves τ and λ, while θ and the ratio of σ to its estimate stay fixed."""

    def __init__(self, rng: Generator, state: State, model: Regression) -> None:
        self._rng = rng
        self._model = model
        self.state = state
        self._sd = model.prior_sd(state.tau, state.lam)
        self._limit = partial.limit_of_small(state.tau, model)
        self._theta = state.beta / (state.sigma * self._sd)
        # A column that is large now may be small after a move. Until then its θ_j is only noise.
        large = np.flatnonzero(self._sd >= self._limit)
        self._theta[large] = rng.standard_normal(large.size)
        self._first = Factorised(state, self._theta, model)
        self._now: PartlyCollapsed = self._first
        self._ratio = state.sigma / math.sqrt(self._now.misfit)

    def switch(self) -> None:
        """Offer each column in turn a new λ_j."""
        model = self._model
        offers = draw_offers(self._rng, self.state, model)

        def attempt(now: PartlyCollapsed, j: int) -> tuple[PartlyCollapsed, float]:
            after = self._changed(now, j, math.sqrt(offers.variance.item(j)))
            return after, self._gain(now, after)

        self._now, accepted = screen_and_switch(offers, model.X, model.n, self._now, attempt)
        self._sd[accepted] = np.sqrt(offers.variance[accepted])
        lam = self.state.lam.copy()
        lam[accepted] = offers.lam[accepted]
        self.state = self.state.replace(lam=lam)

    def swap(self) -> None:
        """Offer columns that are on to exchange their λ_j with a neighbour's."""
        lam = self.state.lam.copy()
        sd = self._sd

        def try_swap(j: int, k: int, needed: float) -> bool:
            if sd[j] < sd[k]:  # Adding before subtracting keeps the digits.
                j, k = k, j
            after: PartlyCollapsed
            if max(self._model.n[j], self._model.n[k]) * sd[j] ** 2 < PRECISION_LIMIT:
                after = self._changed(self._changed(self._now, k, sd.item(j)), j, sd.item(k))
            else:
                swapped = lam.copy()
                swapped[[j, k]] = lam[[k, j]]
                after = self._factorise(self.state.replace(lam=swapped))
            if not self._gain(self._now, after) > needed:
                return False
            self._now = after
            sd[j], sd[k] = sd[k], sd[j]
            lam[j], lam[k] = lam[k], lam[j]
            return True

        swap_signals(self._rng, self.state, self._model, try_swap)
        self.state = self.state.replace(lam=lam)

    def move_tau(
        self,
        width: float,
        bend: float,
        tries: int,
        log_chance: Callable[[float], float] = lambda tau: 0.0,
    ) -> None:
        """Move τ along the flow, allowing for any chance that the move is made at all.

        No column may be switched or swapped afterwards.
        """
        largest = Largest(self.state, self._model)
        seen = {largest.start: self._now}

        def log_likelihood(part: State, largest: Largest) -> float:
            if part not in seen:
                seen[part] = self._factorise(largest.whole(part))
            return seen[part].log_likelihood(self._model, self._ratio) + log_chance(part.tau)

        moved = metropolis_along_flow(
            self._rng, largest.start, largest, log_likelihood, width, bend, tries, _ALONG_THE_FLOW
        )
        if moved is not largest.start:
            self.state = largest.whole(moved)
            self._now = seen[moved]

    def finish(self) -> State:
        """Move θ round an ellipse through a draw of its prior, move σ, and draw the large β_j."""
        rng = self._rng
        model = self._model
        now = self._now if isinstance(self._now, Factorised) else self._factorise(self.state)
        sigma = now.sigma(model, self._ratio)
        white_y, white_u = now.factor.white
        fresh = rng.standard_normal(model.p)
        ellipse = np.array([white_u, now.factor.whiten(model.X @ (now.small_sd * fresh))])

        def log_likelihood(mix: Array) -> float:
            white = mix @ ellipse
            return float(white @ (white_y / sigma - white / 2))

        mix = elliptical_slice(rng, log_likelihood)
        white_u = mix @ ellipse
        if model.sigma is None:
            # This would be σ's conditional if there were no small coefficients.
            offer = math.sqrt(inverse_gamma(rng, model.count / 2, now.misfit / 2))
            if (white_y @ white_u) * (1 / offer - 1 / sigma) > -rng.standard_exponential():
                sigma = offer
        small = sigma * now.small_sd * (mix[0] * self._theta + mix[1] * fresh)
        large = now.factor.draw_beta(rng, sigma, sigma * white_u)
        return self.state.replace(beta=small + large, sigma=sigma)

    def _factorise(self, state: State) -> Factorised:
        return Factorised(state, self._theta, self._model, self._first)

    def _changed(self, before: PartlyCollapsed, j: int, new: float) -> PartlyCollapsed:
        """Return the likelihood if column j had a new prior sd."""
        old = self._sd.item(j)
        shift = new * (new < self._limit) - old * (old < self._limit)
        added = new**2 * (new >= self._limit) - old**2 * (old >= self._limit)
        return OneColumnChanged(before, self._model.X[:, j], shift * self._theta.item(j), added)

    def _gain(self, before: PartlyCollapsed, after: PartlyCollapsed) -> float:
        height = before.log_likelihood(self._model, self._ratio)
        return after.log_likelihood(self._model, self._ratio) - height


WIDE: tuple[Step, ...] = (update_wide, update_lambda, update_lambda)
