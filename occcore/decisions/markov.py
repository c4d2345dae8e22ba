"""What an action does to occupancy, in closed form, for a repeating run of seasons."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from occcore.posterior.chain import step

BACK_WITHIN = 0.1  # a species is back once this little of the loss remains
LONGEST_WAIT = 200


@dataclass(frozen=True)
class Cycle:
    """Both are [season, draw, site], on the way into each season. They repeat."""

    colonization: np.ndarray
    persistence: np.ndarray

    @classmethod
    def of(cls, transitions: Iterable[tuple[np.ndarray, np.ndarray]]) -> "Cycle":
        return cls(*np.array([np.broadcast_arrays(*own) for own in transitions]).swapaxes(0, 1))

    def __len__(self) -> int:
        return len(self.colonization)

    def step(self, occupied: np.ndarray | float, season: int, odds: float = 1) -> np.ndarray:
        colonization, persistence = (
            self.colonization[season % len(self)],
            self.persistence[season % len(self)],
        )
        if odds != 1:
            colonization = (
                odds * colonization / np.maximum(1 - colonization + odds * colonization, 1e-300)
            )
        return step(occupied, colonization, persistence)

    def settled(self) -> np.ndarray:
        """[season, draw, site]: the occupancy that repeats exactly from one cycle to the next."""
        from_empty = np.zeros(self.colonization.shape[1:])
        for season in range(len(self)):
            from_empty = self.step(from_empty, season)
        occupied = from_empty / np.maximum(
            1 - (self.persistence - self.colonization).prod(axis=0), 1e-12
        )
        return np.array([occupied := self.step(occupied, season) for season in range(len(self))])

    def path(
        self, first: np.ndarray, season: int, length: int, odds: float = 1, every: int = 0
    ) -> np.ndarray:
        """[length, draw, site] from `first` in `season`; `odds` recurs `every` so many."""
        path = [first]
        for n in range(1, length):
            path.append(self.step(path[-1], season + n, odds if every and n % every == 0 else 1))
        return np.array(path)

    def wait(self, season: int) -> np.ndarray:
        """[draw, site]: the expected number of seasons, counting this one, until a site that is
        empty on the way into it is first colonized."""
        still_empty = np.roll(1 - self.colonization, -season, axis=0).cumprod(axis=0)
        return (1 + still_empty[:-1].sum(axis=0)) / np.maximum(1 - still_empty[-1], 1e-12)

    def recovery(self, loss: np.ndarray, season: int) -> np.ndarray:
        """[draw]: seasons until the sites together have made up nearly all of `loss`."""
        back, limit = np.full(len(loss), float(LONGEST_WAIT)), BACK_WITHIN * loss.sum(axis=1)
        for n in range(1, LONGEST_WAIT):
            at = (season + n) % len(self)
            loss = loss * (self.persistence[at] - self.colonization[at])
            back[(loss.sum(axis=1) <= limit) & (back > n)] = n
            if (back < LONGEST_WAIT).all():
                break
        return back
