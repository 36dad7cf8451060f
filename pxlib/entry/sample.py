"""`sample`: run several chains, or draw independently, and collect the results."""

import warnings
from collections.abc import Collection, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.random import Generator

from pxlib.chains.recording import Record, Recorder, thinned_length
from pxlib.chains.target import Method
from pxlib.entry.running import RunSettings, run_chains
from pxlib.foundations import arguments
from pxlib.foundations.arrays import Array
from pxlib.foundations.memory import require_memory
from pxlib.means.centred import target_for
from pxlib.priors import Prior, TauPrior
from pxlib.reading.centre import require_chosen_centre
from pxlib.reading.observations import Data, prepare
from pxlib.results.chain_effects import ChainEffects
from pxlib.results.convergence import WORKING_COPIES
from pxlib.results.fit import Fit, IndependentFit

_EXACT_DRAWS = 5_000


def sample(
    y: Any,
    prior: str | Prior = "horseshoe",
    method: Method | None = None,
    *,
    tau_prior: TauPrior | None = None,
    sigma: float | None = None,
    se: Any = None,
    mean: float | str | None = None,
    groups: Any = None,
    covariates: Any = None,
    as_is: bool = False,
    init: Mapping[str, Any] | None = None,
    draws: int | None = None,
    burn: int | None = None,
    chains: int = 4,
    keep: Collection[str] = (),
    seed: arguments.Seed = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Fit:
    """Draw from the posterior of the local-shrinkage model.

    Parameters
    ----------
    y : array, list of rows, Series or DataFrame, shape (p, n) or (p,)
        A row for each unit and a column for each replicate. NaN, None, a masked cell and the
        end of a short row are gaps.
    prior : str or Prior
        The prior on λ: ``"horseshoe"``, ``"global"``, ``"lasso"``, ``"cauchy"``,
        ``"strawderman-berger"``, or an object such as ``NEG(c=2)``.
    method : str or sequence of steps, optional
        By default ``"exact"``, which gives independent draws, where that can serve, and
        otherwise ``"flow"``. The summary says which. ``"px"`` and ``"slice"`` are the Gibbs
        samplers whose stalls the book studies. ``"appendix-px"`` and ``"appendix-slice"`` are the
        paper's own, faults included, and are for study only.
    tau_prior : TauPrior, optional
        The prior on τ: `HalfCauchy`, `HalfNormal`, `FixedTau`, `NoncentralT` or `InvertedBeta`.
        By default it is the half-Cauchy whose scale is the noise in one observation: 1, since τ is
        in units of σ, or with `se` their median.
    sigma : float, optional
        Fixes σ. It is needed when no unit has two observations.
    se : array, Series or float, optional
        Standard errors of a y of shape (p,). Then σ = 1 and n_j = 1 / se_j², so τ is in the units
        of y. An infinite one marks a gap.
    mean : float or "estimate", optional
        The centre μ that the effects are shrunk towards. ``"estimate"`` gives it a flat prior, and
        is the default with `covariates`. Otherwise the default is 0, but if the data lie clearly
        to one side of 0, you are asked to choose.
    groups : array or Series, optional
        For long data, in which y has a row for each observation: the unit that each belongs to.
        Results follow the sorted groups.
    covariates : array or DataFrame, shape (p, k), optional
        A row for each unit. β_j is then centred on μ + z_j'γ, with a flat prior on the slopes γ.
        Text and categorical columns get a slope for each level but the first. With `groups`, give
        a row for each observation, or label each group's row by its index or by a column that is
        named as `groups` is.
    as_is : bool
        Accept a table that seems to hold totals, ids or standard errors among its replicates.
    init : dict, optional
        Starting values of ``"tau"``, ``"sigma"`` or ``"lam"`` for every chain. Otherwise each
        starts from λ = 1 and its own log τ ~ U(−2, 2), on the scale of `tau_prior` or, if that
        is larger, of a typical unit's noise.
    draws : int, optional
        The draws that each chain keeps. By default the chains double in length from 1,000 until
        their diagnostics pass, up to 16,000, and the exact method makes 5,000. They are then
        thinned, if the draws that are stored would pass 270 MB. After burn-in, Ctrl-C stops the
        chains and returns the draws so far.
    burn : int, optional
        The sweeps that each chain first discards: by default 500 for the flow, and otherwise 2,000.
    chains : int
    keep : collection of {"beta", "lam"}
        Per-unit draws to store. Without them, memory is O(p + draws).
    seed : int or Generator, optional
        The same seed gives the same draws, with the same NumPy and the same kind of processor.
    executor : concurrent.futures.Executor, optional
        Where the chains run, such as a Dask client's ``get_executor()``. By default a fit that
        takes more than a few seconds uses a process for each core, unless its steps are your own
        or it is itself in a worker. The draws do not depend on where they ran.
    progress : bool
        Show a progress bar when the run takes more than a second.

    Warns
    -----
    ConvergenceWarning
        If the chains disagree, have under 400 effective draws, or miss part of the posterior.

    Examples
    --------
    >>> y = pxlib.simulate(p=100, n=3, tau=0.5, seed=1).y
    >>> pxlib.sample(y, seed=1).method
    'exact'
    >>> fit = pxlib.sample(y, method="flow", draws=1000, burn=200, seed=1, progress=False)
    >>> fit.tau.shape, fit.beta_mean.shape
    ((4, 1000), (100,))
    """
    settings = RunSettings(init, draws, burn, chains, seed, progress, executor)
    rng = arguments.generator(seed)
    data = prepare(y, prior, tau_prior, sigma, se, mean, groups, covariates, as_is)
    require_chosen_centre(mean, data.model)
    keep = arguments.some_of("keep", keep, ("beta", "lam"))
    if isinstance(method, str) and method == "exact":
        return _draw_exactly(rng, data, settings, keep)
    if method is None and init is None and not data.covariates.values.size:
        try:
            with warnings.catch_warnings(action="error", category=RuntimeWarning):
                return _draw_exactly(rng, data, settings, keep)
        except (ImportError, ValueError, RuntimeWarning):
            pass  # There is no SciPy, or a prior is too rough to integrate. A chain needs neither.

    target = target_for(data.model)
    sampler = target.sampler("flow" if method is None else method)
    most = settings.most_kept(stored=data.observed.size * len(keep))
    thinned = chains * min(most, thinned_length(chains, data.model.p))
    _require_room(data, chains * most, keep, extra=thinned * data.model.p)

    def make_fit(record: Record) -> Fit:
        effects = ChainEffects(data.model, record, data.covariates.values[data.observed])
        all_rows = _with_unobserved(rng, data, record.draws)
        return Fit(data, effects, all_rows, sampler.name, sampler.caveat)

    return run_chains(target, sampler, settings, Recorder(target, keep, most), make_fit)


def _require_room(data: Data, total: int, keep: Collection[str], extra: int = 0) -> None:
    rows, slopes = data.covariates.values.shape
    base = (3 + 3 * slopes + WORKING_COPIES) * total + extra
    require_memory(base, f"Making and judging {total:,} draws", "Ask for fewer draws.")
    copies = 1 if data.observed.all() else 2
    require_memory(
        base + total * rows * len(keep) * copies,
        f"Keeping {total:,} draws of {' and '.join(keep)} for {rows:,} units",
        "Leave out keep: beta_mean, beta_sd and beta_interval() need no stored draws.",
    )


def _draw_exactly(rng: Generator, data: Data, settings: RunSettings, keep: Collection[str]) -> Fit:
    from pxlib.exact import draws, grid, mean_effects  # They load SciPy.

    if data.covariates.values.size:
        raise ValueError("The exact method cannot integrate over slopes. Use method='flow'.")
    affordable = settings.most_kept(stored=data.observed.size * len(keep))
    length = settings.draws or min(_EXACT_DRAWS, affordable)
    _require_room(data, settings.chains * length, keep)
    likelihood, nodes, error = grid.solve(data.model, progress=settings.progress)
    effects = mean_effects.effects_of(likelihood, nodes, progress=settings.progress)
    drawn = draws.draw_posterior(rng, effects, (settings.chains, length), keep, settings.progress)
    caveat = " ".join(grid.accuracy_notes(error, grid.DEFAULT_TOLERANCE))
    return IndependentFit(data, effects, _with_unobserved(rng, data, drawn), "exact", caveat)


def _with_unobserved(rng: Generator, data: Data, draws: dict[str, Array]) -> dict[str, Array]:
    """Rows with no data would only slow a chain, so they are drawn afterwards, from the prior."""
    names = [name for name in ("beta", "lam") if name in draws]
    if not names or data.observed.all():
        return draws
    scale = draws["tau"] * draws["sigma"]
    wide = {name: np.empty((*scale.shape, data.observed.size)) for name in names}
    for name in names:
        wide[name][..., data.observed] = draws[name]
    for row in np.flatnonzero(~data.observed):
        lam = data.model.prior.draw(rng, scale.size).reshape(scale.shape)
        centre = draws.get("mu", 0.0)
        if "slopes" in draws:
            centre = centre + draws["slopes"] @ data.covariates.values[row]
        drawn = {"lam": lam, "beta": rng.normal(centre, scale * lam)}
        for name in names:
            wide[name][..., row] = drawn[name]
    return draws | wide
