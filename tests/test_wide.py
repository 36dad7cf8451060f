"""The sweep of O(np) is exact, and agrees with the fully collapsed one."""

from dataclasses import replace

import numpy as np
import pytest
from monte_carlo import LIMIT, uniformity

import pxlib
from pxlib import regression
from pxlib.priors.flow import metropolis_along_flow
from pxlib.regression import algebra, largest, partial, screening, switches, wide

NOISE = np.random.default_rng(1).standard_normal((30, 301))
SMALL = 0.7 * NOISE[:5, :1] + 0.3 * NOISE[:5, 1:9]
JOINT = {"X": SMALL, "tau_prior": pxlib.InvertedBeta(1, 2, 0.6), "seed": 1, "progress": False}


@pytest.fixture
def magnified(monkeypatch):
    """On a small problem, make the small coefficients matter, and the screen often bind."""
    monkeypatch.setattr(partial, "_SMALL_IN_ALL", 60.0)
    monkeypatch.setattr(largest, "_FOR_EACH_ROW", 1)
    monkeypatch.setattr(switches, "_ON", 1.5)
    monkeypatch.setattr(screening, "_TOGETHER", 3)
    monkeypatch.setattr(screening, "_GENEROSITY", 0.05)


def test_a_changed_column_agrees_with_a_new_factor_and_with_plain_algebra(magnified):
    model = pxlib.make_regression(SMALL, NOISE[:5, -1], sigma=1.5)
    lam, theta = np.geomspace(0.05, 20, 8), NOISE[0, :8]
    state = pxlib.State(beta=theta, lam=lam.copy(), tau=0.3, sigma=1.5)
    before = partial.Factorised(state, theta, model)
    small = before.small_sd > 0
    assert small[0] and not small[-1]
    x = model.X[:, 0]
    changed = partial.OneColumnChanged(before, x, -0.3 * lam[0] * theta[0], (0.3 * 50) ** 2)
    lam[0], small[0] = 50, False
    u = model.X @ (0.3 * lam * theta * small)
    M = np.eye(4) + model.X * (0.3 * lam * ~small) ** 2 @ model.X.T
    gap = model.y / 1.5 - u
    expected = -(np.linalg.slogdet(M)[1] + gap @ np.linalg.solve(M, gap)) / 2
    earlier = partial.Factorised(
        state.replace(tau=0.9, lam=lam[[1, 0, 2, 3, 4, 5, 6, 7]]), theta, model
    )
    state = state.replace(lam=lam)
    fresh = [partial.Factorised(state, theta, model, known) for known in (None, before, earlier)]
    for found in (changed, *fresh):
        assert found.log_likelihood(model, ratio=1) == pytest.approx(expected)
        np.testing.assert_allclose(found.inverse, np.linalg.inv(M), atol=1e-12)
        np.testing.assert_allclose(found.solved, np.linalg.solve(M, np.c_[model.y, u]).T)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [{}, {"sigma": 2.0, "slab": 0.7}, {"prior": "lasso"}, {"prior": "global"}], ids=str
)
def test_gewekes_test(model, magnified):
    replicates = 400 if model else 1200
    assert pxlib.geweke([regression.update_wide], replicates=replicates, sweeps=3, **JOINT, **model)


@pytest.mark.parametrize("forgets_the_floor", [False, True])
def test_with_no_data_the_flow_of_the_largest_keeps_the_prior(
    forgets_the_floor, magnified, monkeypatch
):
    if forgets_the_floor:
        monkeypatch.setattr(largest.ExcessPrior, "log_density", lambda _, x: np.log(x) - x**2 / 2)
    model = pxlib.make_regression(SMALL, NOISE[:5, -1], "lasso", tau_prior=pxlib.HalfCauchy())
    rng = np.random.default_rng(1)

    def moved():
        tau = model.tau_prior.draw(rng, 1).item()
        state = pxlib.State(beta=np.ones(8), lam=model.prior.draw(rng, 8), tau=tau, sigma=1.0)
        for _ in range(3):
            top = largest.Largest(state, model)
            state = top.whole(metropolis_along_flow(rng, top.start, top, lambda *_: 0, 1, 0.1, 2))
        return [2 / np.pi * np.arctan(state.tau), (1 - np.exp(-(state.lam.max() ** 2) / 2)) ** 8]

    worst = max(map(uniformity, np.transpose([moved() for _ in range(1000)])))
    assert (worst > LIMIT) == forgets_the_floor


