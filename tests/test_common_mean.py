"""A common mean and covariates: the quadrature against brute force, and the chains against both."""

from functools import cache
from itertools import islice, product

import numpy as np
import pandas as pd
import pytest
from brute_force import SMALL, BruteForceWithMean
from monte_carlo import LIMIT, score
from scipy import special, stats

import pxlib
from pxlib import steps
from pxlib.means import centred

SCHOOLS = {"y": [28, 8, -3, 7, -1, 1, 18, 12], "se": np.array([15, 10, 16, 11, 9, 11, 10, 18.0])}
NOISE = np.random.default_rng(1).standard_normal((600, 3))
TWO_CLUSTERS = np.repeat([-3, 3], 5) + 0.2 * NOISE[:10, 0]
MANY = 2 + pxlib.simulate(400, 1, tau=0.3, seed=1).y[:, 0]
SE = np.exp(0.5 * NOISE[:300, 1])
# The model, and grids in μ, log τ and log σ.
CASES = {
    "schools": (
        SCHOOLS | {"tau_prior": pxlib.HalfCauchy()},
        "horseshoe",
        (-70, 85, 1),
        (-18, 9, 0.25),
        (0, 1, 2),
    ),
    "σ unknown": ({"y": SMALL}, "global", (-25, 25, 0.1), (-18, 8, 0.2), (-1.4, 5.6, 0.1)),
    "lasso": ({"y": SMALL, "sigma": 1}, "lasso", (-12, 12, 0.1), (-5, 7, 0.2), (0, 1, 2)),
    "two modes": (
        {"y": TWO_CLUSTERS, "sigma": 1},
        "horseshoe",
        (-22, 22, 0.2),
        (-18, 8, 0.25),
        (0, 1, 2),
    ),
    "many": ({"y": MANY, "sigma": 1}, "horseshoe", (1.5, 2.5, 0.05), (-3, 0, 0.1), (0, 1, 2)),
    "many standard errors": (
        {"y": MANY[:300] + SE * NOISE[:300, 2], "se": SE, "tau_prior": pxlib.HalfCauchy()},
        "horseshoe",
        (1.3, 2.7, 0.06),
        (-2.2, 0.8, 0.1),
        (0, 1, 2),
    ),
}
SHORT = {"draws": 2000, "burn": 300, "chains": 2, "seed": 1, "progress": False}


@cache
def exact(case):
    return pxlib.exact_posterior(**CASES[case][0], prior=CASES[case][1], mean="estimate")


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_exact_posterior_against_brute_force(case):
    data, prior, *grids = CASES[case]
    grids = [np.arange(*grid) for grid in grids]
    truth, post = BruteForceWithMean(data["y"], *grids, prior, se=data.get("se")), exact(case)
    for name in ("tau_mean", "tau_sd", "sigma_mean", "sigma_sd", "mu_sd"):
        assert getattr(post, name) == pytest.approx(getattr(truth, name), rel=3e-4), name
    assert post.mu_mean == pytest.approx(truth.mu_mean, abs=1e-4 * truth.mu_sd)
    assert post.log_evidence == pytest.approx(truth.log_evidence, abs=1e-4)
    middle = np.abs(np.cumsum(truth.share) - 0.3).argmin()
    below = truth.share[:middle].sum() + truth.share[middle] / 2
    assert post.mu_cdf(truth.mu[middle]) == pytest.approx(below, abs=0.02)
    ours = np.transpose([post.beta_mean, post.beta_sd, post.kappa_mean, post.prob_positive])
    intervals = post.beta_interval(0.9)
    for j in (0, 3, post.model.n.argmax()):
        moments, cdf = truth.unit(j)
        assert ours[j] == pytest.approx(moments, rel=1e-4, abs=1e-4)
        assert list(map(cdf, intervals[j])) == pytest.approx([0.05, 0.95], abs=3e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "method"),
    # The flow sampler holds every step of the slice sampler but one, which never meets the centre.
    [*product(list(CASES)[:4], ["px", "flow", "exact"]), ("σ unknown", "slice")],
)
def test_every_method_against_the_exact_posterior(case, method):
    model = {**CASES[case][0], "prior": CASES[case][1], "method": method, "mean": "estimate"}
    fit, post = pxlib.sample(**model, keep=["beta"], **SHORT), exact(case)
    check = pxlib.compare(fit)
    assert check and set(check.scores) >= {"tau", "mu"}
    assert score(fit.beta[..., 0], post.beta_mean[0]) < LIMIT
    assert score(fit.beta[..., 1] > fit.mu, post.prob_positive[1]) < LIMIT
    assert score(fit.mu, post.mu_mean) < LIMIT < score(fit.mu, post.mu_mean + post.mu_sd)
    assert score(fit.beta[..., 2], fit.beta_mean[2]) < LIMIT


