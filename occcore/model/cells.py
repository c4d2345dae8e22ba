"""The observations as the Stan program takes them: a list of cells with effort."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import lgamma
from typing import Any

import numpy as np

from occcore.model.design import Design

_WIDEST_GROUP = 16  # this many factors of 1 + rate / dispersion cannot overflow
_log_factorial = np.vectorize(lambda n: lgamma(n + 1), otypes=[float])


def _is_plain_negbin(design: Design) -> bool:
    return design.spec.observation == "negbin" and not design.spec.patchy


def factorises(design: Design) -> bool:
    """Whether the likelihood needs only the expected total of each site-season."""
    return design.spec.observation in ("poisson", "negbin") and not _is_plain_negbin(design)


@dataclass(frozen=True)
class Cells:
    """The first three are [width * groups]: every group's first cell, then every second cell."""

    site: np.ndarray
    survey: np.ndarray
    real: np.ndarray  # False for padding
    site_season: np.ndarray  # of each group, ascending
    width: int = 1

    @classmethod
    def none(cls) -> "Cells":
        return cls(empty := np.empty(0, int), empty, empty, empty)

    @classmethod
    def of(cls, design: Design) -> "Cells":
        """Only the plain negative binomial gains from groups of more than one."""
        site, survey = np.nonzero(design.effort.max(axis=0))
        site_season = design.survey_season[survey] * len(design.surveys.sites) + site
        order = np.argsort(site_season, kind="stable")
        owners, first, sizes = np.unique(site_season[order], return_index=True, return_counts=True)
        widths = range(1, _WIDEST_GROUP + 1) if _is_plain_negbin(design) else [1]
        # A group's log costs about as much as two more cells.
        width = min(widths, key=lambda width: np.ceil(sizes / width).sum() * (width + 2))
        groups = -(-sizes // width)
        within = np.arange(len(order)) - np.repeat(first, sizes)
        cell = np.full((width, groups.sum()), -1)
        cell[within % width, np.repeat(groups.cumsum() - groups, sizes) + within // width] = order
        return cls(
            site[cell.ravel()],
            survey[cell.ravel()],
            cell.ravel() >= 0,
            np.repeat(owners, groups),
            width,
        )


def observation_data(design: Design, cells: Cells) -> dict[str, Any]:
    y, effort, site, survey = design.y, design.effort, cells.site, cells.survey
    n_species, n_sites, _ = y.shape
    groups = np.arange(len(cells.site_season))
    rank = groups - np.searchsorted(cells.site_season, cells.site_season)
    group_at = np.full((rank.max(initial=-1) + 1, n_sites * design.n_seasons), len(groups))
    group_at[rank, cells.site_season] = groups
    by_cell = y[:, site, survey] * cells.real
    totals = design.by_season(y).T.reshape(-1, n_species)
    constant = []
    for own, worked in zip(y, effort, strict=True):
        count, size = own[own > 0], worked[own > 0]
        if design.spec.observation == "days":
            terms = _log_factorial(size) - _log_factorial(size - count)
        else:
            terms = count * np.log(size)
        constant.append((terms - _log_factorial(count)).sum())
    return {
        "C": len(site),
        "cell_site": site + 1,
        "cell_survey": survey + 1,
        "most_groups": len(group_at),
        "group_at": group_at + 1,
        "cell_effort": (effort[:, site, survey] * cells.real).T,
        "y": by_cell.T,
        "W": cells.width,
        "effort": effort[0, : 0 if len(site) else None],
        "n_surveys": np.bincount(design.survey_season, minlength=design.n_seasons),
        "site_total": y.sum(axis=2).T,
        "survey_total": y.sum(axis=1).T,
        "season_total": totals,
        "detected": (totals > 0).astype(int),
        "surveys_run": design.by_season(effort[0]).T.ravel(),
        "log_lik_constant": constant,
        **_histogram(design, totals.T),
        **_counted_singly(design, cells, totals.T),
    }


def _histogram(design: Design, totals: np.ndarray) -> dict[str, Any]:
    if _is_plain_negbin(design):
        counts = design.y.reshape(len(totals), -1)
    else:
        counts = totals * (
            bool(design.spec.patchy) and not design.flagged and design.spec.observation != "negbin"
        )
    values = np.unique(counts[counts > 0])
    frequency = np.array([(counts == value).sum(axis=1) for value in values])
    return {
        "H": len(values),
        "count_value": values,
        "count_frequency": frequency.reshape(-1, len(totals)),
    }


def _counted_singly(design: Design, cells: Cells, totals: np.ndarray) -> dict[str, Any]:
    """Under patchy detection a count of one has no gamma terms."""
    spec, n_sites = design.spec, design.y.shape[1]
    least = np.inf if spec.observation != "negbin" else 2 if spec.patchy else 1
    site, survey = zip(*(np.nonzero(own >= least) for own in design.y), strict=True)
    busy = [np.flatnonzero(own >= least) for own in totals]
    cell, real = np.zeros(design.y.shape[1:], int), np.flatnonzero(cells.real)
    cell[cells.site[real], cells.survey[real]] = real

    def padded(lists: Sequence[np.ndarray]) -> np.ndarray:
        most = max(map(len, lists))
        return np.array([np.pad(own, (0, most - len(own))) for own in lists])

    i, j, species = padded(site), padded(survey), np.arange(len(totals))[:, None]
    return {
        "n_counted": [len(own) for own in site],
        "counted_cell": cell[i, j] + 1,
        "counted_site": i + 1,
        "counted_survey": j + 1,
        "counted_site_season": design.survey_season[j] * n_sites + i + 1,
        "counted_effort": design.effort[species, i, j],
        "counted_y": design.y[species, i, j],
        "n_busy": [len(own) for own in busy],
        "busy_site_season": padded(busy) + 1,
    }
