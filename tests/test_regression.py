"""`regress` against exact answers, on ordinary and on hard designs."""

from itertools import product

import numpy as np
import pytest
from brute_force import PRIORS, TAU_PRIORS
from monte_carlo import LIMIT, score
from planted_faults import FLOW_ALONE, REGRESSION_FAULTS
from scipy import special, stats

import pxlib
from pxlib import regression
from pxlib.foundations import triangles
from pxlib.regression import algebra, rank_one, switches
from pxlib.regression.rank_one import RankOneUpdates

METHODS = ["slice", "px", "flow"]
PAPER = pxlib.HalfCauchy()
RUN = {"tau_prior": PAPER, "draws": 1500, "burn": 300, "chains": 2, "seed": 1, "progress": False}
NOISE = np.random.default_rng(1).standard_normal((40, 31))
E = NOISE[:, -1]


def correlated(rows, columns, share=0.7):
    return share * NOISE[:rows, :1] + (1 - share) * NOISE[:rows, 1 : columns + 1]


def standardised(X):
    return (X - X.mean(axis=0)) / X.std(axis=0)


def on_a_grid(X, y, sds, log_prior, flat=None):
    """Return the mass of each row of prior sds, and E[β], E[σ²] and Var β, by plain SVDs."""
    flat = np.ones((len(y), 1)) if flat is None else flat
    rest = np.linalg.svd(flat)[0][:, flat.shape[1] :]
    X, y, count = rest.T @ X, rest.T @ y, rest.shape[1]
    u, s, vt = np.linalg.svd(X * sds[:, None, :], full_matrices=False)
    along = y @ u
    misfit = ((y - np.einsum("gik,gk->gi", u, along)) ** 2).sum(1) + (along**2 / (1 + s**2)).sum(1)
    mass = special.softmax(log_prior - (np.log1p(s**2).sum(1) + count * np.log(misfit)) / 2)
    mean, sigma2 = sds * np.einsum("gkj,gk->gj", vt, along * s / (1 + s**2)), misfit / (count - 2)
    unseen = np.maximum(1 - (vt**2).sum(axis=1), 0) * (X.shape[1] > count)
    variance = sds**2 * (np.einsum("gkj,gk->gj", vt**2, 1 / (1 + s**2)) + unseen) * sigma2[:, None]
    return mass, mass @ mean, mass @ sigma2, mass @ ((mean - mass @ mean) ** 2 + variance)


def worst(fit, truth, scales=1.0, columns=slice(None)):
    _, mean, sigma2, variance = truth
    offsets = np.moveaxis(fit.beta[..., columns] * scales - mean, -1, 0)
    scores = [max(score(x, 0), score(x**2, v)) for x, v in zip(offsets, variance, strict=True)]
    return max(*scores, score(fit.sigma**2, sigma2))


def two_columns(X, y, low=-16, high=6, slab=None, flat=None):
    """Under the horseshoe, with τ summed out of the prior of (log τλ₁, log τλ₂)."""
    logs, log_tau = np.arange(low, high, 0.25), np.arange(low - 10, high + 10, 0.25)
    each = stats.hypsecant.pdf(logs[:, None] - log_tau)
    log_prior = np.log((each * stats.hypsecant.pdf(log_tau)) @ each.T).ravel()
    sds = np.exp(list(product(logs, logs)))
    return on_a_grid(X, y, sds if slab is None else (sds**-2 + slab**-2) ** -0.5, log_prior, flat)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_an_orthogonal_design_is_the_means_model(method):
    X = np.linalg.qr(standardised(NOISE[:, :8]))[0] * 40**0.5
    y = 3 + X[:, :2] @ [1.5, -0.4] + E
    fit = pxlib.regress(X, y, method=method, sigma=1.0, **RUN)
    exact = pxlib.exact_posterior(X.T @ y / 40, se=40**-0.5, tau_prior=PAPER)
    assert score(exact.tau_cdf(fit.tau), 0.5) < LIMIT < score(exact.tau_cdf(2 * fit.tau), 0.5)
    assert max(score(fit.beta[..., j], exact.beta_mean[j]) for j in range(8)) < LIMIT
    assert score((fit.intercept - y.mean()) ** 2, 1 / 40) < LIMIT
    assert fit.kappa_mean == pytest.approx(exact.kappa_mean, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("rows", "columns"), [(40, 6), (12, 11), (12, 25)])
