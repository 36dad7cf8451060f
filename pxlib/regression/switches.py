"""Proposals that switch a column on or off, or pass its signal to a similar column.

A column is "on" when its λ_j is above an edge, which depends on τ but on none of the λs.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pxlib.foundations.arrays import Array, Mask
from pxlib.priors import State
from pxlib.regression.model import Regression
from pxlib.regression.rank_one import PRECISION_LIMIT

_ON = 3.5  # The prior sd at the edge, in standard errors.
_MOST_ON = 30  # Each accepted offer takes time, so the edge rises if more would be on.
_TAIL = 0.7  # The power of the Pareto distribution that offers to turn a column on.


class Offers(NamedTuple):
    """A new λ_j for each column."""

    lam: Array
    variance: Array  # The d_j that it gives.
    added: Array  # The change in d_j.
    cost: Array  # The gain in log likelihood from which the higher λ_j is the likelier.
    needed: Array  # The gain at which this offer is accepted.
    on: Mask
    turns_off: Mask


def draw_offers(rng: Generator, state: State, model: Regression) -> Offers:
    """Offer a Pareto value above the edge if a column is off, and a draw of the prior if on."""
    edge = _edge(state.tau, model)
    on = state.lam >= edge
    log_excess = rng.standard_exponential(model.p) / _TAIL
    offer = edge * np.exp(log_excess)
    higher = offer.copy()
    higher[on] = state.lam[on]
    log_excess[on] = np.log(state.lam[on] / edge[on])
    offer[on] = model.prior.draw(rng, int(on.sum()))
    turns_off = offer < edge
    # The prior cancels for the value that it offers, and so for both if both are above the edge.
    log_pareto = np.log(_TAIL / higher) - _TAIL * log_excess
    cost = log_pareto - model.prior.log_density(higher)
    needed = cost.copy()
    needed[on] = np.where(turns_off[on], -cost[on], 0.0)
    needed -= rng.standard_exponential(model.p)
    variance = model.prior_sd(state.tau, offer) ** 2
    low, high = model.prior.support
    possible = (offer > 0) & (low <= offer) & (offer <= high)
    present = model.prior_sd(state.tau, state.lam) ** 2
    precise = model.n * np.maximum(present, variance) < PRECISION_LIMIT
    needed[~(possible & precise)] = math.inf
    return Offers(offer, variance, variance - present, cost, needed, on, turns_off)


def swap_signals(
    rng: Generator, state: State, model: Regression, try_swap: Callable[[int, int, float], bool]
) -> Array:
    """Return λ after some offers to exchange two of them. `try_swap` is given the gain needed."""
    lam = state.lam.copy()
    neighbours = model._shared.neighbours
    # A swap leaves as many columns on as before, so each is as likely to be picked to swap back.
    on = np.flatnonzero(lam > _edge(state.tau, model).min()).tolist()
    tries = min(len(on), 2 * _MOST_ON)
    for for_column, for_partner, for_test in rng.random((tries, 3)).tolist():
        place = int(for_column * len(on))
        j = on[place]
        k = neighbours(j).pick(for_partner)
        if k is None:
            continue
        # If both are on, the pair could be picked from either end, before and after.
        both_on = k in on
        hastings = 1.0 if both_on else neighbours(k).chance.get(j, 0.0) / neighbours(j).chance[k]
        if hastings and try_swap(j, k, math.log((1 - for_test) / hastings)):
            lam[j], lam[k] = lam[k], lam[j]
            on[place] = j if both_on else k
    return lam


def _edge(tau: float, model: Regression) -> Array:
    rare = model._shared.typical_lambda[-_MOST_ON] if model.p > _MOST_ON else 0.0
    return np.maximum(_ON / tau / np.sqrt(model.n), rare)
