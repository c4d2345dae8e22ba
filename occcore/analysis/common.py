"""What the analyses share: intervals, verdicts, and one draw of the hidden states."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd

from occcore.base.text import with_interval
from occcore.posterior.species import Posterior
from occcore.posterior.states import States, draw_states

INTERVAL = ["median", "lower", "upper"]


@dataclass(frozen=True)
class Verdict:
    """Plain text, which may hold users' names for things."""

    level: Literal["good", "unclear", "warning"]
    headline: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.headline} {self.detail}".strip()


def interval(draws: np.ndarray) -> pd.DataFrame:
    """The median and central 95% of each column of [draw, column]; NaN draws are left out."""
    table = pd.DataFrame(draws.reshape(len(draws), -1), dtype=float)
    if table.isna().any(axis=None):
        return table.quantile([0.5, 0.025, 0.975]).T.set_axis(INTERVAL, axis=1)
    return pd.DataFrame(np.quantile(table, [0.5, 0.025, 0.975], axis=0).T, columns=INTERVAL)


def intervals_in_words(table: pd.DataFrame, share: bool = False) -> pd.Series:
    figures = table[INTERVAL].to_numpy()
    return pd.Series([with_interval(m, a, b, share=share) for m, a, b in figures], table.index, str)


def generator(posterior: Posterior, purpose: int) -> np.random.Generator:
    """A fit shows the same numbers each time that it is opened."""
    return np.random.default_rng([posterior.design.spec.sampler.seed, posterior.index, purpose])


@lru_cache(maxsize=8)
def with_states(posterior: Posterior) -> tuple[Posterior, States]:
    """The draws that have states, and those states."""
    chosen = posterior.affordable()
    return chosen, draw_states(chosen, generator(posterior, 0))


def share(part: np.ndarray, whole: np.ndarray, axis: int) -> np.ndarray:
    """NaN where the whole is empty."""
    total = whole.sum(axis=axis)
    return (part & whole).sum(axis=axis) / np.where(total > 0, total, np.nan)