def test_the_eight_schools_as_published():
    # Means and their standard errors from posteriordb's reference run, eight_schools_noncentered.
    # It has τ ~ C⁺(0, 5) and μ ~ N(0, 5²), so our draws, whose prior on μ is flat, are weighted.
    published = {"mu": (4.411, 0.033), "tau": (3.602, 0.032), "first school": (6.151, 0.056)}
    model = {"prior": "global", "tau_prior": pxlib.HalfCauchy(5), "mean": "estimate"}
    fit = pxlib.sample(**SCHOOLS, **model, method="exact", keep=["beta"], seed=1)
    weights = stats.norm.pdf(fit.mu, 0, 5) / stats.norm.pdf(fit.mu, 0, 5).mean()
    ours = [fit.mu, fit.tau, fit.beta[..., 0]]
    for draws, (mean, error) in zip(ours, published.values(), strict=True):
        gaps = weights * (draws - mean)
        assert abs(gaps.mean()) < LIMIT * np.hypot(error, pxlib.mcse(gaps))
    assert abs(fit.mu.mean() - 4.411) > LIMIT * 0.033  # The control: without the weights.


@pytest.mark.slow
def test_a_chain_crosses_between_two_sharp_modes_only_by_its_jump(monkeypatch):
    model = {"y": np.repeat([-5, 5], 6) + 0.1 * NOISE[:12, 0], "se": 0.1, "mean": "estimate"}
    above = 1 - pxlib.exact_posterior(**model).mu_cdf(0)
    fit = pxlib.sample(**model, method="flow", **SHORT)
    assert 0.2 < above < 0.8 and score(fit.mu > 0, above) < LIMIT
    monkeypatch.setattr(centred.Centred, "jump_centre", lambda self, rng, state, model: state)
    assert pxlib.ess(fit.mu) > 10 * pxlib.ess(pxlib.sample(**model, method="flow", **SHORT).mu)


@pytest.mark.slow
@pytest.mark.parametrize("tau", [0.01, 0.3, 10])
def test_mu_mixes_about_as_well_as_tau(tau):
    y = pxlib.simulate(300, 3, tau, seed=1).y
    fit = pxlib.sample(y, method="flow", mean="estimate", **SHORT)
    assert pxlib.ess(fit.mu, "bulk") > pxlib.ess(fit.tau, "bulk") / 2


@pytest.mark.parametrize("method", ["px", "flow", "exact"])
def test_adding_a_million_changes_nothing_else(method):
    run = {"method": method, "mean": "estimate", "draws": 30, "burn": 5, "seed": 1}
    y = NOISE[:9] + NOISE[9:18, :1]  # With ties, rounding would decide which unit is nearer.
    plain, shifted = pxlib.sample(y, **run), pxlib.sample(y + 1e6, **run)
    for name in ("tau", "sigma", "beta_sd", "kappa_mean", "prob_positive", "mu_sd"):
        np.testing.assert_allclose(getattr(shifted, name), getattr(plain, name), rtol=1e-5)
    np.testing.assert_allclose(shifted.mu - 1e6, plain.mu, atol=1e-5)
    np.testing.assert_allclose(shifted.beta_interval() - 1e6, plain.beta_interval(), atol=1e-4)


