"""The best seasons for one action, across all of a study's fitted species."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from occcore.decisions.actions import Action, Remove, Restore
from occcore.decisions.comparison import Comparison, list_comparisons
from occcore.decisions.outcomes import patch_covariates
from occcore.decisions.timing import timing
from occcore.errors import InputError
from occcore.fitting.fit import Fit, FitInfo
from occcore.fitting.store import list_fits, open_fit


def comparison_of(study: str | Path, fit_id: str) -> Comparison | None:
    """The latest comparison that the fit took part in."""
    taken_part = (c for c in list_comparisons(study) if fit_id in [row["fit"] for row in c.ranking])
    return next(taken_part, None)


def helper_fits(study: str | Path) -> set[str]:
    return {helper for own in list_comparisons(study) for helper in own.helper_fits}


def main_fits(study: str | Path) -> list[FitInfo]:
    """Newest first, with those that only served a comparison moved to the end."""
    helpers = helper_fits(study)
    return sorted(list_fits(study), key=lambda info: info.id in helpers)


def leading_fits(study: str | Path) -> dict[str, FitInfo]:
    """For each species, the winner of its latest comparison, or else its latest converged fit."""
    infos = {info.id: info for info in main_fits(study) if not info.spec.prior_only}
    best = [infos[c.leading_fit] for c in list_comparisons(study) if c.leading_fit in infos]
    leading: dict[str, FitInfo] = {}
    for info in (*best, *sorted(infos.values(), key=lambda info: not info.diagnostics.converged)):
        for species in info.species:
            leading.setdefault(species, info)
    return leading


def timing_calendar(
    study: str | Path, action: Action, load: Callable[[str], Fit] | None = None
) -> pd.DataFrame:
    """species, season, probability_best and whether it is `recommended`."""
    load, tables = load or partial(open_fit, study), []
    for species, info in leading_fits(study).items():
        try:
            fit = load(info.id)
            answer = timing(
                fit, _suited(action, fit, species), species, comparison_of(study, fit.id)
            )
        except InputError:
            continue  # a single-season or damaged fit has no row
        table = answer.seasons[["season", "probability_best"]]
        tables.append(
            table.assign(
                species=info.species[species].label, recommended=table["season"].isin(answer.best)
            )
        )
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _suited(action: Action, fit: Fit, species: str) -> Action:
    """Without the covariates and sites that this fit does not have."""
    if isinstance(action, Restore):
        known = patch_covariates(fit.posterior(species))
        return action.replace(covariates={n: v for n, v in action.covariates.items() if n in known})
    if isinstance(action, Remove):
        return action.replace(
            sites=[site for site in action.sites if site in fit.design.surveys.sites.index]
        )
    return action
