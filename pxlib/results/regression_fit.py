"""The draws that `regress` returns."""

import dataclasses
import math
from functools import cached_property
from typing import Any

import numpy as np

from pxlib.foundations import arguments
from pxlib.foundations.arrays import Array, Mask
from pxlib.foundations.diagnostics import Health
from pxlib.foundations.memory import require_memory
from pxlib.foundations.optional import optional
from pxlib.priors.names import prior_name
from pxlib.priors.tails import tau_moments
from pxlib.reading.numbers import row_name
from pxlib.reading.regression import Design
from pxlib.regression.families import Student
from pxlib.results import export, fit_file, selection, summary
from pxlib.results.chain_fit import ChainFit
from pxlib.results.convergence import complaint, health_of
from pxlib.results.effects import column_name, shrinkage_plot, stored_interval

_MOST_ROWS = 10
_SET_ASIDE = 0.2  # With 4 degrees of freedom, that is a residual of 4.6 σ.


class RegressionFit(ChainFit):
    """What `regress` returns. Showing it prints a summary, with any doubts about the chains.

    Everything but τ is in the units of X and y, and follows `labels`: the columns of X, with one
    for each level of a category.

    Attributes
    ----------
    tau, sigma, intercept : ndarray, shape (chains, draws)
    beta : ndarray, shape (chains, draws, p)
    kappa_mean : ndarray, shape (p,)
        The posterior mean of 1 / (1 + x_j'x_j d_j): 0 for an unpenalised column, and 1 for a
        constant one.
    method : str
    thin : int
        How many sweeps apart the draws are.
    """

    def __init__(
        self, design: Design, draws: dict[str, Array], kappa_mean: Array, method: str
    ) -> None:
        self._design = design
        self._family = design.outcome.family
        self.method = method
        self.tau = draws["tau"]
        self.sigma = draws["sigma"]
        self.intercept = draws["intercept"]
        self.beta = draws["beta"]
        self.kappa_mean = kappa_mean

    @property
    def model(self) -> Any:
        """The model that the steps were given."""
        return self._design.model

    @property
    def family(self) -> str:
        """``"normal"``, ``"student"`` or ``"logistic"``."""
        return self._family.name

    @property
    def classes(self) -> list[str] | None:
        """In a logistic regression, the two values of y as text. The second is the event."""
        return self._design.outcome.classes

    @property
    def labels(self) -> Any:
        """The names of the columns if X had them, and otherwise None."""
        return self._design.X.headers

    @cached_property
    def beta_mean(self) -> Array:
        """The posterior mean of each coefficient."""
        return np.asarray(self.beta.mean(axis=(0, 1)))

    @cached_property
    def beta_sd(self) -> Array:
        """The posterior standard deviation of each coefficient."""
        return np.array([self.beta[..., j].std() for j in range(self.beta.shape[-1])])

    @cached_property
    def prob_positive(self) -> Array:
        """The posterior probability that each coefficient is above 0; ½ for a constant column."""
        return np.where(self._design.constant, 0.5, (self.beta > 0).mean(axis=(0, 1)))

    @cached_property
    def residuals(self) -> Array:
        """Each row's y, less the posterior mean of y there."""
        return self._design.outcome.y - self._mean_at(self._design.X.values)

    @cached_property
    def row_weights(self) -> Array:
        """Each row's posterior mean weight under Student's t, and otherwise 1.

        An ordinary row has about 1, and a wild one nearly 0.
        """
        family = self._family
        y = self._design.outcome.y
        if not isinstance(family, Student):
            return np.ones(y.size)
        rows = _in_blocks(np.arange(y.size), self.tau.size)
        sigma = self.sigma[..., None]
        X = self._design.X.values
        weights = (family.mean_weight(y[k], self._linear(X[k]), sigma) for k in rows)
        return np.concatenate([block.mean(axis=(0, 1)) for block in weights])

    @property
    def set_aside(self) -> Mask:
        """Mark the rows that count for less than a fifth of an ordinary one."""
        return self.row_weights < _SET_ASIDE

    @cached_property
    def r_squared(self) -> Array:
        """Draws of the variance of Xβ over the rows, as a share of that and the noise's together.

        The noise of a logistic regression has the variance π²/3, in log odds.
        """
        X = self._design.X.values
        root = np.linalg.qr(X - X.mean(axis=0)).R / math.sqrt(len(X))
        explained = ((self.beta @ root.T) ** 2).sum(axis=-1)
        return np.asarray(explained / (explained + self._family.variance(self.sigma)))

    def beta_interval(self, level: float = 0.95) -> Array:
        """Return the central credible interval of each coefficient, with shape (p, 2)."""
        return stored_interval(self.beta, level)

    def predict(self, X: Any, interval: str | None = None, level: float = 0.95) -> Array:
        """Return the posterior mean of y at each row of X, or at X if it is a single row.

        In a logistic regression that is the probability of the event. Columns are matched by name,
        and are encoded as they were for the fit.

        Parameters
        ----------
        interval : {None, "mean", "observation"}
            With one of the last two, each row of the result has the mean, and then the ends of a
            central interval for the mean of y there, or for one new observation.
        """
        if interval not in (None, "mean", "observation"):
            raise ValueError(
                f"interval must be 'mean' or 'observation', not {arguments.brief(interval)}."
            )
        if interval == "observation" and self.classes:
            raise ValueError(
                "A new observation is one class or the other, so it has no interval. Use "
                "interval='mean' for an interval around its probability."
            )
        rows = self._design.predictors.encode(X, "X")
        if interval is None:
            return self._mean_at(rows)
        # The same noise for every row, so that a row's answer does not depend on the others.
        noise = self._family.draw(np.random.default_rng(0), np.zeros(self.tau.shape), self.sigma)
        ends = []
        for block in _in_blocks(rows, self.tau.size):
            draws = self._family.mean(self._linear(block))
            if interval == "observation":
                draws = np.vstack([draws + noise[..., None], draws - noise[..., None]])
            ends.append(stored_interval(draws, level))
        return np.column_stack([self._mean_at(rows), np.vstack(ends)])

    def draw_predictions(self, X: Any = None, seed: arguments.Seed = None) -> Array:
        """Draw new observations at the rows of X, or of the data, as (chains, draws, rows).

        In a logistic regression they are 1 for the event, and otherwise 0.
        """
        rows = self._design.X.values if X is None else self._design.predictors.encode(X, "X")
        what = f"{self.tau.size:,} draws of {len(rows):,} rows"
        require_memory(3 * self.tau.size * len(rows), what, "Take fewer rows at a time.")
        rng = arguments.generator(seed)
        return self._family.draw(rng, self._linear(rows), self.sigma[..., None])

    def select(self) -> selection.Selection:
        """Return a small set of columns that predicts as the whole fit does.

        It projects the posterior on a growing set of columns (Piironen, Paasiniemi and Vehtari,
        2020), and stops when its error is within one standard error of the whole fit's.
        Among similar columns it picks one to stand for the rest, where `discoveries` may name none.

        Examples
        --------
        >>> X = np.random.default_rng(1).standard_normal((80, 21))
        >>> y = 3 * X[:, 4] - X[:, 7] + X[:, 20]
        >>> pxlib.regress(X[:, :20], y, draws=500, seed=1, progress=False).select().columns
        [4, 7]
        """
        if self.classes:
            return selection.select_logistic(self._design, self.intercept, self.beta)
        eta, scale = self._fitted(step=math.ceil(self.tau.shape[1] / 100))
        error = float(np.mean(1 / self._family.information(eta, scale)) + eta.var((0, 1)).mean())
        return selection.select_linear(self._design, self.intercept, self.beta, error)

    def table(self, level: float = 0.95) -> Any:
        """Return a DataFrame with a row for each coefficient.

        It has the posterior `mean`, `sd`, `lower`, `upper`, `shrinkage` and `prob_positive`, and
        the chains' `ess` and `rhat`. Last comes `unshrunk_given_others`: the least-squares slope of
        that column alone, with every other coefficient held at its posterior mean. In other
        families it is one step of Fisher's scoring towards the like.
        """
        pandas = optional("pandas", "The table of coefficients")
        lower, upper = self.beta_interval(level).T
        unknown = Health(*[math.nan] * 4)
        verdicts = [verdict or unknown for verdict in self._coefficient_verdicts]
        columns = {
            "mean": self.beta_mean,
            "sd": self.beta_sd,
            "lower": lower,
            "upper": upper,
            "shrinkage": self.kappa_mean,
            "prob_positive": self.prob_positive,
            "ess": [verdict.bulk for verdict in verdicts],
            "rhat": [verdict.rhat for verdict in verdicts],
            "unshrunk_given_others": self._unshrunk(),
        }
        return pandas.DataFrame(columns, index=self.labels)

    def plot_shrinkage(self, ax: Any = None, **style: Any) -> Any:
        """Plot each posterior mean against the unshrunk slope of `table`, per sd of its column."""
        sd = self._design.X.values.std(axis=0)
        style = {"label": prior_name(self.model.prior), **style}
        ax = shrinkage_plot(ax, self._unshrunk() * sd, self.beta_mean * sd, 0.0, style)
        ax.set_xlabel("unshrunk, given the others")
        return ax

    def _unshrunk(self) -> Array:
        X = self._design.X.values - self._design.X.values.mean(axis=0)
        eta = self.intercept.mean() + self._design.X.values @ self.beta_mean
        sigma = np.median(self.sigma)
        slope = self._family.score(self._design.outcome.y, eta, sigma) @ X
        curvature = np.einsum("i,ij,ij->j", self._family.information(eta, sigma), X, X)
        return np.asarray(
            self.beta_mean + slope / np.where(self._design.constant, np.nan, curvature)
        )

    def _linear(self, rows: Array, step: int = 1) -> Array:
        """Return every `step`-th draw of α + x'β, for each of some encoded rows."""
        return self.intercept[:, ::step, None] + self.beta[:, ::step] @ rows.T

    def _mean_at(self, rows: Array) -> Array:
        if not self.classes:
            return np.asarray(self.intercept.mean() + rows @ self.beta_mean)
        blocks = _in_blocks(rows, self.tau.size)
        return np.concatenate([self._family.mean(self._linear(x)).mean((0, 1)) for x in blocks])

    def _centres(self) -> Array:
        return np.zeros(self.beta.shape[-1])

    def _twins(self) -> np.ndarray:
        columns = np.column_stack([self._design.penalised, self._design.X.values.T])
        return np.unique(columns, axis=0, return_inverse=True)[1].ravel()

    @property
    def _unknowns(self) -> dict[str, Array]:
        return self._unknown_scales() | {"intercept": self.intercept}

    @cached_property
    def _coefficient_verdicts(self) -> list[Health | None]:
        return [
            None if constant else health_of(self.beta[..., j].copy())
            for j, constant in enumerate(self._design.constant)
        ]

    def _more_complaints(self, so_far: list[str]) -> list[str]:
        # A stuck coefficient can hide behind a healthy τ, so every one is judged.
        verdicts = self._coefficient_verdicts
        p = len(verdicts)
        ill = {j: one for j, one in enumerate(verdicts) if one and complaint("", one, among=p)}
        if not ill:
            return []
        worst = min(ill, key=lambda j: ill[j].bulk)
        text = complaint(f"the coefficient of {column_name(worst, self.labels)}", ill[worst], p)
        if len(ill) > 1:
            text += f" {len(ill) - 1:,} more are in doubt; see table()."
        return [text]

    def _moments_of(self, name: str) -> int:
        model = self._design.normal
        if name == "tau":
            return tau_moments(model.prior, model.tau_prior, self._design.measured)
        return 2 if model.sigma else min(2, math.ceil(model.count) - 1)

    def _more_rows(self) -> list[list[str]]:
        moments = self._moments_of("beta")
        verdicts = self._coefficient_verdicts
        shown = sorted(self._notable(_MOST_ROWS, self.beta_sd).tolist())
        return [
            summary.row_of_draws(
                column_name(j, self.labels), self.beta[..., j], verdicts[j], moments
            )
            for j in shown
            if not self._design.constant[j]
        ]

    def _legend(self) -> list[str]:
        if not self.classes:
            return super()._legend()
        y = self._design.outcome.y
        other, event = map(arguments.brief, self.classes)
        return [
            f"The event is y = {event}, in {y.sum():,.0f} of {y.size:,} rows, against {other}. "
            "Coefficients are changes in its log odds.",
            *super()._legend(),
        ]

    def _warnings(self) -> list[str]:
        notes = list(self.concerns)
        if self.set_aside.any():
            places = np.argsort(self.row_weights)[: self.set_aside.sum()].tolist()
            names = _first_few([row_name(i, self._design.X.labels) for i in places])
            notes.append(f"Set aside, with a weight under {_SET_ASIDE:g}: {names}. See set_aside.")
        places = np.flatnonzero(self._design.constant).tolist()
        if constant := [column_name(j, self.labels) for j in places]:
            notes.append(f"Constant, and so given a coefficient of 0: {_first_few(constant)}.")
        if self._design.repeats:
            notes.append(
                f"{self._design.repeats:,} repeated rows count as weight on the rows that they "
                "copy. As new observations, their perfect fit would make the posterior improper."
            )
        return notes

    def _describe_model(self) -> str:
        rows, p = self._design.X.values.shape
        text = f"{prior_name(self.model.prior)} prior"
        if slab := self._design.normal.slab:
            text += f" with slab {slab:g}"
        if isinstance(self._family, Student):
            text = f"Student's t with {self._family.df:g} df, {text}"
        if self.classes:
            text = f"logistic, {text}"
        text += f", {rows:,} rows, {p:,} column{'s' if p > 1 else ''}"
        if p > _MOST_ROWS:
            text += f" (the {_MOST_ROWS} most notable are shown)"
        return text

    def _exported(self) -> tuple[dict[str, Array], export.Axes]:
        return {**self._unknowns, "beta": self.beta}, {"beta": ("column", self.labels)}

    def _observed(self) -> tuple[Array, Any]:
        return self._design.outcome.y, self._design.X.labels

    def _fitted(self, step: int) -> tuple[Array, Array]:
        return self._linear(self._design.X.values, step), self.sigma[:, ::step, None]

    def _contents(self) -> dict[str, Any]:
        design = self._design
        return {
            "kind": "regression",
            "columns": fit_file.from_coded(design.predictors.coded),
            "formula": design.predictors.formula,
            "unpenalized": design.predictors.flat_terms.tolist(),
            "y": design.outcome.y,
            "family": {"name": self.family, **dataclasses.asdict(self._family)},
            "classes": self.classes,
            "slab": design.normal.slab,
            "standardize": design.standardized,
            "draws": {"tau": self.tau, "sigma": self.sigma, "intercept": self.intercept},
            "kappa_mean": self.kappa_mean,
        }


def _in_blocks(rows: np.ndarray, draws: int) -> list[np.ndarray]:
    """Split rows so that all the draws for one block take little memory."""
    return np.array_split(rows, min(len(rows), 1 + len(rows) * draws // 2**20))


def _first_few(names: list[str]) -> str:
    more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
    return ", ".join(names[:5]) + more
