"""Samplers with one small mistake each, which the tests of the real ones must be able to catch."""

import math
from dataclasses import replace

import numpy as np

from pxlib import appendix, regression, steps
from pxlib.priors import expansion


def gamma_shape_off_by_one(rng, state, model):
    theta = state.beta / (state.sigma * state.lam)
    return state.replace(tau=model.tau_prior.update_tau(rng, state.tau, model.p + 2, theta @ theta))


def beta_not_rescaled(rng, state, model):
    return steps.update_tau_px(rng, state, model).replace(beta=state.beta)


def delta_not_redrawn(rng, state, model):
    return expansion.move_delta_and_g(rng, state, model, delta=1.0)[0]


def tau_ignores_sigma(rng, state, model):
    return steps.update_tau_slice(rng, state.replace(sigma=1.0), model).replace(sigma=state.sigma)


def scale_for_its_square(rng, state, model):
    """Draw β with w = nτλ / (1 + nτλ)."""
    roots = state.replace(tau=math.sqrt(state.tau), lam=np.sqrt(state.lam))
    return state.replace(beta=steps.update_beta(rng, roots, model).beta)


def beta_too_wide(rng, state, model):
    wider = steps.update_beta(rng, state.replace(sigma=1.1 * state.sigma), model)
    return state.replace(beta=wider.beta)


def beta_counts_one_more(rng, state, model):
    return steps.update_beta(rng, state, replace(model, n=model.n + 1))


def sigma_counts_one_more(rng, state, model):
    return steps.update_sigma(rng, state, replace(model, count=model.count + 1))


def sigma_ignores_the_means(rng, state, model):
    return steps.update_sigma(rng, state, replace(model, ybar=0 * model.ybar))


def lambda_ignores_sigma(rng, state, model):
    return steps.update_lambda(rng, state.replace(sigma=1.0), model).replace(sigma=state.sigma)


def lambda_a_little_large(rng, state, model):
    return state.replace(lam=1.05 * steps.update_lambda(rng, state, model).lam)


_IN_PLACE_OF = {
    steps.update_tau_px: [
        gamma_shape_off_by_one,
        beta_not_rescaled,
        delta_not_redrawn,
        tau_ignores_sigma,
    ],
    steps.update_beta: [scale_for_its_square, beta_too_wide, beta_counts_one_more],
    steps.update_sigma: [appendix.update_sigma, sigma_counts_one_more, sigma_ignores_the_means],
    steps.update_lambda: [lambda_ignores_sigma, lambda_a_little_large],
}
FAULTS = {
    wrong.__name__: [wrong if step is right else step for step in steps.PX]
    for right, mistakes in _IN_PLACE_OF.items()
    for wrong in mistakes
}
FAULTS["the_appendixs_sigma"] = FAULTS.pop("update_sigma")


# The other steps of the flow sampler would hide a fault in this one.
FLOW_ALONE = [regression.update_tau_flow, regression.update_sigma, regression.update_beta]


def misreading_sigma(step, misread):
    def wrong(rng, state, model):
        moved = step(rng, state.replace(sigma=misread(state.sigma)), model)
        return moved.replace(sigma=state.sigma)

    return wrong


def overshooting(step, name):
    def wrong(rng, state, model):
        moved = step(rng, state, model)
        return moved.replace(**{name: 1.05 * getattr(moved, name)})

    return wrong


def leaving_behind(step, name):
    def wrong(rng, state, model):
        return step(rng, state, model).replace(**{name: getattr(state, name)})

    return wrong


def planted(sampler, right, spoil, how):
    return [spoil(step, how) if step is right else step for step in sampler]


_PX = regression.PX
REGRESSION_FAULTS = {
    "beta_too_wide": planted(_PX, regression.update_beta, misreading_sigma, lambda s: 1.1 * s),
    "lambda_ignores_sigma": planted(_PX, regression.update_lambda, misreading_sigma, lambda s: 1.0),
    "sigma_a_little_large": planted(_PX, regression.update_sigma, overshooting, "sigma"),
    "lambda_a_little_large": planted(_PX, regression.update_lambda, overshooting, "lam"),
    "beta_not_rescaled": planted(_PX, regression.update_tau_px, leaving_behind, "beta"),
    "lambda_not_moved": planted(FLOW_ALONE, regression.update_tau_flow, leaving_behind, "lam"),
}
