"""Logistic and Student regression, as an applied user meets them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from monte_carlo import LIMIT, score
from scipy import special, stats

import pxlib
from pxlib import regression
from pxlib.estimators import ShrinkageClassifier, ShrinkageRegressor

RNG = np.random.default_rng(1)
X = RNG.standard_normal((200, 8))
EVENT = RNG.random(200) < special.expit(2 * X[:, 0] - 1.5 * X[:, 3] - 0.5)
CLEAN = 1.1 * X[:, 0] + RNG.standard_normal(200)
WILD = np.argsort(X[:, 0])[-40::2]
DIRTY = CLEAN + 30 * np.isin(np.arange(200), WILD)
ANSWER = np.where(EVENT, "yes", "no")
FRAME = pd.DataFrame(X, columns=list("abcdefgh")).assign(answer=ANSWER, y=DIRTY)
SHORT = {"draws": 20, "burn": 5, "chains": 1, "seed": 1, "progress": False}
RUN = SHORT | {"draws": 400, "burn": 60}


@pytest.fixture(scope="module")
def logistic():
    return pxlib.regress(X, EVENT, **RUN)


@pytest.mark.parametrize(
    ("y", "event"),
    [
        (EVENT.astype(int), "1"),
        (EVENT.astype(float), "1"),
        (2 * EVENT - 1, "1"),
        (EVENT + 1, "2"),
        (EVENT.tolist(), "True"),
        (ANSWER, "yes"),
        (ANSWER.tolist(), "yes"),
        (np.where(EVENT, "1", "0"), "1"),
        (pd.Series(EVENT, dtype="boolean"), "True"),
        (pd.Series(ANSWER), "yes"),
        (pl.Series(ANSWER), "yes"),
        (pd.Series(pd.Categorical(np.where(EVENT, "ill", "well"), ["well", "gone", "ill"])), "ill"),
    ],
)
def test_two_values_are_logistic_and_the_summary_names_the_event(y, event):
    fit = pxlib.regress(X, y, **SHORT)
    np.testing.assert_array_equal(fit.beta, pxlib.regress(X, EVENT, **SHORT).beta)
    assert fit.family == "logistic" and fit.classes[1] == event
    assert "logistic" in repr(fit) and f"event is y = '{event}'" in repr(fit)


def test_a_healthy_logistic_fit_shows_no_warning_mark():
    fit = pxlib.regress(X, EVENT, seed=1)
    assert not fit.concerns
    assert "The event is" in fit._repr_html_() and "⚠" not in fit._repr_html_()
    assert "does not exist" in repr(fit) and "!" not in repr(fit)


def test_a_formula_takes_labels_or_a_comparison():
    labelled = pxlib.regress("answer ~ a + d", FRAME, **SHORT)
    compared = pxlib.regress("I(answer == 'yes') ~ a + d", FRAME, **SHORT)
    assert labelled.classes == ["no", "yes"] and compared.family == "logistic"
    np.testing.assert_array_equal(labelled.beta, compared.beta)


@pytest.mark.parametrize("options", [{"family": "normal"}, {"sigma": 0.5}])
def test_two_values_can_still_be_normal(options):
    fit = pxlib.regress(X, EVENT.astype(int), **SHORT, **options)
    assert fit.family == "normal" and fit.classes is None and fit.predict(X).min() < 0


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (np.ones(200), {"family": "logistic"}, "'1' in every row"),
        (np.zeros(200, bool), {}, "'False' in every row"),
        (["no"] * 200, {}, "'no' in every row"),
        (np.arange(200) % 3, {"family": "logistic"}, "3 different values"),
        ([*ANSWER[1:], "Yes "], {}, "3 different values.*'Yes '.*misspelt"),
        ([*ANSWER[1:], None], {}, "missing values"),
        ([f"{value:.2f}".replace(".", ",") for value in CLEAN], {}, "numbers written as text"),
        (ANSWER, {"family": "normal"}, "needs numbers"),
        (EVENT, {"family": "logistic", "sigma": 1}, "has no sigma"),
        (EVENT, {"family": "probit"}, "family must be"),
        (CLEAN, {"df": 4}, "df is for family='student'"),
        (CLEAN, {"family": "student", "df": 0}, "df must be positive"),
        (CLEAN * (np.arange(200) < 30), {"family": "student"}, "0 in 170 of 200 rows.*improper"),
        (EVENT, {"method": regression.PX}, "given_weights"),
        (CLEAN, {"method": [regression.rescale]}, "with a family"),
    ],
)
def test_a_refusal_names_the_cause(y, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pxlib.regress(X, y, **SHORT, **options)


def test_a_line_through_most_rows_exactly_is_refused_and_does_not_hang():
    y = 2 * X[:, 0] + CLEAN * (np.arange(200) < 10)
    with pytest.raises(FloatingPointError, match=r"nearly all of it.*improper"):
        pxlib.regress(X, y, family="student", **RUN)


def test_probabilities_their_intervals_and_new_observations(logistic):
    chances = special.expit(logistic.intercept[..., None] + logistic.beta @ X.T)
    mean, low, high = logistic.predict(X, "mean", level=0.5).T
    np.testing.assert_allclose(mean, chances.mean(axis=(0, 1)))
    np.testing.assert_allclose([low, high], np.quantile(chances, [0.25, 0.75], axis=(0, 1)))
    np.testing.assert_allclose(logistic.residuals, EVENT - mean)
    new = logistic.draw_predictions(seed=1)
    assert set(np.unique(new)) == {0, 1} and score((new - chances).ravel(), 0) < LIMIT
    assert 0.5 < logistic.r_squared.mean() < 0.8  # The truth is 6.25 / (6.25 + π²/3) = 0.66.
    assert np.flatnonzero(logistic.discoveries(0.01)).tolist() == [0, 3]
    with pytest.raises(ValueError, match="interval='mean'"):
        logistic.predict(X, "observation")


def test_the_export_has_the_familys_own_likelihood(logistic):
    eta = logistic.intercept[..., None] + logistic.beta @ X.T
    exported = logistic.to_arviz()
    expected = stats.bernoulli(special.expit(eta)).logpmf(EVENT)
    np.testing.assert_allclose(exported.log_likelihood["y"], expected, atol=1e-12)
    assert "sigma" not in exported.posterior


def test_selection_finds_the_two_columns_and_predicts_as_the_whole_fit(logistic):
    chosen = logistic.select()
    assert sorted(chosen.columns) == [0, 3] and "deviance" in repr(chosen)
    assert np.abs(chosen.predict(X) - logistic.predict(X)).max() < 0.1
    ratio = chosen.beta.std(axis=(0, 1)) / logistic.beta_sd[chosen.columns]
    assert ((ratio > 0.8) & (ratio < 1.2)).all()


@pytest.mark.slow
def test_probabilities_are_calibrated_on_new_rows_and_the_normal_familys_are_not():
    """The rows of one data set share a fit, so each data set counts as one draw."""
    rng = np.random.default_rng(1)
    gaps = {"logistic": [], "normal": []}
    for _ in range(12):
        rows = rng.standard_normal((2150, 10))
        y = rng.random(2150) < special.expit(rows[:, :3] @ rng.normal(0, 2, 3) - 1)
        for family, found in gaps.items():
            run = SHORT | {"draws": 100, "burn": 30, "seed": rng}
            chance = pxlib.regress(rows[:150], 1.0 * y[:150], family=family, **run).predict(
                rows[150:]
            )
            band = np.digitize(chance, [0.1, 0.3, 0.7])
            found.append([np.mean((y[150:] - chance) * (band == k)) for k in range(4)])
    worst = {k: np.abs(np.mean(v, axis=0) / stats.sem(v)).max() for k, v in gaps.items()}
    assert worst["logistic"] < LIMIT < worst["normal"]


@pytest.mark.slow
def test_classes_that_thousands_of_columns_separate():
    rng = np.random.default_rng(1)
    rows = rng.standard_normal((1060, 1000))
    y = rows[:, 0] > 0
    fit = pxlib.regress(rows[:60], y[:60], **RUN)
    assert np.flatnonzero(fit.discoveries()).tolist() == [0] and 2 < fit.beta_mean[0] < 10
    assert np.mean((fit.predict(rows[60:]) > 0.5) == y[60:]) > 0.9
    assert fit.select().columns == [0]


@pytest.mark.slow
def test_twenty_events_in_five_thousand():
    rng = np.random.default_rng(1)
    rows = rng.standard_normal((5000, 5))
    risk = 1.2 * rows[:, 0] + rng.logistic(size=5000)
    fit = pxlib.regress(rows, risk > np.sort(risk)[-21], **RUN)
    assert fit.predict(rows).sum() == pytest.approx(20, rel=0.1)
    low, high = fit.beta_interval(0.99)[0]
    assert 0 < low < 1.2 < high and pxlib.ess(fit.intercept) > 50


def test_an_unpenalised_column_that_separates_the_classes_stays_finite():
    fit = pxlib.regress(np.c_[EVENT, X], EVENT, unpenalized=0, **RUN | {"draws": 150})
    assert 8 < fit.beta_mean[0] < 30 and fit.kappa_mean[0] == 0
    assert np.abs(fit.predict(np.c_[EVENT, X]) - EVENT).max() < 0.01


@pytest.mark.parametrize("size", [30, 1e9])
def test_wild_responses_are_set_aside_and_named(size):
    y = pd.Series(CLEAN + size / 30 * (DIRTY - CLEAN), [f"case {k}" for k in range(200)])
    fit = pxlib.regress(X, y, family="student", **RUN | {"burn": 150})
    clean = pxlib.regress(np.delete(X, WILD, 0), np.delete(CLEAN, WILD), family="student", **RUN)
    assert (np.abs(fit.beta_mean - clean.beta_mean) < clean.beta_sd).all()
    assert abs(pxlib.regress(X, y, **RUN).beta_mean[0] - 1.1) > 2
    assert np.flatnonzero(fit.set_aside).tolist() == sorted(WILD)
    assert f"row 'case {fit.row_weights.argmin()}'" in repr(fit) and "15 more" in repr(fit)
    assert fit.select().columns == [0] and not clean.set_aside.any()


def test_a_student_interval_has_the_tails_of_t():
    fit = pxlib.regress(X, CLEAN, family="student", df=2, sigma=1, **RUN | {"draws": 1000})
    _, low, high = fit.predict(X[:1], "observation", level=0.9)[0]
    assert (high - low) / 2 == pytest.approx(stats.t(2).ppf(0.95), rel=0.15)  # A normal's is 1.6.


def test_a_bootstrap_of_wide_data_under_students_t():
    rows = np.random.default_rng(1).integers(6, size=10)
    fit = pxlib.regress(X[rows], CLEAN[rows], family="student", **SHORT)
    assert "repeated rows" in repr(fit) and fit.row_weights.shape == (10,)


def test_the_estimators_wrap_the_same_fits():
    quick = {"draws": 100, "burn": 50, "chains": 1, "random_state": 1}
    columns = FRAME[list("abcd")].assign(ward=list("uvwx") * 50)
    classifier = ShrinkageClassifier(**quick).fit(columns, FRAME["answer"])
    chances = classifier.predict_proba(columns)
    np.testing.assert_array_equal(chances[:, 1], classifier.fit_.predict(columns))
    assert (
        classifier.classes_.tolist() == ["no", "yes"] and classifier.score(columns, ANSWER) > 0.75
    )
    assert abs(ShrinkageRegressor(family="student", **quick).fit(X, DIRTY).coef_[0] - 1.1) < 0.3
    assert ShrinkageRegressor(**quick).fit(X, EVENT).fit_.family == "normal"
