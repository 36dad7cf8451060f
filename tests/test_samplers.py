"""Every prior and method, from its default start, against the brute-force posterior."""

from functools import lru_cache
from itertools import product

import numpy as np
import pytest
from brute_force import PRIORS, SMALL, TAU_PRIORS, BruteForce, small_data, small_posterior
from monte_carlo import LIMIT, score

import pxlib

pytestmark = pytest.mark.slow
METHODS = ["slice", "px", "flow", "exact"]
SHORT = {"draws": 2500, "burn": 500, "chains": 2, "seed": 1, "progress": False}
KEEP = ["beta", "lam"]
unit_of = lru_cache(maxsize=2)(BruteForce.unit)  # The methods take turns against one truth.


def worst_score(fit, truth):
    """Score the centre and spread of log τ, log σ and two βs, and the centre of two log λs."""
    scores = []
    for draws, nodes, mass in [
        (fit.tau, truth.tau, truth.tau_mass),
        (fit.sigma, truth.sigma, truth.sigma_mass),
    ]:
        if nodes.size > 1:
            mean = mass @ np.log(nodes)
            variance = mass @ (np.log(nodes) - mean) ** 2
            scores += [score(np.log(draws), mean), score((np.log(draws) - mean) ** 2, variance)]
    for j in (0, 1):
        unit = unit_of(truth, j)
        offset = fit.beta[..., j] - unit.beta_mean
        scores += [score(offset, 0), score(offset**2, unit.beta_sd**2)]
        if truth.lam.size > 1:
            scores.append(score(np.log(fit.lam[..., j]), unit.log_lam_mean))
    return max(scores)


# The slice sampler differs from PX only in its step for τ, which never meets the prior on λ.
PAIRS = [
    (prior, method)
    for prior, method in product(PRIORS, METHODS)
    if method != "slice" or prior in ("global", "horseshoe")
]


@pytest.mark.parametrize(("prior", "method"), PAIRS)
@pytest.mark.parametrize("signal", [0.0, 1e12])
def test_every_prior_on_lambda(prior, signal, method):
    fit = pxlib.sample(small_data(signal), PRIORS[prior][0], method, keep=KEEP, **SHORT)
    assert worst_score(fit, small_posterior(prior, signal=signal)) < LIMIT


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("signal", [0.0, 1e12])
@pytest.mark.parametrize("prior", ["global", "horseshoe"])
@pytest.mark.parametrize("tau_prior", ["scaled", "noncentral-t", "inverted-beta"])
def test_every_prior_on_tau(tau_prior, prior, signal, method):
    y, on_tau = small_data(signal), TAU_PRIORS[tau_prior][0]
    fit = pxlib.sample(y, prior, method, tau_prior=on_tau, keep=KEEP, **SHORT)
    assert worst_score(fit, small_posterior(prior, tau_prior, signal)) < LIMIT


def test_control_the_wrong_prior_or_sampler_is_noticed():
    fit = pxlib.sample(SMALL, method="px", keep=KEEP, **SHORT)
    assert worst_score(fit, small_posterior("cauchy")) > LIMIT
    assert worst_score(fit, small_posterior("horseshoe", "inverted-beta")) > LIMIT
    fit = pxlib.sample(SMALL, method="appendix-px", keep=KEEP, **SHORT)
    assert worst_score(fit, small_posterior()) > LIMIT


@pytest.mark.parametrize("method", [*METHODS, "appendix-slice", "appendix-px"])
@pytest.mark.parametrize("prior", ["global", "horseshoe"])
def test_known_sigma_where_even_the_appendix_is_right(prior, method):
    fit = pxlib.sample(SMALL, prior, method, sigma=1.7, keep=KEEP, **SHORT)
    assert (fit.sigma == 1.7).all()
    assert worst_score(fit, BruteForce(SMALL, np.arange(-20, 8, 0.2), np.log([1.7]), prior)) < LIMIT


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1e-8, 1.0, 1e8])
def test_standard_errors_on_any_scale_under_a_prior_of_scale_1(unit, method):
    # On a large scale, the prior makes a minor mode near τ = 1 that would trap a chain.
    se = unit * np.linspace(0.5, 2, 12)
    y = unit * np.array([9, -7, 0.3, 12, -15, 8, 1, -20, 11, 14, -16, 25])
    truth = BruteForce(y, np.log(unit) + np.arange(-12, 12, 0.2), np.zeros(1), se=se)
    fit = pxlib.sample(y, method=method, se=se, tau_prior=pxlib.HalfCauchy(), keep=KEEP, **SHORT)
    assert worst_score(fit, truth) < LIMIT


@pytest.mark.parametrize("method", [*METHODS, "appendix-slice", "appendix-px"])
@pytest.mark.parametrize("factor", [1e-100, 1e100])
def test_scaling_y_leaves_tau_alone(factor, method):
    settings = {"method": method, "draws": 30, "burn": 0, "seed": 1}
    plain, scaled = pxlib.sample(SMALL, **settings), pxlib.sample(factor * SMALL, **settings)
    np.testing.assert_allclose(scaled.tau, plain.tau, rtol=1e-6)
    np.testing.assert_allclose(scaled.sigma / factor, plain.sigma, rtol=1e-6)
    np.testing.assert_allclose(scaled.beta_sd / factor, plain.beta_sd, rtol=1e-6)
    np.testing.assert_allclose(scaled.beta_mean / factor, plain.beta_mean, rtol=1e-6)
