"""How an action's treated sites and its controls were laid out, and so what they can show."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import KDTree

from occcore.base.geography import KILOMETRES
from occcore.surveys.surveys import Surveys

_AREAS_IF_UNKNOWN = 4
_HARDLY_ANY, _MANY = 0.01, 0.3  # of the pairs of a treated site and a control


@dataclass(frozen=True, eq=False)
class Groups:
    surveys: Surveys
    acting: np.ndarray  # [site, season], future seasons too

    @cached_property
    def treated(self) -> np.ndarray:
        """[site]"""
        return np.asarray(self.acting[:, : self.surveys.seasons.observed].any(axis=1))

    @cached_property
    def begun(self) -> np.ndarray:
        """[site, surveyed season]"""
        return np.asarray(self.acting.cumsum(axis=1)[:, : self.surveys.seasons.observed] > 0)

    @property
    def first(self) -> int:
        return int(self.begun.any(axis=0).argmax())

    @property
    def seasons_after(self) -> int:
        return int((self.begun & self.surveys.surveyed).any(axis=0).sum())

    @property
    def seasons_before(self) -> int:
        waiting = self.treated[:, None] & ~self.begun
        return int((waiting & self.surveys.surveyed).any(axis=0).sum())

    @property
    def has_controls(self) -> bool:
        """Sites whose turn comes later are controls until then."""
        surveyed = self.surveys.surveyed
        return bool(((self.begun & surveyed).any(0) & (~self.begun & surveyed).any(0)).any())

    @cached_property
    def areas(self) -> float:
        """The number of separate areas in the group that has fewer, counting small ones for less.
        Sites in one area share its years, so this is how often the action was really tried."""
        km = self.surveys.sites[KILOMETRES].dropna()
        treated = pd.Series(self.treated, self.surveys.sites.index)
        if len(km) < len(treated) / 2 or len(km) < 4:
            labels = self.surveys.site_covariates.select_dtypes(exclude="number")
            is_named = any(
                treated.groupby(own).nunique().max() == 1 == own.nunique() - 1
                for _, own in labels.items()
            )
            return 1 if is_named else _AREAS_IF_UNKNOWN
        own, site = treated[km.index].to_numpy(), np.arange(len(km)).repeat(min(6, len(km) - 1))
        near = KDTree(km).query(km, min(7, len(km)))[1][:, 1:].ravel()
        # An area is held together by the sites whose neighbours are nearly all of their own kind.
        is_inner = (own[site] == own[near]).reshape(len(km), -1).mean(axis=1) > 0.8
        joined = is_inner[site] & (own[site] == own[near])
        graph = sparse.coo_array(
            (np.ones(joined.sum()), (site[joined], near[joined])), (len(km),) * 2
        )
        area = sparse.csgraph.connected_components(graph, directed=False)[1]
        sizes = [np.bincount(area[own == kind]) for kind in set(own)]
        return float(min(n.sum() ** 2 / (n**2).sum() for n in sizes))

    @cached_property
    def chosen_in(self) -> np.ndarray:
        """[season]: those whose records the treated sites seem to have been chosen by, since they
        alone sort the groups. Sites picked in a bad spell recover without any help."""
        surveys, window = self.surveys, np.zeros(self.acting.shape[1], bool)
        for since in range(self.first):
            for seen, active in zip(surveys.days_detected, surveys.days_active, strict=True):
                seen, active = seen[:, since : self.first], active[:, since : self.first]
                if active[:, 0].any() and (
                    self._sorts(seen, active) or self._sorts(seen > 0, active > 0)
                ):
                    window[since : self.first] = True
                    return window
        return window

    def _sorts(self, seen: np.ndarray, active: np.ndarray) -> bool:
        known = active.any(axis=1)
        rate, treated = seen[known].sum(axis=1) / active[known].sum(axis=1), self.treated[known]
        gaps = rate[treated, None] - rate[~treated]
        fewer, more = sorted([(gaps > 0).sum(), (gaps < 0).sum()])
        return bool(
            min(gaps.shape) >= 8 and fewer <= _HARDLY_ANY * gaps.size and more >= _MANY * gaps.size
        )