def test_the_global_prior_needs_one_grid(rows, columns, method):
    X, tau = correlated(rows, columns), np.exp(np.arange(-16, 4, 0.1))
    y = X[:, 0] + E[:rows]
    log_prior = stats.halfnorm.logpdf(tau) + np.log(tau)
    truth = on_a_grid(standardised(X), y, np.outer(tau, np.ones(columns)), log_prior)
    fit = pxlib.regress(X, y, "global", method, **RUN | {"tau_prior": pxlib.HalfNormal()})
    assert worst(fit, truth, X.std(axis=0)) < LIMIT < worst(fit, truth, 2 * X.std(axis=0))
    assert score(np.log(fit.tau), truth[0] @ np.log(tau)) < LIMIT


PAIR = correlated(40, 2)
HARD = {
    "correlated": (PAIR, PAIR[:, 0] + E, {}),
    "duplicated": (PAIR[:, [0, 0]], 2 * PAIR[:, 0] + E, {}),
    "nearly collinear": (PAIR @ [[1, 1], [0, 1e-7]], 2 * PAIR[:, 0] + E, {}),
    "a nearly perfect fit": (PAIR, PAIR[:, 0] + 1e-9 * E, {"high": 30}),
    "with a slab": (PAIR, 4 * PAIR[:, 0] + E, {"slab": 0.7, "high": 16}),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "method"), [*product(HARD, ["flow"]), *product(["with a slab"], METHODS[:2])]
)
def test_two_columns_against_a_grid(case, method):
    X, y, options = HARD[case]
    fit = pxlib.regress(X, y, method=method, slab=options.get("slab"), **RUN)
    assert worst(fit, two_columns(standardised(X), y, **options), X.std(axis=0)) < LIMIT


@pytest.mark.slow
def test_duplicates_in_a_nearly_perfect_fit():
    x = PAIR[:, 0]
    fit = pxlib.regress(np.c_[x, x], 2 * x + 1e-9 * E, **RUN)
    line = stats.linregress(x, E)
    offset = (fit.beta.sum(axis=-1) - 2) * 1e9 - line.slope
    assert score(offset, 0) < LIMIT and score(offset**2, line.stderr**2 * 38 / 36) < LIMIT
    assert score(fit.beta[..., 0], 1) < LIMIT


@pytest.mark.slow
def test_columns_whose_scales_differ_by_a_billion():
    y, scales = PAIR @ [2, -2] + 0.3 * E, np.array([1e-9, 1])
    fit = pxlib.regress(PAIR * scales, y, standardize=False, **RUN)
    assert worst(fit, two_columns(PAIR * scales, y, high=30)) < LIMIT
    short = RUN | {"draws": 30, "burn": 0}
    plain, scaled = (
        pxlib.regress(PAIR, y, **short),
        pxlib.regress(PAIR * scales + [0, 1e3], y, **short),
    )
    np.testing.assert_allclose(scaled.beta * scales, plain.beta, rtol=1e-6)


