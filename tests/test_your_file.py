"""Chapter 15's last cells, edited as a reader would, on files as people save them."""

import re
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.slow
CELLS = nbformat.read(Path(__file__).parents[1] / "chapters" / "15-your-own-data.ipynb", 4).cells
CODE = [cell.source for cell in CELLS if cell.cell_type == "code"]
FIRST = next(k for k, source in enumerate(CODE) if source.startswith("def read("))
*HELPERS, UNITS, REGRESSION = CODE[FIRST : FIRST + 5]

NOISE = np.random.default_rng(1).standard_normal((40, 3))
NAMES = ["NA", "007", "=1+1", *(f"unit {j}" for j in range(37))]
WIDE = pd.DataFrame(1e-4 * (NOISE + 20 + 12 * (np.arange(40) == 1)[:, None]), columns=list("abc"))
WIDE = WIDE.round(7).assign(name=NAMES)[["name", *"abc"]]
CLEAN = WIDE.to_csv(index=False, lineterminator="\n")
LONG = WIDE.melt("name").to_csv(index=False, lineterminator="\n")
ESTIMATES = WIDE.assign(estimate=WIDE[list("abc")].mean(axis=1), error=1e-4 / 3**0.5)
COLUMNS = {"unit": "name", "values": list("abc")}
ONE_VALUE = {"values": ["value"]}
WITH_ERRORS = {"values": ["estimate"], "errors": "error"}
KNOWN_MEAN = {"mean": 0.002}  # Far quicker, and a file is read just as it is without.


def kernel():
    """Return the names that exist once the imports and the recipes' functions have run."""
    names = {}
    exec(CODE[0], names)
    names["display"] = lambda *shown: names.setdefault("shown", []).extend(map(repr, shown))
    two_priors = "\n".join(HELPERS).replace('"lasso", "cauchy", ', "")
    exec(two_priors.replace('menu["NEG(2)"]', "_"), names)
    return names


def edited(cell, edits):
    for name, value in edits.items():
        setting = rf"^({name} = |    {name}=).*?(,?)(  # .*)?$"
        cell, found = re.subn(setting, lambda m, x=value: f"{m[1]}{x!r}{m[2]}", cell, flags=re.M)
        assert found == 1, name
    return cell


def run(text, cell=UNITS, names=None, **edits):
    """Run a recipe on a file, with some of its settings changed."""
    names = names or kernel()
    edits = {"my_file": "mine.csv"} | (COLUMNS if cell is UNITS else {}) | edits
    Path(edits["my_file"]).write_text(text, encoding="utf-8")
    exec(edited(cell, edits), names)
    form = {mark: edits[mark] for mark in ("sep", "decimal") if mark in edits}
    saved = pd.read_csv("mine-results.csv", index_col=0, keep_default_na=False, **form)
    return saved, names["shown"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_clean(tmp_path_factory, **edits):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("clean"))
        return run(CLEAN, **edits)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return run_clean(tmp_path_factory)


@pytest.fixture(scope="module")
def clean_with_known_mean(tmp_path_factory):
    return run_clean(tmp_path_factory, **KNOWN_MEAN)


def test_it_reports_the_prior_that_won_and_saves_every_unit(clean):
    saved, (contest, _, notable) = clean
    assert "chooses the horseshoe" in contest
    assert re.match(r"007 +0\.003\d\d+ +0\.003\d\d.* yes$", notable.splitlines()[2])
    assert list(saved.index) == ["NA", "'007", "'=1+1", *NAMES[3:]]
    assert saved.loc["'007", "mean"] == pytest.approx(WIDE.iloc[1, 1:].mean(), rel=0.01)


