"""The observation models' probabilities and random draws, given that the site is occupied."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

_NODES = np.linspace(-5.5, 5.5, 56)
_NODE_WEIGHTS = np.exp(-0.5 * _NODES**2) / np.exp(-0.5 * _NODES**2).sum()


def inv_logit(x: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * x)


def log_sum_exp(x: np.ndarray, axis: int) -> np.ndarray:
    top = np.nan_to_num(x.max(axis=axis, keepdims=True), neginf=0)
    with np.errstate(divide="ignore"):
        return np.log(np.exp(x - top).sum(axis=axis)) + top.squeeze(axis)


@dataclass(frozen=True)
class Counts:
    """`level` is the log rate, or for `days` the log odds; arguments broadcast together.

    `spread` is the dispersion of `negbin`, or the residual sd of `olre`, whose residuals
    are integrated out.
    """

    observation: str
    level: np.ndarray
    effort: np.ndarray
    spread: np.ndarray

    @cached_property
    def rate(self) -> np.ndarray:
        return self.effort * np.exp(self.level)

    def log_miss(self) -> np.ndarray:
        """Log chance of a zero."""
        if self.observation == "days":
            return -self.effort * np.logaddexp(0, self.level)
        if self.observation == "negbin":
            return -self.spread * np.log1p(self.rate / self.spread)
        if self.observation == "olre":
            rate, weights = self.rate, _NODE_WEIGHTS[::3] / _NODE_WEIGHTS[::3].sum()
            chances = (
                w * np.exp(-rate * np.exp(self.spread * z))
                for z, w in zip(_NODES[::3], weights, strict=True)
            )
            return np.log(sum(chances) + 1e-300)
        return -self.rate

    def log_chance(self, y: np.ndarray) -> np.ndarray:
        """Log chance of positive counts `y`."""
        from scipy.special import gammaln

        if self.observation == "days":
            ways = gammaln(self.effort + 1) - gammaln(self.effort - y + 1) - gammaln(y + 1)
            return ways + y * self.level + self.log_miss()
        rate = self.rate
        shared = y * np.log(rate) - gammaln(y + 1)
        if self.observation == "negbin":
            size = self.spread
            return (
                shared
                + gammaln(y + size)
                - gammaln(size)
                - y * np.log(size + rate)
                + self.log_miss()
            )
        if self.observation == "olre":
            total = np.full(shared.shape, -np.inf)
            for z, weight in zip(_NODES, _NODE_WEIGHTS, strict=True):
                shift = self.spread * z
                total = np.logaddexp(total, np.log(weight) + y * shift - rate * np.exp(shift))
            return shared + total
        return shared - rate

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        if self.observation == "days":
            return rng.binomial(self.effort.astype(int), inv_logit(self.level))
        rate = self.rate
        if self.observation == "negbin":
            rate = rate * rng.gamma(self.spread, 1 / self.spread, rate.shape)
        if self.observation == "olre":
            rate = rate * np.exp(self.spread * rng.standard_normal(rate.shape))
        return rng.poisson(np.minimum(rate, 1e9))
