"""Priors on the global scale τ. The first three have an expanded form τ = |Δ| g."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from pxlib.foundations import arguments, variates
from pxlib.foundations.arrays import Array
from pxlib.priors.base import TauPrior


def _slice_inverted_beta(
    rng: Generator, tau: float, p: int, squares: float, a: float, b: float, scale: float
) -> float:
    """Slice-sample η = (scale/τ)², with density ∝ Ga(η; b + p/2, rate) / (1 + η)^(a+b)."""
    eta = (scale / tau) ** 2
    upper = eta + (1 + eta) * math.expm1(rng.standard_exponential() / (a + b))
    rate = squares / (2 * scale**2)
    return scale / math.sqrt(variates.truncated_gamma(rng, b + p / 2, rate, upper))


def _log_inverted_beta(tau: Array, a: float, b: float, scale: float) -> Array:
    """Return the log density of τ when (τ/scale)² is inverted beta."""
    log_ratio = np.log(tau / scale)
    constant = math.log(2 / scale) - math.lgamma(a) - math.lgamma(b) + math.lgamma(a + b)
    return constant + (2 * a - 1) * log_ratio - (a + b) * np.logaddexp(0, 2 * log_ratio)


def _normal_delta(rng: Generator, mean: float, precision: float, shift: float) -> float:
    """Draw Δ when its prior is N(mean, 1)."""
    variance = 1 / (1 + precision)
    return rng.normal(variance * (mean + shift), math.sqrt(variance))


@dataclass(frozen=True)
class HalfCauchy(TauPrior):
    """τ ~ C⁺(0, scale), expanded as Δ ~ N(0, 1) and g² ~ IG(½, scale²/2)."""

    scale: float = 1.0

    def __post_init__(self) -> None:
        arguments.positive("scale", self.scale)

    def log_density(self, tau: Array) -> Array:
        return _log_inverted_beta(tau, 0.5, 0.5, self.scale)

    def draw(self, rng: Generator, size: int) -> Array:
        return self.scale * np.abs(rng.standard_cauchy(size))

    def update_tau(self, rng: Generator, tau: float, p: int, squares: float) -> float:
        return _slice_inverted_beta(rng, tau, p, squares, 0.5, 0.5, self.scale)

    def draw_delta(self, rng: Generator, tau: float) -> float:
        # The sign of Δ cancels from everything that follows, so it is left positive.
        return math.sqrt(2 * rng.standard_exponential() / (1 + (self.scale / tau) ** 2))

    def draw_g(self, rng: Generator, p: int, squares: float) -> float:
        return math.sqrt(variates.inverse_gamma(rng, (p + 1) / 2, (self.scale**2 + squares) / 2))

    def update_delta(self, rng: Generator, delta: float, precision: float, shift: float) -> float:
        return _normal_delta(rng, 0.0, precision, shift)


@dataclass(frozen=True)
class NoncentralT(TauPrior):
    """A folded noncentral t, expanded as Δ ~ N(m, 1) and g² ~ IG(a/2, b/2)."""

    m: float
    a: float
    b: float

    def __post_init__(self) -> None:
        if abs(arguments.real("m", self.m)) > 100:
            raise ValueError(f"m must lie between −100 and 100, not {self.m}. Set the scale by b.")
        arguments.positive("a", self.a, limit=1e6)
        object.__setattr__(self, "scale", math.sqrt(arguments.positive("b", self.b) / self.a))

    @cached_property
    def _series(self) -> tuple[Array, Array]:
        """Return k and the log weights of the mixture that expanding cosh(mΔ) gives."""
        size = abs(self.m)
        k = np.arange(30.0 + int(size**2 + size * (math.sqrt(self.a) + 10)) if size else 1.0)
        gammas = [math.lgamma((self.a + 1) / 2 + j) - math.lgamma(2 * j + 1) for j in k]
        return k, k * (2 * math.log(size or 1) + math.log(2)) + gammas  # At m = 0, k is only 0.

    def log_density(self, tau: Array) -> Array:
        """The half-t that m = 0 would give, times the sum of the series of `draw_delta`."""
        k, log_weight = self._series
        log_precision = np.logaddexp(0, math.log(self.b) - 2 * np.log(tau))
        terms = log_weight - log_weight[0] - np.multiply.outer(log_precision, k)
        half_t = _log_inverted_beta(tau, 0.5, self.a / 2, math.sqrt(self.b))
        return np.asarray(half_t - self.m**2 / 2 + np.logaddexp.reduce(terms, axis=-1))

    def draw(self, rng: Generator, size: int) -> Array:
        return np.abs(rng.normal(self.m, 1, size)) * np.sqrt(self.b / rng.chisquare(self.a, size))

    def update_tau(self, rng: Generator, tau: float, p: int, squares: float) -> float:
        scale = (self.b * self.draw_delta(rng, tau) ** 2 + squares) / 2
        return math.sqrt(variates.inverse_gamma(rng, (p + self.a) / 2, scale))

    def draw_delta(self, rng: Generator, tau: float) -> float:
        """Draw from the density ∝ |Δ|^a exp(−(Δ − m)²/2 − bΔ²/2τ²)."""
        k, log_weight = self._series
        precision = 1 + self.b / tau**2
        term = np.argmax(log_weight - k * math.log(precision) + rng.gumbel(size=k.size))
        size = math.sqrt(2 * rng.standard_gamma((self.a + 1) / 2 + k[term]) / precision)
        return size if rng.random() < (1 + math.tanh(self.m * size)) / 2 else -size

    def draw_g(self, rng: Generator, p: int, squares: float) -> float:
        return math.sqrt(variates.inverse_gamma(rng, (p + self.a) / 2, (self.b + squares) / 2))

    def update_delta(self, rng: Generator, delta: float, precision: float, shift: float) -> float:
        return _normal_delta(rng, self.m, precision, shift)


@dataclass(frozen=True)
class InvertedBeta(TauPrior):
    """(τ/scale)² ~ IB(a, b), expanded as Δ² ~ Ga(a, 1) and g² ~ IG(b, scale²).

    The density behaves like τ^(2a−1) near zero and like τ^(−2b−1) far out; a = b = ½ is the
    half-Cauchy.
    """

    a: float
    b: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        arguments.positive("a", self.a, limit=1e6)
        arguments.positive("b", self.b, limit=1e6)
        arguments.positive("scale", self.scale)

    def log_density(self, tau: Array) -> Array:
        return _log_inverted_beta(tau, self.a, self.b, self.scale)

    def draw(self, rng: Generator, size: int) -> Array:
        ratio = rng.standard_gamma(self.a, size) / rng.standard_gamma(self.b, size)
        return self.scale * np.sqrt(ratio)

    def update_tau(self, rng: Generator, tau: float, p: int, squares: float) -> float:
        return _slice_inverted_beta(rng, tau, p, squares, self.a, self.b, self.scale)

    def draw_delta(self, rng: Generator, tau: float) -> float:
        delta = math.sqrt(rng.standard_gamma(self.a + self.b) / (1 + (self.scale / tau) ** 2))
        if delta < 1e-150:
            raise FloatingPointError(
                f"The prior {self!r} spreads Δ over more orders of magnitude than floating point "
                "has. Use larger a and b, such as 0.5."
            )
        return delta

    def draw_g(self, rng: Generator, p: int, squares: float) -> float:
        return math.sqrt(variates.inverse_gamma(rng, self.b + p / 2, self.scale**2 + squares / 2))

    def update_delta(self, rng: Generator, delta: float, precision: float, shift: float) -> float:
        """Slice-sample log Δ, whose density is ∝ Δ^2a exp(shift × Δ − (1 + precision/2) Δ²)."""
        curvature = 1 + precision / 2
        centre = shift / (2 * curvature)

        def log_density(log_ratio: float) -> float:
            # Measured from the current Δ, so that a very sharp likelihood keeps its digits.
            move = delta * math.expm1(log_ratio)
            return 2 * self.a * log_ratio - curvature * move * (move + 2 * (delta - centre))

        width = 2 / math.sqrt(1 + curvature * max(centre, 0) ** 2)
        return delta * math.exp(variates.slice_step(rng, log_density, 0.0, width))


@dataclass(frozen=True)
class HalfNormal(TauPrior):
    """τ ~ N⁺(0, scale²), for when a τ of several times `scale` can be ruled out."""

    scale: float = 1.0

    def __post_init__(self) -> None:
        arguments.positive("scale", self.scale)

    def log_density(self, tau: Array) -> Array:
        return math.log(math.sqrt(2 / math.pi) / self.scale) - (tau / self.scale) ** 2 / 2

    def draw(self, rng: Generator, size: int) -> Array:
        return self.scale * np.abs(rng.standard_normal(size))


@dataclass(frozen=True)
class FixedTau(TauPrior):
    """τ = value, with no uncertainty."""

    value: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "scale", arguments.positive("value", self.value))

    def log_density(self, tau: Array) -> Array:
        return np.where(np.isclose(tau, self.value, rtol=1e-12, atol=0), 0.0, -np.inf)

    def draw(self, rng: Generator, size: int) -> Array:
        return np.full(size, self.scale)

    def update_tau(self, rng: Generator, tau: float, p: int, squares: float) -> float:
        return tau

    def rescale(self, rng: Generator, tau: float, precision: float, shift: float) -> float:
        return tau


def fixed_value(tau_prior: TauPrior) -> float | None:
    """Return τ if the prior fixes it."""
    return tau_prior.scale if isinstance(tau_prior, FixedTau) else None


def sparsity_scale(signals: float, p: int, n: float) -> float:
    """Return the τ at which the horseshoe expects `signals` of p effects to escape shrinkage.

    It is signals / (p − signals) / √n, which makes the prior mean of Σ (1 − κ_j) equal to
    `signals` (Piironen and Vehtari, 2017). Use it as the scale of a prior on τ.

    Parameters
    ----------
    n : float
        The observations in a typical unit; with standard errors, 1 / se²; in a regression on
        standardised columns, the number of rows.

    Examples
    --------
    >>> pxlib.HalfCauchy(pxlib.sparsity_scale(signals=10, p=110, n=25))
    HalfCauchy(scale=0.02)
    """
    signals = arguments.positive("signals", signals)
    p = arguments.count("p", p)
    if signals >= p:
        raise ValueError(f"signals must be fewer than the p = {p} effects, but it is {signals:g}.")
    return signals / (p - signals) / math.sqrt(arguments.positive("n", n, limit=1e60))
