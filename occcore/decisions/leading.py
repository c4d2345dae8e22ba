"""Which of a study's saved fits speak for each species."""

from pathlib import Path

from occcore.decisions.comparison import Comparison, list_comparisons
from occcore.fitting.fit import FitInfo
from occcore.fitting.store import is_whole, list_fits


def comparison_of(study: str | Path, fit_id: str) -> Comparison | None:
    """The latest comparison that the fit took part in."""
    taken_part = (c for c in list_comparisons(study) if fit_id in [row["fit"] for row in c.ranking])
    return next(taken_part, None)


def _helpers(comparisons: list[Comparison]) -> set[str]:
    return {helper for own in comparisons for helper in own.helper_fits}


def helper_fits(study: str | Path) -> set[str]:
    return _helpers(list_comparisons(study))


def main_fits(study: str | Path) -> list[FitInfo]:
    """Newest first. A comparison's winner is as new as the comparison, and the fits that only
    served one, or a hindcast, come last."""
    comparisons = list_comparisons(study)
    helpers = _helpers(comparisons)
    won = {own.leading_fit: own.created for own in reversed(comparisons)}

    def place(info: FitInfo) -> tuple[bool, str]:
        helps = info.id in helpers or info.spec.for_hindcast
        return not helps, max(info.created, won.get(info.id, ""))

    return sorted(list_fits(study), key=place, reverse=True)


def reportable_fits(study: str | Path) -> list[FitInfo]:
    """Those of `main_fits` that used all the data, and whose files are whole."""
    return [
        info
        for info in main_fits(study)
        if not (info.spec.prior_only or info.spec.for_hindcast) and is_whole(study, info.id)
    ]


def leading_fits(study: str | Path) -> dict[str, FitInfo]:
    """For each species, the winner of its latest comparison, or else its latest converged fit."""
    infos = {info.id: info for info in reportable_fits(study)}
    best = [infos[c.leading_fit] for c in list_comparisons(study) if c.leading_fit in infos]
    leading: dict[str, FitInfo] = {}
    for info in (*best, *sorted(infos.values(), key=lambda info: not info.diagnostics.converged)):
        for species in info.species:
            leading.setdefault(species, info)
    return leading
