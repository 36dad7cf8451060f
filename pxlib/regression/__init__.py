"""The steps of `regress`. Each is a pure function ``(rng, state, model) -> state``.

The model that a step is given has the intercept and any unpenalised columns projected out, and its
columns standardised if `regress` was asked to. A state's β is in those units.

To see how they work, read `model`, `steps` and `collapsed`. The matrices are kept out of those, in
`rows`, `algebra` and `rank_one`. `wide`, with `partial` and `largest`, serves thousands of columns.

A logistic or Student regression is a `LatentRegression`. Its sweep is `given_weights`, which wraps
any of the steps above, and then for a logistic one those of `UNWEIGHTED`. Read `families`, `latent`
and `unweighted`.

Examples
--------
>>> from pxlib import regression
>>> mine = [*regression.PX, regression.update_lambda]
>>> X = np.random.default_rng(1).standard_normal((50, 3))
>>> pxlib.geweke(mine, X=X, replicates=100, sweeps=2, seed=1, progress=False).passed
True
"""

from pxlib.foundations.polya_gamma import polya_gamma
from pxlib.regression.collapsed import FLOW, swap_lambda, update_lambda_collapsed, update_tau_flow
from pxlib.regression.latent import LatentRegression, LatentState, given_weights
from pxlib.regression.model import Regression
from pxlib.regression.steps import (
    PX,
    SLICE,
    update_beta,
    update_lambda,
    update_sigma,
    update_tau_px,
    update_tau_slice,
)
from pxlib.regression.unweighted import UNWEIGHTED, rescale, shift_intercept, update_hamiltonian
from pxlib.regression.wide import WIDE, update_wide

__all__ = [
    "FLOW",
    "PX",
    "SLICE",
    "UNWEIGHTED",
    "WIDE",
    "LatentRegression",
    "LatentState",
    "Regression",
    "given_weights",
    "polya_gamma",
    "rescale",
    "shift_intercept",
    "swap_lambda",
    "update_beta",
    "update_hamiltonian",
    "update_lambda",
    "update_lambda_collapsed",
    "update_sigma",
    "update_tau_flow",
    "update_tau_px",
    "update_tau_slice",
    "update_wide",
]
