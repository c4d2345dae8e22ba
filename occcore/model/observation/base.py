"""What every observation model has."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from occcore.model.term import Data, Stage, Term

if TYPE_CHECKING:
    from occcore.model.design import Design


class Observation(Term):
    """One without a label is not among the choices of the spec's `observation`."""

    folder = "observation"
    stage = Stage.OBSERVATION
    intercept_prior = "detection_rate"
    spread = ""  # the saved draws of how far its counts scatter beyond a Poisson's
    widest_group = 1
    needs_only_totals = False  # of the expected counts in each site-season

    @classmethod
    def applies(cls, design: Design) -> bool:
        return design.spec.observation == cls.name and not design.spec.models_errors

    @property
    def factorises(self) -> bool:
        """Whether the expected totals follow from a rate by site and one by survey."""
        return self.needs_only_totals and not any(own.varies_by_cell for own in self.design.terms)

    def at_surveyed(self, values: np.ndarray) -> np.ndarray:
        """[..., site, season] to [..., site-season with effort]"""
        flat = values.swapaxes(-1, -2).reshape(*values.shape[:-2], -1)
        return flat[..., self.design.cells.surveyed]

    @property
    def surveyed_time(self) -> np.ndarray:
        """The time of year of each site-season with effort."""
        surveys = self.design.surveys
        return self.design.cells.surveyed // len(surveys.sites) % surveys.seasons.per_year

    def data(self) -> Data:
        cells, n_sites = self.design.cells, len(self.design.surveys.sites)
        surveyed, group_at = cells.surveyed, cells.group_at
        surveyed_at = np.full(n_sites * self.design.n_seasons, len(surveyed))
        surveyed_at[surveyed] = np.arange(len(surveyed))
        return {
            "n_times": self.design.surveys.seasons.per_year,
            "surveyed_time": self.surveyed_time + 1,
            "cell_time": self.design.year.time_of_year[cells.survey] + 1,
            "N": len(surveyed),
            "surveyed": surveyed + 1,
            "surveyed_at": surveyed_at + 1,
            "C": len(cells.site),
            "W": cells.width,
            "cell_site": cells.site + 1,
            "cell_survey": cells.survey + 1,
            "cell_site_season": self.design.survey_season[cells.survey] * n_sites + cells.site + 1,
            "most_groups": len(group_at),
            "group_at": group_at + 1,
        }


def rows_of(name: str, by_species: list[dict[str, np.ndarray]], counts: list[str]) -> Data:
    """Each species' table as Stan data. Stan gets one row that counts nothing for an empty one."""
    tables = [
        {n: own if len(own) else [0 if n in counts else 1] for n, own in table.items()}
        for table in by_species
    ]
    data: Data = {column: [table[column] for table in tables] for column in tables[0]}
    return data | {f"n_{name}": [len(own) for own in data[counts[0]]]}
