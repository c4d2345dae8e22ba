"""A fit as plain data: what `occcore fit --json` prints."""

from typing import Any

from occcore.analysis.common import INTERVAL
from occcore.analysis.convergence import convergence_verdict, resolution_warnings
from occcore.analysis.cycle import cycle_verdict, peak, standing
from occcore.analysis.forecast import forecast
from occcore.fitting.fit import Fit
from occcore.model.wording import cautions
from occcore.surveys.seasons import YEARS_AHEAD


def summarize(fit: Fit) -> dict[str, Any]:
    warnings = cautions(fit.design)
    if not fit.diagnostics.converged:
        warnings.insert(0, str(convergence_verdict(fit)))
    for species in fit.spec.species:
        warnings += resolution_warnings(fit, species)
    return {
        "id": fit.id,
        "seconds": fit.info.seconds,
        "diagnostics": {**dict(fit.diagnostics), "converged": fit.diagnostics.converged},
        "warnings": list(dict.fromkeys(warnings)),
        "species": {species: _species(fit, species) for species in fit.spec.species},
    }


def _species(fit: Fit, species: str) -> dict[str, Any]:
    verdict, summary = cycle_verdict(fit, species), fit.summary(species)
    cycle = standing(fit, species)
    ahead = forecast(fit, species, YEARS_AHEAD).groupby("season", sort=False)
    return {
        "verdict": str(verdict),
        "peak": dict(peak(fit, species)[["season", "probability"]].to_numpy().tolist()),
        "cycle": {
            "supported": cycle == "claimed",
            "provisional": cycle == "provisional",
            "bayes_factor": summary.cycle_bayes_factor,
        },
        "parameters": {name: dict(estimate) for name, estimate in summary.parameters.items()},
        "forecast": [
            {"season": season, **rows.set_index("quantity")[INTERVAL].to_dict("index")}
            for season, rows in ahead
        ],
    }
