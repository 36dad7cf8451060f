"""The figures' programs as the site carries them, run here under other settings and edits."""

import re

import nbformat
import numpy as np
import pytest
from live_figures import PAGES, SOURCES, run_natively, specs

from pxlib import book
from pxlib.book.motion.packing import unpack
from pxlib.book.motion.session import Attempt


def outcomes(run):
    return [verdict["outcome"] for verdict in run["verdicts"]]


@pytest.mark.parametrize("page", PAGES)
def test_every_control_works_at_its_extremes_and_changes_the_run(html, page):
    assert specs(html, page)
    for spec in specs(html, page):
        tries = {"seed": [0, 2**53 - 1]}
        for control in spec["controls"]:
            if control["kind"] != "Code":
                tries[control["name"]] = control.get("values") or [control["low"], control["high"]]
        for name, values in tries.items():
            if len(spec["recordings"]) > 1 and name != "seed":
                runs = [run for run in spec["recordings"] if run["settings"][name] in values]
            else:
                runs = [run_natively(spec, frames=30, **{name: value}) for value in values]
            assert len({str([run["scene"], run["columns"]]) for run in runs}) >= len(values), name


def test_the_dial_laboratory_says_when_its_chain_is_stuck(html):
    spec = specs(html, "07-lambda-variance")[-1]
    stuck = run_natively(spec, seed=2014, v=10_000, update="non-centred only")
    assert outcomes(stuck) == ["disagrees"] and np.median(stuck["columns"]["tau"]) > 50
    assert outcomes(run_natively(spec, seed=2014, v=0.25)) == ["agrees"]


DELTA = "delta = rng.normal(L / (1 + Q), 1 / np.sqrt(1 + Q))"
CUT = {"-np.expm1(-rate * (1 - u) / u)": "1"}
LAMBDA = {"appendix.update_lambda": "steps.update_lambda"}
SIGMA = {
    "    state = steps.update_beta(rng, state, model)\n": "",
    "appendix.update_sigma(rng, state, model)": (
        "steps.update_beta(rng, steps.update_sigma(rng, state, model), model)"
    ),
}
MIXTURE = {  # Exercise 5.
    "u = rng.uniform(0, 1 / (1 + 1 / state.lam**2))": "u = rng.exponential(size=model.p)",
    "below_cut_off = -np.expm1(-rate * (1 - u) / u)": "xi = (1 + 1 / state.lam**2) / u",
    "-np.log1p(-rng.random(model.p) * below_cut_off) / rate": (
        "rng.exponential(size=model.p) / (1 / xi + rate)"
    ),
}
ACCEPT = "np.log(rng.random()) < gain"
COLLAPSED = "    state = collapsed_tau(rng, state, model)\n"
REDRAW = "    state = steps.update_beta(rng, state, model)\n"
END = "    return state"
FLOW, HMC = "10-an-expansion-that-works", "12-what-about-gradients"
LOGISTIC = "14-yes-no-and-outliers"
RESCALE = {
    "    return b": """    delta = rng.standard_normal()
    offer = np.exp(delta) * b
    gain = log_posterior(offer, X, y) - log_posterior(b, X, y) + 2 * delta
    return offer if np.log(rng.random()) < gain else b"""
}
WALK = {"np.exp(delta) * b": "b + 5 * rng.standard_normal(2)", " + 2 * delta": ""}
FAST, SLOW, VALID, WRONG = ["valid", "fast"], ["valid", "slow"], ["valid"], ["wrong"]


def editors(html, page):
    return [
        (spec, control)
        for spec in specs(html, page)
        for control in spec["controls"]
        if control["kind"] == "Code"
    ]


def edited(source, edits):
    for old, new in edits.items():
        assert old in source
        source = source.replace(old, new)
    return source


def expect_outcomes(spec, code, source, expected, **settings):
    """Validity allows five Monte Carlo standard errors, and each wrong edit is off by about ten."""
    for seed in (book.SEED, 1):
        run = run_natively(spec, seed=seed, **settings, **{code["name"]: source})
        assert outcomes(run)[: len(expected)] == expected, (seed, run["verdicts"])


