"""What every kind of dynamics has."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from occcore.model.places import Places
from occcore.model.term import Data, Stage, Term

if TYPE_CHECKING:
    from occcore.model.design import Design

Chances = tuple[np.ndarray, np.ndarray]


class Dynamics(Term):
    folder = "dynamics"
    stage = Stage.DYNAMICS
    model: ClassVar[str]  # in a methods section
    rates: ClassVar[Mapping[str, tuple[str, str]]] = {}  # by part: its intercept's name and prior

    @classmethod
    def applies(cls, design: Design) -> bool:
        return design.spec.dynamics == cls.name

    def data(self) -> Data:
        first = self.design.first_season
        sites = np.arange(len(first))
        return {"first_season": first + 1, "first_site_season": first * len(first) + sites + 1}

    def chances(self, gain: np.ndarray, loss: np.ndarray, season: int, places: Places) -> Chances:
        """Colonization and persistence into `season`, from exp of the first's predictor and of
        minus the second's."""
        raise NotImplementedError
