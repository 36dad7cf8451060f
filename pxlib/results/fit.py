"""The draws that `sample` returns."""

from functools import cached_property
from typing import Any, Protocol

import numpy as np

from pxlib.foundations.arrays import Array
from pxlib.means.model import existing_moments
from pxlib.reading.observations import Data
from pxlib.results import export, fit_file, summary
from pxlib.results.chain_fit import ChainFit
from pxlib.results.convergence import health_of
from pxlib.results.effects import label_text, stored_interval
from pxlib.results.missed_modes import missed_mass
from pxlib.results.units import Effects, UnitsResult


class FitEffects(Effects, Protocol):
    """What a fit needs besides, when no draws of β were kept."""

    def beta_draws(self, draws: dict[str, Array], step: int) -> Array:
        """Return the observed units' β for one in every `step` of the fit's draws."""

    def least_step(self) -> int:
        """Return the smallest step for which that can be done."""

    def to_save(self, kept_beta: bool) -> dict[str, Any]:
        """Return whatever a file must hold because it cannot be computed again."""


class Fit(UnitsResult, ChainFit):
    """What `sample` returns. Showing it prints a summary, with any doubts about the chains.

    After a chain, the summaries describe its draws, faults and all. Without kept draws of β, its
    intervals come from evenly spaced ones: all of them for a small table, and at least 500 for any.

    Attributes
    ----------
    tau, sigma, mu : ndarray, shape (chains, draws)
    slopes : ndarray, shape (chains, draws, k)
        One for each covariate, or for each level of a category but its first.
    beta, lam : ndarray, shape (chains, draws, p)
        Only if `keep` asked for them.
    method : str
        The method that was used.
    """

    _effects: FitEffects

    def __init__(
        self,
        data: Data,
        effects: FitEffects,
        draws: dict[str, Array],
        method: str,
        caveat: str = "",
    ) -> None:
        super().__init__(data, effects)
        self.method = method
        self.tau = draws["tau"]
        self.sigma = draws["sigma"]
        self.mu = draws.get("mu", np.broadcast_to(0.0, self.tau.shape))
        self.slopes = draws.get("slopes", np.empty((*self.tau.shape, 0)))
        self._draws = draws
        self._caveat = caveat

    @property
    def beta(self) -> Array:
        return self._kept("beta")

    @property
    def lam(self) -> Array:
        return self._kept("lam")

    def beta_interval(self, level: float = 0.95) -> Array:
        """Return the central credible interval of each β_j, with shape (p, 2)."""
        if "beta" in self._draws:
            return stored_interval(self.beta, level)
        return super().beta_interval(level)

    def _kept(self, name: str) -> Array:
        if name not in self._draws:
            raise AttributeError(f"No draws of {name} were kept. Call sample with keep=[{name!r}].")
        return self._draws[name]

    @property
    def _unknowns(self) -> dict[str, Array]:
        unknowns = self._unknown_scales()
        if self._estimates_mean:
            unknowns["mu"] = self.mu
        headers = self._data.covariates.headers
        for k in range(self.slopes.shape[-1]):
            name = f"slope of {label_text(headers[k])}" if headers else f"slope {k}"
            unknowns[f"{name} ({k})" if name in unknowns else name] = self.slopes[..., k]
        return unknowns

    def _moments_of(self, name: str) -> int:
        of_tau, of_sigma = existing_moments(self.model)
        return {"tau": of_tau, "sigma": of_sigma}.get(name, min(of_tau, of_sigma))

    def _more_rows(self) -> list[list[str]]:
        scale = self.sigma * self.tau
        if self.model.sigma == 1 or scale.min() == scale.max():
            return []
        name = "sigma*tau"
        return [summary.row_of_draws(name, scale, health_of(scale), self._moments_of(name))]

    def _more_complaints(self, so_far: list[str]) -> list[str]:
        if so_far:
            return []
        return missed_mass(self.model, self._centres()[self._data.observed], self.tau)

    def _warnings(self) -> list[str]:
        return [*self.concerns, self._caveat] if self._caveat else self.concerns

    def _exported(self) -> tuple[dict[str, Array], export.Axes]:
        wanted = [*self._unknowns, "beta", "lam"]
        posterior = {name: self._draws[name] for name in wanted if name in self._draws}
        if self.slopes.size:
            posterior["slopes"] = self.slopes
        axes = {
            "beta": ("unit", self.labels),
            "lam": ("unit", self.labels),
            "slopes": ("covariate", self._data.covariates.headers),
        }
        return posterior, axes

    def _observed(self) -> tuple[Array, Any]:
        return self._data.observations.values, self._data.observations.labels()

    def _fitted(self, step: int) -> tuple[Array, Array]:
        seen = self._data.observations
        sd = self.sigma[:, ::step, None] if seen.precisions is None else seen.precisions**-0.5
        if "beta" in self._draws:
            return self.beta[:, ::step, seen.units], sd
        among_observed = np.cumsum(self._data.observed) - 1
        return self._effects.beta_draws(self._draws, step)[..., among_observed[seen.units]], sd

    def _least_step(self) -> int:
        return 1 if "beta" in self._draws else self._effects.least_step()

    def _contents(self) -> dict[str, Any]:
        data = self._data
        seen = data.observations
        names = {key: fit_file.from_labels(getattr(seen, key)) for key in ("row_labels", "headers")}
        known_mean = self.model.centre.origin if self.model.centre else 0.0
        return {
            "kind": "means",
            "observations": vars(seen) | names,
            "units": data.observed.size,
            "labels": fit_file.from_labels(data.labels),
            "covariates": data.predictors and fit_file.from_coded(data.predictors.coded),
            "mean": "estimate" if self._estimates_mean else known_mean,
            "draws": {name: x for name, x in self._draws.items() if name not in ("beta", "lam")},
            "caveat": self._caveat,
            **self._effects.to_save("beta" in self._draws),
        }


class IndependentFit(Fit):
    """Draws from the exact posterior. There is no chain to doubt, and β can be drawn at will."""

    @cached_property
    def concerns(self) -> list[str]:
        return []