@pytest.mark.slow
def test_an_unpenalised_column_and_the_intercept():
    z = 5 + PAIR[:, 0] + NOISE[:, 9]
    y, flat = 7 + PAIR[:, 0] + 0.1 * z + E, np.c_[np.ones(40), z]
    fit = pxlib.regress(np.c_[z, PAIR], y, unpenalized=0, **RUN)
    truth = two_columns(standardised(PAIR), y, flat=flat)
    assert worst(fit, truth, PAIR.std(axis=0), slice(1, None)) < LIMIT
    # Given β, the flat terms are those of least squares, with its covariance.
    centres = (y - fit.beta[..., 1:] @ PAIR.T) @ np.linalg.pinv(flat).T
    gaps = np.stack([fit.intercept, fit.beta[..., 0]], axis=-1) - centres
    squares = ((gaps @ flat.T) ** 2).sum(axis=-1) / fit.sigma**2
    assert score(squares, 2) < LIMIT < score(squares, 2.5) and fit.kappa_mean[0] == 0


@pytest.mark.parametrize("shape", [(40, 5), (6, 20)])
@pytest.mark.parametrize("kind", [algebra.TallFactor, algebra.WideFactor, "by QR"])
def test_each_factor_and_its_updates_against_plain_algebra(shape, kind, monkeypatch):
    monkeypatch.setattr(triangles, "_BLOCK", 1)
    model = pxlib.make_regression(correlated(*shape), E[: shape[0]])
    if kind == "by QR":
        monkeypatch.setattr(triangles, "_SMALLEST_PIVOT", 2)
        kind = algebra.WideFactor
    state = pxlib.State(np.zeros(model.p), np.exp(NOISE[0, : model.p]), 0.5, 2.0)
    found, variance = kind(model, state.tau * state.lam), (state.tau * state.lam) ** 2
    matrix = np.eye(len(model.X)) + model.X * variance @ model.X.T
    assert found.log_det == pytest.approx(np.linalg.slogdet(matrix)[1])
    assert found.misfit == pytest.approx(model.ssw + model.y @ np.linalg.solve(matrix, model.y))

    precision, rng = model.X.T @ model.X + np.diag(1 / variance), np.random.default_rng(1)
    gaps = [found.draw_beta(rng, 2.0) for _ in range(500)] - np.linalg.solve(
        precision, model.y @ model.X
    )
    squares = np.einsum("gi,ij,gj->g", gaps, precision, gaps) / 4
    assert score(squares, model.p) < LIMIT < score(squares, 1.3 * model.p)

    def height(*added):
        lam = np.sqrt(variance + np.pad(added, (0, model.p - len(added)))) / state.tau
        return algebra.log_likelihood(state.replace(lam=lam), model)

    model._workspace.recent_factors.appendleft(found)
    updates = RankOneUpdates(found.sd, model)
    updates.change(0, variance[0] + 3)
    assert updates.gains([1], np.array([2.0]))[0] == pytest.approx(height(3, 2) - height(3))
    gain = height(variance[1] - variance[0], variance[0] + 3 - variance[1]) - height(3)
    assert not updates.try_swap(0, 1, gain + 1e-8) and updates.try_swap(0, 1, gain - 1e-8)
    assert updates.variance[1] == variance[0] + 3


DESIGNS = {"tall": correlated(12, 4), "wide": correlated(5, 7)}
MODELS = [{"prior": prior} for prior, _ in PRIORS.values()]
MODELS += [{"tau_prior": prior} for prior, _ in list(TAU_PRIORS.values())[1:]]
MODELS += [{"tau_prior": pxlib.FixedTau(0.5)}, {"sigma": 2.0}, {"slab": 0.5}]


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_gewekes_test_under_every_prior(model):
    # This list holds every step of the three samplers.
    every = [*regression.FLOW, regression.update_tau_slice]
    assert pxlib.geweke(every, X=DESIGNS["tall"], replicates=250, sweeps=3, seed=1, **model)


# Each step is tested at this size, and every planted fault must fail at it.
GEWEKE = {"replicates": 1200, "sweeps": 4, "seed": 1, "progress": False}


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("method", ["slice", "px", FLOW_ALONE], ids=["slice", "px", "flow alone"])
def test_geweke_passes_each_step(method, design):
    assert pxlib.geweke(method, X=DESIGNS[design], **GEWEKE)