@pytest.mark.parametrize("method", ["px", "appendix-px", "exact"])
def test_a_known_mean_is_a_shift(method):
    y, run = np.vstack([SMALL, [np.nan] * 3]), {"method": method, "draws": 30, "burn": 0, "seed": 1}
    plain, shifted = pxlib.sample(y, **run), pxlib.sample(y + 50, mean=50, **run)
    np.testing.assert_allclose(shifted.tau, plain.tau, rtol=1e-6)
    np.testing.assert_allclose(shifted.beta_mean - 50, plain.beta_mean, atol=1e-6)
    np.testing.assert_allclose(shifted.beta_interval() - 50, plain.beta_interval(), atol=1e-4)
    assert (shifted.mu == 50).all() and (shifted.mu_mean, shifted.mu_sd) == (50, 0)


Z = np.column_stack([NOISE[:8, 0] * 1e-4 + 7, 1e5 * NOISE[:8, 1]])


@pytest.mark.slow
@pytest.mark.parametrize("method", ["slice", "px", "flow"])
@pytest.mark.parametrize("centre", [{"mean": "estimate"}, {"mean": "estimate", "covariates": Z}])
def test_the_checks_pass(method, centre):
    assert pxlib.geweke(method, p=8, replicates=400, sweeps=4, seed=1, **centre)
    if method == "px":  # Geweke's test has the power, and the methods share the centre's steps.
        size = {"replicates": 50, "draws": 3, "thin": 10, "burn": 40}
        assert pxlib.calibrate(method, p=8, seed=1, **size, **centre)


@pytest.mark.slow
def test_control_a_step_for_the_mean_that_ignores_shrinkage_is_caught(monkeypatch):
    right = centred.draw_shift
    monkeypatch.setattr(centred, "draw_shift", lambda rng, s, *x: right(rng, s.replace(tau=0), *x))
    assert not pxlib.geweke("px", mean="estimate", replicates=300, sweeps=4, seed=1)


@pytest.mark.parametrize("mean", ["estimate", 0.0])
def test_covariates_against_generalised_least_squares(mean):
    y, se, tau = np.array(SCHOOLS["y"]), SCHOOLS["se"], np.exp(np.arange(-12, 9, 0.1))
    design = np.column_stack([np.ones(8), Z][mean != "estimate" :])
    sizes, logs, fits = np.abs(design).max(axis=0), [], []
    for variance in se**2 + tau[:, None] ** 2:
        q, r = np.linalg.qr(design / sizes / np.sqrt(variance)[:, None])
        white = y / np.sqrt(variance)
        misfit = white @ white - np.sum((white @ q) ** 2)
        logs.append(-np.log(np.abs(np.diag(r))).sum() - (np.log(variance).sum() + misfit) / 2)
        fits.append(np.linalg.solve(r, white @ q) / sizes)
    mass = special.softmax(logs + stats.halfcauchy(scale=10).logpdf(tau) + np.log(tau))
    model = {"prior": "global", "tau_prior": pxlib.HalfCauchy(10), "covariates": Z, "mean": mean}
    fit = pxlib.sample(**SCHOOLS, **model, method="flow", **SHORT)
    truth = mass @ np.array(fits)
    assert fit.slopes.shape == (2, 2000, 2) and score(np.log(fit.tau), mass @ np.log(tau)) < LIMIT
    assert max(score(fit.slopes[..., k], truth[k - 2]) for k in (0, 1)) < LIMIT
    assert score(fit.slopes[..., 1], -truth[-1]) > LIMIT
    assert score(fit.mu, truth[0]) < LIMIT if mean == "estimate" else not fit.mu.any()


