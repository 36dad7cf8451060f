"""Race pxlib's samplers against NUTS and two published samplers, with the default priors.

Each run adds a row to a CSV file, so the race resumes if it is stopped. `race_results.py` reads it.
"""

import argparse
import csv
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rivals
import wide_data
from measuring import ever_longer
from problems import Problem, dense, diabetes, simulated, yes_or_no
from race_results import COLLAPSED, COLUMNS, Result
from sklearn.datasets import load_breast_cancer

import pxlib

BURN = 500
WANTED = 400  # A chain stops once it has this many effective draws of everything,
PATIENCE = 60.0  # or it has used this many processor seconds and has enough to measure,
ENOUGH = 50
LONGEST = 500.0  # or in any case at the end of a doubling that takes it past this many.
MANY = 2000  # Columns. From here a run of NUTS takes minutes, and only its plain form enters.
_STRONG = [2, -2, 1.5, -1, 1]

# Each problem, and how many draws NUTS makes of it.
PROBLEMS: dict[str, tuple[Callable[[], Problem], int]] = {
    "diabetes, 442 × 64": (diabetes, 4000),
    "400 × 60": (partial(simulated, 400, 60, 0.5), 4000),
    "2,000 × 200": (partial(simulated, 2000, 200, 0.9), 4000),
    "100 × 500, independent": (partial(simulated, 100, 500, 0), 3000),
    "100 × 500, correlated": (partial(simulated, 100, 500, 0.9), 3000),
    "100 × 6,000": (partial(simulated, 100, 6000, 0), 4000),
    "cell lines, 64 × 6,829": (wide_data.cell_lines, 4000),
    "dense, 100 × 2,000": (partial(dense, 100, 2000), 0),
    "logistic, 60 × 1,500": (partial(yes_or_no, 60, 1500, 0, _STRONG), 3000),
    "logistic, 100 × 6,000": (partial(yes_or_no, 100, 6000, 0, _STRONG), 6000),
    "logistic, tumours, 83 × 2,308": (wide_data.tumours, 8000),
    "logistic, breast cancer, 569 × 30": (partial(load_breast_cancer, return_X_y=True), 4000),
    "logistic, rare events, 5,000 × 30": (partial(yes_or_no, 5000, 30, -6, [0.8, -0.5, 0.3]), 2000),
}
Entrant = Callable[[Any, int], Result]


def _result(
    draws: np.ndarray, sweeps: int, seconds: float, compiling: float = 0, divergent: float = 0
) -> Result:
    """Judge draws whose columns are log τ, then σ or α, and then every β."""
    least = min(pxlib.ess(column, "bulk") for column in draws.T.copy())
    log_tau = draws[:, 0]
    return Result(sweeps, least, seconds, compiling, divergent, log_tau.mean(), pxlib.mcse(log_tau))


def run_chain(method: Any, model: Any, seed: int) -> Result:
    """Double a chain until it can be measured."""
    for so_far in ever_longer(model, method, seed, BURN, kept=4000):
        result = _result(*so_far)
        needed = ENOUGH if result.seconds > PATIENCE else WANTED
        if result.ess >= needed or result.seconds > LONGEST:
            break
    return result


def run_nuts(program: str, split: bool, draws: int, model: Any, seed: int) -> Result:
    import nuts

    if program == "nutpie":
        import pymc_nuts

        done = pymc_nuts.run(pymc_nuts.horseshoe(model, split), draws, 0.95, BURN, seed)
    elif isinstance(model, pxlib.regression.LatentRegression):
        done = nuts.run(nuts.logistic(model, split), draws, 0.95, 1, BURN, seed)
    else:
        written = nuts.horseshoe(model, "non-centred", split=split)
        done = nuts.run(written, draws, 0.95, 1, BURN, seed)
    second = done.draws["alpha" if "alpha" in done.draws else "sigma"][0]
    columns = np.column_stack([np.log(done.draws["tau"][0]), second, done.draws["beta"][0]])
    return _result(columns, draws, done.warming + done.sampling, done.compiling, done.divergent)


def entrants(model: Any, nuts_draws: int) -> Iterator[tuple[str, Entrant]]:
    """Yield the samplers that can fit a model."""
    normal = isinstance(model, pxlib.regression.Regression)
    yield "pxlib", partial(run_chain, "flow")
    if normal and model.p >= MANY:
        yield COLLAPSED, partial(run_chain, pxlib.regression.FLOW)
    if not nuts_draws:
        return
    if normal:
        yield "Makalic and Schmidt", partial(run_chain, rivals.MAKALIC_SCHMIDT)
        yield "Johndrow et al.", partial(run_chain, rivals.JOHNDROW)
        yield "Johndrow et al., approximate", partial(run_chain, rivals.JOHNDROW_APPROXIMATE)
    for program in ("NumPyro", "nutpie") if normal else ("NumPyro",):
        for form in ("plain", "split") if model.p < MANY else ("plain",):
            yield f"{program} ({form})", partial(run_nuts, program, form == "split", nuts_draws)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", default="", help="a pattern for 'problem: sampler'")
    given = parser.parse_args()
    if not given.file.exists():
        given.file.write_text(",".join(COLUMNS) + "\n")
    for seed in range(1, given.repeats + 1):
        for problem, (make, nuts_draws) in PROBLEMS.items():
            model = pxlib.make_regression(*make())
            for sampler, run in entrants(model, nuts_draws):
                key = [problem, sampler, str(seed)]
                with given.file.open("a+", encoding="utf-8", newline="") as file:
                    file.seek(0)
                    done = key in [row[:3] for row in csv.reader(file)]
                    if not done and re.search(given.only, f"{problem}: {sampler}"):
                        row = [*key, *(f"{value:.6g}" for value in run(model, seed))]
                        csv.writer(file, lineterminator="\n").writerow(row)
                        print(*row, sep="  ", flush=True)


if __name__ == "__main__":
    main()