@pytest.mark.parametrize(
    ("text", "edits"),
    [
        (re.sub(r"(\d)\n", r"\1,\n", CLEAN), {}),
        (CLEAN + ",,,\n\n,,,\n", {}),
        (CLEAN.replace(",", ";").replace(".", ","), {"sep": ";", "decimal": ","}),
        ("Trial 3\n" + CLEAN, {"skiprows": 1}),
        (LONG, ONE_VALUE),
        (LONG.replace("unit 5,", "unit\N{NO-BREAK SPACE}5 ,", 1), ONE_VALUE),
    ],
    ids=["commas at the ends", "empty rows", "semicolons", "a title", "long", "odd spaces"],
)
def test_other_forms_give_the_same_answer(clean_with_known_mean, text, edits):
    saved = run(text, **edits, **KNOWN_MEAN)[0]
    expected = clean_with_known_mean[0]
    pd.testing.assert_frame_equal(saved.sort_index(), expected.sort_index(), rtol=1e-4)


def test_estimates_with_errors(clean):
    saved = run(ESTIMATES.to_csv(index=False), **WITH_ERRORS)[0]
    assert (saved["mean"] - clean[0]["mean"]).abs().max() < clean[0]["sd"].max()


THOUSANDS = WIDE.set_index("name").mul(1e6).map("{:,.1f}".format).to_csv()


def test_thousands(clean):
    saved = run(THOUSANDS, thousands=",")[0]
    np.testing.assert_allclose(saved["mean"], 1e6 * clean[0]["mean"], rtol=1e-4)


REFUSALS = {
    "semicolons": (CLEAN.replace(",", ";"), {}, "only ..name;a;b;c.*sep"),
    "a title": ("Trial 3\n" + CLEAN, {}, "only ..Trial 3.*skiprows"),
    "a leftover name": (CLEAN, {"values": ["trip1"]}, "no column 'trip1'.*spelling"),
    "no name": (CLEAN.replace("unit 5,", ","), {}, "Row 9 has no 'name'"),
    "thousands": (THOUSANDS, {}, "thousands"),
    "a total": (CLEAN + "Summe," + ",".join(map(str, WIDE[list("abc")].sum())), {}, "'Summe'.*tot"),
    "a long total": (LONG + f"Total,,{WIDE[list('abc')].sum().sum()}", ONE_VALUE, "'Total'.*total"),
    "one name twice": (
        ESTIMATES.replace("unit 5", "unit 6").to_csv(),
        WITH_ERRORS,
        "both named 'unit 6'",
    ),
    "no errors": (ESTIMATES.to_csv(), {"values": ["estimate"]}, "standard errors"),
}


@pytest.mark.filterwarnings("ignore::pandas.errors.ParserWarning")
@pytest.mark.parametrize("name", REFUSALS)
def test_a_refusal_names_the_true_cause_and_only_settings_that_the_recipe_has(name):
    text, edits, message = REFUSALS[name]
    with pytest.raises((ValueError, TypeError), match=message) as refusal:
        run(text, **edits)
    advised = re.findall(r"\b[a-z]+_[a-z_]+(?==)|index_col|na_values", str(refusal.value))
    assert all(f"{setting}=" in UNITS for setting in advised)


def test_a_second_file_that_fails_saves_nothing():
    names = kernel()
    run(CLEAN, names=names)
    with pytest.raises(ValueError, match="no column"):
        run("something else\n", names=names, my_file="second.csv")
    assert not Path("second-results.csv").exists()


def test_a_regression_with_codes_for_categories():
    table = pd.DataFrame({"x": NOISE[:, 0], "code": np.resize(["001", "002", "003"], 40)})
    table["y"] = 2 * table["x"] + 5 * (table["code"] == "003") + 0.3 * NOISE[:, 1]
    form = {"sep": ";", "decimal": ","}
    columns = {"response": "y", "numbers": ["x"], "categories": ["code"]}
    saved = run(table.to_csv(index=False, **form) + ";;\n", REGRESSION, **form, **columns)[0]
    assert list(saved.index[saved["selected"]]) == ["x", "code[003]"]
    assert saved.loc["x", "mean"] == pytest.approx(2, abs=0.3)