@pytest.mark.slow
def test_a_swap_through_a_fresh_factor(magnified, monkeypatch):
    monkeypatch.setattr(wide, "PRECISION_LIMIT", 0)
    assert pxlib.geweke([regression.update_wide], replicates=400, sweeps=3, **JOINT)


def ignore_the_small_coefficients(monkeypatch):
    """This is the approximation of Johndrow, Orenstein and Bhattacharya, made coarse."""
    monkeypatch.setattr(wide, "elliptical_slice", lambda rng, log_likelihood: np.array([0.0, 1.0]))
    monkeypatch.setattr(partial, "WideFactor", lambda m, sd, u: algebra.WideFactor(m, sd, 0 * u))


def screen_one_way_only(monkeypatch):
    def offers(*given):
        drawn = switches.draw_offers(*given)
        return drawn._replace(turns_off=np.zeros_like(drawn.on))

    monkeypatch.setattr(wide, "draw_offers", offers)


@pytest.mark.slow
@pytest.mark.parametrize("fault", [ignore_the_small_coefficients, screen_one_way_only])
def test_control_gewekes_test_catches(fault, magnified, monkeypatch):
    fault(monkeypatch)
    assert not pxlib.geweke([regression.update_wide], replicates=400, sweeps=3, **JOINT)


@pytest.mark.slow
@pytest.mark.parametrize("faulty", [False, True])
def test_calibration(faulty, magnified, monkeypatch):
    if faulty:
        ignore_the_small_coefficients(monkeypatch)
    run = {"replicates": 80, "draws": 3, "thin": 4, "burn": 12}
    check = pxlib.calibrate(regression.WIDE, sigma=1.0, **run, **JOINT)
    assert check.passed != faulty


def summaries(fit):
    size = np.abs(fit.beta)
    return [np.log(fit.tau), fit.sigma, fit.beta[..., 0], size[..., 1], np.log(size).mean(axis=-1)]


@pytest.mark.slow
def test_it_agrees_with_the_fully_collapsed_sampler_and_not_with_another_prior():
    X = NOISE[:, :300]
    y = X[:, :2] @ [2, 0.8] + NOISE[:, 300]
    run = {"draws": 1500, "burn": 100, "chains": 1, "seed": 1, "progress": False}
    full = pxlib.regress(X, y, method=regression.FLOW, **run)
    assert wide.is_wide(full.model)

    def worst(fit):
        pairs = zip(summaries(fit), summaries(full), strict=True)
        return max(abs(a.mean() - b.mean()) / np.hypot(*map(pxlib.mcse, (a, b))) for a, b in pairs)

    tighter = replace(full.model.tau_prior, scale=full.model.tau_prior.scale / 2)
    assert worst(pxlib.regress(X, y, **run)) < LIMIT
    assert worst(pxlib.regress(X, y, tau_prior=tighter, **run)) > LIMIT


def test_a_nearly_perfect_fit_keeps_its_digits_and_duplicates_share_the_signal():
    X = NOISE[:, :300].copy()
    X[:, 1] = X[:, 0]
    y = 2 * X[:, 0] + 1e-8 * NOISE[:, 300]
    fit = pxlib.regress(X, y, draws=150, burn=250, chains=1, seed=1, progress=False)
    assert np.median(fit.sigma) == pytest.approx(1e-8, rel=0.5)
    assert np.abs(fit.beta[..., :2].sum(axis=-1) - 2).max() < 1e-7
    assert 0.2 < np.mean(fit.beta[..., 0] > 1) < 0.8