@pytest.mark.slow
@pytest.mark.parametrize("fault", REGRESSION_FAULTS)
def test_geweke_catches(fault):
    assert not pxlib.geweke(REGRESSION_FAULTS[fault], X=DESIGNS["wide"], **GEWEKE)


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
def test_both_checks_on_the_whole_flow_sampler(design):
    assert pxlib.geweke("flow", X=DESIGNS[design], replicates=300, sweeps=4, seed=1)
    size = {"replicates": 50, "draws": 3, "thin": 5, "burn": 15}
    assert pxlib.calibrate("flow", X=DESIGNS[design], seed=1, **size)


@pytest.mark.slow
@pytest.mark.parametrize("step", [regression.update_lambda_collapsed, regression.swap_lambda])
@pytest.mark.parametrize(("faulty", "largest"), [(False, 1e6), (False, 30), (True, 1e6)])
def test_each_collapsed_step_alone_and_a_control(step, faulty, largest, monkeypatch):
    for module in (switches, rank_one):  # A low limit sends many swaps through a fresh factor.
        monkeypatch.setattr(module, "PRECISION_LIMIT", largest)
    monkeypatch.setattr(switches, "_MOST_ON", 2)  # So that the edge rises, as for a large p.
    if faulty:
        monkeypatch.setattr(RankOneUpdates, "_cost", lambda self, removed: 0 * removed)
    sampler = [step, step, regression.update_sigma, regression.update_beta]
    check = pxlib.geweke(sampler, X=DESIGNS["tall"], replicates=800, sweeps=5, seed=1)
    assert check.passed != faulty


@pytest.mark.slow
def test_control_calibration_catches_a_beta_that_ignores_the_other_columns():
    def one_at_a_time(rng, state, model):
        variance = 1 / (model.n + (state.tau * state.lam) ** -2)
        mean = variance * (model.y @ model.X)
        return state.replace(beta=rng.normal(mean, state.sigma * np.sqrt(variance)))

    sampler = [regression.update_sigma, one_at_a_time, *regression.SLICE[2:]]
    assert not pxlib.calibrate(sampler, X=DESIGNS["tall"], replicates=100, thin=3, burn=20, seed=1)


@pytest.mark.slow
def test_the_swap_carries_a_signal_between_two_columns():
    X = np.column_stack([PAIR @ [[1, 1], [0, 0.05]], NOISE[:, 3:20]])
    model = {"X": X, "y": 20 * X[:, :2].mean(axis=1) + E, "tau_prior": pxlib.FixedTau(1e-3)}
    fits = [pxlib.regress(**RUN | model, method=method) for method in ("flow", "px")]
    crossings = [np.diff(fit.beta[..., 0] > fit.beta[..., 1]).sum() for fit in fits]
    assert crossings[0] > 10 * max(crossings[1], 10)


@pytest.mark.parametrize("shape", [(40, 5), (6, 20)])
def test_whole_weights_are_repeated_rows(shape):
    X, y = correlated(*shape), E[: shape[0]]
    weights = 1 + np.arange(len(y)) % 3
    model = {"standardize": False, "unpenalized": 0, "sigma": 2, "tau_prior": PAPER}
    plain = pxlib.make_regression(X, y, **model)
    repeated = pxlib.make_regression(X.repeat(weights, axis=0), y.repeat(weights), **model)
    state = pxlib.State(np.zeros(plain.p), np.exp(NOISE[0, : plain.p]), 0.5, 2.0)
    unweighted, weighted, expected = (
        algebra.log_likelihood(state, one) for one in (plain, plain.reweighted(weights), repeated)
    )
    assert weighted == pytest.approx(expected) and unweighted != pytest.approx(expected)
    with pytest.raises(ValueError, match="positive numbers"):
        plain.reweighted(-weights)
