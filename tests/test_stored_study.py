"""The stored results still belong to this code: sampled rows are computed again."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from monte_carlo import LIMIT

import pxlib
from pxlib import book
from pxlib.priors.names import as_prior
from pxlib.study.run import Run

pytestmark = pytest.mark.slow
FILES = sorted((Path(pxlib.__file__).parent / "book" / "results").glob("*.csv"))
NS, FULL, FIFTH = [2, 3, 5, 10], (100_000, 20_000), (20_000, 4_000)


def early_rows(path):
    table = pxlib.read_study(path)
    return table[table["dataset"] < 3]


def run_of(row):
    return Run(as_prior(str(row["prior"])), *row.tolist()[1 : len(Run._fields)])


def test_there_are_stored_results():
    assert [path.stem for path in FILES] == ["appendix", "flow", "horseshoe", "lasso", "single"]


@pytest.mark.parametrize(
    ("name", "prior", "ns", "sweeps", "methods"),
    [
        ("appendix", "horseshoe", NS, FULL, ["appendix-px", "appendix-slice"]),
        ("horseshoe", "horseshoe", NS, FULL, ["px", "slice"]),
        ("flow", "horseshoe", NS, (10_000, 1_000), ["flow"]),
        ("lasso", "lasso", NS, FIFTH, ["px", "slice"]),
        ("single", "horseshoe", [1], FIFTH, ["px", "slice"]),
    ],
)
def test_each_study_holds_the_papers_whole_design(name, prior, ns, sweeps, methods):
    # The chapters pair slice and PX rows by their positions, which needs every one of them.
    design = product([0.01, 0.05, 0.1, 0.5, 1.0], ns, range(10), methods)
    stored = book.study(name)[list(Run._fields)]
    assert stored.tolist() == [(prior, 1000, *sweeps, 1, *run) for run in design]


def test_the_horseshoe_studies_used_the_same_data():
    appendix, ours = book.study("appendix"), book.study("horseshoe")
    assert appendix["exact_mean"] == pytest.approx(ours["exact_mean"], rel=1e-4)
    assert book.study("flow")["exact_mean"] == pytest.approx(ours["exact_mean"][::2], rel=1e-4)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_the_data_sets_and_exact_answers(path):
    for row in np.random.default_rng(1).permutation(early_rows(path))[:4]:
        again = run_of(row)._replace(draws=20, burn=0).perform()
        assert again.exact_mean == pytest.approx(row["exact_mean"], rel=1e-4)
        assert again.exact_sd == pytest.approx(row["exact_sd"], rel=1e-4)
    other = run_of(row)._replace(draws=20, burn=0, seed=2).perform()
    assert other.exact_mean != pytest.approx(row["exact_mean"], rel=1e-4)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_the_best_mixing_chain_of_each_method(path):
    # A chain that mixes badly, or is stuck far from the posterior, has no Monte Carlo error to be
    # compared within.
    table = early_rows(path)
    table = table[np.abs(table["tau_mean"] - table["exact_mean"]) < table["exact_sd"]]
    for method in np.unique(table["method"]):
        rows = table[table["method"] == method]
        row = rows[rows["ess_geyer"].argmax()]
        # A chain that mixes this well has no use for the study's long burn-in.
        again = run_of(row)._replace(draws=min(int(row["draws"]), 20_000), burn=1000).perform()
        ess = np.array([row["ess_geyer"], again.ess_geyer])
        error = row["exact_sd"] * np.sqrt((1 / ess).sum())
        gap = abs(again.tau_mean - row["tau_mean"])
        assert gap < LIMIT * error < abs(1.5 * again.tau_mean - row["tau_mean"])
        # Geyer's estimate sums about 5 autocorrelation times: its relative variance is 20 / ESS.
        log_ratio = np.log(again.ess_geyer / again.draws * row["draws"] / row["ess_geyer"])
        assert abs(log_ratio) < LIMIT * np.sqrt((20 / ess).sum())
