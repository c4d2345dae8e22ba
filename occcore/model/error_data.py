"""The data in stan/data/errors.stan."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from occcore.model.cells import Cells
from occcore.model.design import Design
from occcore.model.flagged import Flagged, Kinds
from occcore.model.terms import few_visits

_TYPICAL_BURSTS = 0.15  # however many false days, a site-season says only so much of its level


def has_false_site_effects(design: Design) -> bool:
    return len(design.surveys.sites) > 1 and not few_visits(design.surveys)


def error_data(design: Design, cells: Cells) -> dict[str, Any]:
    every, n_sites = design.flagged, len(design.surveys.sites)
    kinds, n_bands = Kinds.of(bool(design.spec.patchy)), every[0].n_bands if every else 0
    used = slice(None if every else 0)
    cell = np.zeros(design.y.shape[1:], int)
    cell[cells.site, cells.survey] = np.arange(len(cells.site))
    by_site = bool(every) and has_false_site_effects(design)
    period, n_mimics = design.false_period, n_sites * (by_site and n_bands > 1)
    n_periods = (period.max() + 1) * bool(every and period.any())
    shape = (len(every), n_sites * design.n_seasons)
    false = np.array([_rough_false_days(own) for own in every]).reshape(-1, *cell.shape)
    known = false / (1 + _TYPICAL_BURSTS * false) * (not design.spec.prior_only)
    effort = np.array([own.effort.sum() for own in every])
    return {
        "B": n_bands,
        "E": len(every),
        "Q": len(kinds.share[used]),
        "n_occupied_kinds": kinds.n_occupied * bool(every),
        "kind_quantile": kinds.quantile[used],
        "kind_bursts": kinds.bursts[used],
        "kind_share": kinds.share[used],
        "days_below": np.reshape(
            [own.days_below[cells.site, cells.survey] for own in every],
            (len(every), len(cells.site), n_bands),
        ),
        "is_sure": np.reshape([own.sure.T.ravel() for own in every], shape).astype(int),
        "may_be_absent": np.array([own.may_be_absent for own in every], int),
        **_listed("flagged", [own.best for own in every], ["days"], cell, shape[1]),
        **_listed(
            "checked", [own.checked for own in every], ["clips", "right", "other"], cell, shape[1]
        ),
        "n_false_sites": n_sites * by_site,
        "n_false_periods": n_periods,
        "n_mimics": n_mimics,
        "site_days": 1.0 + design.effort.max(axis=0).sum(axis=1)[:n_mimics],
        "false_period": period + 1,
        "false_guess": np.log((false.sum(axis=(1, 2)) + 1) / effort),
        "false_site_information": known.sum(axis=2).T[: n_sites * by_site],
        "false_period_information": (
            known.sum(axis=1) @ (period[:, None] == np.arange(n_periods))
        ).T,
    }


def _rough_false_days(flagged: Flagged) -> np.ndarray:
    """[site, survey]"""
    days, rows = np.zeros(flagged.effort.shape), flagged.best
    share = np.where(rows["band"] < flagged.convincing_band, 0.5, 0.1 * (flagged.n_bands == 1))
    np.add.at(days, (rows["site"], rows["survey"]), share * rows["days"])
    return days


def _listed(
    name: str, tables: Sequence[pd.DataFrame], columns: list[str], cell: np.ndarray, size: int
) -> dict[str, Any]:
    """Each species' rows, padded to one length. An empty list has one row that counts nothing."""
    lengths = [max(len(table), 1) for table in tables]
    most = max(lengths, default=0)

    def padded(values: list[Any]) -> np.ndarray:
        rows = [np.pad(np.asarray(own, int), (0, most - len(own))) for own in values]
        return np.array(rows, int).reshape(len(tables), most)

    starts = [
        np.searchsorted(table["season"] * len(cell) + table["site"], np.arange(size + 1))
        for table in tables
    ]
    return {
        f"n_{name}": np.array(lengths, int),
        f"most_{name}": most,
        f"{name}_cell": padded([cell[table["site"], table["survey"]] for table in tables]) + 1,
        f"{name}_band": padded([table["band"] for table in tables]) + 1,
        **{f"{name}_{column}": padded([table[column] for table in tables]) for column in columns},
        f"{name}_from": np.array(starts, int).reshape(len(tables), size + 1) + 1,
    }
