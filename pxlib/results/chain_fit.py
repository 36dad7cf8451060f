"""What every fit does with its draws, whichever the model: judge, show and export them."""

import os
from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from pxlib.foundations.arrays import Array
from pxlib.foundations.diagnostics import Health
from pxlib.foundations.memory import require_memory
from pxlib.foundations.report import Report
from pxlib.priors.tau import fixed_value
from pxlib.regression.families import Family, Normal
from pxlib.results import export, fit_file, summary
from pxlib.results.convergence import complaint, health_of
from pxlib.results.effects import EffectsResult

_MOST_OBSERVATIONS = 30_000
_MOST_NUMBERS = 2**23


class ChainFit(EffectsResult):
    """The base of `Fit` and `RegressionFit`."""

    method: str
    tau: Array
    sigma: Array
    thin: int = 1  # The draws are this many sweeps apart.
    _family: Family = Normal()

    @property
    @abstractmethod
    def model(self) -> Any: ...

    @property
    @abstractmethod
    def _unknowns(self) -> dict[str, Array]:
        """The draws of each number that is not fixed, by the name of its row in the summary."""

    @abstractmethod
    def _moments_of(self, name: str) -> int:
        """Return how many of the first two posterior moments of an unknown exist."""

    @abstractmethod
    def _describe_model(self) -> str:
        """Return the model in a few words."""

    @abstractmethod
    def _more_rows(self) -> list[list[str]]:
        """Return the rows of the summary that follow the unknowns."""

    @abstractmethod
    def _more_complaints(self, so_far: list[str]) -> list[str]:
        """Return the doubts that the unknowns' own diagnostics cannot show."""

    @abstractmethod
    def _exported(self) -> tuple[dict[str, Array], export.Axes]:
        """Return the draws for ArviZ, and the name and labels of each vector's axis."""

    @abstractmethod
    def _observed(self) -> tuple[Array, Any]:
        """Return the observations, in the user's order, and their labels."""

    @abstractmethod
    def _fitted(self, step: int) -> tuple[Array, Array]:
        """Return every `step`-th draw of each observation's linear predictor and scale."""

    @abstractmethod
    def _contents(self) -> dict[str, Any]:
        """Return what `load` needs, beside the priors and the draws of β and λ."""

    def _least_step(self) -> int:
        """Return how far apart the draws are that `_fitted` can give. It is a power of two."""
        return 1

    def _unknown_scales(self) -> dict[str, Array]:
        """Return the draws of whichever of τ and σ are not fixed."""
        unknowns = {}
        if not fixed_value(self.model.tau_prior):
            unknowns["tau"] = self.tau
        if not self.model.sigma:
            unknowns["sigma"] = self.sigma
        return unknowns

    @cached_property
    def _verdicts(self) -> dict[str, Health | None]:
        return {name: health_of(draws) for name, draws in self._unknowns.items()}

    @cached_property
    def concerns(self) -> list[str]:
        """Each reason to doubt the chains, as a sentence. The fit also warned of them."""
        complaints = [complaint(name, verdict) for name, verdict in self._verdicts.items()]
        complaints = [text for text in complaints if text]
        complaints += self._more_complaints(complaints)
        if complaints:
            longer = f"more draws than {self.thin * self.tau.shape[1]:,}"
            cure = longer if self.method == "flow" else f"method='flow', or {longer}"
            complaints[-1] += f" Try {cure}."
        return complaints

    def to_arviz(self, log_likelihood: bool | None = None) -> Any:
        """Return the draws as ArviZ's own object, with everything labelled.

        Whatever was fixed is left out. For ``arviz.loo``, ``compare`` and ``plot_ppc``, it holds
        the observations, row by row, with draws of their log-likelihood and of new ones like them.

        Parameters
        ----------
        log_likelihood : bool, optional
            By default those draws are thinned to fit in about 100 MB, and are left out for more
            than 30,000 observations. True keeps all that there are, and False none.

        Examples
        --------
        >>> y = pxlib.simulate(p=20, n=3, tau=0.5, seed=1).y
        >>> fit = pxlib.sample(y, draws=100, seed=1)
        >>> fit.to_arviz().log_likelihood["y"].shape
        (4, 100, 60)
        """
        groups, axes = self._groups()
        y = groups["observed_data"]["y"]
        step = self._least_step()
        if log_likelihood is None:
            log_likelihood = y.size <= _MOST_OBSERVATIONS
            while self.tau.size / step > max(2000, _MOST_NUMBERS / y.size):
                step *= 2
        if log_likelihood:
            what = f"The log-likelihood of {y.size:,} observations"
            require_memory(5 * self.tau.size * y.size / step, what, "Sample fewer draws.")
            eta, scale = self._fitted(step)
            groups["log_likelihood"] = {"y": self._family.log_density(y, eta, scale)}
            # Asking twice must give one answer, and its noise must not be that of the draws of β.
            rng = np.random.default_rng(1)
            groups["posterior_predictive"] = {"y": self._family.draw(rng, eta, scale)}
        return export.to_arviz(groups, axes, step)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit and its data to a netCDF file, which `pxlib.load` and ArviZ both open.

        A file that is already there is replaced, but only once the new one is whole.
        """
        shared = {
            "method": self.method,
            "thin": self.thin,
            "prior": fit_file.from_prior(self.model.prior),
            "tau_prior": fit_file.from_prior(self.model.tau_prior),
            "sigma": self.model.sigma,
        }
        fit_file.write(path, *self._groups(), shared | self._contents())

    def _groups(self) -> tuple[dict[str, dict[str, Array]], export.Axes]:
        posterior, axes = self._exported()
        y, labels = self._observed()
        groups = {"posterior": posterior, "observed_data": {"y": y}}
        return groups, axes | {"y": ("observation", labels)}

    def _warnings(self) -> list[str]:
        return self.concerns

    def _legend(self) -> list[str]:
        infinite = any(self._moments_of(name) < 2 for name in self._unknowns)
        return [summary.NO_MOMENT] if infinite else []

    def _report(self) -> Report:
        rows = [
            summary.row_of_draws(name, draws, self._verdicts[name], self._moments_of(name))
            for name, draws in self._unknowns.items()
        ]
        chains, length = self.tau.shape
        thinned = f", thinned by {self.thin}" if self.thin > 1 else ""
        title = f"{self.method}, {chains} × {length:,} draws{thinned}: {self._describe_model()}"
        header = summary.HEADER + summary.HEALTH_HEADER
        return Report(title, header, rows + self._more_rows(), self._warnings(), self._legend())
