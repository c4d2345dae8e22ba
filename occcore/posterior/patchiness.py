"""One season's records at an occupied site, whose detection may have a multiplier of its own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from occcore.posterior.counts import Counts, log_sum_exp

HOT_SHARE = 0.1
_NODES = np.linspace(-5, 3.5, 14)


def _log_rising(a: np.ndarray, n: np.ndarray) -> np.ndarray:
    """log(a (a + 1) … (a + n - 1))"""
    from scipy.special import gammaln

    return gammaln(a + n) - gammaln(a)


@dataclass(frozen=True)
class Patchiness:
    """Each [D, 1], or [D, site]. The multiplier is gamma with mean one, and higher at hot spots."""

    sd: np.ndarray
    hot_spot: np.ndarray
    grouping: np.ndarray
    extra_variance: np.ndarray | float = 1  # how many times as much there is in a quiet season

    @property
    def shape(self) -> np.ndarray:
        return 1 / (np.maximum(self.sd**2, 1e-4) * self.extra_variance)

    def kinds(self) -> Iterator[tuple[float, np.ndarray]]:
        """The share of site-seasons of each kind, and its mean multiplier."""
        boost = np.exp(self.sd * self.hot_spot)
        ordinary = 1 / (1 - HOT_SHARE + HOT_SHARE * boost)
        yield 1 - HOT_SHARE, ordinary
        yield HOT_SHARE, ordinary * boost

    def draw_mean(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        (_, ordinary), (_, hot) = self.kinds()
        return np.where(rng.random(shape) < HOT_SHARE, hot, ordinary)


@dataclass(frozen=True)
class Season:
    """`counts` has levels [D, site, survey] and effort [site, survey]. Results are [D, site]."""

    counts: Counts
    patchiness: Patchiness | None

    def log_miss(self) -> np.ndarray:
        """The log chance of seeing nothing."""
        if self.patchiness is None:
            return self.counts.log_miss().sum(axis=-1)
        nothing = np.zeros(self.counts.effort.shape, int)
        if self.counts.observation in ("days", "olre"):
            return self.log_chance(nothing)
        return self._log_total(self.patchiness, nothing.sum(axis=-1))

    def log_chance(self, y: np.ndarray) -> np.ndarray:
        """The log chance of the counts `y` [site, survey]."""
        from scipy.special import gammaln

        counts, patchiness = self.counts, self.patchiness
        if patchiness is None:
            return _log_chance_of_cells(counts, y)
        if counts.observation == "days":
            by_survey = [self._log_days(patchiness, y[:, j], j) for j in range(y.shape[1])]
            return np.sum(by_survey, axis=0)
        if counts.observation == "olre":
            return self._by_quadrature(patchiness, y)
        total, seen, rate = y.sum(axis=-1), y > 0, counts.rate
        expected, (site, _) = rate.sum(axis=-1) + 1e-300, seen.nonzero()
        share, bunching = rate[:, seen] / expected[:, site], self._bunching(patchiness, expected)
        shape = 1 / (1 / patchiness.shape + bunching)
        log_chance = self._log_total(patchiness, total) + _log_rising(shape, total)
        by_cell = np.zeros(rate.shape)
        if counts.observation == "negbin":
            by_cell[:, seen] = _log_rising(share / bunching[:, site], y[seen])
            log_chance -= _log_rising(1 / bunching, total)
        else:
            by_cell[:, seen] = y[seen] * np.log(share)
        return log_chance + by_cell.sum(axis=-1) - gammaln(y + 1).sum(axis=-1)

    def _bunching(self, patchiness: Patchiness, expected: np.ndarray) -> np.ndarray:
        """As in stan/observation/bunched.stan."""
        if self.counts.observation != "negbin":
            return np.zeros((1, 1))
        run = self.counts.spread[..., 0] * (self.counts.effort.sum(axis=-1) + 1e-12)
        return 1e-6 + 1 / run + patchiness.grouping / (expected + 1e-12)

    def _log_total(self, patchiness: Patchiness, total: np.ndarray) -> np.ndarray:
        """The total is negative binomial at each kind of site-season. Less its gamma terms."""
        expected = self.counts.rate.sum(axis=-1) + 1e-300
        shape = 1 / (1 / patchiness.shape + self._bunching(patchiness, expected))
        ordinary, hot = (
            np.log(share)
            + (total * np.log(mean * expected / shape) if total.any() else 0)
            - (total + shape) * np.log1p(mean * expected / shape)
            for share, mean in patchiness.kinds()
        )
        return np.logaddexp(ordinary, hot)

    def _log_days(self, patchiness: Patchiness, seen: np.ndarray, survey: int) -> np.ndarray:
        """Days have a multiplier for each survey, which is usually the whole season."""
        from scipy.special import gammaln

        active, a = self.counts.effort[:, survey], patchiness.shape
        odds, by_kind = np.exp(self.counts.level[..., survey]), []
        for share, mean in patchiness.kinds():
            b = a / np.maximum(mean * odds, 1e-7)
            by_kind.append(
                np.log(share) + _log_rising(b, active - seen) - _log_rising(a + b, active)
            )
        ways = gammaln(active + 1) - gammaln(seen + 1) - gammaln(active - seen + 1)
        return np.logaddexp(*by_kind) + (ways + _log_rising(a, seen) if seen.any() else 0)

    def _by_quadrature(self, patchiness: Patchiness, y: np.ndarray) -> np.ndarray:
        """`olre` has no closed form, so the nodes go where the data put the log multiplier."""
        from scipy.special import gammaln

        counts, a, total = self.counts, patchiness.shape, y.sum(axis=-1)
        extra = np.expm1(counts.spread[..., 0] ** 2)
        expected = counts.rate.sum(axis=-1) * np.sqrt(1 + extra)
        worth = 1 / (1 + extra * expected / np.maximum((counts.effort > 0).sum(axis=-1), 1))
        terms = []
        for share, mean in patchiness.kinds():
            centre = np.log((a + worth * total) / (a / mean + worth * expected))
            width = 1.2 / np.sqrt(a + worth * total)
            for node in _NODES:
                u = centre + width * node
                scaled = np.log(a / mean) + u
                weight = a * scaled - np.exp(scaled) - gammaln(a) + np.log(share * width)
                there = replace(counts, level=counts.level + u[..., None])
                terms.append(weight + _log_chance_of_cells(there, y))
        log_chance = log_sum_exp(np.array(terms), 0) + np.log(_NODES[1] - _NODES[0])
        return np.minimum(log_chance, 0) * counts.effort.any(axis=-1)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """[D, site, survey]"""
        counts, patchiness = self.counts, self.patchiness
        if patchiness is None:
            return counts.draw(rng)
        size, a = counts.level.shape[:2], patchiness.shape
        if counts.observation == "days":
            by_survey = np.moveaxis(np.exp(counts.level), -1, 0)
            odds = np.maximum(patchiness.draw_mean(by_survey.shape, rng) * by_survey, 1e-7)
            return rng.binomial(
                counts.effort.astype(int), np.moveaxis(rng.beta(a, a / odds), 0, -1)
            )
        mean = patchiness.draw_mean(size, rng)
        if counts.observation != "negbin":
            multiplier = mean * rng.gamma(a, 1 / a, size) + 1e-300
            return replace(counts, level=counts.level + np.log(multiplier)[..., None]).draw(rng)
        expected = counts.rate.sum(axis=-1) + 1e-300
        bunching = self._bunching(patchiness, expected)
        variance = 1 / a + bunching
        total = mean * expected * rng.gamma(1 / variance, variance)
        # Dirichlet shares, in logs: gamma draws of a tiny shape would all round to zero.
        weight = counts.rate / (expected * bunching)[..., None] + 1e-200
        log_share = np.log(rng.gamma(weight + 1)) - rng.exponential(size=weight.shape) / weight
        share = np.exp(log_share - log_sum_exp(log_share, -1)[..., None]) * (counts.effort > 0)
        return rng.poisson(np.minimum(total[..., None] * share, 1e9))


def _log_chance_of_cells(counts: Counts, y: np.ndarray) -> np.ndarray:
    by_cell = counts.log_miss()
    if (seen := y > 0).any():
        positive = Counts(
            counts.observation, counts.level[:, seen], counts.effort[seen], counts.spread[..., 0]
        )
        by_cell[:, seen] = positive.log_chance(y[seen])
    return by_cell.sum(axis=-1)