# Every edit that a chapter suggests.
@pytest.mark.parametrize(
    ("page", "edits", "settings", "expected"),
    [
        ("01-primer", {}, {}, FAST),
        ("01-primer", {}, {"r": 0.99}, SLOW),
        ("01-primer", {"np.sqrt(1 - r**2)": "1 - r**2"}, {}, WRONG),
        ("01-primer", {"r * x1": "0.9 * r * x1"}, {}, WRONG),
        ("01-primer", {"r * x1": "0.999 * r * x1"}, {}, FAST),  # Too small a fault to see.
        ("01-primer", {"x1 = rng": "old, x1 = x1, rng", "r * x1": "r * old"}, {}, WRONG),
        ("02-global-px", {}, {}, FAST),
        ("02-global-px", {DELTA: ""}, {}, SLOW),
        ("02-global-px", {"1 / np.sqrt(1 + Q)": "1 / (1 + Q)"}, {"tau": 3}, WRONG),
        ("02-global-px", {", beta=state.sigma * delta * theta": ""}, {}, WRONG),
        ("04-slice-updates", {}, {}, FAST),
        ("04-slice-updates", {"** 2 / 2": "** 2"}, {}, WRONG),
        ("04-slice-updates", CUT, {"mu": 30}, WRONG),
        ("04-slice-updates", MIXTURE, {}, FAST),
        ("05-is-it-right", {}, {}, WRONG),
        ("05-is-it-right", LAMBDA, {}, WRONG),
        ("05-is-it-right", {"appendix.": "steps."}, {}, WRONG),
        ("05-is-it-right", SIGMA, {}, SLOW),
        ("05-is-it-right", LAMBDA | SIGMA, {}, FAST),
        ("09-collapsing", {}, {}, FAST),
        ("09-collapsing", {COLLAPSED + REDRAW: REDRAW + COLLAPSED}, {}, WRONG),
        ("09-collapsing", {COLLAPSED + REDRAW: "", END: COLLAPSED + REDRAW + END}, {}, FAST),
        ("09-collapsing", {COLLAPSED: "", END: COLLAPSED + END}, {}, WRONG),
        (FLOW, {}, {}, FAST),
        (FLOW, {"np.log(new_a / a).sum()": "0.0"}, {}, WRONG),
        (FLOW, {"new_a / a": "a / new_a"}, {}, WRONG),
        (FLOW, {" * np.exp(-delta)": ""}, {}, WRONG),
        (FLOW, {"** 2 / 2": "** 2 / 200"}, {}, VALID),
        ("11-regression", {}, {}, FAST),
        ("11-regression", {ACCEPT: "True"}, {}, WRONG),
        ("11-regression", {ACCEPT: "False"}, {}, SLOW),
        ("11-regression", {"regression.update_beta(rng, state, model)": "state"}, {}, WRONG),
        (HMC, {}, {}, FAST),
        (HMC, {"np.log(rng.random()) < first - energy": "True"}, {}, WRONG),
        (HMC, {"m = rng.standard": "m = 2 * rng.standard"}, {}, WRONG),
        (HMC, {"range(leaps)": "range(1)"}, {}, SLOW),
        (HMC, {"range(leaps)": "range(30)"}, {}, VALID),
        (LOGISTIC, {}, {}, SLOW),
        (LOGISTIC, RESCALE, {}, FAST),
        (LOGISTIC, RESCALE | {" + 2 * delta": ""}, {}, WRONG),
        (LOGISTIC, RESCALE | WALK, {}, SLOW),
    ],
)
def test_an_edit_gets_the_verdict_that_it_deserves(html, page, edits, settings, expected):
    ((spec, code),) = editors(html, page)
    expect_outcomes(spec, code, edited(code["default"], edits), expected, **settings)


def printed_answer(page, name):
    cells = nbformat.read(SOURCES / f"{page}.ipynb", 4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return re.findall(rf"```python\n(def {name}\(.*?)```", prose, re.DOTALL)


@pytest.mark.parametrize(("case", "sent_in"), list(enumerate([SLOW, WRONG] * 2 + [SLOW, FAST])))
def test_a_cold_case_is_what_it_is_said_to_be_and_its_answer_mends_it(html, case, sent_in):
    spec, code = editors(html, "cold-cases")[case]
    expect_outcomes(spec, code, code["default"], sent_in)
    if sent_in != FAST:
        (mended,) = printed_answer("cold-cases", code["label"])
        expect_outcomes(spec, code, mended, FAST)


def test_crossing_on_the_toss_of_a_coin_is_wrong(html):
    spec, code = editors(html, "cold-cases")[4]
    (mended,) = printed_answer("cold-cases", code["label"])
    toss = {"np.log(rng.random()) < log_boat(-x) - log_boat(x)": "rng.random() < 0.5"}
    expect_outcomes(spec, code, edited(mended, toss), WRONG)


@pytest.mark.parametrize(
    ("page", "name", "edits"),
    [
        ("01-primer", "positive_step", {" + np.log(proposal / x)": ""}),
        ("04-slice-updates", "berger_lambda", {"** -1.5": "** -1", "(-2 / 3)": "-1"}),
        ("04-slice-updates", "search_step", {"width * rng.random()": "width / 2"}),
    ],
)
def test_an_exercise_that_asks_for_a_step_sees_the_likely_slip(html, page, name, edits):
    asked = specs(html, page, "px-asked")
    spec = next(spec for spec in asked if spec.get("control", {}).get("task") == name)
    (solution,) = printed_answer(page, name)
    for source, expected in [(solution, "valid"), (edited(solution, edits), "wrong")]:
        verdicts = Attempt(unpack(spec["program"]), {"attempt": source}).verdicts()
        assert verdicts[0]["outcome"] == expected


@pytest.mark.parametrize("page", PAGES)
def test_every_exercise_tells_a_wrong_function_what_is_wrong(html, page):
    for spec in specs(html, page, "px-asked"):
        name = spec.get("control", {}).get("label")
        if name and "compare_calls" in str(spec["program"]["names"]):
            (solution,) = printed_answer(page, name)
            source = f"{solution}\nright = {name}\n{name} = lambda *given: 1.1 * right(*given)"
            (verdict,) = Attempt(unpack(spec["program"]), {"attempt": source}).verdicts()
            assert verdict["outcome"] == "wrong" and "should give" in verdict["reason"]