def test_a_new_unit_and_an_empty_row_get_the_same_prediction():
    frame = pd.DataFrame({"dose": np.arange(9.0), "age": NOISE[:9, 0]}, index=list("abcdefghi"))
    y = pd.DataFrame(np.vstack([SMALL, [np.nan] * 3]), index=frame.index).add(frame["dose"], axis=0)
    fit = pxlib.sample(y, "lasso", mean="estimate", covariates=frame, keep=["beta"], **SHORT)
    (low, high), beta = fit.new_unit_interval(0.8, frame[["age", "dose"]])[-1], fit.beta[..., -1]
    assert (
        score((low < beta) & (beta < high), 0.8) < LIMIT < score((low < beta) & (beta < high), 0.9)
    )
    assert score(beta, fit.beta_mean[-1]) < LIMIT and "slope of dose" in repr(fit)
    assert score((beta - fit.beta_mean[-1]) ** 2, fit.beta_sd[-1] ** 2) < LIMIT
    with pytest.raises(ValueError, match="no column named 'age'"):
        fit.new_unit_interval(covariates=frame[["dose"]])


def test_the_exact_prediction_includes_the_doubt_about_mu():
    draws = pxlib.sample(**CASES["schools"][0], method="exact", mean="estimate", seed=1)
    rng, (low, high) = np.random.default_rng(2), exact("schools").new_unit_interval(0.5)
    effect = draws.tau * rng.standard_cauchy(draws.tau.shape) * rng.standard_normal(draws.tau.shape)
    covered = [(low < mu + effect) & (mu + effect < high) for mu in (draws.mu, draws.mu.mean())]
    assert score(covered[0], 0.5) < LIMIT < score(covered[1], 0.5)


def test_a_users_steps_get_the_mean_for_nothing():
    def rebuilt(rng, state, model):
        return pxlib.State(state.beta, state.lam, state.tau, state.sigma)

    model = pxlib.make_model(SMALL + 100, mean="estimate")
    named, listed = (pxlib.iterate(model, how, seed=1) for how in ("flow", [*steps.FLOW, rebuilt]))
    first, second = next(islice(named, 50, None)), next(islice(listed, 50, None))
    assert first.mu == second.mu and abs(first.mu - 100) < 5 and abs(first.beta - 100).max() < 10
    with pytest.raises(ValueError, match=r"pxlib\.iterate"):
        steps.update_beta(np.random.default_rng(1), first, model)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mean": "estimated"}, "a number or 'estimate'"),
        ({"mean": np.nan}, "finite"),
        ({"mean": "estimate", "method": "appendix-px"}, "known mean"),
        ({"covariates": Z, "method": "exact"}, "method='flow'"),
        ({"covariates": Z[:5]}, "5 rows, but there are 8 units"),
        ({"covariates": np.where(Z > 1e4, np.nan, Z)}, r"covariates has missing values: \d in 1\."),
        ({"covariates": np.c_[Z, Z @ [1, 2]]}, "Column 2 .* improper"),
        ({"covariates": np.full(8, 0.1), "mean": "estimate"}, "constant.*improper"),
        ({"covariates": NOISE[:24].reshape(8, 9)}, "no more units than unknowns"),
    ],
)
def test_bad_centres(options, message):
    with pytest.raises(ValueError, match=message):
        pxlib.sample(SMALL, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        {"prior": "horseshoe"},
        {"prior": "lasso", "covariates": Z[:4, 1]},
        {"prior": pxlib.NormalJeffreys(0.1, 10), "tau_prior": pxlib.FixedTau(0.5)},
        {"prior": "horseshoe", "faulty": True},
    ],
    ids=str,
)
def test_the_jump_is_valid_with_nothing_to_hide_behind(model, monkeypatch):
    monkeypatch.setattr(centred.Centred, "update_centre", lambda self, rng, state, model: state)
    model = dict(model)
    if faulty := model.pop("faulty", False):
        monkeypatch.setattr(centred.StudentMixture, "log_density", lambda self, point: 0.0)
    size = {"n": 1, "sigma": 2, "replicates": 500, "sweeps": 6, "seed": 1}
    assert pxlib.geweke([steps.update_beta], mean="estimate", **model, **size).passed != faulty
